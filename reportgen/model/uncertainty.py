"""What the data leave open: a Monte-Carlo analysis of the rates, and a profile of the loss over α."""

import numpy as np
from scipy.special import fdtri

from reportgen.arrays import Floats, ratio
from reportgen.model.dynamics import Parameters, State
from reportgen.model.identification import identify
from reportgen.model.regression import Rows

LEVEL = 0.95
_BLOCK = 7  # days: keeps the weekday pattern and the autocorrelation within a week
_RESIDUAL_DAYS = 28  # older rows have little weight, so their misfit is no noise
_DAYS_PER_FREEDOM = 4  # chosen for coverage on simulated outbreaks
_PROFILE_POINTS = 41
_FITTED_PER_SERIES = 2  # ΔĨ spends two degrees of freedom, on β and K


def _repeat(rows: Rows, times: int) -> Rows:
    def wide(values: Floats) -> Floats:
        return np.broadcast_to(values, (times, *values.shape[1:]))

    return Rows(
        State(*map(wide, rows.state)), State(*map(wide, rows.delta)), wide(rows.weight), wide(rows.floor)
    )


def _scaled_residuals(rows: Rows, parameters: Parameters) -> tuple[Floats, Floats]:
    """Recent residuals of shape (3, days), and each row's scale, by which they were divided.

    Noise grows with the flow, between counting noise (power ½) and reporting noise (power 1).
    """
    fitted = np.array(rows.fitted(parameters))[:, 0]
    gross = np.vstack([np.abs(fitted.sum(axis=0)) + fitted[1], fitted[1:]])
    scale = (gross + 1) ** 0.75
    informative = np.flatnonzero((rows.weight[0] > 0) & (rows.state.active[0] > 0))[-_RESIDUAL_DAYS:]
    return ((np.array(rows.delta)[:, 0] - fitted) / scale)[:, informative], scale


def _independent_days(rows: Rows, residuals: Floats) -> float:
    """How many independent days the weighted, autocorrelated rows are worth."""
    weight = rows.weight[0] * (rows.state.active[0] > 0)
    return float(weight.sum() ** 2 / (weight**2).sum() / _variance_factor(residuals))


def _variance_factor(residuals: Floats) -> float:
    """(1 + r)/(1 − r) for the lag-one autocorrelation r of ΔĨ's residuals, corrected for a short sample."""
    centred = residuals[0] - residuals[0].mean()
    r = float(ratio(centred[1:] @ centred[:-1], centred @ centred))
    r = np.clip(r + (2 + 4 * r) / len(centred), 0, 0.85)
    return float((1 + r) / (1 - r))


def resample(rows: Rows, parameters: Parameters, draws: int, seed: int) -> Rows:
    """`draws` copies of one problem whose Δ(t) is the fit plus resampled weeks of residuals."""
    random = np.random.default_rng(seed)
    residuals, scale = _scaled_residuals(rows, parameters)
    available, days = residuals.shape[1], scale.shape[1]
    blocks = -(-days // _BLOCK)
    picks = random.integers(available, size=(draws, blocks, 1)) + np.arange(_BLOCK)
    signs = np.repeat(random.choice([-1, 1], size=(draws, blocks)), _BLOCK, axis=1)
    noise = (residuals[:, picks.reshape(draws, -1) % available] * signs)[..., :days]
    # The fit has absorbed part of the noise, and the rest is known from a few weeks only: a Student factor.
    absorbed = 1 + 1 / _independent_days(rows, residuals)
    freedom = max(available / _DAYS_PER_FREEDOM, 3)
    spread = np.sqrt(absorbed * freedom / random.chisquare(freedom, size=(draws, 1)))
    delta = np.array(rows.fitted(parameters)) + noise * spread * scale[:, None]
    return _repeat(rows, draws)._replace(delta=State(*delta))


def alpha_range(rows: Rows, best: Parameters, population: float, alpha_bounds: tuple[float, float]) -> Floats:
    """The least and the largest α that pass an F-test on the loss, with all else optimised at each α."""
    least, most = alpha_bounds
    most = max(float(np.fmin(most, population / (rows.floor[0] * (1 + 1e-5)))), least)
    alphas = np.unique([*np.geomspace(least, most, _PROFILE_POINTS), best.alpha[0]])
    many = _repeat(rows, len(alphas))
    loss = many.loss(identify(many, np.full(len(alphas), population), alphas, alphas, refinements=4))
    freedom = max(_independent_days(rows, _scaled_residuals(rows, best)[0]) - _FITTED_PER_SERIES, 1)
    distance = np.sqrt(loss - loss.min())  # about linear in α, so the ends can be interpolated
    limit = np.sqrt(loss.min() * fdtri(1, freedom, LEVEL) / freedom)
    inside = np.flatnonzero(distance <= limit)
    ends = [[inside[0], max(inside[0] - 1, 0)], [inside[-1], min(inside[-1] + 1, len(alphas) - 1)]]
    return np.array([np.interp(limit, distance[pair], alphas[pair]) for pair in ends])


def interval(draws: Floats) -> tuple[float, float]:
    """The central `LEVEL` of the draws that are numbers."""
    ordered = np.sort(draws[~np.isnan(draws)])
    outside = int(len(ordered) * (1 - LEVEL) / 2)
    return (float(ordered[outside]), float(ordered[-1 - outside])) if len(ordered) else (np.nan, np.nan)
