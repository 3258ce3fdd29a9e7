"""Where each region stands on the last day: the figures of a page's first screen."""

import math
from dataclasses import dataclass

import numpy as np

from reportgen.arrays import Floats
from reportgen.forecast.situation import Situation, jerks
from reportgen.model.fitting import SILENCE
from reportgen.model.series import Series

_STEADY = 0.2  # growth within about a fifth either way
_TOO_FEW = 20  # cases in two weeks, below which no growth is estimated
_NOISE_PER_JERK = math.sqrt(2 / 20) / 0.674  # from the median jerk to the standard error of growth

Interval = tuple[float, float]


@dataclass(frozen=True)
class Outlook:
    weekly: dict[str, float]  # cases and deaths of the last seven days, as reported; NaN if unknown
    change: dict[str, float]  # on the week before, as a share
    per_100k: dict[str, float]
    trend: str  # rising, falling, steady, unclear or silent
    growth: float  # log of the week-on-week ratio of cleaned cases
    growth_interval: Interval
    generation_days: float
    last_case: int  # the last day with a new case; -1 if there was none

    @property
    def reproduction(self) -> float:
        return self._reproduction(self.growth)

    @property
    def reproduction_interval(self) -> Interval:
        low, high = map(self._reproduction, self.growth_interval)
        return low, high

    @property
    def doubling_days(self) -> float:
        """Days to double, or to halve if falling; NaN without a clear trend."""
        return 7 * math.log(2) / abs(self.growth) if self.trend in ("rising", "falling") else math.nan

    def _reproduction(self, weekly_growth: float) -> float:
        return math.exp(weekly_growth / 7 * self.generation_days)


def weekly_counts(series: Series, name: str, row: int, days: np.ndarray) -> Floats:
    """New cases or deaths in the seven days to each of `days`; NaN outside the region's reports."""
    filled, latest = getattr(series.filled, name)[row], series.latest[name][row]
    counts = filled[np.maximum(days, 0)] - filled[np.maximum(days - 7, 0)]
    return np.where((days > series.first[row]) & (days <= latest[-1]), counts, np.nan)


def _growth(weekly: Floats, may_reach_back: bool) -> tuple[float, float]:
    """Growth per week and its standard error: over one week, or over two where one is too noisy."""
    jitter = _NOISE_PER_JERK * float(np.median(jerks(weekly)))

    def over(weeks: int) -> tuple[float, float]:
        new, old = weekly[0] + 0.5, weekly[weeks] + 0.5
        return math.log(new / old) / weeks, max(math.sqrt(1 / new + 1 / old), jitter) / weeks

    (latest, error), (longer, longer_error) = over(1), over(2)
    agrees = abs(latest - longer) <= 1.96 * longer_error  # otherwise the wave may just have turned
    return (longer, longer_error) if may_reach_back and error > _STEADY / 2 and agrees else (latest, error)


def assess(series: Series, now: Situation, row: int) -> Outlook:
    last, end = int(now.origins[-1]), int(series.latest["cases"][row, -1])
    weekly, change = {}, {}
    for name in ("cases", "deaths"):
        reported = series.latest[name][row, -1]
        days = np.array([reported, reported - 7]) if last - reported < 7 else np.array([last, last - 7])
        this, before = weekly_counts(series, name, row, days)
        comparable = before > 0 and this >= 0 and days[1] - 7 >= series.first[row]
        weekly[name] = max(float(this), 0.0) if np.isfinite(this) else math.nan
        change[name] = float(this / before - 1) if comparable else math.nan
    rises = np.flatnonzero(np.diff(series.filled.cases[row], prepend=0) > 0)
    last_case = int(rises[-1]) if len(rises) else -1

    rate = error = math.nan
    cases = now.cases[row, -1]
    if end - series.first[row] >= 14 and now.delay["cases"][row, -1] < 7 and cases[:2].sum() >= _TOO_FEW:
        rate, error = _growth(cases, may_reach_back=end - series.first[row] >= 21)
    low, high = rate - 1.96 * error, rate + 1.96 * error
    trends = {
        "silent": last_case < 0 or last - last_case >= SILENCE,
        "rising": low > 0 and not change["cases"] <= 0,  # the reported change must agree
        "falling": high < 0 and not change["cases"] >= 0,
        "steady": low > -_STEADY and high < _STEADY and not abs(change["cases"]) > _STEADY,
        "unclear": True,
    }
    return Outlook(
        weekly=weekly,
        change=change,
        per_100k={name: count / float(series.population[row]) * 1e5 for name, count in weekly.items()},
        trend=next(trend for trend, holds in trends.items() if holds),
        growth=rate,
        growth_interval=(low, high),
        generation_days=now.generation_days,
        last_case=last_case,
    )
