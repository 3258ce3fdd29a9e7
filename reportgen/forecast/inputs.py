"""All that a member may know at an origin.

Arrays have regions and origins as their first two axes. A last axis of weeks runs oldest first.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reportgen.config import ModelSettings
from reportgen.core.arrays import Bools, Floats, Ints, batches, significant
from reportgen.core.period import STEP, Axis
from reportgen.core.signals import Signals
from reportgen.dataset.as_of import DataAsOf
from reportgen.dataset.dataset import Dataset
from reportgen.forecast import cleaning
from reportgen.forecast.nowcast import Nowcasts, nowcast_of
from reportgen.forecast.outcomes import on_the_basis_of_the_origin, series_for
from reportgen.forecast.quantiles import HORIZONS, at_settling_origin
from reportgen.forecast.recent import RecentWeeks, recent_weeks_of
from reportgen.forecast.revisions import Revisions, estimate_revisions

_RATE_DIGITS = 6  # significant figures of a published rate
_CELLS_AT_ONCE = 1000  # pairs of a region and an origin, whose windows fit the processor's cache


class VersionInputs(NamedTuple):
    """What one version of the source tells the forecast, at the origins that see that version."""

    recent: dict[str, RecentWeeks]
    nowcasts: dict[str, Nowcasts]
    settled: dict[str, Floats]  # by timeline: the newest week that is not provisional, with its nowcast
    weights: dict[str, Floats]  # by target, if the total is summed: (parts, origins)
    estimated: Bools  # active cases are reconstructed
    population: Floats
    has_whole_steps: Bools  # (1, origins): the rows so far are weekly or monthly


@dataclass(frozen=True)
class ForecastInputs:
    """Each signal's last weeks, their expected revisions and their outcomes, at every origin."""

    origins: Ints  # a week apart
    signals: Signals
    axis: Axis
    recent: dict[str, RecentWeeks]  # by target
    nowcasts: dict[str, Nowcasts]  # by target
    revisions: dict[str, Revisions]  # by target: by the nowcast where there is one, else the usual ones
    first_outcomes: dict[str, Floats]  # by target: (regions, origins, horizons), each as it was first known
    weeks_to_settle: int  # from the end of a week until its outcome is known
    weights: dict[str, Floats]
    estimated: Bools
    population: Floats
    settings: ModelSettings
    has_whole_steps: Bools

    @classmethod
    def of(
        cls, origins: Ints, by_version: Sequence[VersionInputs], dataset: Dataset, settings: ModelSettings
    ) -> "ForecastInputs":
        """Join the versions' inputs, and learn from them how the newest weeks are usually revised."""
        whole: VersionInputs = join_origins(by_version)
        wait = weeks_to_settle(dataset)
        weeks = {name: at_settling_origin(values, wait) for name, values in whole.settled.items()}
        outcomes = on_the_basis_of_the_origin(weeks, dataset.catalogue, whole.estimated, whole.weights)
        is_version = np.isin(origins, dataset.versions.newest_days if dataset.versions else [])
        revisions = {}
        for name, own in whole.recent.items():
            nowcasts, usual = whole.nowcasts[name], estimate_revisions(own, is_version, name in whole.weights)
            revisions[name] = nowcasts.in_place_of(usual, own)
            # Outcomes are kept as reported, and give the nowcast again when they are revised.
            outcomes[name] /= np.exp(
                at_settling_origin(revisions[name].growth[..., -1] * nowcasts.exist, wait)
            )
        return cls(
            origins=origins,
            signals=dataset.catalogue,
            axis=dataset.axis,
            recent=whole.recent,
            nowcasts=whole.nowcasts,
            revisions=revisions,
            first_outcomes=outcomes,
            weeks_to_settle=wait,
            weights=whole.weights,
            estimated=whole.estimated,
            population=whole.population,
            settings=settings,
            has_whole_steps=whole.has_whole_steps,
        )

    def revised(self, target: str) -> RecentWeeks:
        """Return the last weeks as they are expected to become, by their nowcast or the usual revision."""
        return self.nowcasts[target].applied_to(self.revisions[target].applied_to(self.recent[target]))

    def completed(self, target: str) -> RecentWeeks:
        """Return the last weeks as reported, but with their nowcast where they have one."""
        return self.nowcasts[target].applied_to(self.recent[target])

    def lengths(self, target: str, steps: Ints = HORIZONS) -> Floats:
        """(origins, steps): each coming month's length against the mean; 1 where that does not matter."""
        ends = self.origins[:, None] + STEP * steps
        return (
            self.axis.step_length(ends) if self.signals[target].measure.accumulates else np.ones(ends.shape)
        )

    def publishable(self, target: str, values: Floats, cells: tuple[Ints, ...] = ()) -> Floats:
        """Round and bound forecasts as they are published, and drop those of regions that no longer report.

        People are whole and within the population. All else keeps its fractions, within its measure's bounds.

        Args:
            values: (regions, origins, horizons, levels), in the signal's own unit.
            cells: The regions and origins that the `values` are of, as from `np.ix_`; by default all.
        """
        recent, signal = self.recent[target], self.signals[target]
        most = np.floor(self.population[cells]) if math.isfinite(signal.most_per_person) else np.inf
        published = np.round(values)
        np.clip(published, 0, np.expand_dims(np.nan_to_num(most, nan=np.inf), (-1, -2)), out=published)
        if (is_measured := ~recent.counts_people[cells]).any():
            last = (recent.last[cells] * recent.unit[cells])[is_measured, None, None]
            bounded = signal.measure.bounded(values[is_measured], last)
            published[is_measured] = significant(bounded, _RATE_DIGITS)
        published[~recent.reporting[cells]] = np.nan
        return published


