"""Members for a signal that follows another, as deaths and hospital beds follow cases.

Each takes the follower's inputs and its leader, and returns (regions, origins, steps). The rules and their
constants were chosen on `benchmarks.trials`.
"""

import math
from functools import reduce

import numpy as np

from reportgen.config import ModelSettings
from reportgen.core.arrays import Floats, ratio
from reportgen.core.period import STEP
from reportgen.forecast import constants
from reportgen.forecast.members.growth import capped, damped_growth, pooled_growth
from reportgen.forecast.members.inputs import Leader, MemberInputs
from reportgen.forecast.recent import growth, roughness

# Bounds set by judgement. The values that were tuned are in `constants`.
_FEWEST_LAGS = 5  # weeks of the leader that a week of the follower rests on
_LEAST_SPREAD = 0.4  # weeks, of a very short lag
_OTHER_DELAY = 6  # days from the default delay to death, at which it is no longer COVID-19's
_REMOVAL_RATES = (1e-3, STEP)  # a week, at the least and the most: nobody stays for less than a day


def _convolve_leader(inputs: MemberInputs, leader: Leader, lag_days: float) -> tuple[Floats, Floats]:
    """Return the exposure: the leader's flow of about `lag_days` before, which bears on each follower's week.

        exposure(t) = Σ k(l) · (leader(t − l) + 1)

    k is a bell around the lag that adds up to 1. The two arrays are (regions, origins, weeks): the past weeks
    that have every lag, and the coming ones.
    """
    lag = lag_days / inputs.period.step_days
    lags = np.arange(max(_FEWEST_LAGS, math.ceil(lag) + 2))
    spread = min(constants.LAG_SPREAD, _LEAST_SPREAD + 2 * lag)
    kernel = np.exp(-0.5 * ((lags - lag) / spread) ** 2)
    kernel /= kernel.sum()
    path = leader.path + 1
    weeks = path.shape[-1]
    terms = (kernel[back] * path[..., lags[-1] - back : weeks - back] for back in lags)
    exposure = reduce(np.add, terms)
    return exposure[..., : -inputs.steps], exposure[..., -inputs.steps :]


def lagged_flow(inputs: MemberInputs, leader: Leader) -> Floats:
    """Forecast a flow such as deaths as a share of the leader's earlier flow.

    The lag is the setting `death_delay_days`, and the share moves by `fatality_drift`. Where cases seem to be
    found late, the forecast is averaged with one that has no lag.
    """
    delay = inputs.settings.death_delay_days
    path = _project_lagged_share(inputs, leader, delay)
    if belief := _belief_in_late_detection(inputs.settings):
        prompt = _project_lagged_share(inputs, leader, 0)
        odds = _odds_of_late_detection(inputs, leader)[..., None]
        weight = belief * odds / (1 + odds)
        path = np.expm1((1 - weight) * np.log1p(path) + weight * np.log1p(prompt))
    return path * np.exp(inputs.settings.fatality_drift * inputs.period.weeks_a_step * inputs.weeks_ahead)


def _belief_in_late_detection(settings: ModelSettings) -> float:
    """Return how far the rule of late detection applies, from 0 to 1.

    Unless the settings say, it is COVID-19's rule, and fades out as the delay to death departs from
    COVID-19's.
    """
    if settings.late_detection is not None:
        return float(settings.late_detection)
    return max(1 - abs(settings.death_delay_days - ModelSettings().death_delay_days) / _OTHER_DELAY, 0)


def _odds_of_late_detection(inputs: MemberInputs, leader: Leader) -> Floats:
    """Return the odds (1, origins) that cases are found only when very ill, as when an outbreak begins.

        odds = (deaths per earlier case / LATE_DETECTION)⁴

    The ratio is of the last week, over all regions that count both.
    """
    earlier_cases, _ = _convolve_leader(inputs, leader, inputs.settings.death_delay_days)
    both_count = (
        inputs.own.reporting & leader.recent.reporting & inputs.own.counts_people & leader.counts_cases
    )
    deaths = inputs.own.last.sum(axis=0, where=both_count, keepdims=True)
    cases = earlier_cases[..., -1].sum(axis=0, where=both_count, keepdims=True)
    fatality = np.minimum(deaths / (cases + constants.SMALL_COUNT), 1)
    return (fatality / constants.LATE_DETECTION) ** 4


