"""All that a member may know at an origin."""

from dataclasses import dataclass

import numpy as np

from reportgen.arrays import Bools, Floats, Ints, over_grid
from reportgen.forecast import constants
from reportgen.forecast.cleaning import Recent, recent_counts
from reportgen.forecast.quantiles import TARGETS
from reportgen.model.fitting import SILENCE
from reportgen.model.series import Series

_ENOUGH_TO_POOL = 50  # cases a week
_WILDEST = 1.2  # growth beyond which a week counts as an outlier


@dataclass(frozen=True)
class Situation:
    """Arrays whose first two axes are regions and origins. A last axis of weeks runs newest first."""

    origins: Ints  # a week apart
    cases: Floats
    deaths: Floats
    active: Floats
    acceleration: Floats  # how much faster the last days grew than the last week
    delay: dict[str, Ints]  # days since each target's last report
    reporting: dict[str, Bools]  # whether each target can be forecast at all
    estimated: Bools  # active cases are reconstructed
    population: Floats  # (regions, 1)
    generation_days: float

    @classmethod
    def of(cls, series: Series, origins: Ints) -> "Situation":
        def look_back(rows: Ints, days: Ints) -> tuple[np.ndarray, ...]:
            cases, deaths = (recent_counts(series, name, rows, days) for name in ("cases", "deaths"))
            end = np.maximum(series.latest["cases"][rows, days], 0)
            active = series.state(rows, days, end[:, None] - 7 * np.arange(3)).active
            return (
                cases.weekly,
                deaths.weekly,
                active,
                _acceleration(cases),
                cases.delay,
                deaths.delay,
                days - end,
            )

        cases, deaths, active, acceleration, *delays = over_grid(look_back, len(series.population), origins)
        latest = {name: series.latest[name][:, origins] for name in ("cases", "deaths")}
        reporting = {
            name: (day > series.first[:, None]) & (origins - day <= SILENCE) for name, day in latest.items()
        }
        return cls(
            origins=origins,
            cases=cases,
            deaths=deaths,
            active=active,
            acceleration=acceleration,
            delay=dict(zip(TARGETS, delays, strict=True)),
            reporting={**reporting, "active": reporting["cases"]},
            estimated=series.estimated[:, origins],
            population=series.population[:, None],
            generation_days=series.settings.generation_days,
        )

    def publishable(self, target: str, values: Floats) -> Floats:
        """Forecasts (regions, origins, horizons, levels) in whole people; none where reports have ceased."""
        bounded = np.fmin(np.round(np.maximum(values, 0)), np.floor(self.population[..., None, None]))
        bounded[~self.reporting[target]] = np.nan
        return bounded

    def typical(self, values: Floats) -> Floats:
        """At each origin, the median over the regions with enough cases; a region's own value if none has."""
        counted = self.cases[..., :2].min(axis=-1) >= _ENOUGH_TO_POOL
        ordered = np.sort(np.where(counted, values, np.inf), axis=0)
        count = counted.sum(axis=0)
        middle = np.take_along_axis(ordered, np.stack([np.maximum(count - 1, 0) // 2, count // 2]), axis=0)
        return np.where(count > 0, middle.mean(axis=0), values)


def growth(new: Floats, old: Floats) -> Floats:
    ratio = (new + constants.SMALL_COUNT) / (old + constants.SMALL_COUNT)
    return np.clip(np.log(ratio), -_WILDEST, _WILDEST)


def jerks(weekly: Floats) -> Floats:
    """The size of each second difference of growth, which a smooth wave keeps near zero."""
    return np.abs(np.diff(growth(weekly[..., :-1], weekly[..., 1:]), 2))


def roughness(weekly: Floats) -> Floats:
    """How erratically growth has jumped about lately: near 0.1 for steady reporting, 1 for dumps."""
    return jerks(weekly).mean(axis=-1)


def _acceleration(cases: Recent) -> Floats:
    """Each day is set against the same weekday a week before, and weights halve with each day of age."""
    weights = 0.5 ** np.arange(6, -1, -1)
    last_week, week_before = cases.daily[:, -7:], cases.daily[:, -14:-7]
    latest = growth((last_week * weights).sum(axis=1), (week_before * weights).sum(axis=1))
    whole = growth(last_week.sum(axis=1) * weights.mean(), week_before.sum(axis=1) * weights.mean())
    return np.clip(latest - whole, -constants.MAX_ACCELERATION, constants.MAX_ACCELERATION)
