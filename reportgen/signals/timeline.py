"""One signal day by day: what was reported, what is filled in, and where its seasons begin.

A gap is filled from the days before it and from the report that ends it, and from nothing later. So up to
any report, a timeline is the same as if the source had ended there.
"""

from dataclasses import dataclass

import numpy as np

from reportgen.arrays import (
    Bools,
    Floats,
    Ints,
    carry_forward,
    interpolate,
    lagged,
    last_true,
    moving_count,
    moving_sum,
    next_true,
    pick,
    ratio,
)
from reportgen.signals.cadence import LONGEST_PERIOD, off_days

SILENCE = 28  # days without a report that end a season; after them nothing is fitted or forecast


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


def of_level(values: Floats) -> Timeline:
    daily = _within_seasons(interpolate(values), ~np.isnan(values))
    no_days = np.zeros(values.shape, dtype=bool)
    return _timeline(
        values, daily, no_days, values, np.nan_to_num(carry_forward(daily)), _season_starts(daily)
    )


def of_running_total(values: Floats) -> Timeline:
    """What is added between two reports is shared evenly among the days between them."""
    total = _within_seasons(interpolate(values), ~np.isnan(values))
    daily = total - lagged(total, 1)
    held = carry_forward(total)
    opening = pick(values, next_true(~np.isnan(values))[:, :1])
    running = np.nan_to_num(np.where(np.isnan(held), opening, held))
    no_days = np.zeros(values.shape, dtype=bool)
    return _timeline(values, daily, no_days, values - lagged(values, 7), running, _season_starts(total) + 1)


def of_new_counts(values: Floats, days_covered: Ints) -> Timeline:
    """Each count is shared evenly among the days that its row covers. Days that none covers are lost."""
    margin = ((0, 0), (LONGEST_PERIOD, 0))  # the first row covers days before the grid
    counts, lengths = np.pad(values, margin, constant_values=np.nan), np.pad(days_covered, margin)
    days, next_row = np.arange(counts.shape[1]), next_true(lengths > 0)
    row_start = np.where(next_row < len(days), next_row - pick(lengths, next_row) + 1, len(days))
    covered = days >= row_start
    share = np.where(covered, pick(ratio(counts, lengths, np.nan), next_row), np.nan)
    in_season = ~np.isnan(_within_seasons(interpolate(share), ~np.isnan(share), ~np.isnan(counts)))
    known = np.where(off_days(covered) & in_season, 0, share)
    daily = np.where(in_season, _fill_lost_days(known), np.nan)

    begins_with_a_row = lagged(((days == row_start) | ~covered).astype(float), 6) == 1
    whole_week = ~np.isnan(moving_sum(known, 7) + counts) & begins_with_a_row
    weekly = np.where(whole_week, moving_sum(np.nan_to_num(counts), 7), np.nan)
    grid = np.s_[:, LONGEST_PERIOD:]
    return _timeline(
        values,
        daily[grid],
        (in_season & np.isnan(known))[grid],
        weekly[grid],
        np.nancumsum(daily, axis=1)[grid],
        _season_starts(daily)[grid] - LONGEST_PERIOD,
    )


def of_recent_cases(cases: Timeline, days: int) -> Timeline:
    """The level of active cases, estimated as the cases of the last `days`."""
    total = np.nancumsum(cases.daily, axis=1)
    level = np.maximum(total - np.nan_to_num(lagged(total, days)), 0)
    on_report = cases.last_report == np.arange(level.shape[1])
    daily = np.where(np.isnan(cases.daily) & ~on_report, np.nan, level)
    weekly = np.where(on_report & (moving_count(cases.lost, days) == 0), level, np.nan)
    return Timeline(**vars(cases) | {"daily": daily, "weekly": weekly, "running": level})


def _timeline(
    values: Floats, daily: Floats, lost: Bools, weekly: Floats, running: Floats, season_start: Ints
) -> Timeline:
    reported = ~np.isnan(values)
    last_report = last_true(reported)
    return Timeline(
        daily=daily,
        lost=lost,
        weekly=weekly,
        running=running,
        last_report=last_report,
        last_complete=last_report,
        season_start=pick(season_start, last_report),
        first_report=next_true(reported)[:, 0],
        fractional=np.logical_or.accumulate(reported & (values != np.round(values)), axis=1),
    )


def _within_seasons(filled: Floats, known: Bools, reported: Bools | None = None) -> Floats:
    """`filled` without what was filled in between reports that lie more than `SILENCE` days apart."""
    reported = known if reported is None else reported
    apart = next_true(reported) - last_true(reported)
    return np.where(known | (apart <= SILENCE), filled, np.nan)


def _season_starts(daily: Floats) -> Ints:
    inside = ~np.isnan(daily)
    return last_true(inside & np.isnan(lagged(daily, 1)))


def _fill_lost_days(known: Floats) -> Floats:
    """A few lost days get the same weekday of the week before, times the growth since. Others get a line."""
    line = interpolate(known)
    if not (np.isnan(known) & ~np.isnan(line)).any():
        return line
    week_before = lagged(known, 7)
    paired = ~np.isnan(known + week_before)
    this_week, last_week = (moving_sum(np.where(paired, each, 0), 7) for each in (known, week_before))
    by_weekday = week_before * np.clip(ratio(this_week, last_week, np.nan), 1 / 3, 3)
    is_short = next_true(~np.isnan(known)) - last_true(~np.isnan(known)) <= 7
    return np.where(np.isnan(known) & is_short & (by_weekday >= 0), by_weekday, line)
