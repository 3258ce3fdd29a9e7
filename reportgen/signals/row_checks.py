"""Refusing rows that cannot be laid out by place and day without guessing."""

import numpy as np

from reportgen.arrays import Dates, Floats, Ints, carry_forward
from reportgen.errors import DataError
from reportgen.faults import Fault
from reportgen.signals.grid import Rows
from reportgen.sources import limits


def check_span(lines: Ints, dates: Dates, units: int) -> None:
    distinct, rows = np.unique(dates, return_counts=True)
    span = int((distinct[-1] - distinct[0]).astype(int)) + 1
    first, last = (f"{dates[row]} on line {lines[row]}" for row in (dates.argmin(), dates.argmax()))
    limits.enforce("days", span, f": its dates span from {first} to {last}")
    limits.enforce("region-days", span * units)
    for end, neighbour in ((0, 1), (-1, -2)) if len(distinct) > 3 else ():
        gap = abs(int((distinct[end] - distinct[neighbour]).astype(int)))
        if gap > 300 or (end == -1 and gap > 20 and 2 * rows[end] < rows[neighbour]):
            line = lines[np.argmax(dates == distinct[end])]
            raise DataError(
                f"line {line}: the date {distinct[end]} is {gap} days from any other. Is it mistyped?"
            )


def check_lone_dates(lines: Ints, rows: Rows) -> None:
    """A date dragged down a spreadsheet's column gives each region a day of its own."""
    distinct, first, counts = np.unique(rows.dates, return_index=True, return_counts=True)
    lone = first[counts == 1]
    if len(lone) > 2 and len(set(rows.unit[lone])) > 2 and counts.max() > 2:
        row = lone[1]
        raise DataError(
            f"line {lines[row]}: {rows.units[rows.unit[row]]} is the only region dated {rows.dates[row]}, "
            f"and {len(lone) - 1} more dates up to {distinct[counts == 1][-1]} have one row each. "
            "The dates seem to increase row by row where they should repeat."
        )


def check_duplicates(lines: Ints, rows: Rows, faults: list[Fault]) -> None:
    keys = np.array(
        [rows.dates.astype(int), rows.unit, *([] if rows.published is None else [rows.published.astype(int)])]
    )
    order = np.lexsort(keys)
    repeats = np.flatnonzero((np.diff(keys[:, order]) == 0).all(axis=0))
    earlier, later = order[repeats], order[repeats + 1]
    for name, column in rows.values.items():
        one, other = column[earlier], column[later]
        differs = (one != other) & ~(np.isnan(one) & np.isnan(other))
        if differs.any():
            at = differs.argmax()
            row = later[at]
            raise DataError(
                f"lines {lines[earlier[at]]} and {lines[row]} are conflicting duplicates: "
                f"{rows.units[rows.unit[row]]} on {rows.dates[row]} has {name} {one[at]:.10g} and "
                f"{other[at]:.10g}. Remove the wrong row or, if they are different places, name the column "
                "that tells them apart under [columns] in reportgen.toml."
            )
    for day, first, copies in zip(
        *np.unique(rows.dates[later], return_index=True, return_counts=True), strict=True
    ):
        faults.append(Fault("duplicate", start=day.item(), value=copies, line=int(lines[later[first]])))


def check_cumulative(series: Floats, name: str, title: str) -> None:
    steps = np.diff(carry_forward(series), axis=1)
    falls, rises = int((steps < 0).sum()), int((steps > 0).sum())
    if falls >= 3 and falls > rises / 4:
        raise DataError(
            f"column '{title}' should be cumulative, but it falls in {falls} of its {falls + rises} changes. "
            f'If it holds new counts, say so under [columns] in reportgen.toml: new_{name} = "{title}".'
        )
