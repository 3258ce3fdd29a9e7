"""Reports that lie far from those before them. Could they be true?

An outbreak can multiply one place's figure, so that is a `leap`, which is published as unconfirmed. So is a
`drop`. Two things cannot be true: a count that dwarfs all that was ever counted there, and most places moving
by the same power of ten at once, which is a change of unit.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reportgen.core.arrays import Bools, Floats, Ints, carry_forward, lagged, last_true
from reportgen.core.faults import Fault
from reportgen.core.panel import Panel
from reportgen.core.period import STEP, Period

# Set by judgement. `benchmarks.strict` counts how often they flag the real sources.
EARLIER_REPORTS = {1: 2 * STEP, STEP: 4}  # that a report is set against, by the ticks that one covers
_FAR = 10  # times the highest of those, or that part of the lowest
_FEWEST_IN_A_LEAP, _FEWEST_BEFORE_A_DROP = 200, 20  # cases, as far as a figure tells how many are behind it
_BEYOND_AN_OUTBREAK, _LARGEST_OUTBREAK = 30, 3000  # times the highest, and people in one report
_NEARLY_A_POWER = 0.2  # of ten, in logs: within a factor of 1.6
_STEPS_WATCHED = 14  # as far as forecasts and alerts look back


class Reports(NamedTuple):
    """Each place's last reports, oldest first and without gaps. NaN precedes a place's first."""

    ticks: Ints  # (places, reports)
    values: Floats  # a count is that of the report's own period
    previous: Floats
    lowest: Floats  # of the earlier reports; NaN while those are too few
    highest: Floats


def find_leaps(panel: Panel, name: str, period: Period) -> list[Fault]:
    """The leaps and drops of the last step, and any recent change of unit."""
    if np.isnan(panel.values[name]).all():
        return []
    reports = _last_reports(panel, name, period)
    rescaled = _changes_of_unit(reports, panel, name)
    is_explained = np.isin(
        reports.ticks, panel.axis.tick_of(np.array([each.start for each in rescaled], "M8[D]"))
    )
    is_leap, is_drop, is_grave = _far_from_the_earlier(reports, panel, name)
    is_new = (reports.ticks >= len(panel.dates) - STEP) & ~is_explained
    return rescaled + [
        Fault(
            "leap" if is_leap[at] else "drop",
            panel.places[at[0]],
            panel.dates[reports.ticks[at]].item(),
            series=name,
            value=float(reports.values[at]),
            other=float((reports.highest if is_leap[at] else reports.lowest)[at]),
            grave=bool(is_grave[at]),
        )
        for at in zip(*np.nonzero((is_leap | is_drop) & is_new), strict=True)
    ]


def _last_reports(panel: Panel, name: str, period: Period) -> Reports:
    values, earlier = panel.new.get(name, panel.values[name]), EARLIER_REPORTS[period.row_ticks]
    if name not in panel.new and panel.signals[name].measure.has_running_total:
        since = np.arange(values.shape[1]) - lagged(last_true(~np.isnan(values)).astype(float), 1)
        values = (values - lagged(carry_forward(values), 1)) / np.maximum(since / period.row_ticks, 1)
    kept = _STEPS_WATCHED * STEP // period.row_ticks + earlier
    ticks = np.argsort(~np.isnan(values), axis=1, kind="stable")[:, -kept:]
    values = np.take_along_axis(values, ticks, axis=1)
    before = sliding_window_view(np.pad(values, ((0, 0), (earlier, 0)), constant_values=np.nan), earlier, 1)[
        :, :-1
    ]
    are_enough = 2 * (~np.isnan(before)).sum(axis=-1) >= earlier
    lowest, highest = (
        np.where(are_enough, each.reduce(before, axis=-1), np.nan) for each in (np.fmin, np.fmax)
    )
    return Reports(ticks, values, before[..., -1], lowest, np.maximum(highest, 0))


def _far_from_the_earlier(reports: Reports, panel: Panel, name: str) -> tuple[Bools, Bools, Bools]:
    """The leaps, the drops, and the leaps that no outbreak explains.

    A count that drops may only be incomplete, which `dataset.provisional` tells.
    """
    measure, (ticks, values, _, lowest, highest) = panel.signals[name].measure, reports
    sizes = np.take_along_axis(panel.denominators_of(name), ticks, axis=1)
    one_case = measure.noise(
        np.fmax(highest, values), np.zeros(values.shape), sizes, np.zeros_like(ticks, bool)
    )
    has_a_scale = (highest > 0) | measure.adds_up | (sizes > 0)
    is_leap = has_a_scale & (values > _FAR * highest) & (values >= _FEWEST_IN_A_LEAP * one_case)
    is_drop = (values < lowest / _FAR) & (lowest >= _FEWEST_BEFORE_A_DROP * one_case)
    is_grave = (
        is_leap & measure.adds_up & (values > np.maximum(_BEYOND_AN_OUTBREAK * highest, _LARGEST_OUTBREAK))
    )
    if measure.has_running_total:  # a backlog that is small beside the total so far can be true
        is_grave &= 3 * values > np.take_along_axis(panel.values[name], ticks, axis=1)
    return is_leap, is_drop & (not measure.has_running_total), is_grave


def _changes_of_unit(reports: Reports, panel: Panel, name: str) -> list[Fault]:
    """Each lasts for as long as most places stay nearer to the new unit than to the old."""
    measure, (ticks, values, previous, lowest, highest) = panel.signals[name].measure, reports
    was_steady = (lowest > 0) & (highest <= _FAR * lowest)
    has_risen = (values > _FAR * highest) & (values > _LARGEST_OUTBREAK * measure.adds_up)
    has_fallen = (values < lowest / _FAR) & (values > 0) & (not measure.has_running_total)
    has_moved = was_steady & (has_risen | has_fallen) & (ticks >= len(panel.dates) - _STEPS_WATCHED * STEP)
    faults = []
    for tick in np.unique(ticks[has_moved]).tolist():
        moved = has_moved & (ticks == tick)
        exponent = float(np.median(np.log10(values[moved] / previous[moved])))
        power = round(exponent)
        are_most = 2 * moved.sum() > (ticks == tick)[previous > 0].sum()
        if are_most and abs(power) >= 2 and abs(exponent - power) <= _NEARLY_A_POWER:
            now = float(np.median(values[moved.any(axis=1), -1] / previous[moved]))
            lasts = (now > 10 ** (power / 2)) == (power > 0)
            span = panel.dates[tick].item(), panel.dates[-1 if lasts else tick].item()
            faults.append(Fault("rescaled", "", *span, series=name, value=10.0**power, grave=True))
    return faults
