"""A line list's cases as stacked bars. A page draws them as plain SVG, which prints and needs no script."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from reportgen.analysis.outbreak.situation import Situation
from reportgen.core.arrays import ONE_DAY, Dates, Ints
from reportgen.core.columns import Columns, repeated
from reportgen.core.period import DAY, DAYS_A_WEEK, MONTH, WEEK, month_ends

_MOST_DAYS, _FEWEST_DAYS = 180, 21  # for bars by the day, and by the week
_DAYS_FIRST = 90  # up to which a page opens with the bars by the day
_SUNDAY = np.datetime64("1970-01-04")
_LABELS = 4  # dates under the chart
_GAP = 0.06  # on either side of a bar


@dataclass(frozen=True)
class Curve:
    period: str  # "day", "week" or "month"
    ends: Dates  # each bar's last day
    labels: tuple[str, ...]  # of the layers, from the bottom up
    counts: Ints  # (layers, bars)
    complete: int  # the number of bars before those that are still filling up

    @cached_property
    def levels(self) -> list[int]:
        """Round figures for the grid, of which the last is the chart's top."""
        highest = max(int(self.counts.sum(axis=0).max()), 1)
        steps = (unit * 10**power for power in range(12) for unit in (1, 2, 5))
        step = next(each for each in steps if _LABELS * each >= highest)
        return list(range(0, highest + step, step))

    @property
    def outlines(self) -> list[str]:
        """Each layer as an SVG path, in which a bar is 1 wide and y runs down from the top level."""
        tops = self.levels[-1] - self.counts.cumsum(axis=0)
        width = f"{1 - 2 * _GAP:g}"
        return [
            "".join(f"M{bar + _GAP:g} {top[bar]}h{width}v{own[bar]}h-{width}z" for bar in np.flatnonzero(own))
            for top, own in zip(tops, self.counts, strict=True)
        ]

    @property
    def dates_shown(self) -> list[tuple[float, date]]:
        """Some bars' middles, in per cent of the width, with their dates."""
        bars = np.unique(np.linspace(0, len(self.ends) - 1, _LABELS).round().astype(int))
        return [
            (round(100 * (bar + 0.5) / len(self.ends), 2), self.ends[bar].item()) for bar in bars.tolist()
        ]

    @property
    def bars(self) -> list[tuple[date, int]]:
        return list(zip(self.ends.tolist(), self.counts.sum(axis=0).tolist(), strict=True))

    @property
    def highest(self) -> tuple[date, int]:
        return max(self.bars, key=lambda bar: bar[1])

    @property
    def table(self) -> Columns:
        """`date,period,label,cases,status`. The label is empty unless the bars are stacked."""
        bars, layers = np.indices(self.counts.T.shape).reshape(2, -1)
        return {
            "date": self.ends[bars],
            "period": repeated(self.period, len(bars)),
            "label": np.array(self.labels, dtype=object)[layers],
            "cases": self.counts[layers, bars],
            "status": np.where(bars < self.complete, "final", "provisional").astype(object),
        }


def epidemic_curves(situation: Situation) -> list[Curve]:
    """Return the curve by each period that suits the list's span, the best first."""
    dataset, onsets = situation.dataset, situation.people.onsets
    if np.isnat(onsets).all():
        return []
    first, last = np.fmin.reduce(onsets), np.fmax(np.fmax.reduce(onsets), dataset.dates[-1])
    days = int((last - first).astype(int)) + 1
    periods = [DAY.name] * (days <= _MOST_DAYS) + [WEEK.name] * (days > _FEWEST_DAYS)
    if dataset.weekly:
        periods = [dataset.period.name]
    return [_curve(situation, each, first, last) for each in periods[:: 1 if days <= _DAYS_FIRST else -1]]


def _curve(situation: Situation, period: str, first: np.datetime64, last: np.datetime64) -> Curve:
    """Weeks end on Sunday, unless the list is itself by the week."""
    days = np.arange(first, last + ONE_DAY)
    anchor = situation.dataset.dates[-1] if situation.dataset.weekly else _SUNDAY
    to_the_weeks_end = (anchor - days).astype(int) % DAYS_A_WEEK * ONE_DAY
    ends = np.unique(
        {DAY.name: days, WEEK.name: days + to_the_weeks_end, MONTH.name: month_ends(days)}[period]
    )
    (name, layers), onsets = situation.layers, situation.people.onsets
    is_dated, shape = ~np.isnat(onsets), (len(layers.labels), len(ends))
    cells = np.ravel_multi_index((layers.codes[is_dated], np.searchsorted(ends, onsets[is_dated])), shape)
    counts = np.bincount(cells, minlength=np.prod(shape)).reshape(shape)
    used = np.flatnonzero(counts.any(axis=1))
    complete_to = min(situation.people.known_to - situation.open_days * ONE_DAY, last)
    labels = tuple(layers.labels[at] if name else "" for at in used)
    return Curve(period, ends, labels, counts[used], int((ends <= complete_to).sum()))
