"""A signal's seasons, as they were known at an origin."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reportgen.core.arrays import (
    Bools,
    Dates,
    Floats,
    Ints,
    known_median,
    ratio,
    to_date,
    without_gaps,
)
from reportgen.core.calendar import Calendar
from reportgen.core.period import STEP, Period, step_ends
from reportgen.dataset.as_of import DataAsOf
from reportgen.dataset.dataset import Dataset
from reportgen.forecast.seasons import constants

_WEEKS_BEFORE_A_PEAK = 2  # of reports; a season with fewer has lost its peak


@dataclass(frozen=True)
class SeasonToDate:
    """The season that an origin lies in, with the signal's weeks up to it and the earlier seasons."""

    calendar: Calendar
    origin: int
    year: int
    dates: Dates  # of this season's weeks, to its end
    weeks_so_far: int
    weekly: Floats  # (regions, weeks) up to the origin, as reported; NaN where unknown or provisional
    comparable: int  # how many of the last weeks are counted as the origin's is

    @property
    def period(self) -> Period:
        return self.calendar.period

    @cached_property
    def current(self) -> Floats:
        """This season's weeks up to the origin, as (regions, weeks so far)."""
        return _weeks(self._alike, -self.weeks_so_far, self.weeks_so_far)

    @cached_property
    def last_peak(self) -> Floats:
        last = self.years_ago(1, self._alike)
        return np.where(is_whole(last, self.period), np.fmax.reduce(last, axis=-1), np.nan)

    @cached_property
    def earlier(self) -> Floats:
        """(regions, seasons, weeks): the same weeks as this season's, newest first, and without gaps.

        A season is NaN if it is not whole, or had no epidemic. Those of an older definition keep their shape,
        and get the size that this season's weeks so far suggest.
        """
        count = min(1 + int(self.weekly.shape[1] / self.period.steps_a_year), constants.MOST_SEASONS)
        seasons = np.stack([self.years_ago(years, self.weekly) for years in range(1, count + 1)], axis=1)
        seasons[~is_whole(seasons, self.period)] = np.nan
        is_older = (
            self.period.steps_in_years(np.arange(1, count + 1)) + self.weeks_so_far // 2 > self.comparable
        )
        if is_older.any():
            seasons[:, is_older] *= self._change_of_scale(seasons[:, is_older])[:, None, None]
        peaks = np.fmax.reduce(seasons, axis=-1)
        seasons[~(peaks > constants.ABSENT * known_median(peaks)[:, None])] = np.nan
        return without_gaps(seasons)

    @property
    def earlier_count(self) -> Ints:
        return (~np.isnan(self.earlier[..., 0])).sum(axis=-1)

    @cached_property
    def usual_peak(self) -> Floats:
        """Each region's median peak of the earlier seasons; NaN if there is none."""
        return known_median(self.earlier.max(axis=-1))

    def years_ago(self, years: int, weekly: Floats) -> Floats:
        """Cut from `weekly` the weeks that match this whole season's, so many years ago."""
        return _weeks(weekly, -self.weeks_so_far - int(self.period.steps_in_years(years)), len(self.dates))

    def back(self, years: int, weeks_so_far: int) -> "SeasonToDate":
        """Return the season of so many years ago after so many of its weeks, but with the revisions since."""
        cut = int(self.period.steps_in_years(years)) + self.weeks_so_far - weeks_so_far
        return replace(
            self,
            origin=self.origin - STEP * cut,
            year=self.year - years,
            weeks_so_far=weeks_so_far,
            weekly=self.weekly[:, :-cut],
            comparable=self.comparable - cut
            if self.comparable > cut
            else self.weekly.shape[1] + len(self.dates),
        )

    @property
    def _alike(self) -> Floats:
        return self.weekly[:, -self.comparable :]

    def _change_of_scale(self, older: Floats) -> Floats:
        usual = known_median(older[..., : self.weeks_so_far].swapaxes(1, 2))
        both = ~np.isnan(usual + self.current)
        return ratio(self.current.sum(axis=-1, where=both), usual.sum(axis=-1, where=both), np.nan)


def season_to_date(data: DataAsOf, dataset: Dataset, target: str, origin: int) -> SeasonToDate | None:
    """Find the season that the tick `origin` lies in, from what was known then; None if there are none."""
    dates, weekly = dataset.dates[step_ends(origin)], data.settled_steps(target, origin)
    if not (calendar := dataset.calendar_of(weekly, origin)):
        return None
    today, year = dates[-1], int(calendar.season_of(dates[-1:])[0])
    a_year = int(calendar.period.steps_a_year) + 1
    around = calendar.period.after(today, np.arange(-a_year, a_year + 1))
    season = around[calendar.season_of(around) == year]
    if calendar.pauses:  # the season ends when the reports do
        pause, _ = calendar.off_season_after(to_date(season[len(season) // 2]))
        season = season[(season < np.datetime64(pause)) | (season <= today)]
    changes = (day for day in dataset.seasons.definition_changes if day <= to_date(today))
    since = [int((dates >= np.datetime64(day)).sum()) for day in changes]
    comparable = min(since, default=(constants.MOST_SEASONS + 2) * a_year + len(dates))
    return SeasonToDate(calendar, origin, year, season, int((season <= today).sum()), weekly, comparable)


def is_whole(seasons: Floats, period: Period) -> Bools:
    """Whether each season, with its weeks on the last axis, is long enough and shows its peak."""
    is_known = ~np.isnan(seasons)
    before_the_peak = np.nan_to_num(seasons, nan=-1).argmax(axis=-1) - is_known.argmax(axis=-1)
    is_long = is_known.sum(axis=-1) >= period.steps_in(constants.FEWEST_WEEKS)
    return is_long & (before_the_peak > _WEEKS_BEFORE_A_PEAK / period.weeks_a_step)


def _weeks(weekly: Floats, first: int, weeks: int) -> Floats:
    """`first` counts back from the end, as an index does. Weeks beyond the data are NaN."""
    columns = weekly.shape[1] + first + np.arange(weeks)
    inside = (columns >= 0) & (columns < weekly.shape[1])
    return np.where(inside, weekly[:, np.clip(columns, 0, weekly.shape[1] - 1)], np.nan)
