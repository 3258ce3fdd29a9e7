"""Array types, and operations on series whose last axis is time."""

from collections.abc import Callable
from datetime import date
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger]
Bools = NDArray[np.bool_]
Dates = NDArray[np.datetime64]

Fields = TypeVar("Fields", bound=tuple)

ONE_DAY = np.timedelta64(1, "D")  # NumPy deprecates adding a bare number to a date
_POWERS_OF_TEN = 10.0 ** np.arange(23)  # those that a float holds exactly


def batches(count: int, size_each: int, together: int) -> list[slice]:
    """Slices of `count` items, each of `size_each` cells, with about so many cells `together` in a slice.

    Working through them keeps the temporary arrays small.
    """
    step = max(together // max(size_each, 1), 1)
    return [slice(start, start + step) for start in range(0, count, step)]


def to_date(day: Dates | np.datetime64) -> date:
    """Of a single day."""
    return date.fromisoformat(str(day))


def unknown(shape: tuple[int, ...]) -> Floats:
    """NaN throughout, read-only and without memory. Most sources lack some of the paper's compartments."""
    return np.broadcast_to(np.nan, shape)


def last_true(mask: Bools) -> Ints:
    """For each step, the index of the latest true entry up to it, or -1."""
    return np.maximum.accumulate(np.where(mask, np.arange(mask.shape[-1]), -1), axis=-1)


def ever(mask: Bools) -> Bools:
    """For each step, whether it or any step before it is true."""
    return np.logical_or.accumulate(mask, axis=-1)


def leading_run(mask: Bools) -> Ints:
    """How many steps are true before the first false one."""
    return np.logical_and.accumulate(mask, axis=-1).sum(axis=-1)


def true_runs(mask: Bools) -> list[tuple[int, int]]:
    """The start and the end, as in a slice, of each run of true entries in one series."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def first_known(values: Floats) -> Floats:
    """The first value that is not NaN, on a last axis of length one."""
    return pick(values, next_true(~np.isnan(values))[..., :1])


def carry_forward(values: Floats) -> Floats:
    """Fill each gap with the last known value. Leading gaps stay."""
    return pick(values, last_true(~np.isnan(values)))


def interpolate(values: Floats) -> Floats:
    """Fill each gap with a straight line between its neighbours. Leading and trailing gaps stay."""
    filled = values.copy()
    steps = np.arange(values.shape[-1])
    known = ~np.isnan(values)
    for row in np.flatnonzero(known.any(axis=-1) & ~known.all(axis=-1)):
        filled[row] = np.interp(steps, steps[known[row]], values[row, known[row]], np.nan, np.nan)
    return filled


def without_gaps(values: Floats) -> Floats:
    """Straight lines between known values, and level before the first and after the last."""
    flat = carry_forward(interpolate(values.reshape(-1, values.shape[-1])))
    return or_else(flat, first_known(flat)).reshape(values.shape)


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


def moving_sum(values: Floats, steps: int) -> Floats:
    """The sum of the last `steps`; NaN if any of them is unknown or lies before the start.

    Each sum is formed anew, as a difference of running totals would carry their rounding errors.
    """
    padding = np.full((*values.shape[:-1], steps - 1), np.nan)
    padded, length = np.concatenate([padding, values], axis=-1), values.shape[-1]
    total = padded[..., :length].copy()
    for step in range(1, steps):
        total += padded[..., step : step + length]
    return total


def moving_count(mask: Bools, steps: int) -> Ints:
    """How many of the last `steps` are true."""
    count = np.cumsum(mask, axis=-1, dtype=np.int64)
    count[..., steps:] -= count[..., :-steps].copy()
    return count


def next_true(mask: Bools) -> Ints:
    """For each step, the index of the first true entry from it on, or the length if there is none."""
    return mask.shape[-1] - 1 - last_true(mask[..., ::-1])[..., ::-1]


def pick(values: np.ndarray, steps: Ints) -> np.ndarray:
    """`values` at `steps` along the last axis, which broadcast. Steps beyond either end take that end."""
    length = values.shape[-1]
    series_starts = np.arange(0, values.size, length).reshape(*values.shape[:-1], 1)
    return values.take(series_starts + np.clip(steps, 0, length - 1))


def or_else(values: Floats, fallback: Floats) -> Floats:
    """`values` where they are known, else `fallback`."""
    return np.where(np.isnan(values), fallback, values)


def significant(values: Floats, digits: int) -> Floats:
    """Rounded to `digits` significant figures."""
    magnitude = np.floor(np.log10(np.where(np.isfinite(values) & (values != 0), np.abs(values), 1)))
    decimals = digits - 1 - magnitude.astype(int)
    # A negative power is clipped to 10⁰, so one of the two factors is 1.
    up, down = _POWERS_OF_TEN.take(decimals, mode="clip"), _POWERS_OF_TEN.take(-decimals, mode="clip")
    return np.round(values * up / down) * down / up


def fieldwise(function: Callable[..., Any], first: Fields, *others: Fields) -> Fields:
    """A named tuple like `first`, with `function` applied to each field of it and of the `others`."""
    return type(first)(*map(function, first, *others))


def select(fields: Fields, chosen: Bools | Ints) -> Fields:
    """A named tuple of arrays, or of more such tuples, with only the `chosen` entries of the first axis."""
    return fieldwise(
        lambda field: select(field, chosen) if isinstance(field, tuple) else field[chosen], fields
    )


def earlier(values: np.ndarray, steps: int) -> Floats:
    """The value `steps` earlier along the second axis; NaN before the start."""
    return np.moveaxis(lagged(np.moveaxis(values, 1, -1), steps), -1, 1)


def fading_sum(values: np.ndarray, memory: float) -> Floats:
    """s(t) = values(t) + memory · s(t − 1), along the second axis."""
    sums = np.moveaxis(values, 1, 0).astype(float, order="C")
    for before, now in pairwise(sums):
        now += memory * before
    return np.moveaxis(sums, 0, 1)


def known_median(values: Floats) -> Floats:
    """The median along the last axis of the values that are not NaN; NaN, without a warning, if none is."""
    count = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    return pick(np.sort(values), np.concatenate([(count - 1) // 2, count // 2], axis=-1)).mean(axis=-1)
