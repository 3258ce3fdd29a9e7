"""All that a member may know at an origin.

Arrays have regions and origins as their first two axes. A last axis of weeks runs oldest first.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reportgen.arrays import Bools, Floats, Ints, significant
from reportgen.catalogue import SIGNALS
from reportgen.config import ModelSettings
from reportgen.forecast import cleaning, constants
from reportgen.forecast.outcomes import on_the_basis_of_the_origin, series_for
from reportgen.forecast.quantiles import HORIZONS
from reportgen.signals.dataset import Dataset
from reportgen.signals.history import Known
from reportgen.signals.windows import Windows

_ENOUGH_TO_POOL = 50  # a week, for a region to count toward the typical one
_LARGEST_GROWTH = 1.2  # beyond which a week counts as an outlier
_RATE_AS_COUNT = 1000  # a rate is scaled so that its highest recent week is this many
_RATE_DIGITS = 6  # significant figures of a published rate
_CELLS_AT_ONCE = 1000  # pairs of a region and an origin, whose windows fit the processor's cache


class Recent(NamedTuple):
    """One signal's last weeks, up to its last complete report."""

    weekly: Floats  # (regions, origins, weeks): cleaned, in multiples of `unit`
    acceleration: Floats  # how much faster the last days grew than the last week
    delay: Ints  # days from that report to the origin
    overdue: Ints  # those of them on which a report was due
    reporting: Bools  # whether the signal can be forecast at all
    unit: Floats  # 1 for counts of people

    @property
    def last(self) -> Floats:
        return self.weekly[..., -1]

    def typical(self, values: Floats) -> Floats:
        """At each origin, the median over the regions with enough to count; a region's own if none has."""
        counted = self.reporting & (self.weekly[..., -2:].min(axis=-1) >= _ENOUGH_TO_POOL)
        ordered = np.sort(np.where(counted, values, np.inf), axis=0)
        count = counted.sum(axis=0)
        middle = np.take_along_axis(ordered, np.stack([np.maximum(count - 1, 0) // 2, count // 2]), axis=0)
        return np.where(count > 0, middle.mean(axis=0), values)


class Snapshot(NamedTuple):
    """What one version of the data says at some origins."""

    recent: dict[str, Recent]
    settled: dict[str, Floats]  # by timeline: the newest week that is complete, as reported at the origin
    weights: dict[str, Floats]  # by target, if the total is summed: (parts, origins)
    estimated: Bools  # active cases are reconstructed
    population: Floats


@dataclass(frozen=True)
class Situation:
    origins: Ints  # a week apart
    recent: dict[str, Recent]  # by target
    learnt: dict[str, Floats]  # by target: (regions, origins, horizons), each outcome as it was first known
    weeks_to_settle: int  # from the end of a week until its outcome is known
    weights: dict[str, Floats]
    estimated: Bools
    population: Floats
    settings: ModelSettings

    @classmethod
    def of(
        cls, origins: Ints, snapshots: Sequence[Snapshot], dataset: Dataset, settings: ModelSettings
    ) -> "Situation":
        whole: Snapshot = join_origins(snapshots)
        wait = weeks_to_settle(dataset)
        known_at = np.arange(len(origins))[:, None] + HORIZONS + wait
        weeks = {
            name: np.where(known_at < len(origins), values[:, np.minimum(known_at, len(origins) - 1)], np.nan)
            for name, values in whole.settled.items()
        }
        learnt = on_the_basis_of_the_origin(weeks, whole.estimated, whole.weights)
        return cls(
            origins, whole.recent, learnt, wait, whole.weights, whole.estimated, whole.population, settings
        )

    def publishable(self, target: str, values: Floats) -> Floats:
        """Forecasts (regions, origins, horizons, levels) as published; none where reports have ceased.

        People are whole and within the population. Rates keep their fractions.
        """
        recent, positive = self.recent[target], np.maximum(values, 0)
        most = np.nan_to_num(np.floor(self.population), nan=np.inf)
        published = np.minimum(np.round(positive), most[..., None, None])
        is_rate = (recent.unit != 1) | (SIGNALS[target].kind == "rate")
        published[is_rate] = significant(positive[is_rate], _RATE_DIGITS)
        published[~recent.reporting] = np.nan
        return published


def weeks_to_settle(dataset: Dataset) -> int:
    return math.ceil(dataset.incomplete_days / 7)


def take_snapshot(known: Known, origins: Ints, dataset: Dataset) -> Snapshot:
    step = max(_CELLS_AT_ONCE // len(dataset.regions), 1)
    chunks = [origins[start : start + step] for start in range(0, len(origins), step)]
    recent: dict[str, Recent] = {
        target: join_origins(
            [look_back(known.recent(target, days, cleaning.WINDOW_DAYS), target, days) for days in chunks]
        )
        for target in dataset.targets
    }
    settled_days = origins - 7 * weeks_to_settle(dataset)
    return Snapshot(
        recent=recent,
        settled={name: known.outcomes(name, settled_days, origins) for name in series_for(dataset.targets)},
        weights={
            name: known.weights(name, each.reporting, origins)
            for name, each in recent.items()
            if known.summed
        },
        estimated=known.estimated(origins),
        population=known.population(origins),
    )


def join_origins(parts: Sequence[Any]) -> Any:
    """Arrays, or like dictionaries and named tuples of them, joined along the axis of origins."""
    first = parts[0]
    if isinstance(first, dict):
        return {key: join_origins([part[key] for part in parts]) for key in first}
    if isinstance(first, tuple):
        return type(first)(*map(join_origins, zip(*parts, strict=True)))
    return np.concatenate(parts, axis=1)


def look_back(windows: Windows, target: str, origins: Ints) -> Recent:
    is_level = SIGNALS[target].kind == "level"
    unit = _unit(windows, target)
    counts = np.round(windows.daily / unit[..., None], 7)  # so that a rate's unit cannot tip a threshold
    daily, silent_days, usual_pause = (cleaning.clean_level if is_level else cleaning.clean_flow)(counts)
    delay = np.where(windows.reporting, origins - windows.end + silent_days, 0)
    by_week = daily.reshape(*daily.shape[:-1], cleaning.WEEKS, 7)
    return Recent(
        weekly=by_week[..., -1] if is_level else by_week.sum(axis=-1),  # whole weeks cancel the weekdays
        acceleration=_acceleration(daily),
        delay=delay,
        overdue=np.maximum(delay - usual_pause, 0),
        reporting=windows.reporting,
        unit=unit,
    )


def _unit(windows: Windows, target: str) -> Floats:
    """What one count stands for. The members' constants are for counts, so a rate is scaled to their size."""
    if not windows.fractional.any():
        return np.ones(windows.end.shape)
    signal = SIGNALS[target]
    highest = np.nan_to_num(np.abs(windows.daily)).max(axis=-1) * (1 if signal.kind == "level" else 7)
    unit = np.where(highest > 0, highest / _RATE_AS_COUNT, np.finfo(float).tiny)
    return np.where(windows.fractional, unit if signal.kind == "rate" else np.minimum(unit, 1), 1)


def growth(new: Floats, old: Floats) -> Floats:
    """log((new + c) / (old + c)), where the constant c keeps a handful of cases from showing a trend."""
    quotient = (new + constants.SMALL_COUNT) / (old + constants.SMALL_COUNT)
    return np.clip(np.log(quotient), -_LARGEST_GROWTH, _LARGEST_GROWTH)


def weekly_growth(weekly: Floats) -> Floats:
    return growth(weekly[..., 1:], weekly[..., :-1])


def second_differences(weekly: Floats) -> Floats:
    """The size of each second difference of growth, which a smooth wave keeps near zero."""
    return np.abs(np.diff(weekly_growth(weekly), 2))


def roughness(weekly: Floats) -> Floats:
    """How erratically growth has jumped about lately: near 0.1 for steady reporting, 1 for dumps."""
    return second_differences(weekly).mean(axis=-1)


def _acceleration(daily: Floats) -> Floats:
    """Each day is set against the same weekday a week before, and weights halve with each day of age."""
    weights = 0.5 ** np.arange(6, -1, -1)
    last_week, week_before = daily[..., -7:], daily[..., -14:-7]
    latest = growth((last_week * weights).sum(axis=-1), (week_before * weights).sum(axis=-1))
    whole = growth(last_week.sum(axis=-1) * weights.mean(), week_before.sum(axis=-1) * weights.mean())
    return np.clip(latest - whole, -constants.MAX_ACCELERATION, constants.MAX_ACCELERATION)
