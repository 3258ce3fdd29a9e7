"""What each origin's last weeks will become by its nowcast, where the source's counts fill up."""

from typing import NamedTuple

import numpy as np
from scipy.special import nbdtrik

from reportgen.core.arrays import Bools, Floats, Ints, ratio
from reportgen.dataset.as_of import DataAsOf
from reportgen.dataset.timeline import lacks_reports
from reportgen.forecast import cleaning
from reportgen.forecast.quantiles import BAND_95, LEVELS
from reportgen.forecast.recent import RecentWeeks
from reportgen.forecast.revisions import REVISED_WEEKS, Revisions

_HALF_A_CASE = 0.5  # stands in for none, so that a ratio to it exists
_MEAN_ERROR = np.sqrt(2 / np.pi)  # absolute, of a standard normal variable
_LEAST_EXCESS = 1e-6  # of the variance over the mean, as a negative binomial needs some


class PendingReports(NamedTuple):
    """The reports that weeks still lack. Arrays are (regions, days), and NaN without a nowcast."""

    reported: Floats
    mean: Floats
    variance: Floats

    @property
    def expected(self) -> Floats:
        return self.reported + self.mean

    @property
    def error(self) -> Floats:
        """The standard error of the logarithm of the final count."""
        return np.sqrt(self.variance) / (self.expected + 1)

    def quantiles(self, levels: Floats) -> Floats:
        """Of the final count, on a new last axis. What is to come is negative binomial.

        A range includes both its ends, so each is pulled in by up to half a case before it is rounded.
        """
        quantiles = np.repeat(self.expected[..., None], len(levels), axis=-1)
        is_open = self.mean > _LEAST_EXCESS
        reported, mean, variance = (each[is_open, None] for each in self)
        chance = np.minimum(mean / variance, 1 - _LEAST_EXCESS)
        exact = nbdtrik(levels, mean * chance / (1 - chance), chance)
        whole = np.ceil(np.where(exact > _LEAST_EXCESS, exact + 0.5 - levels, 0))
        quantiles[is_open] = reported + np.maximum.accumulate(np.maximum(whole, 0), axis=-1)
        return quantiles

    def with_range(self) -> Floats:
        """The expected count and the ends of its 95% range, on a new last axis; NaN for a complete week."""
        is_open = lacks_reports(self.reported, self.expected)
        own = PendingReports(*(np.where(is_open, each, np.nan) for each in self))
        low, high = np.moveaxis(own.quantiles(LEVELS[list(BAND_95)]), -1, 0)
        return np.stack(
            [own.expected, np.minimum(low, own.expected), np.maximum(high, own.expected)], axis=-1
        )


class Nowcasts(NamedTuple):
    """Of one signal. Arrays have regions and origins as their first two axes."""

    weekly: Floats  # (regions, origins, weeks): cleaned, with what is to come
    last_week: PendingReports

    @property
    def exist(self) -> Bools:
        return ~np.isnan(self.last_week.mean)

    def applied_to(self, recent: RecentWeeks) -> RecentWeeks:
        return recent._replace(weekly=np.where(self.exist[..., None], self.weekly, recent.weekly))

    def in_place_of(self, revisions: Revisions, recent: RecentWeeks) -> Revisions:
        """As revisions of the `recent` weeks, where there are nowcasts."""
        expected, reported = self.weekly[..., -REVISED_WEEKS:], recent.weekly[..., -REVISED_WEEKS:]
        growth = np.log(np.maximum(ratio(expected, np.maximum(reported, _HALF_A_CASE)), 1))
        return Revisions(
            np.where(self.exist[..., None], growth, revisions.growth),
            np.where(self.exist, _MEAN_ERROR * self.last_week.error, revisions.error),
        )


def pending_reports(data: DataAsOf, name: str, days: Ints) -> PendingReports:
    """For the week up to each of the `days`."""
    nowcast = data.nowcast(name)
    if nowcast is None:
        return PendingReports(*np.full((3, len(data.population), len(days)), np.nan))
    reported, expected = (each.weeks(name, days)[1] for each in (data, data.expected))
    mean = np.maximum(expected - reported, 0)
    return PendingReports(reported, mean, np.maximum(nowcast.variance[:, days], mean))


def nowcast_of(
    data: DataAsOf, name: str, origins: Ints, expected: RecentWeeks
) -> tuple[RecentWeeks, Nowcasts]:
    """The `expected` weeks, which `known.expected` has, split into those as reported and their nowcasts.

    All else is left as it is, so that the unfinished days pass for no slowdown and no silence.
    """
    last_week = pending_reports(data, name, origins)
    if not data.nowcast(name):
        return expected, Nowcasts(expected.weekly, last_week)
    now, later = (each.recent(name, origins, cleaning.DAYS) for each in (data, data.expected))
    missing = cleaning.by_week(np.nan_to_num(later.daily - now.daily), data.measure(name))
    if np.isnan(last_week.mean).any():  # a region that is late has its nowcast up to its last report
        at_the_end = pending_reports(data, name, np.maximum(later.end, 0).ravel())
        rows, cells = np.arange(len(missing))[:, None], np.arange(later.end.size).reshape(later.end.shape)
        last_week = PendingReports(*(each[rows, cells] for each in at_the_end))
    reported = expected._replace(weekly=np.maximum(expected.weekly - missing, 0))
    return reported, Nowcasts(expected.weekly, last_week)
