"""Whether today's data continue those that were last published."""

import hashlib
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from reportgen.config import Config
from reportgen.core.period import STEP
from reportgen.dataset.dataset import Dataset

_SAMPLED_STEPS = 8
_LEAST_KEPT = 0.9  # of the figures; a source that keeps a moving window loses a few as it gains others
_ANOTHER_UNIT = 30  # times
_NEARLY_EQUAL = 0.05


class Extent(NamedTuple):
    """How much of a source a build published. An older archive tells only the date and the regions."""

    last_date: date
    regions: tuple[str, ...] = ()  # all that have ever had a page
    figures: int = 0  # of the headline, in all places
    sample: dict[str, float] | None = None  # the last steps of the total or the last region, by date
    source: str = ""  # a digest of the setting
    scope: str = ""  # a digest of the settings that choose among the source's figures

    @classmethod
    def of(cls, dataset: Dataset, config: Config) -> "Extent":
        name = dataset.headline.name
        figures = (~np.isnan(dataset.reported[name][: len(dataset.regions) - dataset.summed])).sum()
        scope = config.model_dump_json(include={"regions", "leave_out", "where", "per"}) + name
        sample = dict(list(_steps(dataset).items())[-_SAMPLED_STEPS:])
        digests = _digest(repr(config.sources)), _digest(scope)
        return cls(dataset.last_date, tuple(dataset.regions), int(figures), sample, *digests)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Extent":
        last_date, regions, *others = (stored[key] for key in cls._fields)
        return cls(date.fromisoformat(last_date), tuple(regions), *others)

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"last_date": str(self.last_date)}


def is_of_the_same_series(earlier: Extent, dataset: Dataset, config: Config) -> bool:
    """It has the same source, or most of the same figures. A site's folder may have held another report."""
    if earlier.source == Extent.of(dataset, config).source:
        return True
    factors = _factors(earlier, dataset)
    return bool(2 * (np.abs(factors - 1) <= _NEARLY_EQUAL).sum() > len(factors))


def break_with(earlier: Extent, dataset: Dataset, config: Config) -> str | None:
    """Say how the data fail to continue the `earlier` ones. Withdrawing the newest date is no failure."""
    today = Extent.of(dataset, config)
    if dataset.day(earlier.last_date) - dataset.last_day > _longest_recent_gap(dataset):
        return f"The data end on {today.last_date}, and those already published reach {earlier.last_date}."
    if earlier.scope != today.scope:
        return None
    is_told = any(fault.kind == "lost_files" for fault in dataset.faults)
    if today.figures + len(dataset.regions) < _LEAST_KEPT * earlier.figures and not is_told:
        return (
            f"The source has lost some of its history: it has {today.figures:,} figures of "
            f"{dataset.headline.name}, from {dataset.dates[0]} on, and had {earlier.figures:,}."
        )
    factors = _factors(earlier, dataset)
    if len(factors) and not 1 / _ANOTHER_UNIT < (factor := np.median(factors)) < _ANOTHER_UNIT:
        return f"The source's earlier figures are now {factor:.3g} times those already published."
    return None


def _longest_recent_gap(dataset: Dataset) -> int:
    """In ticks, and at most a step. A source without weekends goes back three days if it withdraws Monday."""
    reported = np.flatnonzero(~np.isnan(dataset.reported[dataset.headline.name]).all(axis=0))
    return min(int(np.diff(reported[-STEP - 1 :]).max(initial=dataset.period.row_ticks)), STEP)


def _steps(dataset: Dataset) -> dict[str, float]:
    """The positive values by date. A summed total has none of its own, so the last region stands in."""
    weekly = dataset.latest.source_timelines[dataset.headline.name].weekly[-1 - dataset.summed]
    return {str(dataset.dates[tick]): float(f"{weekly[tick]:.6g}") for tick in np.flatnonzero(weekly > 0)}


def _factors(earlier: Extent, dataset: Dataset) -> np.ndarray:
    today = _steps(dataset)
    return np.array([today[day] / then for day, then in (earlier.sample or {}).items() if day in today])


def _digest(text: str) -> str:
    """An address may hold a password, and a site is public."""
    return hashlib.sha256(text.encode()).hexdigest()[:8]
