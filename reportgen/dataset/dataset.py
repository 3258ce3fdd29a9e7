"""What every source ends in: its signals by region and day, its faults, and its earlier versions."""

import logging
import math
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from reportgen.checks.atlas import Atlas, Tile, recognise
from reportgen.checks.publishers import SIMULATOR, Publisher
from reportgen.config import Config, Settings, suggest
from reportgen.core.arrays import Dates, Floats, Ints, carry_forward, lagged, to_date
from reportgen.core.calendar import Calendar, find_calendar
from reportgen.core.columns import Columns, one_below_another, repeated, to_frame
from reportgen.core.faults import Fault
from reportgen.core.observations import Observations
from reportgen.core.period import SILENCE, STEP, Axis, Period, as_date, step_ends
from reportgen.core.signals import SIRD, Signal, Signals, Text
from reportgen.core.totals import add_known
from reportgen.dataset import offers
from reportgen.dataset.as_of import BySignal, DataAsOf
from reportgen.dataset.disease_facts import DiseaseFacts
from reportgen.dataset.series import series_table
from reportgen.dataset.summary import summary_html, summary_of, summary_text
from reportgen.errors import DataError, ReportgenError, UsageError
from reportgen.line_lists.people import People
from reportgen.tables.doubt import Listed
from reportgen.tables.survey import Survey
from reportgen.tables.values.names import fold

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)

_FEW_REGIONS = 50  # up to which every grave fault counts
_MUCH = 0.1  # of a total
_MOST_WARNINGS = 10
_MOST_FAULTS_NAMED = 25


class HowRead(NamedTuple):
    settings: Settings  # of `reportgen.toml`, with which nothing would have to be guessed
    unread: list[str]  # headers
    rows: int
    file_names: tuple[str, ...] = ()
    publishers: tuple[tuple[str, date], ...] = ()  # if there are several, each one's name and last date
    survey: Survey | None = None  # of the table's columns of numbers

    def listing(self, signals: Collection[str]) -> list[Listed]:
        """Each column of numbers, with a line of settings that would read it beside the `signals`."""
        return (
            offers.listing(self.survey, signals, "indicator" in self.settings["columns"])
            if self.survey
            else []
        )

    @property
    def shape(self) -> Settings:
        """The settings that hold for the file up to any date. A total may begin later."""
        return {key: value for key, value in self.settings.items() if key != "leave_out" or value}


class Versions(NamedTuple):
    """The source as it stood on earlier days."""

    newest_days: Ints  # of each version, in the order of publication
    read: Callable[[list[int]], Iterator[DataAsOf]]  # the versions with these numbers, which must ascend
    are_own: bool  # they are all there, from a column `as_of`; the archive has only the last months'


class SeasonFacts(NamedTuple):
    """What the settings say of the seasons."""

    exist: bool | None  # None leaves it to the data
    definition_changes: tuple[date, ...]
    thresholds: Floats  # (regions, levels): official ones of intensity; NaN where none are given


