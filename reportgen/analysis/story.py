"""A whole epidemic in a few figures: its waves, their peaks, and the totals."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from reportgen.arrays import Dates, Floats, carry_forward

_TROUGH = 0.6  # of a peak, to which the weeks between it and any higher one must fall
_LEAST_WAVE = 0.02  # of the highest week
_MOST_WAVES = 10


@dataclass(frozen=True)
class Wave:
    start: date
    peak_date: date
    end: date
    peak: float
    totals: dict[str, float]  # by flow


@dataclass(frozen=True)
class Story:
    waves: list[Wave]
    totals: dict[str, float]  # by flow, as last reported

    @property
    def highest(self) -> Wave:
        return max(self.waves, key=lambda wave: wave.peak)


def tell_story(dates: Dates, weekly: Floats, running: dict[str, Floats]) -> Story | None:
    """`running` has each flow's reported running total on `dates`.

    Waves are divided at their lowest weeks.
    """
    values = np.nan_to_num(weekly)
    if not (values > 0).any():
        return None
    # A backlog is one high week, which the median of three weeks passes over.
    smooth = np.median([np.append(values[0], values[:-1]), values, np.append(values[1:], values[-1])], axis=0)
    peaks = _peaks(smooth if smooth.any() else values)
    troughs = [one + int(smooth[one:other].argmin()) for one, other in pairwise(peaks)]
    held = {name: np.append(0, np.nan_to_num(carry_forward(totals))) for name, totals in running.items()}
    waves = []
    for first, end in pairwise([0, *(week + 1 for week in troughs), len(values)]):
        top = first + int(values[first:end].argmax())
        totals = {name: float(total[end] - total[first]) for name, total in held.items()}
        waves.append(
            Wave(dates[first].item(), dates[top].item(), dates[end - 1].item(), float(values[top]), totals)
        )
    return Story(waves, {name: float(total[-1]) for name, total in held.items()})


def _peaks(values: Floats) -> list[int]:
    peaks: list[int] = []
    for week in np.argsort(-values, kind="stable").tolist():
        if values[week] < _LEAST_WAVE * values.max() or len(peaks) == _MOST_WAVES:
            break
        higher = np.flatnonzero(values >= values[week])
        neighbours = [*higher[higher < week][-1:], *higher[higher > week][:1]]
        between = [
            values[min(week, other) : max(week, other) + 1]
            for other in neighbours
            if values[other] > values[week] or other < week
        ]
        if all(weeks.min() <= _TROUGH * values[week] for weeks in between):
            peaks.append(week)
    return sorted(peaks)