def weeks_to_settle(dataset: Dataset) -> int:
    """Return for how many steps a figure stays provisional, by the setting `incomplete_days`."""
    return math.ceil(dataset.incomplete_days / dataset.period.step_days)


def in_chunks(origins: Ints, regions: int) -> list[Ints]:
    """Split the `origins` into runs whose windows, for so many `regions`, fit the processor's cache."""
    return [origins[some] for some in batches(len(origins), regions, _CELLS_AT_ONCE)]


def inputs_of_version(data: DataAsOf, origins: Ints, dataset: Dataset) -> VersionInputs:
    """Read each target's cleaned last weeks, nowcast and newest outcome from one version of the source."""
    chunks = in_chunks(origins, len(dataset.regions))
    expected, recent, nowcasts = data.expected, {}, {}
    for target in dataset.targets:
        parts = [
            recent_weeks_of(
                expected.recent_per_mean_period(target, days, cleaning.WINDOW_DAYS),
                data.measure(target),
                days,
            )
            for days in chunks
        ]
        recent[target], nowcasts[target] = nowcast_of(data, target, origins, join_origins(parts))
    settled_days = origins - STEP * weeks_to_settle(dataset)
    return VersionInputs(
        recent=recent,
        nowcasts=nowcasts,
        settled={
            name: expected.outcomes(name, settled_days, origins) for name in series_for(data, dataset.targets)
        },
        weights={
            name: data.weights(name, each.reporting, origins)
            for name, each in recent.items()
            if data.is_summed(name)
        },
        estimated=data.estimated(origins),
        population=data.population[:, origins],
        has_whole_steps=data.has_whole_steps[None, origins],
    )


def join_origins(parts: Sequence[Any]) -> Any:
    """Join arrays along their axis of origins. Dictionaries and named tuples are joined field by field."""
    first = parts[0]
    if isinstance(first, dict):
        return {key: join_origins([part[key] for part in parts]) for key in first}
    if isinstance(first, tuple):
        return type(first)(*map(join_origins, zip(*parts, strict=True)))
    return np.concatenate(parts, axis=1)
