"""The newest days of a flow, while they are still being filled in.

Every day is judged as if the source ended on it, so a past forecast sees the tail as it would have then.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reportgen.core.arrays import (
    Bools,
    Floats,
    Ints,
    change,
    lagged,
    leading_run,
    moving_count,
    moving_sum,
    pick,
    ratio,
)
from reportgen.core.period import NEARLY_A_STEP, SILENCE, STEP
from reportgen.dataset.timeline import Timeline, row_batches

# Set by judgement, so that the tests' real falls and peaks are not taken for incomplete reports.
_LONGEST_TAIL = 2 * STEP - 1  # days
_FIRST_JUDGED = 3 * STEP - 1  # tick, as a source's first report may hold a past of any length
_STANDARD_ERRORS = 5  # by which the last report must fall short
_LEAST_SHORTFALL = {"day": 0.35, "week": 0.7}  # in logs: 30% of a day, or half of a week
_LEAST_TAIL_SHORTFALL = 0.1  # for the days before the last to belong to the tail
_COLLAPSE, _DEEPER = np.log(5), 2  # a day's fall to a fifth, and twice as deep as any of the last weeks'
_CLEARER = 2  # times the standard errors for a collapse, as small counts come in batches
_NOISE_STEPS = 8  # over which the usual surprise is measured
_LARGEST_CHANGE = 100  # a day's ratio to the week before is cut here, so that a zero has a logarithm


def with_declared_tail(timeline: Timeline, incomplete_days: int) -> Timeline:
    days = np.arange(timeline.last_report.shape[1]) - incomplete_days
    complete = np.where(days >= 0, timeline.last_report[:, np.maximum(days, 0)], -1)
    return replace(timeline, last_complete=complete)


def with_detected_tail(timeline: Timeline) -> Timeline:
    """A report is provisional if it falls far short of the week before, beyond both trend and noise.

    With r the log ratio of a period to the same one a week earlier, and g that of whole weeks, the shortfall
    is min(g a week ago, 0) − r. Growth is not counted on, as a wave that merely stops growing is no fault.
    """
    spacing = timeline.spacing
    last_report, fractional = timeline.last_report[:, ::spacing] // spacing, timeline.fractional[:, ::spacing]
    complete = np.concatenate(
        [
            _last_complete(timeline.filled[some], last_report[some], fractional[some], spacing)
            for some in row_batches(timeline.filled)
        ]
    )
    on_ticks = pick(np.maximum(complete * spacing, -1), timeline.last_report // spacing)
    return replace(timeline, last_complete=on_ticks)


def _last_complete(counts: Floats, last_report: Ints, fractional: Bools, spacing: int) -> Ints:
    """For each period that has a report, the last complete one. All arrays are (regions, periods)."""
    periods, step = np.arange(counts.shape[1]), STEP // spacing
    week_before, week = lagged(counts, step), moving_sum(counts, step)
    own_growth, week_growth = _log_ratio(counts, week_before), _log_ratio(week, lagged(week, step))
    expected = lagged(week_growth, step)
    noise = lagged(_root_mean_square(own_growth - expected, _NOISE_STEPS * step), step)

    covered = periods - pick(last_report, periods[None] - 1)  # since the report before
    least = np.where(covered * spacing >= NEARLY_A_STEP, _LEAST_SHORTFALL["week"], _LEAST_SHORTFALL["day"])
    # A wave's own turns make that noise large. A collapse far deeper than any before is then telling too.
    shortfall = np.minimum(expected, 0) - own_growth
    deepest = lagged(_highest_lately(shortfall, _NOISE_STEPS * step), step)
    # The square root of a count has the standard error ½, and a difference of two has √½.
    drop = np.sqrt(np.maximum(week_before * covered, 0)) - np.sqrt(np.maximum(counts * covered, 0))
    errors = np.where(fractional, np.inf, drop / np.sqrt(0.5))
    of_a_collapse = np.fmax(_DEEPER * deepest, _COLLAPSE) / _STANDARD_ERRORS
    may_collapse = (spacing == 1) & (errors > _CLEARER * _STANDARD_ERRORS)
    noise = np.where(may_collapse, np.minimum(noise, of_a_collapse), noise)
    threshold = np.fmax(_STANDARD_ERRORS * noise, least)
    falls_short = (shortfall > threshold) & (counts >= 0) & (week_before > 0)
    falls_short &= periods * spacing >= _FIRST_JUDGED
    falls_short &= errors > _STANDARD_ERRORS

    rows, ends = np.nonzero(falls_short & (last_report == periods))
    tail = _tail_lengths(own_growth, rows, ends, np.fmax(noise[rows, ends], _LEAST_TAIL_SHORTFALL))
    tail = np.where(
        covered[rows, ends] * spacing > 1, 1, tail
    )  # a report of several days is a tail by itself
    complete = last_report.copy()
    complete[rows, ends] = last_report[rows, np.maximum(ends - tail, 0)]
    return complete


def with_tail_of_total(timeline: Timeline) -> Timeline:
    """A tail that shows in the total is every region's, though most may be too small to show it.

    On a day when a region is missing, that may be all that is wrong with the total.
    """
    last, complete = timeline.last_report, timeline.last_complete
    parts_last, total_last, total_complete = last[:-1], last[-1], complete[-1]
    is_late = (parts_last >= 0) & (parts_last < total_last) & (total_last - parts_last <= SILENCE)
    total_has_tail = (total_complete < total_last) & ~is_late.any(axis=0)

    before_that_tail = last[:, np.maximum(total_complete, 0)]
    shared = np.where(total_has_tail, np.minimum(complete, before_that_tail), complete)
    shared[-1] = np.where(total_has_tail, total_complete, total_last)
    return replace(timeline, last_complete=shared)


def _tail_lengths(day_growth: Floats, rows: Ints, ends: Ints, tolerance: Floats) -> Ints:
    """The last day, and the days before it for as long as each lies below the three that precede it."""
    earlier = np.maximum(ends[:, None] - np.arange(1, _LONGEST_TAIL + 3), 0)
    newest_first = day_growth[rows[:, None], earlier]
    preceding = np.median(sliding_window_view(newest_first[:, 1:], 3, axis=1), axis=-1)
    tapers = preceding - newest_first[:, :-3] > tolerance[:, None]
    return 1 + leading_run(tapers)


def _log_ratio(new: Floats, old: Floats) -> Floats:
    quotient = np.where(new > 0, ratio(new, old, np.inf), np.where(old > 0, 0, 1))
    capped = np.clip(quotient, 1 / _LARGEST_CHANGE, _LARGEST_CHANGE)
    return np.where(np.isnan(new + old), np.nan, np.log(capped))


def _highest_lately(values: Floats, days: int) -> Floats:
    padded = np.pad(np.nan_to_num(values), ((0, 0), (days - 1, 0)))
    return sliding_window_view(padded, values.shape[1], axis=1).max(axis=1)


def _root_mean_square(values: Floats, days: int) -> Floats:
    squares = change(np.nancumsum(values**2, axis=1), days)
    return np.sqrt(ratio(np.maximum(squares, 0), moving_count(~np.isnan(values), days), np.nan))
