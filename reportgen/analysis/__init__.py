"""Everything that the pages say. `gather` collects it, and is the place to start reading.

This week: `last_week`, `growth` and `outlook`. The past: `course`, and the `long_view` with its `calendar`,
`seasons`, `intensity` and `story`. How good the forecast is: `record`, `phases` and `archive_scores`. The
paper's model: `fit_tables` and `table_one`.
"""
