"""The tidy table that every source ends in."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from reportgen.arrays import Dates, Floats
from reportgen.config import suggest
from reportgen.errors import DataError, ReportgenError
from reportgen.sources.faults import Fault
from reportgen.sources.names import fold

log = logging.getLogger(__name__)

_FEW_REGIONS = 50


class Counts(NamedTuple):
    """Arrays of shape (regions, days): cumulative but for `active`, NaN where unknown."""

    active: Floats
    recovered: Floats
    deaths: Floats
    cases: Floats

    def map(self, function: Callable[[Floats], Floats]) -> "Counts":
        return Counts(*map(function, self))


@dataclass(frozen=True)
class Publisher:
    """What a known file's layout tells about it."""

    name: str
    credit: str = ""
    url: str = ""
    disease: str = ""
    total: str = "Total"
    headers: tuple[str, ...] = ()  # the file is this publisher's if it has them all, as `fold` writes them


@dataclass(frozen=True)
class Dataset:
    """Counts on a grid of every day. Weekly rows fill one day in seven and leave the rest unknown."""

    dates: Dates
    regions: tuple[str, ...]  # the total, if any, comes last
    total: str | None
    population: Floats  # NaN where unknown
    reported: Counts
    usable: Counts  # `reported` without the values set aside as swapped or impossible
    weekly: bool
    italian: bool  # the regions are Italy's
    publisher: Publisher
    faults: tuple[Fault, ...]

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
    def simulated(self) -> bool:
        return self.publisher.name == "simulated"

    @cached_property
    def has_population(self) -> bool:
        return not np.isnan(self.population).all()

    @cached_property
    def has_deaths(self) -> bool:
        return not np.isnan(self.reported.deaths).all()

    def day(self, when: date) -> int:
        """The column of a date; it may lie outside the grid."""
        return (when - self.dates[0].item()).days

    def date_of(self, day: float) -> date | None:
        """The inverse of `day`; None for a day that is unknown or never comes."""
        return self.dates[0].item() + timedelta(day) if np.isfinite(day) else None

    def rows(self, names: str | Iterable[str] | None) -> list[int]:
        """The rows of the named regions, however they are spelled; all rows if none is named."""
        folded = {fold(region): row for row, region in enumerate(self.regions)}
        rows = []
        for name in [names] if isinstance(names, str) else names or ():
            if name not in self.regions and fold(name) not in folded:
                raise ReportgenError(f"The data have no region '{name}'. {suggest(name, self.regions)}")
            rows.append(self.regions.index(name) if name in self.regions else folded[fold(name)])
        return list(dict.fromkeys(rows)) or list(range(len(self.regions)))

    def observed(self) -> pd.DataFrame:
        """`date, region, active, recovered, deaths, cases`, as reported."""
        days, rows = np.nonzero(~np.all([np.isnan(series) for series in self.reported], axis=0).T)
        counts = {name: series[rows, days] for name, series in self.reported._asdict().items()}
        regions = np.array(self.regions, dtype=object)
        return pd.DataFrame({"date": self.dates[days], "region": regions[rows], **counts})

    def implausible(self) -> list[Fault]:
        """The faults that make the newest day unbelievable.

        Among very many regions some small one is nearly always off, so there a fault must also matter.
        """
        newest = [fault for fault in self.faults if fault.grave and fault.last_day == self.last_date]
        return [fault for fault in newest if len(self.regions) <= _FEW_REGIONS or self._matters(fault)]

    def _matters(self, fault: Fault) -> bool:
        """Whether it moves a series by a hundredth of the largest count in it."""
        if not fault.series:
            return True
        return abs(fault.value) >= np.nan_to_num(getattr(self.usable, fault.series)[:, -1]).max() / 100

    def vouch(self, strict: bool) -> None:
        """Warn if the newest day is implausible; if `strict`, refuse it. Old blemishes pass."""
        if faults := self.implausible():
            message = "\n  ".join(
                [f"The newest day, {self.last_date}, is implausible:", *map(str, faults[:25])]
            )
            if strict:
                raise DataError(message)
            log.warning("%s", message)