@dataclass(frozen=True, repr=False)
class Dataset:
    """A source's signals by region, group and date, with its faults and its earlier versions.

    Its arrays have a column for every tick. Weekly and monthly rows fill one in seven.
    """

    period: Period
    regions: tuple[str, ...]  # the total, if any, comes last
    total: str | None
    summed: bool  # the total is our sum of the regions, and no row of the source
    reported: BySignal  # counts as running totals; all others as given
    latest: DataAsOf
    versions: Versions | None
    headline: Signal
    incomplete_days: int  # as declared in the settings
    capacity: dict[str, Floats]  # by signal, for each region; NaN where none is given
    seasons: SeasonFacts
    italian: bool  # the regions are Italy's
    publisher: Publisher
    source_rows: dict[str, Observations]  # as each source has them, by the signal whose own it is, or ""
    atlas: Atlas | None  # whose names and populations the regions have
    how_read: HowRead
    other_names: dict[str, str]  # codes and names that stand beside a region's in the source, and that region
    faults: tuple[Fault, ...]
    later_cases: dict[date, Floats] = field(default_factory=dict)  # at a serosurvey that came after `as_of`
    groups: dict[str, "Dataset"] = field(default_factory=dict)  # each with the same regions and dates
    group: str = ""  # empty for everyone
    disease: Text | None = None  # as the settings or the publisher name it
    facts: DiseaseFacts = field(default_factory=DiseaseFacts)
    config: Config = field(default_factory=Config)  # with which it was read
    people: People | None = None  # the cases of a line list
    read_until: Callable[[date], "Dataset"] | None = None  # reads the same files again, up to an earlier day

    def __repr__(self) -> str:
        return summary_text(summary_of(self))

    def _repr_html_(self) -> str:
        return summary_html(summary_of(self))

    def as_of(self, day: date | str) -> "Dataset":
        """The dataset as it was known on that day, without any row that is dated or published later.

        Args:
            day: A date, or a text such as "2020-03-30".
        """
        if self.read_until is None:
            raise UsageError("Only a dataset from `load_data` can be read as of another day.")
        earlier = self.read_until(as_date(day))
        if self.group and self.group not in earlier.groups:
            raise DataError(f"The group '{self.group}' has no figure up to {day}.")
        return earlier.groups[self.group] if self.group else earlier

    def series(self, signal: str | None = None, period: str | None = None) -> "pd.DataFrame":
        """Each period's figure as it was reported, beside the figure that is expected, as in `series.csv`.

        Args:
            signal: One of `signals`. By default, all of them.
            period: "week" adds up daily data, into weeks that end on the last date.

        Returns:
            The columns `date,region,group,signal,reported,expected,status`. A value is that of the period
            that ends on the date, and never a running total. `group` is empty for all groups together.
            `status` is `final`, `provisional`, `filled` or `missing`.
        """
        return to_frame(series_table(self, signal, period))

    def calendar_of(self, steps: Floats, origin: int) -> Calendar | None:
        """Where in the year a signal's seasons lie, by its `DataAsOf.settled_steps` up to the origin."""
        overall = steps[-1] if self.total and not np.isnan(steps[-1]).all() else add_known(steps)
        dates, fewest = self.dates[step_ends(origin)], self.headline.measure.fewest
        return find_calendar(dates, overall, self.seasons.exist, self.period, fewest)

    @property
    def dates(self) -> Dates:
        return self.latest.dates

    @property
    def axis(self) -> Axis:
        return self.latest.axis

    @property
    def catalogue(self) -> Signals:
        """What each signal is, in the order of the pages."""
        return self.latest.signals

    @property
    def weekly(self) -> bool:
        """Each row covers a whole step: a week, or a month."""
        return self.period.row_ticks == STEP

    @property
    def is_reported_daily(self) -> bool:
        """Every day is a version, as in a line list with report dates."""
        return self.source_rows[""].is_reported_daily

    @property
    def per(self) -> float | None:
        return self.headline.measure.per

    @property
    def has_model(self) -> bool:
        """The paper's model needs cases, by the day or the week. A group has none of its own."""
        return "cases" in self.signals and self.period.has_days and not self.group

    @property
    def has_reproduction(self) -> bool:
        """The headline follows infections of a known interval, closely enough for the renewal equation."""
        return self.headline.measure.is_flow and self.period.has_days and self.facts.has_interval

    @property
    def population(self) -> Floats:
        """For each region; NaN where unknown."""
        return self.latest.population[:, -1]

    @property
    def last_date(self) -> date:
        return self.dates[-1].item()

    @property
    def last_day(self) -> int:
        return len(self.dates) - 1

    @property
    def parts(self) -> range:
        """The rows of all regions but the total, which would count every case twice."""
        return range(len(self.regions) - bool(self.total))

    @property
    def whole(self) -> str | None:
        """The place that stands for everyone: the total, or the only region."""
        return self.total or (self.regions[0] if len(self.regions) == 1 else None)

    @property
    def simulated(self) -> bool:
        return self.publisher == SIMULATOR

    @cached_property
    def signals(self) -> tuple[str, ...]:
        """The signals that have a value."""
        return tuple(name for name, values in self.reported.items() if not np.isnan(values).all())

    @cached_property
    def targets(self) -> tuple[str, ...]:
        """The signals that are forecast. Where there are cases, active cases can always be estimated.

        A group is forecast by its headline alone.
        """
        if self.group:
            return (self.headline.name,)
        available = {*self.signals, *(["active"] if self.has_model else [])}
        return tuple(name for name, signal in self.catalogue.items() if signal.forecast and name in available)

    @property
    def usual_names(self) -> Collection[str]:
        """The regions' names that come from an atlas, and so cannot collide."""
        return self.atlas.populations if self.atlas else ()

    @cached_property
    def known_area(self) -> Atlas | None:
        """That of the settings, or the one whose regions these plainly are."""
        return self.atlas or recognise(list(self.regions[: len(self.parts)]))

    @cached_property
    def tiles(self) -> dict[str, Tile] | None:
        """For a map, if most of a known area's regions are there."""
        known = self.known_area
        return (
            known.tiles if known and 2 * len(known.tiles.keys() & self.regions) > len(known.tiles) else None
        )

    @cached_property
    def faults_by_region(self) -> dict[str, list[Fault]]:
        grouped: dict[str, list[Fault]] = {}
        for fault in self.faults:
            grouped.setdefault(fault.region, []).append(fault)
        return grouped

    @cached_property
    def has_population(self) -> bool:
        return not np.isnan(self.population).all()

    @property
    def has_deaths(self) -> bool:
        return "deaths" in self.signals

    def day(self, when: date) -> int:
        """The column of a date; it may lie outside the grid."""
        return int(self.axis.tick_of(np.array(when, dtype="datetime64[D]")))

    def date_of(self, day: float) -> date | None:
        """The inverse of `day`; None for a day that is unknown or never comes."""
        if 0 <= day < len(self.axis):  # the usual case, which needs no calendar
            return to_date(self.axis.dates[int(day)])
        return to_date(self.axis.date_of(np.array(math.floor(day)))) if np.isfinite(day) else None

    def after(self, origins: Ints | int, steps: Ints | int) -> Dates:
        """The last days of the steps that come so many after the `origins`, as could be foreseen on those."""
        return self.period.after(self.dates[origins], steps)

    def cases_up_to(self, when: date) -> Floats:
        """Each region's running total of cases; NaN if the source does not reach that date."""
        if not 0 <= self.day(when) <= self.last_day:
            return self.later_cases.get(when, np.full(len(self.regions), np.nan))
        return carry_forward(self.reported.cases)[:, self.day(when)]

    def rows(self, names: str | Iterable[str] | None) -> list[int]:
        """The rows of the named regions, however they are spelled; all rows if none is named."""
        folded = {fold(region): row for row, region in enumerate(self.regions)}
        rows = []
        for name in [names] if isinstance(names, str) else names or ():
            if name not in self.regions and fold(name) not in folded:
                raise ReportgenError(f"The data have no region '{name}'. {suggest(name, self.regions)}")
            rows.append(self.regions.index(name) if name in self.regions else folded[fold(name)])
        return list(dict.fromkeys(rows)) or list(range(len(self.regions)))

    def observed(self) -> "pd.DataFrame":
        """The source's own figures, with counts as running totals, as in `observed.csv`."""
        return to_frame(self.observed_columns())

    def observed_columns(self) -> Columns:
        """`date, region, active, recovered, deaths, cases` and any further signal, as reported."""
        series = {name: self.reported[name] for name in dict.fromkeys([*SIRD, *self.signals])}
        has_a_value = np.any([~np.isnan(values) for values in series.values()], axis=0)
        days, rows = np.nonzero(has_a_value.T)
        columns = {name: values[rows, days] for name, values in series.items()}
        regions = np.array(self.regions, dtype=object)
        return {"date": self.dates[days], "region": regions[rows], **columns}

    def group_columns(self) -> Columns:
        """`date, region, group, signal, value`, by date. A count is that of the row's own period."""
        tables = []
        for group in self.groups.values():
            for name in group.source_rows[""].signals:
                values = group.of_each_period(name)
                days, rows = np.nonzero(~np.isnan(values).T)
                labels = {"group": group.group, "signal": name}
                tables.append(
                    {"date": self.dates[days], "region": np.array(self.regions, dtype=object)[rows]}
                    | {key: repeated(label, len(days)) for key, label in labels.items()}
                    | {"value": values[rows, days]}
                )
        table = one_below_another(tables)
        in_order = np.argsort(table["date"], kind="stable")
        return {name: values[in_order] for name, values in table.items()}

    def of_each_period(self, name: str) -> Floats:
        """(regions, days): each row's own figure. A source's first running total is of no known period."""
        signal, values = self.catalogue[name], self.reported[name]
        if not signal.measure.has_running_total:
            return values
        before = lagged(carry_forward(values), 1)
        return (values - (np.nan_to_num(before) if self.is_given_as_new(name) else before)).round(9)

    def is_given_as_new(self, name: str) -> bool:
        """The signal's source has each row's own count, and no running total."""
        rows = self.source_rows.get(name) or self.source_rows[""]
        return self.catalogue[name].new_key in rows.values

    def implausible(self) -> list[Fault]:
        """The faults that make the newest day unbelievable.

        Among very many regions some small one is nearly always off, so there a fault must also matter.
        """
        newest = [fault for fault in self.faults if fault.grave and fault.last_day == self.last_date]
        return [fault for fault in newest if len(self.regions) <= _FEW_REGIONS or self._matters(fault)]

    def _matters(self, fault: Fault) -> bool:
        """Whether it moves a series by a hundredth of the largest count in it."""
        if not fault.region or fault.series not in self.latest.usable:
            return True
        largest = float(np.nan_to_num(self.latest.usable[fault.series][:, -1]).max())
        return abs(fault.value) >= largest / 100

    def warn_of_assumptions(self) -> None:
        for fault in [fault for fault in self.faults if fault.is_about_reading][:_MOST_WARNINGS]:
            log.warning("%s", fault)

    def cautions(self, region: str | None = None) -> list[Fault]:
        """What the reader must be told of the last step, in one region or in all. The total has everyone's.

        A likely rename is told for as long as the old name counts as late.
        """
        found = [
            fault for fault in self._cautions if region in (None, self.total) or fault.region in ("", region)
        ]
        return sorted(found, key=lambda fault: (fault.region != region, not fault.casts_doubt))

    @cached_property
    def _cautions(self) -> list[Fault]:
        def is_recent(fault: Fault) -> bool:
            age = self.last_day - self.day(fault.last_day or self.last_date)
            return age < (SILENCE if fault.kind == "like_renamed" else STEP)

        return [fault for fault in self.faults if fault.is_caution and is_recent(fault)]

    def is_unconfirmed(self, region: str, signal: str) -> bool:
        """The last step's figure is far from those before it. A total's is, if such a part is much of it."""
        doubts = [fault for fault in self.cautions(region) if fault.casts_doubt and fault.series == signal]
        if not doubts or any(fault.region in ("", region) for fault in doubts):
            return bool(doubts)
        weekly = self.latest.source_timelines[signal].weekly[: len(self.parts), -1]
        in_doubt = sum(abs(each.value - each.other) for each in doubts)
        return self.summed and bool(in_doubt > _MUCH * np.nansum(weekly))

    def objection(self) -> str | None:
        """Why the newest day cannot be true, if it cannot. Old blemishes pass."""
        faults = [str(fault) for fault in self.implausible()[:_MOST_FAULTS_NAMED]]
        listed = "".join(f"\n  {fault}" for fault in faults) if len(faults) > 1 else f" {''.join(faults)}"
        if any(fault.kind == "future" for fault in self.implausible()):
            listed += f'\nIf that date is mistyped, set skip_dates = ["{self.last_date}"].'
        return f"The newest day, {self.last_date}, is implausible:{listed}" if faults else None

    def require_plausible(self, strict: bool) -> None:
        """Warn if the newest day is implausible; if `strict`, refuse it."""
        if objection := self.objection():
            if strict:
                raise DataError(objection)
            log.warning("%s", objection)
