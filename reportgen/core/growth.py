"""How a figure compares with those beside it: its growth, and whether it stands out as a backlog does."""

import numpy as np

from reportgen.core.arrays import Floats


def log_growth(new: Floats, old: Floats, offset: Floats | float) -> Floats:
    """Return log((new + offset) / (old + offset)). The offset keeps a few cases from showing a trend."""
    return np.log((new + offset) / (old + offset))


def step_growth(values: Floats, offset: Floats | float) -> Floats:
    """Return the `log_growth` from each value on the last axis to the next, which gives one value less."""
    return log_growth(values[..., 1:], values[..., :-1], offset)


def largest_neighbour(counts: Floats, reach: int) -> Floats:
    """Return, for each count on the last axis, the largest other one within `reach` of it, or else 0.

    A backlog is a report that is several times as large. A wave has none, as its neighbours rise with it.
    """
    largest = np.zeros_like(counts)
    for shift in range(1, reach + 1):
        np.maximum(largest[..., shift:], counts[..., :-shift], out=largest[..., shift:])
        np.maximum(largest[..., :-shift], counts[..., shift:], out=largest[..., :-shift])
    return largest
