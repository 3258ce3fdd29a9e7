"""Array types, and operations on series whose last axis is time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger]
Bools = NDArray[np.bool_]
Dates = NDArray[np.datetime64]

DAY = np.timedelta64(1, "D")  # NumPy deprecates adding a bare number to a date


def last_true(mask: Bools) -> Ints:
    """For each step, the index of the latest true entry up to it, or -1."""
    return np.maximum.accumulate(np.where(mask, np.arange(mask.shape[-1]), -1), axis=-1)


def carry_forward(values: Floats) -> Floats:
    """Fill each gap with the last known value. Leading gaps stay."""
    return np.take_along_axis(values, np.maximum(last_true(~np.isnan(values)), 0), axis=-1)


def interpolate(values: Floats) -> Floats:
    """Fill each row's gaps linearly, and its ends with the nearest value. Empty rows become zero."""
    filled = np.nan_to_num(values)
    steps = np.arange(values.shape[-1])
    known = ~np.isnan(values)
    for row in np.flatnonzero(known.any(axis=-1) & ~known.all(axis=-1)):
        filled[row] = np.interp(steps, steps[known[row]], values[row, known[row]])
    return filled


def lagged(values: Floats, steps: int) -> Floats:
    """The value `steps` earlier; NaN before the start."""
    result = np.full(values.shape, np.nan)
    if steps < values.shape[-1]:
        result[..., steps:] = values[..., : values.shape[-1] - steps]
    return result


def change(values: Floats, steps: int) -> Floats:
    """The change over the last `steps`, or since the start where the series is younger."""
    return values - values[..., np.maximum(np.arange(values.shape[-1]) - steps, 0)]


def ratio(top: Floats | Ints | float, bottom: Floats | Ints | float, otherwise: float = 0.0) -> Floats:
    """`top / bottom` where `bottom` is positive, else `otherwise`."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise, dtype=float)
    return np.divide(top, bottom, out=result, where=bottom > 0)


def over_grid(
    function: Callable[[Ints, Ints], tuple[np.ndarray, ...]], rows: int, days: Ints
) -> list[np.ndarray]:
    """Apply `function` to every pair of a row and a day, in chunks that fit the processor's cache.

    Each result gets the shape (rows, days, ...).
    """
    pairs = np.repeat(np.arange(rows), len(days)), np.tile(days, rows)
    chunks = [function(*(each[at : at + 256] for each in pairs)) for at in range(0, len(pairs[0]), 256)]
    wholes = (np.concatenate(parts) for parts in zip(*chunks, strict=True))
    return [whole.reshape(rows, len(days), *whole.shape[1:]) for whole in wholes]
