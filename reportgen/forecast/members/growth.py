"""Members that carry a signal's own growth forward."""

from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Floats
from reportgen.forecast import constants
from reportgen.forecast.members.inputs import MemberInputs
from reportgen.forecast.recent import RecentWeeks, roughness, weekly_growth

_LARGEST_SHARE_ILL = 0.1  # of the population, in a week; more points to a wrong population


class Momentum(NamedTuple):
    level: Floats  # in the last week
    growth: Floats
    turn: Floats  # how much growth has changed in two weeks


def momentum(recent: RecentWeeks) -> Momentum:
    """Last week's growth, updated by the last days. Erratic reporters lean on two weeks instead.

    With trust = 1/(1 + roughness²), the untrusted part of the last change in growth is taken for noise:
    half of it is removed from the growth, and a third from the log of the level, as a line through three
    weeks would.
    """
    two_weeks_ago, week_before, last_week = np.moveaxis(weekly_growth(recent.weekly[..., -4:]), -1, 0)
    trust = 1 / (1 + roughness(recent.weekly) ** 2)
    noise = (1 - trust) * (last_week - week_before)
    shared = constants.POOLED_ACCELERATION
    acceleration = shared * recent.typical(recent.acceleration) + (1 - shared) * trust * recent.acceleration
    current = last_week - noise / 2 + constants.ACCELERATION_GAIN * acceleration
    return Momentum(recent.last * np.exp(-noise / 3), capped(current), current - two_weeks_ago)


def capped(rate: Floats) -> Floats:
    return np.clip(rate, -constants.MAX_GROWTH, constants.MAX_GROWTH)


def lasting_rise(recent: RecentWeeks, current_growth: Floats) -> Floats:
    """The growth that each of the last three weeks has had, less what has been lost of it since.

    A wave that has risen so long, and is not slowing, fades later than a single week's rise does.
    """
    three_weeks = weekly_growth(recent.weekly[..., -4:])
    slowdown = np.maximum(three_weeks.mean(axis=-1) - current_growth, 0)
    sustained = np.minimum(three_weeks.min(axis=-1), constants.LASTING_RISE)
    return np.maximum(sustained - constants.SLOWDOWN * slowdown, 0)


def _extrapolate(inputs: MemberInputs, start: Momentum) -> Floats:
    """y(h) = y(h − 1) e^g(h), where the growth is

    g(h) = damping · g(h − 1) + momentum · turn / h + lasting rise / 2^(h − 1) − exhaustion − crowding.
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
    """The region's own growth, capped and fading, and slowed the more it has already risen."""
    return _extrapolate(inputs, momentum(inputs.own))


def pooled_growth(inputs: MemberInputs) -> Floats:
    """The same, with the growth of the typical region: waves and holidays reach regions together."""
    start, typical = momentum(inputs.own), inputs.own.typical
    return _extrapolate(inputs, Momentum(start.level, typical(start.growth), typical(start.turn)))
