"""The weeks in which reports dip every year, as they do over Christmas. Such a dip is no trend, nor its end.

They are learnt from a region's own earlier years, and from all regions'. Holidays that move are not.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reportgen.core.arrays import Floats, Ints, known_median, last_true, next_true, pick, ratio
from reportgen.core.period import STEP, Period, step_ends
from reportgen.dataset.as_of import DataAsOf

# Set by judgement, with German consultations around Christmas in view, and scored in `benchmarks.trend`.
LONGEST_DIP = 3  # weeks
_YEARS = 10
_FEWEST_YEARS, _FEWEST_YEARS_ALONE = 2, 4  # in which a week has dipped: in all regions, or in one of many
_LEAST_DIP = 0.15  # on the log scale
_NEARBY, _TIMES_NEARBY = 8, 3  # a holiday dips so many times as much as the weeks within so many of it


def usual_dips(data: DataAsOf, name: str, today: int) -> Floats:
    """(regions, ticks up to `today`): by how much the log of the week usually falls short; mostly 0."""
    course, period = data.timelines[name], data.axis.calendar
    ends = step_ends(today)
    if not period.has_days or len(ends) <= _FEWEST_YEARS * period.steps_a_year:
        return np.zeros((len(course.weekly), today + 1))
    weekly = course.weekly[:, ends]
    own = _depths(np.log(np.where(weekly > 0, weekly, np.nan)))
    shared = _recurring(known_median(own.T)[None], period, _FEWEST_YEARS)
    usual = np.maximum(_recurring(own, period, _FEWEST_YEARS_ALONE), shared)
    nearest_week = np.round((np.arange(today + 1) - ends[0]) / STEP).astype(int).clip(0, len(ends) - 1)
    return usual[:, nearest_week]


def _recurring(dips: Floats, period: Period, fewest_years: int) -> Floats:
    """The median dip of the same week in earlier years, where that stands out from the weeks around it."""
    nearby = _around(dips, _NEARBY)
    background = ratio(np.nansum(nearby, axis=-1), (~np.isnan(nearby)).sum(axis=-1))
    earlier = np.arange(dips.shape[1])[:, None] - period.steps_in_years(np.arange(1, _YEARS + 1))
    then, noise = (np.where(earlier >= 0, each[:, earlier.clip(0)], np.nan) for each in (dips, background))
    is_clear = then > np.fmax(_LEAST_DIP, _TIMES_NEARBY * noise)
    years = np.maximum((~np.isnan(then)).sum(axis=-1) // 2 + 1, fewest_years)
    return np.where(is_clear.sum(axis=-1) >= years, known_median(then), 0)


def _around(values: Floats, reach: int) -> Floats:
    """Adds an axis with the values from `reach` weeks before each to as many after."""
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(reach, reach)], constant_values=np.nan)
    return sliding_window_view(padded, 2 * reach + 1, axis=-1)


def _depths(logs: Floats) -> Floats:
    """How far each week lies below the highest weeks on both sides of it."""
    near = _around(logs, LONGEST_DIP)
    rims = (np.fmax.reduce(side, axis=-1) for side in (near[..., :LONGEST_DIP], near[..., LONGEST_DIP + 1 :]))
    return np.maximum(np.minimum(*rims) - logs, 0)


def shortfalls(weekly: Floats, ends: Ints, dips: Floats) -> Floats:
    """The log of the factor that lifts each holiday week onto the line between its ordinary neighbours.

    `weekly` is (regions, origins, weeks), to the ticks `ends`. The line is level after the last ordinary
    week. No week is lifted by more than twice its usual dip, nor one that hardly dips this year.
    """
    usual = np.where(ends >= 0, dips[np.arange(len(dips))[:, None, None], ends.clip(0)], 0)
    logs, weeks = np.log(np.where(weekly > 0, weekly, np.nan)), np.arange(weekly.shape[-1])
    before, after = last_true(usual == 0), next_true(usual == 0)
    after = np.where(after < len(weeks), after, before)
    start, end = pick(logs, before), pick(logs, after)
    line = start + (end - start) * ratio(weeks - before, after - before)
    return np.where((before >= 0) & (line - logs > _LEAST_DIP), np.minimum(line - logs, 2 * usual), 0)
