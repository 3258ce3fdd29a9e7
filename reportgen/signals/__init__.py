"""What was measured, where, and what was known on a given day.

`reading` runs these steps in order:

1. `places` turns the names in a file into reporting units.
2. `combine_rows` leaves one row for each unit, date and version, and `date_checks` refuses absurd dates.
3. `grid` lays those rows out by unit and day.
4. `choose_regions` groups the units into the report's `regions`, once `totals` has found the sums among them.
5. `figure_faults` sets aside what cannot be right, and lists what looks wrong.
6. `timeline` fills each signal's gaps, and `provisional` marks the days that are still coming in.
7. `build_dataset` gathers all that in a `Dataset`.

`history` then shows the dataset as it was known on any day.
"""
