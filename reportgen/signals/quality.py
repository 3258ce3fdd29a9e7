"""Faults in the figures themselves. Nothing here changes a reported value.

What is set aside or distrusted on a day depends on that day and earlier ones only, as forecasts rest on it.
"""

import calendar
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reportgen.arrays import Bools, Floats, carry_forward, change, lagged, last_true, next_true, ratio
from reportgen.catalogue import SIGNALS, SIRD, Signal
from reportgen.faults import Fault
from reportgen.signals.active import inflated
from reportgen.signals.grid import Grid
from reportgen.signals.swaps import find_swaps
from reportgen.signals.timeline import SILENCE

_MOST_REPEATS = 5  # times that one person can be counted, where reinfections count anew


def set_aside(grid: Grid) -> tuple[Grid, list[Fault]]:
    """The grid without the values that are another region's or impossible, and those faults."""
    swapped, faults = find_swaps(grid)
    values, new = {}, {}
    for name, series in grid.values.items():
        signal, given = SIGNALS[name], grid.new.get(name, series)
        most = np.inf if signal.kind == "rate" else grid.population * (_MOST_REPEATS if signal.repeats else 1)
        impossible = (((given < 0) & (series < 0)) | (given > most)) & ~swapped
        faults += _each_run(grid, impossible, "impossible", given, series=name, grave=True)
        values[name] = np.where(swapped | impossible, np.nan, series)
        if name in grid.new:
            new[name] = np.where(swapped | impossible, np.nan, given)
            if signal.kind == "flow":
                values[name] = np.where(np.isnan(new[name]), np.nan, np.nancumsum(new[name], axis=1))
    return replace(grid, values=values, new=new), faults


def find_faults(grid: Grid, usable: Grid, headline: Signal, weekly: bool) -> list[Fault]:
    faults = _gaps(grid, headline, weekly) + _newest_day(grid, headline, weekly)
    for name, series in usable.values.items():
        if SIGNALS[name].kind == "flow":
            faults += _jumps(grid, name, series, weekly)
    faults += _stocks(usable)
    if headline.kind == "flow" and not weekly:
        faults += _weekdays(grid, usable.values[headline.name])
    return faults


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


def _gaps(grid: Grid, headline: Signal, weekly: bool) -> list[Fault]:
    """Missing reports, breaks between seasons, and blanks in the other signals."""
    known = ~np.isnan(grid.values[headline.name])
    previous, following, days = last_true(known), next_true(known), np.arange(known.shape[1])
    overdue = (previous >= 0) & (days - previous >= (7 if weekly else 1))
    apart = (following - previous).astype(float)
    is_break = overdue & (following < len(days)) & (apart > SILENCE)
    faults = _each_run(grid, overdue & ~is_break, "missing", np.zeros(known.shape))
    faults += _each_run(grid, is_break, "break", apart)
    for name, values in grid.values.items():
        if name != headline.name and SIGNALS[name].forecast:
            blank = known & np.isnan(values) & ~np.isnan(carry_forward(values))
            since_blank = (last_true(blank) == previous) & (previous >= 0)
            faults += _each_run(grid, since_blank, "blank", np.zeros(known.shape), series=name)
    return faults


def _newest_day(grid: Grid, headline: Signal, weekly: bool) -> list[Fault]:
    known = ~np.isnan(grid.values[headline.name])
    newest, faults = grid.dates[-1].item(), []
    present, usual = known[:, -1].sum(), known[:, -8:-1].sum(axis=0)
    if usual.any() and present < 2 / 3 * usual[usual > 0].min():
        faults.append(Fault("incomplete", start=newest, value=present, other=usual.max(), grave=True))
    if newest > date.today() + timedelta(7 if weekly else 1):
        faults.append(Fault("future", start=newest, grave=True))
    return faults


def _jumps(grid: Grid, name: str, series: Floats, weekly: bool) -> list[Fault]:
    """Falls, backlogs and leaps in one cumulative series."""
    days = np.flatnonzero(~np.isnan(series).all(axis=0))
    if len(days) < 2:
        return []
    level = carry_forward(series[:, days])
    before, new = level[:, :-1], np.nan_to_num(np.diff(level))
    reach = 4 if weekly else 14
    padded = np.pad(np.maximum(new, 0), ((0, 0), (reach, reach)))
    peaks = sliding_window_view(padded, reach, axis=1).max(axis=2)
    earlier, later = peaks[:, : new.shape[1]], peaks[:, reach + 1 :]
    after_break = last_true(np.diff(days) > SILENCE)
    settled = np.arange(new.shape[1]) - np.maximum(after_break, 0) >= reach / 2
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


def _stocks(grid: Grid) -> list[Fault]:
    """Faults in how cases divide into active, recovered and dead."""
    given = grid.values
    active, recovered, deaths, cases = (carry_forward(given[name]) for name in SIRD)
    recent = change(cases, 28)
    faults = _each_run(grid, inflated(active, cases), "inflated", active, recent)
    faults += _each_run(grid, (active == 0) & (change(cases, 14) > 0), "no_active", recent)
    residue = np.abs(given["cases"] - given["active"] - given["recovered"] - np.nan_to_num(deaths))
    gross = residue - np.nan_to_num(lagged(carry_forward(residue), 1)) > np.maximum(given["cases"] / 100, 500)
    faults += _each_run(grid, (residue >= 1) & ~gross, "mismatch", residue)
    faults += _each_run(grid, gross, "mismatch", residue, grave=True)
    for row, first, last in _runs(recovered == lagged(recovered, 1)):
        rise = cases[row, last] - cases[row, first - 1]
        if last - first >= 13 and rise > 0:
            span = grid.dates[first].item(), grid.dates[last].item()
            faults.append(Fault("frozen", grid.units[row], *span, value=float(rise)))
    return faults


def _weekdays(grid: Grid, cases: Floats) -> list[Fault]:
    """A weekday that stayed far below the mean over the last year."""
    weeks = min((cases.shape[1] - 7) // 7, 52)
    if weeks < 4:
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
