"""The series that the model is fitted to on a given day, and the rule for t₀."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reportgen.arrays import Bools, Floats, Ints, change, pick
from reportgen.config import ModelSettings
from reportgen.model.dynamics import State
from reportgen.signals.history import Known

LONGEST_FIT = 365  # days
_SHORTEST_WAVE = 42  # days from one t₀ to the next
_CONFIRMATION = 14  # days from a trough until it may become t₀
_MOST_LATE = 0.02  # share of a total's recent cases that may lie with regions whose report is still to come


class Window(NamedTuple):
    """N windows of equal length. Days before t₀ repeat t₀."""

    state: State  # R̃ and D counted from t₀
    offset: State  # (N,): what to add to get back to the reported scale
    start: Ints  # t₀
    end: Ints  # Θ, the last report
    estimated: Bools  # active cases are reconstructed
    has_deaths: Bools  # otherwise D is a placeholder of 0, and what follows from it is unknown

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
    """The model's view of one version of the data. A place in it is given as paired `rows` and `origins`."""

    known: Known
    t0: int | None  # as a day of the dataset, if it is set by hand

    @property
    def settings(self) -> ModelSettings:
        return self.known.settings

    @property
    def last_day(self) -> int:
        return self.ends.shape[1] - 1

    @property
    def population(self) -> Floats:
        """(regions, days)."""
        return self.known.version.population

    @cached_property
    def ends(self) -> Ints:
        """(regions, days): Θ on each day, the last complete report of cases; −1 before the first.

        A summed total waits for its parts, as one that is late would look like a day without infections.
        """
        cases = self.known.timelines["cases"]
        ends = cases.last_complete.copy()
        if self.known.summed:
            days = np.arange(ends.shape[1])
            volume = pick(np.abs(change(cases.running, 28)), ends) * self.known.is_current("cases", days)
            order = np.argsort(ends[:-1], axis=0, kind="stable")
            late = np.cumsum(np.take_along_axis(volume[:-1], order, axis=0), axis=0)
            needed = (late > _MOST_LATE * late[-1]).argmax(axis=0)
            waited = np.take_along_axis(ends[:-1], order, axis=0)[needed, days]
            ends[-1] = np.where(late[-1] > 0, waited, ends[-1])
        return ends

    @cached_property
    def _starts(self) -> Ints:
        """(regions, days): t₀ if the last report were on that day. It never lies in an earlier season."""
        cases = self.known.timelines["cases"]
        earliest = np.maximum(cases.season_start - 1, cases.first_report[:, None])
        if self.t0 is not None:
            return np.maximum(self.t0, earliest)
        return np.maximum(wave_starts(change(cases.running, 7), cases.first_report), earliest)

    @cached_property
    def _estimated(self) -> Bools:
        return self.known.estimated(np.arange(self.last_day + 1))

    def window(self, rows: Ints, origins: Ints, length: int | None = None) -> Window:
        """The days from t₀ to the last report, or the last `length` of them."""
        end = np.maximum(self.ends[rows, origins], 0)
        start = np.minimum(self._starts[rows, end], end)
        length = length or int((end - start).max()) + 1
        days = np.maximum(end[:, None] + np.arange(1 - length, 1), start[:, None])
        with_start = State(*self.known.compartments(rows, origins, np.hstack([start[:, None], days])))
        before, state = with_start.at(0), with_start.last(length)
        # From the first report on, the paper's own case, nothing is subtracted unless the file starts late.
        first_report = self.known.timelines["cases"].first_report[rows]
        later = (start > first_report) | (before.recovered > np.maximum(before.active, 100))
        offset = State(np.zeros(len(rows)), before.recovered * later, before.deaths * later)
        counted = State(*(series - base[:, None] for series, base in zip(state, offset, strict=True)))
        has_deaths = self.known.timelines["deaths"].last_report[rows, origins] >= start
        return Window(counted, offset, start, end, self._estimated[rows, origins], has_deaths)


def series_of(known: Known, first_date: date) -> Series:
    t0 = known.settings.t0
    return Series(known, (t0 - first_date).days if t0 else None)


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
