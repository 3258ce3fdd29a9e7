"""The series that the model sees on a given day, and the rule for t₀.

Gaps are interpolated once. A window never reaches past the last report known on its origin day, and up to
that report the interpolation uses nothing later. So no window holds anything dated after its origin.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reportgen.arrays import Bools, Floats, Ints, change, interpolate, last_true
from reportgen.config import ModelSettings
from reportgen.model.dynamics import State
from reportgen.sources.dataset import Counts, Dataset
from reportgen.sources.quality import distrusted_active

LONGEST_FIT = 365  # days
_SHORTEST_WAVE = 42  # days from one t₀ to the next
_CONFIRMATION = 14  # days from a trough until it may become t₀


class Window(NamedTuple):
    """N windows of equal length. Days before t₀ repeat t₀."""

    state: State  # R̃ and D counted from t₀
    offset: State  # (N,): what to add to get back to the reported scale
    start: Ints  # t₀
    end: Ints  # Θ, the last report
    estimated: Bools  # active cases are reconstructed

    @property
    def used(self) -> Floats:
        """1 for each day-to-day difference from t₀ on, else 0."""
        days = self.state.active.shape[1] - 1
        return (np.arange(days, 0, -1) <= (self.end - self.start)[:, None]).astype(float)

    def reported_scale(self, state: State) -> State:
        """The first window's `state`, with the recoveries and deaths before t₀ added back."""
        return State(*(series[0] + base[0] for series, base in zip(state, self.offset, strict=True)))


@dataclass(frozen=True)
class Series:
    """Arrays of shape (regions, days). A place in them is given as paired `rows` and `origins`."""

    filled: Counts
    latest: dict[str, Ints]  # for each series and day, the day of the last report; -1 before the first
    first: Ints  # (regions,): the day of the first report
    estimated: Bools
    starts: Ints  # t₀ as the rule gives it on each day
    population: Floats
    settings: ModelSettings

    @classmethod
    def of(cls, dataset: Dataset, settings: ModelSettings) -> "Series":
        counts = dataset.usable
        filled = counts.map(interpolate)
        latest = {name: last_true(~np.isnan(values)) for name, values in counts._asdict().items()}
        first = (latest["cases"] >= 0).argmax(axis=1)
        estimated = {
            "auto": distrusted_active(counts),
            "reported": (latest["active"] < 0) | (latest["recovered"] < 0),
            "estimated": np.ones(counts.cases.shape, dtype=bool),
        }[settings.active]
        if settings.t0:
            starts = np.broadcast_to(np.maximum(dataset.day(settings.t0), first)[:, None], counts.cases.shape)
        else:
            starts = wave_starts(change(filled.cases, 7), first)
        return cls(filled, latest, first, estimated, starts, dataset.population, settings)

    def known(self, name: str, rows: Ints, origins: Ints, days: Ints) -> Floats:
        """A series on (N, T) `days` as it was known at the origins; zero if it had no report yet."""
        latest = self.latest[name][rows, origins][:, None]
        return getattr(self.filled, name)[rows[:, None], np.clip(np.minimum(days, latest), 0, None)] * (
            latest >= 0
        )

    def state(self, rows: Ints, origins: Ints, days: Ints) -> State:
        """Ĩ, R̃ and D on (N, T) `days`. Estimated active cases are the cases of the last `recovery_days`."""
        active, recovered, deaths, cases = (self.known(name, rows, origins, days) for name in Counts._fields)
        estimated = self.estimated[rows, origins][:, None]
        if estimated.any():
            recent = np.maximum(
                cases - self.known("cases", rows, origins, days - self.settings.recovery_days), 0
            )
            active = np.where(estimated, recent, active)
            recovered = np.where(estimated, np.maximum(cases - recent - deaths, 0), recovered)
        return State(active, recovered, deaths)

    def window(self, rows: Ints, origins: Ints, length: int | None = None) -> Window:
        """The days from t₀ to the last report, or the last `length` of them."""
        end = np.maximum(self.latest["cases"][rows, origins], 0)
        start = np.minimum(self.starts[rows, end], end)
        length = length or int((end - start).max()) + 1
        days = np.maximum(end[:, None] + np.arange(1 - length, 1), start[:, None])
        state = self.state(rows, origins, days)
        # From the first report on, the paper's own case, nothing is subtracted unless the file starts late.
        before = self.state(rows, origins, start[:, None]).at(0)
        later = (start > self.first[rows]) | (before.recovered > np.maximum(before.active, 100))
        offset = State(np.zeros(len(rows)), before.recovered * later, before.deaths * later)
        counted = State(*(series - base[:, None] for series, base in zip(state, offset, strict=True)))
        return Window(counted, offset, start, end, self.estimated[rows, origins])


def wave_starts(weekly_cases: Floats, first: Ints) -> Ints:
    """t₀ on each day: the start of the current wave, at most `LONGEST_FIT` days back.

    A trough starts a new wave if weekly cases had fallen there to half the wave's peak, and have since
    risen by half and by at least ten.
    """
    starts = np.empty(weekly_cases.shape, dtype=np.int64)
    start, trough_day = first, first
    peak = trough = np.zeros(len(first))
    for day, cases in enumerate(np.maximum(weekly_cases.T, 0)):
        waiting = (trough <= peak / 2) & (trough_day - start >= _SHORTEST_WAVE)
        turned = (
            waiting & (cases >= np.maximum(1.5 * trough, trough + 10)) & (day - trough_day >= _CONFIRMATION)
        )
        new_peak = turned | ((cases > peak) & ~waiting)
        start = np.where(turned, trough_day, start)
        peak = np.where(new_peak, cases, peak)
        lower = new_peak | (cases <= trough)
        trough, trough_day = np.where(lower, cases, trough), np.where(lower, day, trough_day)
        starts[:, day] = np.maximum(start, day - LONGEST_FIT + 1)
    return starts
