"""What the data leave open: a Monte-Carlo analysis of the rates, and a profile of the loss over α."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import fdtri

from reportgen.core.arrays import Floats, ratio
from reportgen.core.period import DAYS_A_WEEK
from reportgen.model.dynamics import Parameters, State
from reportgen.model.identification import identify
from reportgen.model.regression import Rows

LEVEL = 0.95
# Chosen for coverage on the simulated outbreaks of `benchmarks.coverage`, with another seed.
MOST_CORRELATION = 0.85  # of residuals from one day to the next
_NOISE_POWER = 0.75  # noise grows with the flow, between counting noise (½) and reporting noise (1)
_BLOCK = DAYS_A_WEEK  # days: keeps the weekday pattern and the autocorrelation within a week
_RESIDUAL_DAYS = 4 * DAYS_A_WEEK  # older rows have little weight, so their misfit is no noise
_DAYS_PER_FREEDOM = 4  # of the residuals, for each degree of freedom of their size
_PROFILE_POINTS = 41
_FITTED_PER_SERIES = 2  # ΔĨ spends two degrees of freedom, on β and K


class Estimate(NamedTuple):
    """With its range. NaN is unknown."""

    value: float = np.nan
    low: float = np.nan
    high: float = np.nan

    @classmethod
    def of(cls, value_low_high: Floats) -> "Estimate":
        return cls(*value_low_high.tolist())

    def times(self, factor: float) -> "Estimate":
        return Estimate(factor * self.value, factor * self.low, factor * self.high)


def _scaled_residuals(rows: Rows, parameters: Parameters) -> tuple[Floats, Floats]:
    """Recent residuals of ΔĨ, ΔR̃ and ΔD, of shape (3, days), each over its row's scale; and those scales."""
    fitted = np.array(rows.fitted(parameters))[:, 0]
    _, recoveries, deaths = fitted
    infections = np.abs(fitted.sum(axis=0))
    flows = np.array([infections + recoveries, recoveries, deaths])  # ΔĨ has the noise of all that passes Ĩ
    scale = (flows + 1) ** _NOISE_POWER
    residuals = (np.array(rows.delta)[:, 0] - fitted) / scale
    informative = np.flatnonzero((rows.weight[0] > 0) & (rows.state.active[0] > 0))[-_RESIDUAL_DAYS:]
    return residuals[:, informative], scale


def _independent_days(rows: Rows, residuals: Floats) -> float:
    """How many independent days the rows are worth: (Σw)²/Σw² (Kish, 1965), less for autocorrelation."""
    weight = rows.weight[0] * (rows.state.active[0] > 0)
    return float(weight.sum() ** 2 / (weight**2).sum() / _variance_factor(residuals))


def _variance_factor(residuals: Floats) -> float:
    """(1 + r)/(1 − r) for the lag-one autocorrelation r of ΔĨ's residuals, corrected for a short sample."""
    centred = residuals[0] - residuals[0].mean()
    r = float(ratio(centred[1:] @ centred[:-1], centred @ centred))
    r = np.clip(r + (2 + 4 * r) / len(centred), 0, MOST_CORRELATION)
    return float((1 + r) / (1 - r))


def resample(rows: Rows, parameters: Parameters, draws: int, seed: int) -> Rows:
    """One problem with so many `draws` of Δ(t), each the fit plus resampled weeks of residuals.

    That is a circular block bootstrap (Politis and Romano, 1992), in which each block gets a random sign.
    """
    random = np.random.default_rng(seed)
    residuals, scale = _scaled_residuals(rows, parameters)
    available, days = residuals.shape[1], scale.shape[1]
    blocks = math.ceil(days / _BLOCK)
    block_starts = random.integers(available, size=(draws, blocks, 1))
    drawn_days = (block_starts + np.arange(_BLOCK)).reshape(draws, -1) % available
    signs = np.repeat(random.choice([-1, 1], size=(draws, blocks)), _BLOCK, axis=1)
    noise = (residuals[:, drawn_days] * signs)[..., :days]

    # The fit has absorbed part of the noise, and the rest is known from a few weeks only: a Student factor.
    absorbed = 1 + 1 / _independent_days(rows, residuals)
    freedom = max(available / _DAYS_PER_FREEDOM, 3)
    spread = np.sqrt(absorbed * freedom / random.chisquare(freedom, size=(draws, 1)))
    delta = np.array(rows.fitted(parameters)) + noise * spread * scale[:, None]
    return rows._replace(delta=State(*delta))


def alpha_range(rows: Rows, best: Parameters, population: float, alpha_bounds: tuple[float, float]) -> Floats:
    """The least and the largest α that pass an F-test on the loss, with all else optimised at each α.

    An α passes if its loss L has (L − L_min) / L_min ≤ F(1, n) / n, for n degrees of freedom (Bates and
    Watts, 1988).
    """
    least, most = alpha_bounds
    most = max(float(np.fmin(most, population / (rows.floor[0] * (1 + 1e-5)))), least)
    alphas = np.unique([*np.geomspace(least, most, _PROFILE_POINTS), best.alpha[0]])
    loss = rows.loss(identify(rows, np.array([population]), alphas, alphas, refinements=4))

    residuals, _ = _scaled_residuals(rows, best)
    freedom = max(_independent_days(rows, residuals) - _FITTED_PER_SERIES, 1)
    distance = np.sqrt(loss - loss.min())  # about linear in α, so the ends can be interpolated
    limit = np.sqrt(loss.min() * fdtri(1, freedom, LEVEL) / freedom)
    first, last = np.flatnonzero(distance <= limit)[[0, -1]]
    inside_and_outside = [first, max(first - 1, 0)], [last, min(last + 1, len(alphas) - 1)]
    return np.array([np.interp(limit, distance[pair], alphas[pair]) for pair in inside_and_outside])


def interval(draws: Floats) -> tuple[float, float]:
    """The central `LEVEL` of the draws that are numbers."""
    ordered = np.sort(draws[~np.isnan(draws)])
    outside = int(len(ordered) * (1 - LEVEL) / 2)
    return (float(ordered[outside]), float(ordered[-1 - outside])) if len(ordered) else (np.nan, np.nan)
