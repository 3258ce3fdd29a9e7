"""Faults in the figures themselves. Nothing here changes a reported value.

What is set aside or distrusted on a day depends on that day and earlier ones only, as forecasts rest on it.
"""

import calendar
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reportgen.arrays import Bools, Floats, carry_forward, change, lagged, last_true, ratio
from reportgen.sources.dataset import Counts
from reportgen.sources.faults import Fault
from reportgen.sources.grid import Grid
from reportgen.sources.swaps import find_swaps

_CUMULATIVE = ("recovered", "deaths", "cases")


def distrusted_active(counts: Counts) -> Bools:
    """The days on which reported active cases are absent, or were plainly wrong within four weeks."""
    held = counts.map(carry_forward)
    days = np.arange(held.active.shape[1])
    reported = last_true(~np.isnan(counts.active + counts.recovered))
    absent = (reported < 0) | (last_true(~np.isnan(counts.cases)) - reported > 7)
    none_recover = (change(held.recovered, 28) == 0) & (days >= 28) & (lagged(held.active, 28) >= 50)
    none_ill = (held.active <= 0) & (change(held.cases, 7) >= 20)
    wrong = last_true(none_recover | none_ill | _inflated(held))
    return absent | ((wrong >= 0) & (days - wrong <= 28))  # the correction that ends a fault is no better


def _inflated(held: Counts) -> Bools:
    """Twice as many are active as fell ill in 90 days, and their number is hardly draining."""
    recent = held.cases - lagged(held.cases, 90)
    return (held.active > 2 * recent + 100) & (held.active > 0.8 * lagged(held.active, 28))


def inspect(grid: Grid) -> tuple[Counts, Bools, list[Fault]]:
    """The counts that can be used, the cells that hold another region's values, and all faults."""
    swapped, faults = find_swaps(grid)
    usable = {}
    for name, series in grid.counts._asdict().items():
        most = 5 if name in ("cases", "recovered") else 1  # reinfections can take these past the population
        impossible = ((series < 0) | (series > most * grid.population[:, None])) & ~swapped
        faults += _each_run(grid, impossible, "impossible", series, series=name, grave=True)
        usable[name] = np.where(swapped | impossible, np.nan, series)
    counts = Counts(**usable)
    faults += _gaps(grid)
    for name in _CUMULATIVE:
        faults += _jumps(grid, name, usable[name])
    faults += _stocks(grid, counts)
    faults += _weekdays(grid, counts.cases)
    return counts, swapped, faults


def _runs(mask: Bools) -> Iterator[tuple[int, int, int]]:
    """The row, first and last column of each run of true entries."""
    edges = np.diff(mask.astype(np.int8), axis=1, prepend=0, append=0)
    rows, starts = np.nonzero(edges == 1)
    yield from zip(rows.tolist(), starts.tolist(), (np.nonzero(edges == -1)[1] - 1).tolist(), strict=True)


def _each_run(
    grid: Grid,
    mask: Bools,
    kind: str,
    value: Floats,
    other: Floats | None = None,
    *,
    series: str = "",
    grave: bool = False,
) -> list[Fault]:
    """One fault for each run of days, with the figures of its last day."""
    other = value if other is None else other
    return [
        Fault(kind, grid.units[row], grid.dates[first].item(), grid.dates[last].item(), series,
              float(value[row, last]), float(other[row, last]), grave=grave)
        for row, first, last in _runs(mask)
    ]  # fmt: skip


def _gaps(grid: Grid) -> list[Fault]:
    known = ~np.isnan(grid.counts.cases)
    latest = last_true(known)
    days = np.arange(known.shape[1])
    missing = (latest >= 0) & (days - latest >= (7 if grid.weekly else 1))
    faults = _each_run(grid, missing, "missing", np.zeros(known.shape))
    newest = grid.dates[-1].item()
    present, usual = known[:, -1].sum(), known[:, -8:-1].sum(axis=0)
    if usual.any() and present < 2 / 3 * usual[usual > 0].min():
        faults.append(Fault("incomplete", start=newest, value=present, other=usual.max(), grave=True))
    if newest > date.today() + timedelta(7 if grid.weekly else 1):
        faults.append(Fault("future", start=newest, grave=True))
    return faults


