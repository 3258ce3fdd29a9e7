"""Algorithm 2, and the one-step prediction."""

import numpy as np

from reportgen.arrays import Floats
from reportgen.model.dynamics import Parameters, State, course, simulate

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
    starts = np.arange(days)
    average = np.zeros((3, problems, days + horizon))
    ages = min(_DEPTH, days - 1) + horizon
    for age, state in enumerate(course(data, parameters.across_time(), ages)):
        reaching = starts[: days + horizon - age]
        halvings = np.minimum(age, days - 1 - reaching) + (reaching > 0)
        average[:, :, age : age + len(reaching)] += 0.5**halvings * np.array(state)[:, :, : len(reaching)]
    return State(*average)


def predict_one_step(data: State, parameters: Parameters) -> State:
    """Each day's prediction from the day before: shape (N, T), for days t₀ + 1 to Θ + 1."""
    return forward_predictions(data, parameters, 1).at(1)


def peak(active: Floats) -> tuple[Floats, Floats]:
    """The day, counted from the first, and the size of the highest point of each course."""
    return active.argmax(axis=-1).astype(float), active.max(axis=-1)
