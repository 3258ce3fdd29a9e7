"""The one type between reading and analysis. It owns the totals, the gaps and the reports still to come."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial

import numpy as np

from reportgen.checks.active_cases import distrusted_active
from reportgen.config import ModelSettings
from reportgen.core.arrays import Bools, Dates, Floats, Ints, ever, interpolate, or_else
from reportgen.core.measures import FEWEST_TESTED, Measure
from reportgen.core.period import ONE_DAY, SILENCE, Axis, step_ends
from reportgen.core.signals import Signals
from reportgen.core.totals import add_known, add_up
from reportgen.dataset import timeline
from reportgen.dataset.handovers import superseded
from reportgen.dataset.timeline import Nowcast, Timeline
from reportgen.dataset.windows import Windows, windows_of, with_total

ESTIMATED_ACTIVE = "active_estimated"


class BySignal(dict[str, Floats]):
    """Arrays of shape (regions, days), NaN where unknown. `values.cases` is `values["cases"]`."""

    def __getattr__(self, name: str) -> Floats:
        if name not in self:
            raise AttributeError(name)
        return self[name]


@dataclass(frozen=True)
class DataAsOf:
    """A source's signals by region and tick, as they stood on one day.

    No method's result for an origin depends on anything dated after that origin.
    """

    signals: Signals
    axis: Axis  # which may run on beyond this version
    source_timelines: dict[str, Timeline]  # also by `denominator_key`; a summed total's only date its reports
    usable: BySignal  # as reported, without the values set aside as swapped or impossible
    population: Floats  # (regions, ticks): NaN until it is known
    summed: frozenset[str]  # the timelines whose last row is our total of the others
    has_total: bool  # the last region is the whole of the others, by our sum or the source's
    has_whole_steps: Bools  # (ticks,): most rows so far are weekly or monthly
    settings: ModelSettings = field(default_factory=ModelSettings)
    definition_changes: tuple[date, ...] = ()
    # A weekly source that later has rows between its weeks needs days. This is it until then, still in weeks.
    before_days: "DataAsOf | None" = None

    @property
    def dates(self) -> Dates:
        return self.axis.dates[: self.population.shape[1]]

    def measure(self, name: str) -> Measure:
        return self.signals["active" if name == ESTIMATED_ACTIVE else name].measure

    def is_summed(self, name: str) -> bool:
        """Say whether the signal's last row is our total of the regions, and no row of the source."""
        return ("cases" if name == ESTIMATED_ACTIVE else name) in self.summed

    def denominator(self, name: str) -> Timeline | None:
        signal = self.signals.get(name)
        return self.timelines.get(signal.denominator_key) if signal else None

    @cached_property
    def definition_ticks(self) -> Ints:
        """The first tick after each change of definition, ascending."""
        changes = np.sort(np.array(self.definition_changes, "datetime64[D]"))
        return self.axis.tick_of(changes - ONE_DAY) + 1

    @cached_property
    def timelines(self) -> dict[str, Timeline]:
        """The source's timelines, and that of estimated active cases.

        A change of definition begins a new season, as a pause does, so that its step is no growth.
        """
        recent_cases = timeline.of_recent_cases(self.source_timelines["cases"], self.settings.recovery_days)
        courses = self.source_timelines | {ESTIMATED_ACTIVE: recent_cases}
        for first_tick in self.definition_ticks.tolist():
            for name in courses.keys() & {*self.signals, ESTIMATED_ACTIVE}:
                courses[name] = timeline.restart_season(courses[name], first_tick, self.measure(name))
        return courses

    def nowcast(self, name: str) -> Nowcast | None:
        """Return the signal's nowcast, if it has one. Estimated active cases have that of the cases."""
        is_estimated = name == "active" and self._estimated[:, -1].any()
        return self.timelines[ESTIMATED_ACTIVE if is_estimated else name].nowcast

    @cached_property
    def expected(self) -> "DataAsOf":
        """The same data with the reports that are still to come added, where there is a nowcast."""
        own = self.source_timelines
        completed = {name: course.nowcast.expected for name, course in own.items() if course.nowcast}
        return replace(self, source_timelines=own | completed) if completed else self

    @cached_property
    def _estimated(self) -> Bools:
        """(regions, days): a region's active cases are estimated from its cases."""
        usable, has_cases = self.usable, self.source_timelines["cases"].last_report >= 0
        has_cases &= self.axis.calendar.has_days
        if self.settings.active == "estimated" or not has_cases.any():
            return has_cases
        if self.settings.active == "reported":
            return has_cases & ~ever(~np.isnan(usable["active"] + usable["recovered"]))
        return has_cases & distrusted_active(usable)

    def estimated(self, origins: Ints) -> Bools:
        """(regions, origins): active cases are estimated. A summed total's are, if any of its parts' are."""
        estimated = self._estimated[:, origins]
        if self.is_summed("cases"):
            estimated[-1] = (estimated[:-1] & self.is_current("cases", origins)[:-1]).any(axis=0)
        return estimated

    def is_current(self, name: str, origins: Ints) -> Bools:
        """(regions, origins): the signal was reported within `SILENCE` days, under a name that goes on."""
        last = self.timelines[name].last_report[:, origins]
        return (last >= 0) & (origins - last <= SILENCE) & ~self._superseded(name)[:, origins]

    def _superseded(self, name: str) -> Bools:
        if name not in self._superseded_by_signal:
            self._superseded_by_signal[name] = superseded(self.timelines[name])
        return self._superseded_by_signal[name]

    @cached_property
    def _superseded_by_signal(self) -> dict[str, Bools]:
        return {}

    def weights(self, name: str, counted: Bools, origins: Ints, days: Ints | None = None) -> Floats:
        """Return each region's weight in the total: 1 in a sum, and its share of the people in a mean.

        Args:
            counted: (regions, origins), whether the region is part of the total. The others weigh 0.
            days: (origins, days), the ticks whose denominators are used; by default the origins' own.

        Returns:
            (regions but the total, origins), with a third axis if there are `days`.
        """
        counted, population = counted[:-1], self.population[:-1, origins]
        if days is not None:
            counted, population = counted[..., None], population[..., None]
        sizes = np.full(counted.shape, np.nan)
        if course := self.denominator(name):
            sizes = course.running[:-1, course.period_of(origins)]
            if days is not None:
                sizes = or_else(course.running[:-1, course.period_of(days)], sizes[..., None])
        return self.measure(name).weights(counted, population, sizes)

    def recent(self, name: str, origins: Ints, days: int) -> Windows:
        """Return the periods of the last so many `days` before each origin, as they were known then.

        A summed total is put together anew for each origin. Active cases are estimated if they were then.
        """
        windows = windows_of(self.timelines[name], origins, days, self.denominator(name))
        if name == "active" and (estimated := self._estimated[:, origins]).any():
            from_cases = windows_of(self.timelines[ESTIMATED_ACTIVE], origins, days)
            windows = from_cases.where(estimated, otherwise=windows)
        windows = replace(windows, reporting=windows.reporting & ~self._superseded(name)[:, origins])
        if not self.is_summed(name):
            return windows
        weights = partial(self.weights, name, windows.reporting, origins)
        return with_total(windows, weights(), weights if self.denominator(name) else None)

    def recent_per_mean_period(self, name: str, origins: Ints, days: int) -> Windows:
        """Return the `recent` periods with each month's count scaled to a month of mean length."""
        windows, axis = self.recent(name, origins, days), self.axis
        if axis.calendar.has_days or not self.measure(name).accumulates:
            return windows
        return replace(windows, values=windows.values / axis.step_length(windows.ticks))

    def outcomes(self, name: str, days: Ints, known_on: Ints) -> Floats:
        """Return the weeks that forecasts are judged by, as (regions, days), exactly as they were reported.

        A week is NaN if it is unknown, provisional or still filling up. So is a summed total's row, as its
        parts depend on the origin: see `forecast.outcomes`.

        Args:
            days: The ticks on which the weeks end.
            known_on: The tick on which each is judged complete or not; or one for all, with −1 for the last.
        """
        course = self.timelines[name]
        settled = (days >= 0) & (days <= course.last_complete[:, known_on])
        columns = np.clip(days, 0, course.weekly.shape[1] - 1)
        if course.nowcast:
            settled &= ~course.is_filling_up[:, columns]
        values = np.where(settled, course.weekly[:, columns], np.nan)
        if self.is_summed(name):
            values[-1] = np.nan
        return values

    def weeks(self, name: str, days: Ints) -> tuple[Floats, Floats]:
        """For charts, the weekly values to each of `days`: as reported, and with the gaps filled in.

        Both have the shape (regions, days). Active cases are on the basis of the last day throughout.
        """
        today = np.array([self.population.shape[1] - 1])
        reported, filled, current = self._weeks(name, days)
        if name == "active":
            estimated = self._estimated[:, today]
            pairs = zip(self._weeks(ESTIMATED_ACTIVE, days), (reported, filled, current), strict=True)
            reported, filled, current = (np.where(estimated, *pair) for pair in pairs)
        if self.is_summed(name):
            for values in (reported, filled):
                values[-1] = self.total(name, values, current, days)
        return reported, filled

    def _weeks(self, name: str, days: Ints) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As reported, with the gaps filled in, and whether the region counts toward the total."""
        course = self.timelines[name]
        reported, filled = course.weekly[:, days], course.filled_steps(self.measure(name), days)
        return reported, filled, self.is_counted(name, filled, days)

    def is_counted(self, name: str, filled: Floats, ticks: Ints) -> Bools:
        """(regions, ticks): the region is part of the total, given its figures with their gaps `filled`.

        It is so during its seasons, from its first whole figure, and while its last report is recent.
        """
        course = self.timelines[name]
        last_report = course.last_report[:, ticks]
        is_late = self.is_current(name, ticks) & (last_report == course.last_report[:, -1:])
        is_in_season = ~np.isnan(course.filled[:, course.period_of(ticks)])
        return (is_in_season | is_late) & (~np.isnan(filled) | (last_report < ticks))

    def total(self, name: str, values: Floats, counted: Bools, ticks: Ints) -> Floats:
        """The sum or weighted mean of the `counted` regions at each tick; NaN if one of them has no figure.

        `values` and `counted` are (regions, ticks), and their last row, the total's own, is ignored.
        """
        return add_up(values[:-1], self.weights(name, counted, ticks))

    def settled_steps(self, name: str, origin: int) -> Floats:
        """(regions, steps up to the `origin`): the complete weeks or months, as they were known then.

        In a summed total, a region that lacks a step between two reports has a line between them. The step
        is unknown if a region is late, or if it `is_thin`.
        """
        ends = step_ends(origin)
        values = np.maximum(self.outcomes(name, ends, np.array([origin])), 0)
        if self.is_summed(name):
            counted = self.is_current(name, ends) & ever(~np.isnan(values))
            total = self.total(name, interpolate(values), counted, ends)
            values[-1] = np.where(np.isnan(values[:-1]).all(axis=0), np.nan, total)
        return np.where(self.is_thin(name, ends), np.nan, values)

    def is_thin(self, name: str, ticks: Ints) -> Bools:
        """(regions, ticks): the step's figure is a share of a mere handful."""
        course = self.denominator(name)
        if course is None or not self.measure(name).is_percentage:
            return np.zeros((len(self.population), len(ticks)), dtype=bool)
        sizes = course.weekly[:, ticks]
        if self.is_summed(name):
            sizes[-1] = add_known(sizes[:-1])
        return sizes < FEWEST_TESTED

    def compartments(self, rows: Ints, origins: Ints, days: Ints) -> Floats:
        """Ĩ, R̃ and D of shape (3, N, T), for N pairs of a row and an origin, each on its T `days`.

        A summed total's are those of its parts, each on its own basis.
        """
        values = self._own_compartments(rows, origins, days)
        if self.is_summed("cases") and len(totals := np.flatnonzero(rows == len(self.population) - 1)):
            is_part = self.is_current("cases", origins[totals])[:-1]
            parts, at = (each.ravel() for each in np.meshgrid(range(len(is_part)), totals, indexing="ij"))
            own = self._own_compartments(parts, origins[at], days[at]).reshape(3, *is_part.shape, -1)
            values[:, totals] = np.nan_to_num(add_up(own.swapaxes(0, 1), is_part[:, None, :, None]))
        return values

    def _own_compartments(self, rows: Ints, origins: Ints, days: Ints) -> Floats:
        def held(name: str) -> Floats:
            """Beyond its last report a series stays where it was. The model takes one never reported as 0."""
            course = self.timelines[name]
            last = course.last_report[rows, origins][:, None]
            first = np.minimum(course.first_report[rows][:, None], last)
            within_reports = np.maximum(np.clip(days, first - 1, last), 0)
            return np.where(last >= 0, course.running_by_day[rows[:, None], within_reports], 0)

        active, recovered, deaths = held("active"), held("recovered"), held("deaths")
        if (estimated := self._estimated[rows, origins][:, None]).any():
            recent = held(ESTIMATED_ACTIVE)
            active = np.where(estimated, recent, active)
            recovered = np.where(estimated, np.maximum(held("cases") - recent - deaths, 0), recovered)
        return np.array([active, recovered, deaths])