def _jumps(grid: Grid, name: str, series: Floats) -> list[Fault]:
    """Falls, backlogs and leaps in one cumulative series."""
    days = np.flatnonzero(~np.isnan(series).all(axis=0))
    if len(days) < 2:
        return []
    level = carry_forward(series[:, days])
    before, new = level[:, :-1], np.nan_to_num(np.diff(level))
    reach = 4 if grid.weekly else 14
    padded = np.pad(np.maximum(new, 0), ((0, 0), (reach, reach)))
    peaks = sliding_window_view(padded, reach, axis=1).max(axis=2)
    earlier, later = peaks[:, : new.shape[1]], peaks[:, reach + 1 :]
    settled = np.arange(new.shape[1]) >= reach / 2
    backlog = settled & (new >= 50) & (new > 4 * np.maximum(earlier, later))
    leap = settled & (new >= 200) & (new > 10 * earlier) & (new > before / 2) & (name != "recovered")
    collapse = (-new >= 50) & (-new > before / 10) & (name != "recovered")
    faults = []
    for row, step in zip(*np.nonzero((new < 0) | backlog | leap), strict=True):
        unit, when, amount = grid.units[row], grid.dates[days[step + 1]].item(), float(new[row, step])
        if leap[row, step]:
            faults.append(
                Fault("leap", unit, when, None, name, level[row, step + 1], before[row, step], grave=True)
            )
        else:
            kind = "fall" if amount < 0 else "backlog"
            faults.append(Fault(kind, unit, when, None, name, abs(amount), grave=bool(collapse[row, step])))
    return faults


def _stocks(grid: Grid, counts: Counts) -> list[Fault]:
    """Faults in how cases divide into active, recovered and dead."""
    held = counts.map(carry_forward)
    recent = change(held.cases, 28)
    faults = _each_run(grid, _inflated(held), "inflated", held.active, recent)
    faults += _each_run(grid, (held.active == 0) & (change(held.cases, 14) > 0), "no_active", recent)
    residue = np.abs(counts.cases - counts.active - counts.recovered - np.nan_to_num(held.deaths))
    gross = residue - np.nan_to_num(lagged(carry_forward(residue), 1)) > np.maximum(counts.cases / 100, 500)
    faults += _each_run(grid, (residue >= 1) & ~gross, "mismatch", residue)
    faults += _each_run(grid, gross, "mismatch", residue, grave=True)
    for row, first, last in _runs(held.recovered == lagged(held.recovered, 1)):
        rise = held.cases[row, last] - held.cases[row, first - 1]
        if last - first >= 13 and rise > 0:
            span = grid.dates[first].item(), grid.dates[last].item()
            faults.append(Fault("frozen", grid.units[row], *span, value=float(rise)))
    return faults


def _weekdays(grid: Grid, cases: Floats) -> list[Fault]:
    """A weekday that stayed far below the mean over the last year."""
    weeks = min((cases.shape[1] - 7) // 7, 52)
    if grid.weekly or weeks < 4:
        return []
    daily = np.maximum(np.nan_to_num(np.diff(cases[:, -7 * weeks - 7 :])), 0)
    new = daily[:, 3:-3].reshape(len(cases), weeks, 7)
    mean = (
        sliding_window_view(daily, 7, axis=1).mean(axis=2).reshape(new.shape)
    )  # centred, so growth is no pattern
    counted = mean >= 3
    shares = ratio(np.where(counted, ratio(new, mean), 0).sum(axis=1), counted.sum(axis=1), 1)
    start, end = grid.dates[-7 * weeks - 3].item(), grid.dates[-1].item()
    faults = []
    for row in np.flatnonzero((shares.min(axis=1) < 0.7) & (counted.sum(axis=1).min(axis=1) >= 4)):
        weekday, share = (start.weekday() + int(shares[row].argmin())) % 7, float(shares[row].min())
        name = calendar.day_name[weekday]
        faults.append(Fault("weekday", grid.units[row], start, end, value=share, other=weekday, text=name))
    return faults
