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
    """Correct a `median` by the error that its leaders' growth foretells.

    The median's earlier errors are regressed on the `leader_features`, with coefficients shrunk toward 0.
    Each of `leaders` is a growth (regions, origins, weeks) in the signal's last weeks, and NaN where unknown.
    `median` and the result are (regions, origins, horizons), in multiples of the signal's unit.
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
    """Compare a leader's growth in the last weeks with the signal's, in two arrays (regions, origins, weeks).

    "gap" takes off the signal's growth in the same week. "to_come" takes off its growth in the coming week,
    which is the first horizon of the `expected` change.
    """
    growth = leaders_growth[..., -_WEEKS:]
    gap = growth - training.growth[..., -_WEEKS:]
    # A leader that only repeats the signal, as its rate does, would teach its own growth a second time.
    apart = np.nansum(np.abs(gap), axis=-1, keepdims=True)
    return {"gap": gap, "to_come": (growth - expected[..., :1]) * apart / (apart + constants.LEAST_NEWS)}
