"""The parts of the forecast that are fitted to a source's own `training_set`, by one ridge `regression`.

The `member` learns what follows a week like this one, also from `earlier_years`. `leading` learns how much
another signal adds.
"""
