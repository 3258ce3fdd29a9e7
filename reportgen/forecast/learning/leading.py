"""What a signal that moves first adds to another's forecast.

How much it counts is learnt, starting from nothing.
"""

import numpy as np

from reportgen.core.arrays import Floats
from reportgen.forecast import constants
from reportgen.forecast.learning.regression import predict_by_ridge, stack_features, weigh_residuals
from reportgen.forecast.learning.training_set import TrainingSet

_WEEKS = 3  # of a leader's growth that are looked at


def adjust_for_leaders(
    median: Floats, training: TrainingSet, leaders: list[Floats], weeks_to_settle: int
) -> Floats:
    """The `median`, moved by as much of its earlier errors as the leaders' growth would have foretold.

    `leaders` have the growth in each of the signal's last weeks, and NaN where that is unknown.
    """
    expected = training.change_to(median * training.unit[..., None])
    by_week = [weeks for growth in leaders for weeks in leader_features(growth, training, expected).values()]
    features = [weeks[..., [at]] for weeks in by_week for at in range(weeks.shape[-1])]

    residuals = training.changes - expected
    penalty = np.full(len(features), constants.LEADER_PENALTY)
    shift = predict_by_ridge(
        stack_features(features, training),
        residuals,
        weigh_residuals(residuals, training),
        penalty,
        weeks_to_settle,
    )
    return np.where(shift == 0, median, training.apply_change(expected + shift))


def leader_features(leaders_growth: Floats, training: TrainingSet, expected: Floats) -> dict[str, Floats]:
    """A leader's last weeks against the signal's growth: in the same weeks, and as `expected` in the next."""
    growth = leaders_growth[..., -_WEEKS:]
    gap = growth - training.growth[..., -_WEEKS:]
    # A leader that only repeats the signal, as its rate does, would teach its own growth a second time.
    apart = np.nansum(np.abs(gap), axis=-1, keepdims=True)
    return {"gap": gap, "to_come": (growth - expected[..., :1]) * apart / (apart + constants.LEAST_NEWS)}
