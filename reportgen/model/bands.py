"""95% bands for many fits at once, from the loss linearised at each.

The variance of a weighted least-squares estimate θ̂ = θ + Σₜ aₜ εₜ is taken as Σₜ aₜ² rₜ² for the residuals r
(White, 1980), raised for their autocorrelation. The last day's intervals come from `model.uncertainty`.
"""

import numpy as np

from reportgen.arrays import Floats, ratio
from reportgen.model.dynamics import State, contacts, susceptible
from reportgen.model.fitting import Fits

_DAYS = 42  # older rows have next to no weight at the usual ρ
_STANDARD_ERRORS = 2.8  # in half a band: Student's, as the weights leave about ten days' worth of rows
_HIDDEN_CORRELATION = 0.35  # residuals of so few rows show less of it than the errors have
_MOST_CORRELATION = 0.85
_CURVATURE = 1.7  # widens today's infections, which are far from linear in the pool; chosen for coverage


def half_widths(fits: Fits, rho: float) -> dict[str, Floats]:
    """Of β, γ, ν̃ and the model's R."""
    rows, parameters = fits.rows, fits.parameters
    days = _DAYS if rho <= 0.9 else rows.weight.shape[-1]
    rows = rows._replace(
        state=rows.state.last(days), delta=rows.delta.last(days), weight=rows.weight[:, -days:]
    )
    residuals = State(*(np.array(rows.delta) - np.array(rows.fitted(parameters))))
    weight, active = rows.weight, rows.state.active

    def error(influence: Floats, residual: Floats) -> Floats:
        terms = influence * residual
        variance = (terms**2).sum(axis=-1)
        seen = ratio((terms[:, 1:] * terms[:, :-1]).sum(axis=-1), variance)
        correlation = np.clip(seen + _HIDDEN_CORRELATION, 0, _MOST_CORRELATION)
        return _STANDARD_ERRORS * np.sqrt(variance * (1 + correlation) / (1 - correlation))

    # γ and ν̃ are each the slope of a line through the origin.
    on_slope = ratio(weight * active, (weight * active**2).sum(axis=-1, keepdims=True))
    gamma = error(on_slope, residuals.recovered)

    # New infections are βx, and x moves with the pool as (Ĩ/(S̃ + Ĩ))². That part is projected out of x.
    remaining = np.maximum(susceptible(rows.state, parameters.pool[:, None]), 0)
    x, by_pool = contacts(remaining, active), ratio(active, remaining + active) ** 2
    infections = residuals.active + residuals.recovered

    def dot(one: Floats, other: Floats) -> Floats:
        return (weight * one * other).sum(axis=-1, keepdims=True)

    def influence(column: Floats, other: Floats) -> Floats:
        apart = column - other * ratio(dot(column, other), dot(other, other))
        return ratio(weight * apart, dot(apart, apart))

    on_beta = influence(x, by_pool)
    on_today = on_beta * x[:, -1:] + influence(by_pool, x) * by_pool[:, -1:]
    leaving = parameters.gamma + parameters.nu
    infecting = _CURVATURE * ratio(error(on_today, infections), active[:, -1])
    return {
        "beta": error(on_beta, infections),
        "gamma": gamma,
        "nu_tilde": error(on_slope, residuals.deaths),
        "reproduction": ratio(np.hypot(infecting, fits.reproduction * gamma), leaving, np.nan),
    }
