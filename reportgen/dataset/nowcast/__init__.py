"""What the newest counts will be once their late reports are in. docs/nowcast.md describes the method.

1. `triangle` lays out how each recent count grew from week to week, up to one version of the source,
   or up to the day before the `lulls` in its reports.
2. `delays` learns from that which share of each count is in, and `drift` how that changes.
3. `missing` estimates the rest, and `completion` adds it to the signal's timeline.
4. `pending` reads from there what each week lacks, with its range.

The priors and limits were chosen on other draws of the simulations in `benchmarks.nowcast`.
"""
