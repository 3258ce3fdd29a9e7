"""What a fitted model shows beyond its parameters: forward predictions, the loss surface, scenarios."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reportgen.arrays import Floats
from reportgen.model.dynamics import State, simulate
from reportgen.model.estimates import PREDICTION_DAYS, RegionFit
from reportgen.model.identification import least_squares
from reportgen.model.prediction import forward_predictions, predict_one_step

CONTACT_CHANGES = np.arange(-50, 51, 10)  # per cent
SCENARIO_DAYS = 120
FAN = 28  # forward predictions kept; older ones have no weight to speak of
_SURFACE_COLUMNS = 25


class Surface(NamedTuple):
    """MSE(α, ω) on a logarithmic grid with equal steps, whose diagonal follows the ridge."""

    alpha: Floats
    susceptible: Floats  # ωP
    loss: Floats  # (alpha, susceptible); NaN where S̃ ≤ 0
    step: float  # the factor between neighbours


@dataclass(frozen=True)
class Exploration:
    """States are on the reported scale."""

    data: State  # from t₀ on
    fan: State  # (starts, days ahead), from each of the last days
    one_step: State  # for the days from t₀ + 1 on
    surface: Surface
    scenarios: State  # (contact changes, days ahead)


def explore(fit: RegionFit, population: float, alpha_max: float) -> Exploration:
    window, parameters = fit.window, fit.fits.parameters
    newest = window.state.last(FAN)
    changed = parameters._replace(beta=parameters.beta[:, None] * (1 + CONTACT_CHANGES / 100))
    return Exploration(
        data=window.reported_scale(window.state),
        fan=window.reported_scale(forward_predictions(newest, parameters, FAN + PREDICTION_DAYS)),
        one_step=window.reported_scale(predict_one_step(window.state, parameters)),
        surface=_surface(fit, population, max(alpha_max, float(parameters.alpha[0]), 2)),
        scenarios=window.reported_scale(simulate(window.state.at(-1), changed, SCENARIO_DAYS)),
    )


def _surface(fit: RegionFit, population: float, alpha_max: float) -> Surface:
    alpha = np.geomspace(1, alpha_max, _SURFACE_COLUMNS)
    step, pool = float(alpha[1]), float(fit.fits.parameters.pool[0])
    susceptible = pool * step ** np.arange(-12.0, _SURFACE_COLUMNS + 8)
    susceptible = susceptible[(susceptible > fit.fits.rows.floor[0]) & ~(susceptible > population * 1.001)]
    alphas, people = np.meshgrid(alpha, susceptible, indexing="ij")
    _, loss = least_squares(fit.fits.rows, alphas.reshape(1, -1), (people / alphas).reshape(1, -1))
    return Surface(alpha, susceptible, loss.reshape(alphas.shape), step)
