"""Where each region stands on the last day: the figures of a page's first screen."""

import math
from dataclasses import dataclass

import numpy as np

from reportgen.analysis.last_week import LastWeek, last_weeks
from reportgen.arrays import Floats, last_true
from reportgen.catalogue import TARGETS, Signal
from reportgen.forecast.recent import Recent, second_differences
from reportgen.forecast.situation import Situation
from reportgen.signals.history import History
from reportgen.signals.timeline import SILENCE

_STEADY = 0.2  # growth within about a fifth either way
_TOO_FEW = 20  # in two weeks, below which no growth is estimated
_Z_95 = 1.96
# For independent noise of size σ on log counts, growth has the standard error σ√2 and its second difference
# σ√20, whose median size is 0.674 of that.
_ERROR_PER_SECOND_DIFFERENCE = math.sqrt(2 / 20) / 0.674

Interval = tuple[float, float]


@dataclass(frozen=True)
class Outlook:
    """The trend, growth and reproduction number are those of the headline signal."""

    signal: Signal
    weeks: dict[str, LastWeek]  # by target
    trend: str  # rising, falling, steady, unclear or silent
    growth: float  # log of the week-on-week ratio, after cleaning
    growth_interval: Interval
    generation_days: float
    last_case: int  # the last day on which the signal was above zero; −1 if it never was

    @property
    def week(self) -> LastWeek:
        return self.weeks[self.signal.name]

    @property
    def weekly(self) -> dict[str, float]:
        return self._by_target("value")

    @property
    def change(self) -> dict[str, float]:
        return self._by_target("change")

    @property
    def per_100k(self) -> dict[str, float]:
        return self._by_target("per_100k")

    def _by_target(self, figure: str) -> dict[str, float]:
        found = {name: getattr(week, figure) for name, week in self.weeks.items()}
        return dict.fromkeys(TARGETS, math.nan) | {name: x for name, x in found.items() if math.isfinite(x)}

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
        """A level has none, as its growth also depends on how long people stay."""
        return math.nan if self.signal.kind == "level" else math.exp(weekly_growth / 7 * self.generation_days)


def assess(history: History, now: Situation) -> list[Outlook]:
    """For every region."""
    dataset, known = history.dataset, history.today
    signal, today = dataset.headline, dataset.last_day
    weeks = {name: last_weeks(known, name, today, range(len(dataset.regions))) for name in dataset.targets}
    last_positive = last_true(known.timelines[signal.name].daily > 0)[:, -1]
    if dataset.summed:
        last_positive[-1] = last_positive[:-1].max()
    recent = now.recent[signal.name]
    rounding = _rounding_steps(known.version.usable[signal.name], recent)
    outlooks = []
    for row, week in enumerate(weeks[signal.name]):
        rate = error = math.nan
        weekly, is_rate = recent.weekly[row, -1], recent.unit[row, -1] != 1
        is_fresh = recent.reporting[row, -1] and recent.delay[row, -1] - week.provisional_days < 7
        # A rate's noise shows only in its own ups and downs, and that takes a third week.
        if is_fresh and week.days_of_data >= (21 if is_rate else 14) and weekly[-2:].sum() >= _TOO_FEW:
            rate, error = _growth(weekly, week, rounding[row])
        low, high = rate - _Z_95 * error, rate + _Z_95 * error
        trends = {
            "silent": last_positive[row] < 0 or today - last_positive[row] >= SILENCE,
            "rising": low > 0 and week.change > 0,  # the reported change must agree
            "falling": high < 0 and week.change < 0,
            "steady": low > -_STEADY and high < _STEADY and abs(week.change) <= _STEADY,
            "unclear": True,
        }
        outlooks.append(
            Outlook(
                signal=signal,
                weeks={name: each[row] for name, each in weeks.items()},
                trend=next(trend for trend, holds in trends.items() if holds),
                growth=rate,
                growth_interval=(low, high),
                generation_days=history.settings.generation_days,
                last_case=int(last_positive[row]),
            )
        )
    return outlooks


def _rounding_steps(reported: Floats, recent: Recent) -> Floats:
    """For each region, the least step between a rate's values, in multiples of its unit; 0 for counts."""
    steps = np.diff(np.sort(reported, axis=1), axis=1, prepend=0)
    least = np.where(steps > 1e-9 * np.nan_to_num(reported).max(axis=1, keepdims=True), steps, np.inf).min(
        axis=1
    )
    return np.where((recent.unit[:, -1] != 1) & np.isfinite(least), least, 0) / recent.unit[:, -1]


def _growth(weekly: Floats, week: LastWeek, rounding: float) -> tuple[float, float]:
    """Growth per week and its standard error: over one week, or over two where one is too noisy.

    The error is the largest of counting noise, rounding and the jitter of the last weeks, and it grows with
    the share of the two weeks that is guessed.
    """
    opening = int(np.argmax(weekly != weekly[0])) - 1  # weeks before the first report repeat it
    real = weekly[min(max(opening, 0), len(weekly) - 4) :]
    jitter = _ERROR_PER_SECOND_DIFFERENCE * float(np.median(second_differences(real)))

    def over(weeks: int) -> tuple[float, float]:
        new, old = weekly[-1] + 0.5, weekly[-1 - weeks] + 0.5
        rounding_error = rounding / math.sqrt(6) / max(min(new, old), rounding)
        noise = max(math.sqrt(1 / new + 1 / old), rounding_error, jitter)
        reported = max((1 - week.lost[-1]) * (1 - week.lost[-1 - weeks]), 0.01)
        return math.log(new / old) / weeks, noise / math.sqrt(reported) / weeks

    (latest, error), (longer, longer_error) = over(1), over(2)
    agrees = abs(latest - longer) <= _Z_95 * longer_error  # otherwise the wave may just have turned
    reaches_back = week.days_of_data >= 21 and error > _STEADY / 2 and longer_error < error and agrees
    return (longer, longer_error) if reaches_back else (latest, error)
