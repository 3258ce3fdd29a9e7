"""Algorithm 2, and the one-step prediction."""

import numpy as np

from reportgen.core.arrays import Floats
from reportgen.model.dynamics import Parameters, State, course, simulate

PEAK_HORIZON = 365  # days
WEIGHTY_DAYS = 16  # enough for a forecast: all older forward predictions together weigh 2⁻¹⁶
_DEPTH = 48  # a forward prediction this many days old has weight 2⁻⁴⁸, which no count can show


def forward_predictions(data: State, parameters: Parameters, days: int) -> State:
    """The model run from each day's data: shape (N, T, days + 1)."""
    return simulate(data, parameters.across_time(), days)


def predict(data: State, parameters: Parameters, horizon: int) -> State:
    """The weighted average of forward predictions, on the T days of data and `horizon` more.

    Averaging each new prediction with the running one halves all earlier weights, so on day τ the
    prediction from day t has weight 2^−(min(τ, Θ) − t + 1), and the one from t₀ twice that.
    """
    problems, days = data.active.shape
    starts, ages = np.arange(days), np.arange(min(_DEPTH, days - 1) + horizon + 1)
    weights = 0.5 ** (np.minimum(ages[:, None], days - 1 - starts) + (starts > 0))
    average = np.zeros((3, problems, days + ages[-1]))
    for age, state in enumerate(course(data, parameters.across_time(), ages[-1])):
        average[:, :, age : age + days] += weights[age] * np.array(state)
    return State(*average[:, :, : days + horizon])


def predict_one_step(data: State, parameters: Parameters) -> State:
    """Each day's prediction from the day before: shape (N, T), for days t₀ + 1 to Θ + 1."""
    return forward_predictions(data, parameters, 1).at(1)


def find_peak(start: State, parameters: Parameters) -> tuple[Floats, Floats]:
    """Days until Ĩ is highest, and its size then; both infinite if it still grows after `PEAK_HORIZON`.

    Once Ĩ falls it falls for good, as S̃/(S̃ + Ĩ) then stays below the threshold.
    """
    size = np.full(np.broadcast(*start, *parameters).shape, -1.0)
    days = size.copy()
    for state in course(start, parameters, PEAK_HORIZON):
        rising = state.active > size
        if not rising.any():
            break
        days += rising
        size = np.maximum(size, state.active)
    return np.where(rising, np.inf, days), np.where(rising, np.inf, size)
