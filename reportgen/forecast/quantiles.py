"""The shape of a forecast."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reportgen.core.arrays import Bools, Floats, Ints, batches

HORIZONS = np.arange(1, 5)  # weeks
IN_TWO_WEEKS = 1  # a position among them
LEVELS = np.array([0.01, 0.025, *np.round(np.arange(1, 20) * 0.05, 2), 0.975, 0.99])
MEDIAN = 11
BAND_50, BAND_95 = (6, 16), (1, 21)
SHOWN = [BAND_95[0], BAND_50[0], MEDIAN, BAND_50[1], BAND_95[1]]
_FORECASTS_AT_ONCE = 2000


@dataclass(frozen=True)
class OnDemand:
    """In the place of an array (regions, origins, horizons, levels), whose parts are made when indexed.

    The quantiles of all past origins would be half of a large build's memory, and each is needed only once.
    """

    shape: tuple[int, ...]
    make: Callable[[tuple[Ints, ...]], Floats]  # for a mesh of regions and origins, as from `np.ix_`

    def __getitem__(self, index: Any) -> Floats:
        """The first two indices choose regions and origins, each by itself."""
        index = index if isinstance(index, tuple) else (index, slice(None))
        chosen = [np.arange(length)[some] for length, some in zip(self.shape, index[:2], strict=False)]
        values = self.make(np.ix_(*map(np.atleast_1d, chosen)))
        return values[*(slice(None) if some.ndim else 0 for some in chosen), *index[2:]]


@dataclass(frozen=True)
class Forecast:
    """For each target, an array of shape (regions, origins, horizons, levels), NaN where none is made.

    A point forecast has a last axis of length one: all its quantiles are equal.
    """

    origins: Ints  # days of the dataset
    values: Mapping[str, Floats | OnDemand]
    estimated: Bools  # (regions, origins): `active` means reconstructed active cases

    def quantiles(self, target: str, cells: Any = slice(None)) -> Floats:
        """With all levels, for the `cells` among the regions and origins."""
        values = self.values[target][cells]
        return np.broadcast_to(values, (*values.shape[:-1], len(LEVELS)))

    def at(self, origins: Ints | list[int]) -> "Forecast":
        """Only the forecasts from `origins`, in their order."""
        order = np.argsort(self.origins)
        columns = order[np.searchsorted(self.origins, origins, sorter=order)]
        values = {target: each[:, columns] for target, each in self.values.items()}
        return Forecast(self.origins[columns], values, self.estimated[:, columns])

    @classmethod
    def joined(cls, parts: Sequence["Forecast"]) -> "Forecast":
        values = {
            name: np.concatenate([part.values[name][:] for part in parts], axis=1) for name in parts[0].values
        }
        estimated = np.concatenate([part.estimated for part in parts], axis=1)
        return cls(np.concatenate([part.origins for part in parts]), values, estimated)


def shift_by_horizon(values: Floats, weeks_to_settle: int) -> Floats:
    """`values` (regions, origins, horizons, …), each moved to the origin at which its outcome is known."""
    known = np.zeros_like(values)
    for column, wait in enumerate(HORIZONS + weeks_to_settle):
        known[:, wait:, column] = values[:, :-wait, column]
    return known


def at_settling_origin(values: Floats, weeks_to_settle: int) -> Floats:
    """For each origin and horizon, `values` (regions, origins) at the origin that first knows its outcome."""
    origins = values.shape[1]
    known_at = np.arange(origins)[:, None] + HORIZONS + weeks_to_settle
    return np.where(known_at < origins, values[:, np.minimum(known_at, origins - 1)], np.nan)


def region_batches(forecasts: Floats) -> list[slice]:
    """Slices of (regions, origins, horizons) whose quantiles fit the processor's cache."""
    return batches(len(forecasts), forecasts[0].size, _FORECASTS_AT_ONCE)
