"""One signal day by day: what was reported, what is filled in, and where its seasons begin.

A gap is filled from the days before it and from the report that ends it, and from nothing later. So up to
any report, a timeline is the same as if the source had ended there.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from reportgen.core.arrays import (
    Bools,
    Floats,
    Ints,
    batches,
    carry_forward,
    ever,
    first_known,
    interpolate,
    lagged,
    last_true,
    moving_count,
    moving_sum,
    next_true,
    or_else,
    pick,
    ratio,
    unknown,
)
from reportgen.core.cadence import off_days, with_batches
from reportgen.core.measures import Measure
from reportgen.core.period import LONGEST_MONTH, SILENCE, STEP

_LARGEST_GROWTH = 3  # from one week to the next, that a lost day is scaled by
_NOTICEABLE, _HALF_A_CASE = 0.01, 0.5  # a week that lacks a smaller share, or fewer cases, is complete
_CELLS_AT_ONCE = 2**17  # so that temporary arrays stay in the processor's cache


@dataclass(frozen=True)
class Timeline:
    """Arrays of shape (regions, days). Days before a region's first report are given as −1."""

    daily: Floats  # the day's count or level, filled in where needed; NaN outside the seasons
    lost: Bools  # the day's count is in no report, so `daily` is a guess and no mere share of a sum
    weekly: Floats  # the seven days' sum, or the level, where the reports give it exactly; else NaN
    running: Floats  # a flow's total so far, with what is filled in; a level, held between seasons
    last_report: Ints
    last_complete: Ints  # the last report that was not provisional on that day
    season_start: Ints  # the first day of `daily` in the season of the last report; may precede the grid
    first_report: Ints  # (regions,)
    fractional: Bools  # the values are no counts of people, as far as they have been seen
    nowcast: "Nowcast | None" = None  # from the version's last day, if its counts are still filling up
    awaits_delay: bool = False  # they are, but too few reports have been seen to tell by how much

    @property
    def is_filling_up(self) -> Bools:
        """The week up to the day is expected to grow noticeably."""
        expected = self.nowcast.expected.weekly if self.nowcast else self.weekly
        return lacks_reports(self.weekly, expected)


@dataclass(frozen=True)
class Nowcast:
    expected: Timeline  # with the reports that are still to come
    variance: Floats  # of what the week up to each day lacks
    thin_days: int  # the newest, of which much is still to come


def lacks_reports(reported: Floats, expected: Floats) -> Bools:
    return expected - reported >= np.maximum(_NOTICEABLE * expected, _HALF_A_CASE)


def of_nothing(shape: tuple[int, ...]) -> Timeline:
    """For a signal that is never reported."""
    no, never, zero = (np.broadcast_to(each, shape) for each in (False, -1, 0.0))
    return Timeline(
        unknown(shape), no, unknown(shape), zero, never, never, never, np.full(shape[0], shape[1]), no
    )


def of_level(values: Floats, of_step: Floats | None = None) -> Timeline:
    """For any measure that does not accumulate. `of_step` has the value of the week up to each day."""
    weekly = values if of_step is None else of_step
    daily = _interpolated_within_seasons(np.where(np.isnan(values), np.nan, weekly))
    running = np.nan_to_num(carry_forward(daily))
    return _timeline(values, daily=daily, weekly=weekly, running=running, season_start=_season_starts(daily))


def of_denominator(share: Timeline, measure: Measure, values: Floats, denominators: Floats) -> Timeline:
    """The denominator of the week up to each day, which `running` holds until the next report."""
    _, of_step = measure.over_time(values, denominators)
    return replace(share, weekly=of_step, running=carry_forward(np.where(np.isnan(values), np.nan, of_step)))


def of_running_total(values: Floats, stretch: Floats) -> Timeline:
    """What is added between two reports is shared evenly among the days between them.

    A week that ends on another weekday than the last has ticks of `stretch` days, and no exact count.
    """
    total = _interpolated_within_seasons(values)
    return _timeline(
        values,
        daily=(total - lagged(total, 1)) / stretch,
        weekly=np.where(moving_count(stretch != 1, STEP) > 0, np.nan, values - lagged(values, STEP)),
        running=np.nan_to_num(or_else(carry_forward(total), first_known(values))),
        season_start=_season_starts(total) + 1,  # a first total is no day's count
    )


def row_batches(values: Floats) -> list[slice]:
    """Of (regions, days), for work in which the regions do not depend on each other."""
    return batches(len(values), values.shape[1], _CELLS_AT_ONCE)


def of_new_counts(values: Floats, days_covered: Ints) -> Timeline:
    """Each count is shared evenly among the days that its row covers. Days that none covers are lost."""
    parts = [_of_new_counts(values[some], days_covered[some]) for some in row_batches(values)]
    arrays = [each.name for each in fields(Timeline) if isinstance(getattr(parts[0], each.name), np.ndarray)]
    joined: dict[str, Any] = {name: np.concatenate([getattr(own, name) for own in parts]) for name in arrays}
    return Timeline(**joined)


