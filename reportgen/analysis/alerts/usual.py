"""One signal's usual range at any steps, and the alarms."""

from typing import NamedTuple

import numpy as np

from reportgen.analysis.alerts import farrington, limits, short_baseline
from reportgen.analysis.alerts.calendar import Baseline, anniversaries, baseline_of
from reportgen.analysis.alerts.series import Counts, SignalHistory
from reportgen.core.arrays import Bools, Floats, Ints, batches
from reportgen.core.period import Period

FEWEST_CASES, _RECENT_WEEKS = 5, 4  # with fewer cases in these weeks, there is no alarm
_TESTS_AT_ONCE = 256  # so that their arrays stay in the processor's cache


class UsualRange(NamedTuple):
    """Arrays of shape (regions, ticks), in the signal's own unit. NaN where there is too little history."""

    expected: Floats
    low: Floats  # the usual range
    high: Floats
    is_seasonal: Bools  # by Farrington's method, and not by the short baseline
    has_enough_cases: Bools
    score: Floats  # (observed − expected) / (high − expected): the paper's exceedance score
    chance: Floats  # of an alarm, if nothing unusual is going on


class Verdict(NamedTuple):
    """Arrays of shape (regions, ticks)."""

    observed: Floats
    is_partial: Bools  # more is to come, so the lack of an alarm says little
    usual: UsualRange
    threshold: Floats  # NaN where no alarm could be raised
    alarm: Bools


def judge(series: SignalHistory, ticks: Ints, wanted: Bools, fixed: float | None = None) -> Verdict:
    """An alarm is a value above the usual range; or, if there is a `fixed` threshold, one that reaches it.

    Only the `wanted` among the (regions, ticks) are observed.
    """
    observed, is_partial = series.observed(ticks)
    observed[~wanted] = np.nan
    usual = usual_range(series, ticks, ~np.isnan(observed))
    if fixed is None:
        threshold = np.where(usual.has_enough_cases, usual.high, np.nan)
        alarm = observed > threshold * (1 + 1e-9)
    else:
        threshold = np.full(observed.shape, fixed)
        alarm = observed >= threshold * (1 - 1e-9)
    observed[series.lacks_places(ticks) & ~alarm] = np.nan
    return Verdict(observed, is_partial, usual, threshold, alarm)


def usual_range(series: SignalHistory, ticks: Ints, wanted: Bools) -> UsualRange:
    """For the `wanted` among the (regions, ticks)."""
    usual = UsualRange(
        *(np.full(wanted.shape, blank) for blank in (*[np.nan] * 3, False, False, np.nan, np.nan))
    )
    period = series.period
    years_back = anniversaries(series.data.axis.date_of(ticks), period)
    for alike in np.unique(years_back, axis=0):
        baseline = baseline_of(tuple(alike.tolist()), period)
        rows, columns = np.nonzero(wanted & (years_back == alike).all(axis=1))
        for some in batches(len(rows), 1, _TESTS_AT_ONCE):
            at = rows[some], columns[some]
            past = series.before(at[0], ticks[at[1]], baseline.ages[-1] + 1)
            for field, values in zip(usual, _usual_of(past, baseline, series), strict=True):
                field[at] = values
    return usual


def _usual_of(past: Counts, baseline: Baseline, series: SignalHistory) -> UsualRange:
    fit, is_seasonal = _fit(past, baseline, series.period)
    count, has_fit = past.counts[:, 0], ~np.isnan(fit.mean)
    recent = 1 if series.measure.is_stock else series.period.steps_in(_RECENT_WEEKS)
    still_needed = FEWEST_CASES - np.nansum(past.counts[:, 1:recent], axis=1) - 1e-6

    low, high, chance = np.full((3, len(count)), np.nan)
    mean, dispersion, alpha, predictive = (field[has_fit] for field in fit)
    low[has_fit], high[has_fit] = (limits.quantile(level, mean, dispersion) for level in (alpha, 1 - alpha))
    highest_quiet = np.maximum(high, np.floor(still_needed))[has_fit]
    chance[has_fit] = 1 - limits.at_most(highest_quiet, mean, predictive)

    score = (count - fit.mean) / np.maximum(high - fit.mean, 1)
    expected, low, high = (
        np.clip(each * past.unit, *series.measure.bounds()) for each in (fit.mean, low, high)
    )
    return UsualRange(expected, low, high, is_seasonal, count >= still_needed, score, chance)


def _fit(past: Counts, baseline: Baseline, period: Period) -> tuple[limits.Fit, Bools]:
    """By the best rule that each series' history allows, and whether that is Farrington's."""
    fit = np.full((len(limits.Fit._fields), len(past.counts)), np.nan)
    known, ages = ~np.isnan(past.counts), short_baseline.ages_of(period)
    is_seasonal = farrington.has_enough_years(known[:, baseline.ages], baseline)
    if is_seasonal.any():
        cells = np.s_[is_seasonal, baseline.ages[0] :]
        fit[:, is_seasonal] = farrington.fit(past.counts[cells], past.exposures[cells], baseline)
    if (is_short := ~is_seasonal & short_baseline.has_enough_steps(known[:, ages])).any():
        fit[:, is_short] = short_baseline.fit(
            past.counts[is_short][:, ages], past.exposures[is_short][:, ages]
        )
    return limits.Fit(*fit), is_seasonal