def _project_lagged_share(inputs: MemberInputs, leader: Leader, lag_days: float) -> Floats:
    """Forecast a flow at its recent share of the exposure to the leader `lag_days` before.

        flow(t + h) = share · exposure(t + h)^ELASTICITY · exp(drift · h)

    The share is averaged over more weeks where counts are few or erratic. It drifts with the typical
    region's, as a milder variant reaches them together.
    """
    past, future = (each**constants.ELASTICITY for each in _convolve_leader(inputs, leader, lag_days))
    weekly = inputs.own.weekly[..., -past.shape[-1] :]
    fortnight, fortnight_before = np.s_[..., -2:], np.s_[..., -4:-2]

    counting_noise = 1 / np.sqrt(weekly[fortnight].sum(axis=-1) + 1)
    memory = np.minimum(roughness(inputs.own.weekly) / 3 + counting_noise, 1)
    weights = memory[..., None] ** np.arange(past.shape[-1])[::-1]
    share = (weekly * weights).sum(axis=-1) / (past * weights).sum(axis=-1)

    earlier_share = weekly[fortnight_before].sum(axis=-1) / past[fortnight_before].sum(axis=-1)
    trend = growth(weekly[fortnight].sum(axis=-1), earlier_share * past[fortnight].sum(axis=-1)) / 2
    drift = constants.SHARE_MOMENTUM * leader.recent.typical(trend)
    return share[..., None] * future * np.exp(drift[..., None] * inputs.weeks_ahead)


def damped_trend(inputs: MemberInputs, _leader: Leader) -> Floats:
    """Continue the flow's own growth g of the last three weeks, fading. This holds when testing changes.

        flow(t + h) = flow(t) · exp(g · (DAMPING + … + DAMPING^h))

    That is a damped trend (Gardner and McKenzie, 1985) on the log scale.
    """
    oldest, before, last = np.moveaxis(inputs.own.weekly[..., -3:], -1, 0)
    rate = growth(last + before, before + oldest)
    fading = np.cumsum(constants.DAMPING**inputs.weeks_ahead)
    return last[..., None] * np.exp(capped(rate)[..., None] * fading)


def lagged_level(inputs: MemberInputs, leader: Leader) -> Floats:
    """Forecast a level, such as beds, to move from where it stands as the leader's earlier flow does.

        level(t + h) = level(t) · (exposure(t + h) / exposure(t))^ELASTICITY · exp(fading sum of the drift)

    The drift continues part of last week's growth that the leader does not account for, averaged between the
    region and the typical region.
    """
    past, future = (
        each**constants.ELASTICITY for each in _convolve_leader(inputs, leader, inputs.signal.lag_days)
    )
    before, last = np.moveaxis(inputs.own.weekly[..., -2:], -1, 0)
    expected = before * past[..., -1] / past[..., -2]
    gap = growth(last, expected)
    drift = constants.LEVEL_MOMENTUM * (inputs.own.typical(gap) + gap) / 2
    fading = np.cumsum(constants.DAMPING ** (inputs.weeks_ahead - 1))
    level = last + (expected - last) / (2 + last / constants.SMALL_COUNT)  # a few beds are mostly chance
    return level[..., None] * future / past[..., -1:] * np.exp(drift[..., None] * fading)


def own_growth(inputs: MemberInputs, _leader: Leader) -> Floats:
    """Forecast a level without its leader, as the geometric mean of the two trend members."""
    return np.sqrt(damped_growth(inputs) * pooled_growth(inputs))


def sird_removal(inputs: MemberInputs, cases: Leader) -> Floats:
    """Forecast active cases I from the new `cases`, by the SIRD balance dI/dt = new − mI.

    m is the weekly rate of removal in the last two weeks. A week with a steady inflow then gives

        I(t + 1) = I(t) · exp(−m) + new · (1 − exp(−m)) / m.
    """
    oldest, before, active = np.moveaxis(inputs.own.weekly[..., -3:], -1, 0)
    removed = cases.past[..., -2:].sum(axis=-1) - (active - oldest)
    person_weeks = oldest / 2 + before + active / 2
    rate = np.clip(ratio(removed, person_weeks), *_REMOVAL_RATES)
    weeks = []
    for new in np.moveaxis(cases.future, -1, 0):
        active = active * np.exp(-rate) - new * np.expm1(-rate) / rate
        weeks.append(active)
    return np.stack(weeks, axis=-1)


def first_in_first_out(inputs: MemberInputs, cases: Leader) -> Floats:
    """Forecast active cases as a queue, in which each stays as long as the oldest active one has.

    Today's active cases are taken to be the newest `cases`. Any beyond the last ten weeks' cases never leave.
    """
    active, ages = inputs.own.last[..., None], cases.past.shape[-1]
    all_cases = cases.past.sum(axis=-1, keepdims=True)
    newer = all_cases - np.cumsum(cases.past, axis=-1)  # than each week's
    still_ill = np.clip(ratio(active - newer, cases.past), 0, 1)  # the share of each week's cases
    never_leave = np.maximum(active - all_cases, 0)
    path = cases.path
    weeks = [(path[..., week : week + ages] * still_ill).sum(axis=-1) for week in inputs.weeks_ahead]
    return np.stack(weeks, axis=-1) + never_leave
