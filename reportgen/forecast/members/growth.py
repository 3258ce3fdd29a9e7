"""Members that carry a signal's own growth forward.

Growth is the log of a week-on-week ratio. The members return (regions, origins, steps), and all else is
(regions, origins). The rules and their constants were chosen on `benchmarks.trials`.
"""

from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Floats
from reportgen.forecast import constants
from reportgen.forecast.members.inputs import MemberInputs
from reportgen.forecast.recent import RecentWeeks, roughness, weekly_growth

_LARGEST_SHARE_ILL = 0.1  # of the population, in a week; more points to a wrong population


class Momentum(NamedTuple):
    """The state that a trend is extrapolated from."""

    level: Floats  # in the last week
    growth: Floats
    turn: Floats  # how much growth has changed in two weeks


def momentum(recent: RecentWeeks) -> Momentum:
    """Estimate today's level and growth from the `recent` weeks, trusting an erratic last week less.

        trust = 1 / (1 + roughness²)
        noise = (1 − trust) · (last week's growth − the week before's)
        growth = last week's growth − noise / 2 + ACCELERATION_GAIN · acceleration
        level = last week · exp(−noise / 3)

    The half and the third are what a line through three weeks would take off. The acceleration of the last
    days is partly the region's and partly the typical region's.
    """
    two_weeks_ago, week_before, last_week = np.moveaxis(weekly_growth(recent.weekly[..., -4:]), -1, 0)
    trust = 1 / (1 + roughness(recent.weekly) ** 2)
    noise = (1 - trust) * (last_week - week_before)
    shared = constants.POOLED_ACCELERATION
    acceleration = shared * recent.typical(recent.acceleration) + (1 - shared) * trust * recent.acceleration
    current = last_week - noise / 2 + constants.ACCELERATION_GAIN * acceleration
    return Momentum(recent.last * np.exp(-noise / 3), capped(current), current - two_weeks_ago)


def capped(rate: Floats) -> Floats:
    """Limit a weekly growth `rate`, either way, to nearly a doubling."""
    return np.clip(rate, -constants.MAX_GROWTH, constants.MAX_GROWTH)


def lasting_rise(recent: RecentWeeks, current_growth: Floats) -> Floats:
    """Return the growth to add for a wave that has risen for three weeks, as such a rise fades later.

    It is the least growth of those weeks, up to LASTING_RISE. That is reduced, down to 0, by SLOWDOWN times
    what `current_growth` has lost against their mean.
    """
    three_weeks = weekly_growth(recent.weekly[..., -4:])
    slowdown = np.maximum(three_weeks.mean(axis=-1) - current_growth, 0)
    sustained = np.minimum(three_weeks.min(axis=-1), constants.LASTING_RISE)
    return np.maximum(sustained - constants.SLOWDOWN * slowdown, 0)


def _extrapolate(inputs: MemberInputs, start: Momentum) -> Floats:
    """Carry the level y and the growth g of `start` forward, one week h at a time.

        g(h) = DAMPING · g(h − 1) + MOMENTUM · turn / h + lasting rise / 2^(h − 1) − exhaustion − crowding
        y(h) = y(h − 1) · exp g(h)

    The first term is a damped trend (Gardner and McKenzie, 1985). Exhaustion grows with log y above its mean
    of the last ten weeks, and crowding with y as a share of the population.
    """
    level, rate, weeks = start.level, start.growth, []
    lasting = lasting_rise(inputs.own, start.growth)
    usual = np.log(inputs.own.weekly + constants.SMALL_COUNT).mean(axis=-1)
    for week in inputs.weeks_ahead:
        push = constants.MOMENTUM * start.turn / week + lasting / 2 ** (week - 1)
        exhaustion = constants.EXHAUSTION * np.maximum(np.log(level + constants.SMALL_COUNT) - usual, 0)
        share_ill = np.minimum(np.nan_to_num(level / inputs.population), _LARGEST_SHARE_ILL)
        rate = constants.DAMPING * rate + push - exhaustion - constants.CROWDING * share_ill
        rate = np.minimum(rate, constants.MAX_GROWTH)
        level = level * np.exp(rate)
        weeks.append(level)
    return np.stack(weeks, axis=-1)


def damped_growth(inputs: MemberInputs) -> Floats:
    """Continue the region's own growth, capped and fading, and slowed the more it has already risen."""
    return _extrapolate(inputs, momentum(inputs.own))


def pooled_growth(inputs: MemberInputs) -> Floats:
    """Continue the typical region's growth from this region's level, as waves reach regions together."""
    start, typical = momentum(inputs.own), inputs.own.typical
    return _extrapolate(inputs, Momentum(start.level, typical(start.growth), typical(start.turn)))
