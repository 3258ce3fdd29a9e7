"""A source's figures as rows, and the only way to look at them as they stood on an earlier day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Bools, Dates, Floats, Ints
from reportgen.core.panel import Panel
from reportgen.core.period import STEP, Axis
from reportgen.core.signals import Signals

ALWAYS = np.datetime64("0001-01-01"), np.datetime64("9999-12-31")


class Publications(NamedTuple):
    """For each version of a source."""

    days: Dates  # on which it was published
    newest: Ints  # the last tick that it reached

    def take(self, numbers: list[int]) -> "Publications":
        return Publications(self.days[numbers], self.newest[numbers])


@dataclass(frozen=True)
class Observations:
    """Of everyone or of one group: a row for each place, date and version, in the order of publication."""

    signals: Signals
    axis: Axis
    places: list[str]
    place: Ints
    dates: Dates
    published: Dates | None  # where the source has versions
    values: dict[str, Floats]  # by a signal's `key` or `denominator_key`, and any "population"
    group: str = ""
    zero_between: tuple[np.datetime64, np.datetime64] | None = None  # a date without a row had no cases
    is_reported_daily: bool = False  # so that each day is a version, and reaches that day
    reports_add_up: bool = False  # its versions are the sums of the reports so far, so none is lacking
    undated: Floats | None = None  # the share of what the row adds whose day of report is not given

    @cached_property
    def ticks(self) -> Ints:
        return self.axis.tick_of(self.dates)

    @cached_property
    def spacing(self) -> int:
        """Ticks from one row to the next where none is absent: a step, if all rows are whole steps apart."""
        ticks = self.axis.fixed_ticks
        are_steps_apart = not (ticks % STEP).any() and ticks[-1] >= 2 * STEP
        return STEP if are_steps_apart or not self.axis.calendar.has_days else 1

    @cached_property
    def publications(self) -> Publications:
        if self.published is None:
            return Publications(np.array(ALWAYS[1:]), self.ticks.max(keepdims=True))
        if self.is_reported_daily:
            first = self.axis.tick_of(self.published[:1])[0]
            return Publications(self.axis.dates[first:], np.arange(first, len(self.axis)))
        is_last_of_its_day = np.append(self.published[1:] != self.published[:-1], True)
        newest = np.maximum.accumulate(self.ticks)
        return Publications(self.published[is_last_of_its_day], newest[is_last_of_its_day])

    def take(self, kept: Bools) -> "Observations":
        return replace(
            self,
            place=self.place[kept],
            dates=self.dates[kept],
            published=None if self.published is None else self.published[kept],
            undated=None if self.undated is None else self.undated[kept],
            values={key: each[kept] for key, each in self.values.items()},
        )

    def with_zeros_listed(self) -> "Observations":
        """With a row for each date whose absence meant no cases, so that absence no longer means that."""
        if not self.zero_between:
            return self
        is_absent = self.as_of().listed
        is_absent[self.place, self.ticks] = False
        place, ticks = np.nonzero(is_absent)
        counts = {signal.new_key for signal in self.signals.values()}
        return replace(
            self,
            place=np.append(self.place, place),
            dates=np.append(self.dates, self.axis.dates[ticks]),
            values={
                key: np.append(own, np.full(len(ticks), 0 if key in counts else np.nan))
                for key, own in self.values.items()
            },
            zero_between=None,
        )

    def as_of(self, day: np.datetime64 = ALWAYS[1]) -> Panel:
        """What had been dated and published by `day`; by default everything."""
        days, newest = self.publications
        number = max(int(np.searchsorted(days, day, side="right")) - 1, 0)
        reached = np.minimum(newest[[number]], self.axis.tick_of(np.array([day])))
        return next(self.panels(Publications(np.array([day]), reached)))

    def panels(self, versions: Publications) -> Iterator[Panel]:
        """For ascending `versions`, which may be another source's. Each cell has its last published value."""
        last_row = np.full((len(self.places), len(self.axis)), -1)  # of those so far that are about the cell
        start = 0
        for day, newest in zip(*versions, strict=True):
            end = len(self.dates) if self.published is None else np.searchsorted(self.published, day, "right")
            added, start = np.arange(start, end), int(end)
            np.maximum.at(last_row, (self.place[added], self.ticks[added]), added)

            rows = last_row[:, : newest + 1]
            listed = rows >= 0
            cells = {key: np.where(listed, values[rows], np.nan) for key, values in self.values.items()}
            if self.zero_between:
                listed = self._with_zeros(cells, listed)
            panel = Panel.of(self.signals, self.axis, self.places, self.group, listed, cells)
            yield replace(panel, published=min(day, self.publications.days[-1]))

    def _with_zeros(self, cells: dict[str, Floats], listed: Bools) -> Bools:
        """Give the new counts a zero on each date without a row. Returns the dates that then have one."""
        assert self.zero_between
        ticks, (first, last) = np.arange(listed.shape[1]), self.zero_between
        dates = self.axis.dates[ticks]
        absent = ~listed & (ticks % self.spacing == 0) & (dates >= first) & (dates <= last)
        for signal in self.signals.values():
            if signal.new_key in cells:
                cells[signal.new_key][absent] = 0
        return listed | absent
