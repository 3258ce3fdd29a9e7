"""The paper's equation (3) in renewal form, with a β that changes in time.

    x(t) = β(t) · S̃/(S̃ + Ĩ) · Λ(t),   Λ(t) = Σₖ w(k) x(t − k),   S̃(t + 1) = S̃(t) − x(t)

x is a day's new cases, or any flow that is a fixed fraction of the infections, and S̃ what is left of the pool
on that scale. w is the generation interval. With its mean G, Ĩ = G Λ are those who are infectious. β is per
infection, so R = β S̃/(S̃ + Ĩ). The authors let β vary in Annual Reviews in Control 50 (2020), 361–372.
"""

from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Bools, Floats
from reportgen.core.period import DAYS_A_WEEK
from reportgen.model.renewal import reproduction_of

_NO_LIMIT = 1e15  # a pool that is unknown
_NONE = 1e-20  # so that an empty pool has a share


class Outset(NamedTuple):
    """Where each path starts."""

    week: Floats  # the flow of the last seven days
    growth: Floats  # its rate a day
    pool: Floats  # S̃, which may be infinite


class Transmission(NamedTuple):
    """β on each day to come, as (days, scenarios)."""

    factor: Floats  # times today's
    stated: Floats  # R on a day that sets it, which rescales β from then on; else NaN
    released: Bools  # β has today's scale again


def run_on(outset: Outset, transmission: Transmission, weights: Floats) -> Floats:
    """Return the flow x of each day to come, as (days, scenarios, paths), for the generation `weights` w.

    Until today the flow has grown at the outset's rate, so it goes on just so while β and the pool's share
    hold. Single precision halves the time, and is far finer than the paths' scatter.
    """
    (days, scenarios), lags, paths = transmission.factor.shape, len(weights) - 1, len(outset.week)
    interval, oldest_first = float(weights @ np.arange(lags + 1)), weights[:0:-1].astype(np.float32)
    today = outset.week / np.exp(-np.arange(DAYS_A_WEEK)[:, None] * outset.growth).sum(axis=0)
    past = today * np.exp(np.arange(1 - lags, 1)[:, None] * outset.growth)
    # For each of the first days to come, the part of Λ that is due to the days until today.
    by_the_past = [np.float32(weights[:day:-1] @ past[day:]) for day in range(lags)]
    flow: np.ndarray = np.empty((days, scenarios, paths), np.float32)

    reproduction, first_pool = reproduction_of(outset.growth, weights), np.minimum(outset.pool, _NO_LIMIT)
    todays_beta = reproduction / _susceptible_share(first_pool, interval * today / reproduction)
    beta, pool = (np.tile(each, (scenarios, 1)).astype(np.float32) for each in (todays_beta, first_pool))
    factors = transmission.factor.astype(np.float32)[..., None]
    for day, (factor, stated, released) in enumerate(zip(factors, *transmission[1:], strict=True)):
        recent = flow.reshape(days, -1)[max(day - lags, 0) : day]
        pressure = (oldest_first[lags - len(recent) :] @ recent).reshape(beta.shape)
        if day < lags:
            pressure += by_the_past[day]
        share = factor * _susceptible_share(pool, interval * pressure)
        beta[released] = todays_beta
        if (is_set := ~np.isnan(stated)).any():
            beta[is_set] = stated[is_set, None] / np.maximum(share[is_set], 1 / _NO_LIMIT)
        pool -= np.minimum(beta * share * pressure, pool, out=flow[day])
    return flow


def _susceptible_share(pool: np.ndarray, infectious: np.ndarray) -> np.ndarray:
    """S̃/(S̃ + Ĩ)."""
    return pool / (pool + infectious + _NONE)
