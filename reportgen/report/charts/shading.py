"""The seven shades of the heat maps and of the map of regions."""

import numpy as np

from reportgen.analysis.gather import Analysis
from reportgen.core.arrays import ONE_DAY, Dates, Floats, Ints
from reportgen.core.columns import Columns

UNKNOWN = -1  # as a shade
SHARES_OF_PEAK = np.array([1, 5, 10, 25, 50, 75.0])  # per cent
_LIMITS = len(SHARES_OF_PEAK)
_LADDERS = ([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8], [1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3])  # the finest first


def round_classes(values: Floats) -> Floats:
    """Six round limits that end below the highest values, as close together as still reaches the low ones."""
    low, high = np.quantile(values[values > 0], [0.15, 0.98])
    for ladder in _LADDERS:
        limits = np.outer(10.0 ** np.arange(-9, 16), ladder).ravel()
        top = max(int(np.searchsorted(limits, high)), _LIMITS)
        if limits[top - _LIMITS] <= low:
            break
    return limits[top - _LIMITS : top]


def shades_of(values: Floats, classes: Floats) -> Ints:
    return np.where(np.isnan(values), UNKNOWN, np.searchsorted(classes, values, side="right"))


def week_columns(analysis: Analysis) -> np.ndarray:
    """Which of the analysis's days end a whole week."""
    return np.isin(analysis.days, analysis.backtest.inputs.origins)


def cells(shades: Ints, names: np.ndarray, ends: Dates) -> Columns:
    """Neighbouring weeks of one shade are drawn as one cell. `ends` begins with that of the week before."""
    no_shade = UNKNOWN - 1
    row, first = np.nonzero(np.diff(shades, axis=1, prepend=no_shade))
    _, last = np.nonzero(np.diff(shades, axis=1, append=no_shade))
    found = {
        "region": names[row],
        "date": ends[first] + ONE_DAY,
        "end": ends[last + 1] + ONE_DAY,
        "shade": shades[row, first],
    }
    return {name: column[shades[row, first] != UNKNOWN] for name, column in found.items()}
