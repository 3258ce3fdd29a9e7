"""A signal's last weeks at each origin, freed from the accidents of reporting.

Arrays have days on their last axis, oldest first. Values are counts, or are scaled to the size of counts.
"""

from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import (
    Floats,
    Ints,
    first_known,
    last_true,
    leading_run,
    next_true,
    or_else,
    pick,
    ratio,
)
from reportgen.core.growth import largest_neighbour
from reportgen.core.measures import Measure
from reportgen.core.period import STEP

WEEKS = 10
FORTNIGHT, THREE_WEEKS = 2 * STEP, 3 * STEP  # days: enough to tell a growth, and a change in it
DAYS = STEP * WEEKS
# Chosen on the COVID-19 series of `benchmarks.trials`; `benchmarks.ablation` shows what each rule is worth.
_NOTICEABLE = 8  # where this many were due and none came, a report was missed
_BACKLOG = 2.5  # times the usual, above which a day's count is cut
_LONGEST_DELAY = THREE_WEEKS - 1  # days; after a longer run of zeros, zero is believed

WINDOW_DAYS = DAYS + _LONGEST_DELAY  # what cleaning needs to be given


class Cleaned(NamedTuple):
    daily: Floats  # the `WEEKS` weeks up to the last day that was really reported
    silent_days: Ints  # days of zeros after it, taken for reports that are still to come
    usual_pause: Ints  # how many of those days are silent every week, so that nothing is overdue on them


def clean(daily: Floats, measure: Measure) -> Cleaned:
    """Undo corrections, late reports and backlogs, and return the last `WEEKS` weeks by day.

    `daily` is (…, `WINDOW_DAYS`), and NaN before the season's first report. `measure` says whether it is a
    flow; a level only has its start filled.
    """
    return _clean_flow(daily) if measure.accumulates else _clean_level(daily)


def _clean_flow(daily: Floats) -> Cleaned:
    """Apply each rule in turn, and end the window at the last day that was really reported."""
    daily = _pad_start(daily)
    daily = _replace_corrections(daily)
    spread, silent_days = _spread_late_reports(daily)
    up_to_last_report = pick(spread, np.arange(DAYS) + _LONGEST_DELAY - silent_days[..., None])
    return Cleaned(_trim_backlogs(up_to_last_report), silent_days, _usual_pause(daily, silent_days))


def _clean_level(daily: Floats) -> Cleaned:
    """Give the days before the first report its level, and raise a negative level to zero."""
    padded = np.nan_to_num(or_else(daily, first_known(daily)))
    no_days = np.zeros(daily.shape[:-1], dtype=np.int64)
    return Cleaned(np.maximum(padded[..., -DAYS:], 0), no_days, no_days)


def by_week(daily: Floats, measure: Measure) -> Floats:
    """Turn (…, `DAYS`) into (…, `WEEKS`), which cancels the weekdays. A level's week is its last day."""
    return measure.of_step(daily.reshape(*daily.shape[:-1], WEEKS, STEP))


def _pad_start(daily: Floats) -> Floats:
    """Give the days before the first report the first week's mean, so that they show no growth."""
    before = np.isnan(daily)
    first_week = ~before & (np.cumsum(~before, axis=-1) <= STEP)
    mean = ratio(np.where(first_week, daily, 0).sum(axis=-1), first_week.sum(axis=-1))
    return np.where(before, mean[..., None], daily)


def _replace_corrections(daily: Floats) -> Floats:
    """Replace a negative day, a correction that hides its own count, by the same day a week before."""
    week_before = np.zeros_like(daily)
    week_before[..., STEP:] = np.maximum(daily[..., :-STEP], 0)
    return np.where(daily < 0, week_before, daily)


def _spread_late_reports(daily: Floats) -> tuple[Floats, Ints]:
    """Share each report evenly with the days of zeros before it.

    Returns the days, and the number of zeros at the end that are taken for a report still to come. Zeros are
    believed where few cases were due, or when they have lasted three weeks.
    """
    days = np.arange(daily.shape[-1])
    latest_report = last_true(daily > 0)
    previous_report = np.where(days > 0, np.roll(latest_report, 1, axis=-1), -1)
    next_report = np.minimum(next_true(daily > 0), days[-1])
    days_covered = next_report - previous_report
    count = pick(daily, next_report)
    was_late = (count >= _NOTICEABLE) & (days_covered <= _LONGEST_DELAY + 1)
    spread = np.where(was_late, count / days_covered, daily)

    last = latest_report[..., -1:]
    silent_days = days[-1] - last[..., 0]
    in_last_fortnight = (days <= last) & (days > last - FORTNIGHT)
    usual = (spread * in_last_fortnight).sum(axis=-1) / FORTNIGHT
    is_late = (usual * silent_days >= _NOTICEABLE) & (silent_days <= _LONGEST_DELAY)
    return spread, np.where(is_late, silent_days, 0)


def _usual_pause(daily: Floats, silent_days: Ints) -> Ints:
    """Count how many of the final `silent_days` were silent a week earlier too, as a weekend is."""
    week_before = daily.shape[-1] - 1 - silent_days[..., None] - STEP
    was_silent = pick(daily, week_before + np.arange(1, STEP)) == 0
    return np.minimum(leading_run(was_silent), silent_days % STEP)


def _trim_backlogs(daily: Floats) -> Floats:
    """Cut a day that towers over all others within a week of it, down to the largest of them."""
    largest = largest_neighbour(daily, STEP)
    is_backlog = daily > _BACKLOG * largest + _NOTICEABLE
    is_backlog[..., 0] = False  # the days before it are out of sight
    return np.where(is_backlog, largest, daily)
