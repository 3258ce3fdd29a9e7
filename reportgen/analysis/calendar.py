"""Whether a disease keeps to the seasons, and where in the year they lie."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from reportgen.arrays import DAY, Dates, Floats, Ints, ratio

_WEEKS = 52
_QUIET_WEEKS = 13  # the quietest quarter of the year
_QUIET_SHARE = 0.06  # of a year's total, that this quarter holds at most if the disease is seasonal
_MOST_YEARS = 0.75  # share of the years in which it must
_OFF_SEASON = 0.1  # of the usual peak
_LATE_START = timedelta(weeks=4)  # by which a season's first report may follow the usual week
_PAUSE_WEEKS = 8  # without reports in most years, that are a source's yearly pause


@dataclass(frozen=True)
class Calendar:
    """Weeks of the year count from 0."""

    first_week: int  # of a season: the middle of the quietest quarter
    off_season: tuple[int, int]  # its first week, and how many it has
    pauses: bool  # the source does not report in the off-season

    def season_of(self, dates: Dates) -> Ints:
        """The year in which each date's season begins."""
        return (dates - 7 * self.first_week * DAY).astype("datetime64[Y]").astype(int) + 1970

    def start_of(self, season: int) -> date:
        return date(season, 1, 1) + timedelta(weeks=self.first_week)

    def label(self, season: int) -> str:
        return (
            f"{season}–{(season + 1) % 100:02}"
            if 13 <= self.first_week < 39
            else str(season + (self.first_week >= 39))
        )

    def off_season_after(self, last_report: date) -> tuple[date, date]:
        """The off-season that `last_report` lies in or precedes, with time for the next report to appear."""
        first, weeks = self.off_season
        starts = (date(last_report.year + offset, 1, 1) + timedelta(weeks=first) for offset in (-1, 0, 1))
        start = next(
            day for day in starts if day + timedelta(weeks=weeks) > last_report + _LATE_START * self.pauses
        )
        return start, start + timedelta(weeks=weeks) + _LATE_START * self.pauses


def week_of_year(dates: Dates) -> Ints:
    return np.minimum((dates - dates.astype("datetime64[Y]")).astype(int) // 7, _WEEKS - 1)


def find_calendar(dates: Dates, weekly: Floats, declared: bool | None) -> Calendar | None:
    """`weekly` has a value for each of `dates`, a week apart.

    Unless `declared`, two whole years must agree.
    """
    if declared is False or not (weekly > 0).any():
        return None
    years = (len(weekly) - 1 - np.arange(len(weekly))) // _WEEKS  # counted back from the last date
    table = np.full((years[0] + 1, _WEEKS), np.nan)
    table[years, week_of_year(dates)] = np.maximum(weekly, 0)
    whole = table[: max(len(weekly) // _WEEKS, 1)]
    whole = whole[np.nansum(whole, axis=1) > 0]
    if not len(whole):
        return None
    shares = ratio(np.nan_to_num(whole), np.nansum(whole, axis=1, keepdims=True))
    quarters = sum(np.roll(shares, -week, axis=1) for week in range(_QUIET_WEEKS))
    quietest = _middle_of_longest(np.isclose(np.mean(quarters, axis=0), np.mean(quarters, axis=0).min()))[0]
    keeps_to_it = (
        len(whole) >= 2 and (np.asarray(quarters)[:, quietest] <= _QUIET_SHARE).mean() >= _MOST_YEARS
    )
    if not declared and not keeps_to_it:
        return None
    _, *pause = _middle_of_longest(np.isnan(whole).mean(axis=0) > 0.5)
    pauses = pause[1] >= _PAUSE_WEEKS and len(weekly) >= _WEEKS
    usual = shares.mean(axis=0)
    _, *quiet = _middle_of_longest(usual <= max(_OFF_SEASON * usual.max(), usual.min()))
    first, weeks = pause if pauses else quiet
    return Calendar((quietest + _QUIET_WEEKS // 2) % _WEEKS, (first, weeks), pauses)


def _middle_of_longest(weeks: np.ndarray) -> tuple[int, int, int]:
    """The middle, the first week and the length of the longest run of true weeks around the year."""
    edges = np.flatnonzero(np.diff(np.tile(weeks, 2), prepend=False, append=False)).reshape(-1, 2)
    if not len(edges):
        return 0, 0, 0
    first, end = edges[np.diff(edges).argmax()]
    length = int(min(end - first, _WEEKS))
    return int(first + length // 2) % _WEEKS, int(first) % _WEEKS, length
