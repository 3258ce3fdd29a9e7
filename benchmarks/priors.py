"""The learning member's priors, fitted on many series.

python -m benchmarks.priors

The hubs weigh alike, and every other series less. Influcast has no say, as its licence is not commercial.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.skill import show
from benchmarks.trials import HUBS, SEASONAL, Trial
from reportgen.core.arrays import Floats, ratio
from reportgen.forecast.ensemble import training_set_of
from reportgen.forecast.learning.member import PRIORS, learning_design
from reportgen.forecast.quantiles import MEDIAN

UNLICENSED = "influcast"
OTHER_SERIES = 0.3  # of a hub's weight
RIDGE = 0.02
ROUNDS = 6  # of reweighting


class Examples(NamedTuple):
    """One series' forecasts, a row each."""

    design: Floats
    change: Floats
    size: Floats  # of the last week, over the location's summed error of no change

    def normal_equations(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Of least squares that are reweighted toward the absolute error, on the scale of the values."""
        predicted = self.design @ coefficients
        errors, weights = np.abs(self.change - predicted), self.size * np.exp(predicted)
        weights /= weights @ errors
        weights /= np.maximum(errors, 0.3 / weights.sum())  # the smallest errors would outweigh all others
        return self.design.T @ (self.design * weights[:, None]), self.design.T @ (weights * self.change)


def examples_of(trial: Trial) -> Examples:
    training = training_set_of(trial.inputs, trial.target)
    scored = (
        ~np.isnan(training.changes + trial.reference[..., MEDIAN]) & (training.recent.overdue == 0)[..., None]
    )
    size = np.where(scored, np.exp(training.level)[..., None], 0)
    of_no_change = np.nansum(size * np.abs(np.expm1(training.changes)), axis=(1, 2), keepdims=True)
    size = ratio(size, of_no_change) * np.sqrt(scored.sum(axis=(1, 2), keepdims=True))
    return Examples(learning_design(training)[scored], training.changes[scored], size[scored])


def fit(examples: Mapping[str, Examples], without: Iterable[str] = ()) -> dict[str, float]:
    """Leaving out a hub also leaves out the series that bear its name."""
    names = [name for name in examples if not name.startswith((UNLICENSED, *without))]
    weights = [1 if name in HUBS else OTHER_SERIES for name in names]
    coefficients: Floats = np.zeros(len(PRIORS))
    for _ in range(ROUNDS):
        equations = [examples[name].normal_equations(coefficients) for name in names]
        gram, moment = (np.tensordot(weights, each, 1) for each in zip(*equations, strict=True))
        coefficients = np.linalg.solve(gram + RIDGE * np.eye(len(PRIORS)), moment).astype(float)
    return dict(zip(PRIORS, coefficients.tolist(), strict=True))


if __name__ == "__main__":
    everything = {name: examples_of(trial()) for name, trial in SEASONAL.items()}
    columns = {"in use": PRIORS, "fitted": fit(everything)}
    columns |= {f"without {hub}": fit(everything, [hub]) for hub in HUBS if hub != UNLICENSED}
    show("The learning member's priors", pd.DataFrame(columns))
