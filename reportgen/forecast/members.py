"""The ensemble's members. Each gives point forecasts of shape (regions, origins, horizons).

To add one, write a function and list it in `MEMBERS`. Members for deaths and active cases also get the
ensemble's forecast of cases.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reportgen.arrays import Floats, ratio
from reportgen.forecast import constants
from reportgen.forecast.quantiles import HORIZONS
from reportgen.forecast.situation import Situation, growth, roughness
from reportgen.model.dynamics import Parameters, State, step


class Momentum(NamedTuple):
    level: Floats  # cases in the last week
    growth: Floats
    turn: Floats  # how much growth has changed in two weeks


def momentum(now: Situation) -> Momentum:
    """Last week's growth, updated by the last days. Erratic reporters lean on two weeks instead."""
    recent = growth(now.cases[..., :3], now.cases[..., 1:4])
    trust = 1 / (1 + roughness(now.cases) ** 2)
    surprise = (1 - trust) * (recent[..., 0] - recent[..., 1])
    shared = constants.POOLED_ACCELERATION
    acceleration = shared * now.typical(now.acceleration) + (1 - shared) * trust * now.acceleration
    current = recent[..., 0] - surprise / 2 + constants.ACCELERATION_GAIN * acceleration
    return Momentum(
        now.cases[..., 0] * np.exp(-surprise / 3), _capped(current), _capped(current - recent[..., 2])
    )


def _capped(rate: Floats) -> Floats:
    return np.clip(rate, -constants.MAX_GROWTH, constants.MAX_GROWTH)


def _extrapolate(now: Situation, start: Momentum) -> Floats:
    level, rate, weeks = start.level, start.growth, []
    usual = np.log(now.cases + constants.SMALL_COUNT).mean(axis=-1)
    for horizon in HORIZONS:
        exhaustion = constants.EXHAUSTION * np.maximum(np.log(level + constants.SMALL_COUNT) - usual, 0)
        crowding = constants.CROWDING * np.minimum(np.nan_to_num(level / now.population), 0.1)
        rate = constants.DAMPING * rate + constants.MOMENTUM * start.turn / horizon
        rate = np.minimum(rate - exhaustion - crowding, constants.MAX_GROWTH)
        level = level * np.exp(rate)
        weeks.append(level)
    return np.stack(weeks, axis=-1)


def damped_growth(now: Situation) -> Floats:
    """The region's own growth, capped and fading, and slowed the more cases have already risen."""
    return _extrapolate(now, momentum(now))


def pooled_growth(now: Situation) -> Floats:
    """The same, with the growth of the typical region: waves and holidays reach regions together."""
    own = momentum(now)
    return _extrapolate(now, Momentum(own.level, now.typical(own.growth), now.typical(own.turn)))


def drifting_sird(now: Situation) -> Floats:
    """The paper's dynamics, with the contact rate that explains today's growth drifting toward R = 1.

    People are infectious for one generation time, and the susceptible pool runs down.
    """
    start = momentum(now)
    gamma = np.full_like(start.level, min(1 / now.generation_days, 0.5))
    excess = start.growth * np.sqrt(constants.DAMPING) / 7
    incidence = start.level / 7 * np.exp(3 * excess)
    active = incidence / np.maximum(gamma + excess, gamma / 4)
    susceptible = np.fmax(
        constants.POOL_SHARE * now.population, np.where(now.population > 0, 2, 1e6) * (active + 1)
    )
    exposure = susceptible / (susceptible + active)
    zero = np.zeros_like(active)
    state, cumulative = State(active, zero, zero), [active]
    for day in range(1, 7 * HORIZONS[-1] + 1):
        beta = np.maximum(gamma + excess * constants.DAMPING ** (day / 7), gamma / 4) / exposure
        susceptible, state = step(susceptible, state, Parameters(zero + 1, beta, gamma, zero, zero))
        if day % 7 == 0:
            cumulative.append(state.cases)
    return np.maximum(np.diff(np.stack(cumulative, axis=-1)), 0)


