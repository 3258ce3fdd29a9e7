"""The shape of a forecast, and the outcomes it is judged by."""

from dataclasses import dataclass

import numpy as np

from reportgen.arrays import Bools, Floats, Ints
from reportgen.model.series import Series

TARGETS = ("cases", "deaths", "active")
HORIZONS = np.arange(1, 5)  # weeks
LEVELS = np.array([0.01, 0.025, *np.round(np.arange(1, 20) * 0.05, 2), 0.975, 0.99])
MEDIAN = 11
BAND_50, BAND_95 = (6, 16), (1, 21)
SHOWN = [BAND_95[0], BAND_50[0], MEDIAN, BAND_50[1], BAND_95[1]]


@dataclass(frozen=True)
class Forecast:
    """For each target, an array of shape (regions, origins, horizons, levels), NaN where none is made.

    A point forecast has a last axis of length one: all its quantiles are equal.
    """

    origins: Ints  # days of the dataset
    values: dict[str, Floats]
    estimated: Bools  # (regions, origins): `active` means reconstructed active cases

    def quantiles(self, target: str) -> Floats:
        values = self.values[target]
        return np.broadcast_to(values, (*values.shape[:-1], len(LEVELS)))

    def since(self, day: int) -> "Forecast":
        first = int(np.searchsorted(self.origins, day))
        values = {target: each[:, first:] for target, each in self.values.items()}
        return Forecast(self.origins[first:], values, self.estimated[:, first:])


def weekly_origins(last: int) -> Ints:
    """Every seventh day, from the start of the data to `last`."""
    return np.arange(last % 7, last + 1, 7)


def outcomes(series: Series, origins: Ints, estimated: Bools) -> dict[str, Floats]:
    """What was then reported, shape (regions, origins, horizons); NaN where that is not known.

    An outcome uses nothing dated after the end of its week. Where `estimated`, active cases are estimated.
    """
    ends = origins[:, None] + 7 * HORIZONS

    def on(name: str, days: Ints) -> Floats:
        inside = np.clip(days, 0, series.estimated.shape[1] - 1)
        return np.where(
            series.latest[name][:, inside] == days, getattr(series.filled, name)[:, inside], np.nan
        )

    cases = on("cases", ends)
    earlier = np.clip(ends - series.settings.recovery_days, 0, series.estimated.shape[1] - 1)
    recent = np.maximum(cases - series.filled.cases[:, earlier], 0)
    return {
        "cases": cases - on("cases", ends - 7),
        "deaths": on("deaths", ends) - on("deaths", ends - 7),
        "active": np.where(estimated[..., None], recent, on("active", ends)),
    }