def _of_new_counts(values: Floats, days_covered: Ints) -> Timeline:
    if (days_covered == 1).all() and not np.isnan(values).any():  # as in every version of a line list
        weekly, running = moving_sum(values, STEP), np.cumsum(values, axis=1)
        first_day = np.zeros(values.shape, dtype=np.int64)
        return _timeline(values, daily=values, weekly=weekly, running=running, season_start=first_day)

    margin = ((0, 0), (LONGEST_MONTH, 0))  # the first row covers days before the grid
    without_margin = np.s_[:, LONGEST_MONTH:]
    counts, as_listed = np.pad(values, margin, constant_values=np.nan), np.pad(days_covered, margin)
    lengths = np.pad(with_batches(values, days_covered), margin)

    # Each day gets its share of the next row, if that row reaches back to it.
    days, next_row = np.arange(counts.shape[1]), next_true(lengths > 0)
    row_start = np.where(next_row < len(days), next_row - pick(lengths, next_row) + 1, len(days))
    is_covered = days >= row_start
    share = np.where(is_covered, pick(ratio(counts, lengths, np.nan), next_row), np.nan)

    in_season = ~np.isnan(_interpolated_within_seasons(share, reported=~np.isnan(counts)))
    is_in_a_batch = (as_listed == 0) & (pick(as_listed, next_row) != pick(lengths, next_row))
    known = np.where(off_days(is_covered & ~is_in_a_batch) & in_season & ~is_covered, 0, share)
    daily = np.where(in_season, _fill_lost_days(known), np.nan)

    # A week's sum is exact if it ends in a report, lacks no day, and begins where a row's days begin.
    splits_no_row = (days == row_start) | ~is_covered
    is_exact = ~np.isnan(moving_sum(known, STEP) + counts) & (
        lagged(splits_no_row.astype(float), STEP - 1) == 1
    )
    weekly = np.where(is_exact, moving_sum(np.nan_to_num(counts), STEP), np.nan)
    return _timeline(
        values,
        daily=daily[without_margin],
        weekly=weekly[without_margin],
        running=np.nancumsum(daily, axis=1)[without_margin],
        season_start=_season_starts(daily)[without_margin] - LONGEST_MONTH,
        lost=(in_season & np.isnan(known))[without_margin],
    )


def of_recent_cases(cases: Timeline, days: int) -> Timeline:
    """The level of active cases, estimated as the cases of the last `days`."""
    total = np.nancumsum(cases.daily, axis=1)
    level = np.maximum(total - np.nan_to_num(lagged(total, days)), 0)
    on_report = cases.last_report == np.arange(level.shape[1])
    daily = np.where(np.isnan(cases.daily) & ~on_report, np.nan, level)
    weekly = np.where(on_report & (moving_count(cases.lost, days) == 0), level, np.nan)
    if nowcast := cases.nowcast:  # the weeks are taken to err alike
        errors = [np.nan_to_num(lagged(np.sqrt(nowcast.variance), age)) for age in range(0, days, STEP)]
        variance = np.sum(errors, axis=0) ** 2
        nowcast = replace(nowcast, expected=of_recent_cases(nowcast.expected, days), variance=variance)
    return replace(cases, daily=daily, weekly=weekly, running=level, nowcast=nowcast)


def restart_season(course: Timeline, first_tick: int, measure: Measure) -> Timeline:
    """With a new season from `first_tick`, so that no report from then on is set against one from before.

    The season has the whole steps since then, counted back from each report. Until there is one, it has the
    last step alone. A level's step is its last day.
    """
    report = course.last_report
    whole_steps = np.maximum((report + 1 - first_tick) // STEP, 1)
    start = report - STEP * (whole_steps - 1) - (STEP - 1) * measure.accumulates
    is_since = report >= first_tick
    return replace(
        course, season_start=np.where(is_since, np.maximum(course.season_start, start), course.season_start)
    )


def _timeline(
    values: Floats,
    *,
    daily: Floats,
    weekly: Floats,
    running: Floats,
    season_start: Ints,
    lost: Bools | None = None,
) -> Timeline:
    reported = ~np.isnan(values)
    last_report = last_true(reported)
    return Timeline(
        daily=daily,
        lost=np.zeros(values.shape, dtype=bool) if lost is None else lost,
        weekly=weekly,
        running=running,
        last_report=last_report,
        last_complete=last_report,
        season_start=pick(season_start, last_report),
        first_report=next_true(reported)[:, 0],
        fractional=ever(reported & (values != np.round(values))),
    )


def _interpolated_within_seasons(values: Floats, reported: Bools | None = None) -> Floats:
    """Gaps get a line, except between reports that lie more than `SILENCE` days apart."""
    known = ~np.isnan(values)
    reported = known if reported is None else reported
    days_between_reports = next_true(reported) - last_true(reported)
    return np.where(known | (days_between_reports <= SILENCE), interpolate(values), np.nan)


def _season_starts(daily: Floats) -> Ints:
    inside = ~np.isnan(daily)
    return last_true(inside & np.isnan(lagged(daily, 1)))


def _fill_lost_days(known: Floats) -> Floats:
    """A few lost days get the same weekday of the week before, times the growth since. Others get a line."""
    line = interpolate(known)
    if not (np.isnan(known) & ~np.isnan(line)).any():
        return line
    week_before = lagged(known, STEP)
    paired = ~np.isnan(known + week_before)
    this_week, last_week = (moving_sum(np.where(paired, each, 0), STEP) for each in (known, week_before))
    growth = np.clip(ratio(this_week, last_week, np.nan), 1 / _LARGEST_GROWTH, _LARGEST_GROWTH)
    by_weekday = week_before * growth
    is_short = next_true(~np.isnan(known)) - last_true(~np.isnan(known)) <= STEP
    return np.where(np.isnan(known) & is_short & (by_weekday >= 0), by_weekday, line)
