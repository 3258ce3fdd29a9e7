"""From rows to arrays of shape (units, days)."""

from dataclasses import dataclass

import numpy as np

from reportgen.arrays import DAY, Dates, Floats, Ints, carry_forward
from reportgen.errors import DataError
from reportgen.sources import limits
from reportgen.sources.dataset import Counts
from reportgen.sources.faults import Fault
from reportgen.sources.places import Places
from reportgen.sources.table import Table


@dataclass(frozen=True)
class Grid:
    dates: Dates
    units: list[str]
    counts: Counts
    population: Floats
    weekly: bool


def lay_out(
    table: Table, dates: Dates, places: Places, values: dict[str, Floats], faults: list[Fault]
) -> Grid:
    first = dates.min()
    days = (dates - first).astype(np.int64)
    _check_span(table.lines, dates, len(places.units))
    if places.italian:
        _check_lone_dates(table.lines, dates, places)
    shape = (len(places.units), int(days.max()) + 1)
    cells = places.codes * shape[1] + days
    _check_duplicates(table.lines, dates, places, cells, values, faults)

    def spread(name: str) -> Floats:
        series = np.full(shape, np.nan)
        if name in values:
            series.flat[cells] = values[name]
        return series

    def cumulative(name: str) -> Floats:
        if f"new_{name}" in values:
            new = spread(f"new_{name}")
            return np.where(np.isnan(new), np.nan, np.nancumsum(new, axis=1))
        series = spread(name)
        if name in values and not table.header.says_cumulative(name):
            _check_cumulative(series, name, table.columns[name].title)
        return series

    counts = _complete(spread("active"), cumulative("recovered"), cumulative("deaths"), cumulative("cases"))
    if np.isnan(counts.cases).all():
        raise DataError("every count of cases is blank.")
    population = carry_forward(spread("population")[:, ::-1])[:, -1]  # the first given: later ones would leak
    population[population <= 0] = np.nan
    return Grid(
        first + np.arange(shape[1]) * DAY, places.units, counts, population, _is_weekly(cells, shape[1])
    )


def _complete(active: Floats, recovered: Floats, deaths: Floats, cases: Floats) -> Counts:
    """Derive a column that the source lacks from cases = active + recovered + deaths."""

    def lacking(series: Floats) -> bool:
        return bool(np.isnan(series).all())

    dead = np.where(np.isnan(carry_forward(deaths)), 0, deaths)
    if lacking(cases):
        cases = active + recovered + dead
    elif lacking(active):
        active = cases - recovered - dead
    elif lacking(recovered):
        recovered = cases - active - dead
    return Counts(active, recovered, deaths, cases)


def _check_span(lines: Ints, dates: Dates, units: int) -> None:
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


def _check_lone_dates(lines: Ints, dates: Dates, places: Places) -> None:
    """A date dragged down a spreadsheet's column gives each region a day of its own."""
    distinct, first, rows = np.unique(dates, return_index=True, return_counts=True)
    lone = first[rows == 1]
    if len(lone) > 2 and len(set(places.codes[lone])) > 2 and rows.max() > 2:
        row = lone[1]
        raise DataError(
            f"line {lines[row]}: {places.units[places.codes[row]]} is the only region dated {dates[row]}, "
            f"and {len(lone) - 1} more dates up to {distinct[rows == 1][-1]} have one row each. "
            "The dates seem to increase row by row where they should repeat."
        )


def _check_duplicates(
    lines: Ints, dates: Dates, places: Places, cells: Ints, values: dict[str, Floats], faults: list[Fault]
) -> None:
    order = np.argsort(cells, kind="stable")
    repeats = np.flatnonzero(np.diff(cells[order]) == 0)
    earlier, later = order[repeats], order[repeats + 1]
    for name, column in values.items():
        one, other = column[earlier], column[later]
        differs = (one != other) & ~(np.isnan(one) & np.isnan(other))
        if differs.any():
            at = differs.argmax()
            row = later[at]
            raise DataError(
                f"lines {lines[earlier[at]]} and {lines[row]} are conflicting duplicates: "
                f"{places.units[places.codes[row]]} on {dates[row]} has {name} {one[at]:.10g} and "
                f"{other[at]:.10g}. Remove the wrong row or, if they are different places, name the column "
                "that tells them apart under [columns] in reportgen.toml."
            )
    for day, first, copies in zip(
        *np.unique(dates[later], return_index=True, return_counts=True), strict=True
    ):
        faults.append(Fault("duplicate", start=day.item(), value=copies, line=int(lines[later[first]])))


def _check_cumulative(series: Floats, name: str, title: str) -> None:
    steps = np.diff(carry_forward(series), axis=1)
    falls, rises = int((steps < 0).sum()), int((steps > 0).sum())
    if falls >= 3 and falls > rises / 4:
        raise DataError(
            f"column '{title}' should be cumulative, but it falls in {falls} of its {falls + rises} changes. "
            f'If it holds new counts, say so under [columns] in reportgen.toml: new_{name} = "{title}".'
        )


def _is_weekly(cells: Ints, days: int) -> bool:
    ordered = np.sort(cells)
    gaps = np.diff(ordered)[(np.diff(ordered // days) == 0) & (np.diff(ordered) > 0)]
    if len(gaps) and gaps.min() > 14:
        raise DataError(f"the rows are at least {gaps.min()} days apart. Daily or weekly rows are needed.")
    return bool(len(gaps) and np.median(gaps) >= 6)
