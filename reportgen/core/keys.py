"""Numbering rows by their keys. For millions of rows this is several times faster than pandas' `groupby`."""

import numpy as np

from reportgen.core.arrays import Ints


def number_keys(*keys: Ints) -> Ints:
    """For each row, the number of its combination of `keys`, from 0 up and in their sorted order."""
    combined, size = np.zeros(len(keys[0]), dtype=np.int64), 1
    if not len(combined):
        return combined
    # The keys become the digits of one number, which is less than `size`.
    for key in keys:
        span = int(key.max()) - int(key.min()) + 1
        if size * span >= 2**62:  # it would overflow, so close its gaps first
            combined = np.unique(combined, return_inverse=True)[1]
            size = int(combined.max()) + 1
        combined, size = combined * span + (key - key.min()), size * span
    if size > 4 * len(combined):
        return np.unique(combined, return_inverse=True)[1]
    is_used = np.bincount(combined, minlength=size) > 0  # where the gaps are few, counting beats sorting
    return (np.cumsum(is_used) - 1)[combined]


def count_keys(*keys: Ints) -> int:
    return int(number_keys(*keys).max(initial=-1)) + 1


def first_rows(numbers: Ints) -> Ints:
    """For each number, the first row that has it."""
    first = np.full(int(numbers.max(initial=-1)) + 1, len(numbers))
    np.minimum.at(first, numbers, np.arange(len(numbers)))
    return first
