"""Recent counts as known at an origin, freed from the accidents of reporting."""

from typing import NamedTuple

import numpy as np

from reportgen.arrays import Bools, Floats, Ints, last_true, ratio
from reportgen.model.series import Series

WEEKS = 10
_DAYS = 7 * WEEKS
_NOTICEABLE = 8  # where this many were due and none came, a report was missed
_BACKLOG = 2.5  # times the usual, above which a day's count is cut
_LONGEST_DELAY = 20  # days; after a longer run of zeros, zero is believed


class Recent(NamedTuple):
    """N series that end with their last report."""

    daily: Floats  # (N, days), oldest first
    delay: Ints  # (N,): days from the last report to the origin

    @property
    def weekly(self) -> Floats:
        """(N, weeks), newest first. Whole weeks cancel the weekday pattern."""
        return self.daily.reshape(len(self.daily), WEEKS, 7).sum(axis=2)[:, ::-1]


def recent_counts(series: Series, name: str, rows: Ints, origins: Ints) -> Recent:
    """New `cases` or `deaths` before each origin."""
    days = origins[:, None] + np.arange(-_DAYS - _LONGEST_DELAY, 1)
    daily = np.diff(series.known(name, rows, origins, days))
    daily = _pad_start(daily, days[:, 1:] <= series.first[rows][:, None])
    daily = _replace_corrections(daily)
    daily, delay = _spread_late_reports(daily)
    delay = np.maximum(delay, np.minimum(origins - series.latest[name][rows, origins], _LONGEST_DELAY))
    daily = np.take_along_axis(daily, np.arange(_DAYS) + _LONGEST_DELAY - delay[:, None], axis=1)
    return Recent(_trim_backlogs(daily), delay)


def _pad_start(daily: Floats, before: Bools) -> Floats:
    """Days before the first report get the first week's mean: they say nothing about growth."""
    opening = ~before & (np.cumsum(~before, axis=1) <= 7)
    return np.where(before, ratio((daily * opening).sum(axis=1), opening.sum(axis=1))[:, None], daily)


def _replace_corrections(daily: Floats) -> Floats:
    """A negative day corrects the past and hides its own count, so the same weekday stands in."""
    week_before = np.pad(np.maximum(daily[:, :-7], 0), ((0, 0), (7, 0)))
    return np.where(daily < 0, week_before, daily)


def _spread_late_reports(daily: Floats) -> tuple[Floats, Ints]:
    """Share each report among the silent days before it, and count the silent days at the end."""
    steps = np.arange(daily.shape[1])
    reported = daily > 0
    previous = np.pad(last_true(reported)[:, :-1], ((0, 0), (1, 0)), constant_values=-1)
    following = np.minimum(steps[-1] - last_true(reported[:, ::-1])[:, ::-1], steps[-1])
    covered = following - previous
    report = np.take_along_axis(daily, following, axis=1)
    spread = np.where((report >= _NOTICEABLE) & (covered <= _LONGEST_DELAY + 1), report / covered, daily)

    last = last_true(reported)[:, -1]
    silent = steps[-1] - last
    rate = (spread * ((steps <= last[:, None]) & (steps > last[:, None] - 14))).sum(axis=1) / 14
    return spread, np.where((rate * silent >= _NOTICEABLE) & (silent <= _LONGEST_DELAY), silent, 0)


def _trim_backlogs(daily: Floats) -> Floats:
    """Cut a day that towers over both the week before it and the days since."""
    padded = np.pad(daily, ((0, 0), (7, 7)))
    padded[:, :7] = daily[:, :1]
    neighbours = [padded[:, 7 + shift : 7 + shift + _DAYS] for shift in range(-7, 8) if shift]
    usual = np.maximum.reduce(neighbours)
    return np.where(daily > _BACKLOG * usual + _NOTICEABLE, usual, daily)
