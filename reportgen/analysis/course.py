"""Each signal's past as the charts show it: what is reported, what is estimated, and what is provisional."""

from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Floats, Ints, or_else
from reportgen.core.period import STEP
from reportgen.dataset.as_of import DataAsOf
from reportgen.dataset.dataset import Dataset
from reportgen.forecast.nowcast import pending_reports
from reportgen.forecast.quantiles import weekly_origins

RECENT_DAYS = 12 * STEP


class Course(NamedTuple):
    """Weekly values of shape (regions, days). At most one of the first three is known for a day."""

    observed: Floats
    estimate: Floats  # a part of the week is unknown, and was filled in
    provisional: Floats  # as reported so far
    revised: Floats  # the nowcast of a provisional week
    low_revised: Floats  # its 95% range
    high_revised: Floats

    @property
    def settled(self) -> Floats:
        """The best figure that there is for each week."""
        return or_else(or_else(self.observed, self.estimate), self.revised)


def chart_days(dataset: Dataset) -> Ints:
    """Every week of the past and, for daily data, every day of the recent past."""
    weeks = weekly_origins(dataset.last_day)
    recent = np.arange(max(dataset.last_day - RECENT_DAYS, 0), dataset.last_day + 1)
    return weeks if dataset.weekly else np.union1d(weeks, recent)


def course_of(data: DataAsOf, name: str, days: Ints) -> Course:
    reported, filled = data.weeks(name, days)
    windows = data.recent(name, days[-1:], RECENT_DAYS + STEP)
    end = windows.end
    if data.is_summed(name) and windows.reporting[-1, 0]:  # its window also has the parts that are late
        weekly = data.measure(name).of_each_step(windows.daily[-1, 0])
        position = days - end[-1, 0] + len(weekly) - 1
        lacking = np.isnan(filled[-1]) & (position >= 0) & (position < len(weekly))
        filled[-1, lacking] = weekly[position[lacking]]
    is_long_past = ~windows.reporting & (days[-1] - days > RECENT_DAYS)
    revised, low, high = np.moveaxis(pending_reports(data, name, days).with_range(), -1, 0)
    settled = ((days <= end) | is_long_past) & np.isnan(revised)
    return Course(
        observed=np.where(settled, reported, np.nan),
        estimate=np.where(settled & np.isnan(reported), filled, np.nan),
        provisional=np.where(settled, np.nan, filled),
        revised=revised,
        low_revised=low,
        high_revised=high,
    )