def lagged_cases(now: Situation, cases: Floats) -> Floats:
    """Deaths follow the cases of the weeks before, at the ratio seen lately.

    The ratio is averaged over more weeks where deaths are few or erratically reported. It drifts with the
    typical region's, as a milder variant reaches them together.
    """
    lags = np.arange(5)
    kernel = np.exp(-0.5 * ((lags - constants.DEATH_LAG) / constants.DEATH_LAG_SPREAD) ** 2)
    weekly = np.concatenate([now.cases[..., ::-1], cases], axis=-1) + 1
    exposure = sum(kernel[lag] * weekly[..., lags[-1] - lag : weekly.shape[-1] - lag] for lag in lags)
    exposure = np.asarray(exposure) ** constants.DEATH_ELASTICITY
    past, future = exposure[..., -len(HORIZONS) - 1 :: -1], exposure[..., -len(HORIZONS) :]
    memory = np.minimum(roughness(now.deaths) / 3 + 1 / np.sqrt(now.deaths[..., :2].sum(axis=-1) + 1), 0.8)
    weights = memory[..., None] ** np.arange(past.shape[-1])
    fatality = (now.deaths[..., : past.shape[-1]] * weights).sum(axis=-1) / (past * weights).sum(axis=-1)
    fortnight_before = now.deaths[..., 2:4].sum(axis=-1) / past[..., 2:4].sum(axis=-1)
    trend = growth(now.deaths[..., :2].sum(axis=-1), fortnight_before * past[..., :2].sum(axis=-1)) / 2
    drift = constants.FATALITY_DRIFT + constants.FATALITY_MOMENTUM * now.typical(trend)
    return fatality[..., None] * future * np.exp(drift[..., None] * HORIZONS)


def damped_deaths(now: Situation, cases: Floats) -> Floats:
    """The trend of deaths themselves over three weeks, fading. It holds when testing changes."""
    rate = growth(now.deaths[..., :2].sum(axis=-1), now.deaths[..., 1:3].sum(axis=-1))
    level = (2 * now.deaths[..., 0] + now.deaths[..., 1] * np.exp(rate)) / 3
    return level[..., None] * np.exp(_capped(rate)[..., None] * np.cumsum(constants.DAMPING**HORIZONS))


def sird_removal(now: Situation, cases: Floats) -> Floats:
    """The SIRD balance: new cases flow in, and active ones leave at the rate of the last two weeks."""
    left = now.cases[..., :2].sum(axis=-1) - (now.active[..., 0] - now.active[..., 2])
    rate = np.clip(ratio(left, (now.active[..., :2] + now.active[..., 1:3]).sum(axis=-1) / 2), 1e-3, 7)
    active, weeks = now.active[..., 0], []
    for new in np.moveaxis(cases, -1, 0):
        active = active * np.exp(-rate) - new * np.expm1(-rate) / rate
        weeks.append(active)
    return np.stack(weeks, axis=-1)


def first_in_first_out(now: Situation, cases: Floats) -> Floats:
    """Today's active cases are the newest ones, and each will stay as long as the oldest of them has."""
    newer = np.cumsum(now.cases, axis=-1) - now.cases
    still_ill = np.clip(ratio(now.active[..., :1] - newer, now.cases), 0, 1)  # by weeks since diagnosis
    stuck = np.maximum(now.active[..., 0] - now.cases.sum(axis=-1), 0)
    weekly = np.concatenate([cases[..., ::-1], now.cases], axis=-1)
    ages = now.cases.shape[-1]
    weeks = [
        (weekly[..., len(HORIZONS) - h :][..., :ages] * still_ill).sum(axis=-1) + stuck for h in HORIZONS
    ]
    return np.stack(weeks, axis=-1)


class Member(NamedTuple):
    forecast: Callable[..., Floats]
    prior_weight: float


MEMBERS = {
    "cases": [Member(damped_growth, 4), Member(pooled_growth, 2), Member(drifting_sird, 1)],
    "deaths": [Member(lagged_cases, 6), Member(damped_deaths, 1)],
    "active": [Member(sird_removal, 1), Member(first_in_first_out, 2)],
}
