"""Refusing dates that cannot be right."""

import numpy as np

from reportgen.errors import DataError
from reportgen.signals.grid import Rows
from reportgen.sources import limits

_STRAY_DAYS = 300  # from any other date
_STRAY_NEWEST_DAYS = 20  # the same for a newest date that few regions have


def check_span(rows: Rows) -> None:
    dates, line = rows.dates, rows.origin.describe
    distinct, counts = np.unique(dates, return_counts=True)
    span = int((distinct[-1] - distinct[0]).astype(int)) + 1
    first, last = (f"{dates[row]} on {line(int(row))}" for row in (dates.argmin(), dates.argmax()))
    limits.enforce("days", span, f": its dates span from {first} to {last}")
    limits.enforce("region-days", span * len(rows.units))
    for end, neighbour in ((0, 1), (-1, -2)) if len(distinct) > 3 else ():
        gap = abs(int((distinct[end] - distinct[neighbour]).astype(int)))
        has_few_rows = end == -1 and 2 * counts[end] < counts[neighbour] and not rows.absent_are_zero
        if gap > _STRAY_DAYS or (gap > _STRAY_NEWEST_DAYS and has_few_rows):
            where = line(int(np.argmax(dates == distinct[end])))
            raise DataError(
                f"{where}: the date {distinct[end]} is {gap} days from any other. Is it mistyped?"
            )


def check_lone_dates(rows: Rows) -> None:
    """A date dragged down a spreadsheet's column gives each region a day of its own."""
    distinct, first, counts = np.unique(rows.dates, return_index=True, return_counts=True)
    lone = first[counts == 1]
    if len(lone) > 2 and len(set(rows.unit[lone])) > 2 and counts.max() > 2:
        row = lone[1]
        raise DataError(
            f"{rows.origin.describe(row)}: {rows.units[rows.unit[row]]} is the only region dated "
            f"{rows.dates[row]}, and {len(lone) - 1} more dates up to {distinct[counts == 1][-1]} have one "
            f"row "
            "each. The dates seem to increase row by row where they should repeat."
        )
