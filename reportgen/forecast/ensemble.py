"""The models `ensemble` and `baseline`: a median each, with calibrated quantiles around it.

Medians are in multiples of the signal's unit until they are published.
"""

import math

import numpy as np

from reportgen.arrays import Bools, Floats, pick
from reportgen.catalogue import SIGNALS
from reportgen.forecast.calibration import Errors, spread_quantiles
from reportgen.forecast.cleaning import WEEKS
from reportgen.forecast.members import members_alone, members_following
from reportgen.forecast.members.inputs import Inputs, Leader
from reportgen.forecast.quantiles import HORIZONS, Forecast
from reportgen.forecast.situation import Recent, Situation


def forecast_ensemble(now: Situation) -> Forecast:
    """The members' weighted geometric mean."""
    medians: dict[str, Floats] = {}
    for target in now.recent:
        medians[target] = _median(now, target, medians)
    return _with_quantiles(now, medians)


def forecast_baseline(now: Situation) -> Forecast:
    """No change from the last week, with intervals calibrated like the ensemble's."""
    medians = {
        name: np.repeat(own.last[..., None], len(HORIZONS), axis=-1) for name, own in now.recent.items()
    }
    return _with_quantiles(now, medians)


def _median(now: Situation, target: str, medians: dict[str, Floats]) -> Floats:
    """`medians` has those of the signals that may lead the target."""
    signal, own = SIGNALS[target], now.recent[target]
    steps = len(HORIZONS) + math.ceil(own.overdue.max() / 7)
    counts_cases = (target == "cases") & (own.unit == 1)
    given = Inputs(signal, own, steps, np.where(counts_cases, now.population, np.nan), now.settings)

    forecasts, priors = [], []
    unled = own.reporting
    for name in (name for name in signal.led_by if name in medians):
        if (led := unled & now.recent[name].reporting).any():
            leader = _in_the_weeks_of(given, now.recent[name], medians[name])
            for follow, prior in members_following(signal).items():
                forecasts.append(_stepped_on(own, follow(given, leader), led))
                priors.append(prior)
            unled = unled & ~led
    if unled.any() or not forecasts:
        for member, prior in members_alone(signal).items():
            forecasts.append(_stepped_on(own, member(given), unled))
            priors.append(prior)
    return _errors(now, target).combine(np.array(forecasts), priors)


def _stepped_on(own: Recent, path: Floats, applies: Bools) -> Floats:
    """A member's weeks after the last report, read off at the horizons after the origin."""
    values = _between_weeks(path, HORIZONS - 1 + own.overdue[..., None] / 7)
    return np.where(applies[..., None], values, np.nan)


def _in_the_weeks_of(given: Inputs, leader: Recent, median: Floats) -> Leader:
    """The leader's past and forecast, in weeks that end when the follower's do."""
    weeks_after_origin = np.arange(1 - WEEKS, given.steps + 1) - given.own.overdue[..., None] / 7
    delay = leader.overdue[..., None] / 7
    weeks_after_report = weeks_after_origin + delay
    # The leader's path has a point for each past week, and then one for each horizon after the origin.
    to_first_horizon = np.where(weeks_after_report <= 0, weeks_after_report, weeks_after_report / (1 + delay))
    position = WEEKS - 1 + np.where(weeks_after_origin >= 1, weeks_after_origin, to_first_horizon)
    path = _between_weeks(np.concatenate([leader.weekly, median], axis=-1), position)
    path = path * (leader.unit / given.own.unit)[..., None] if given.signal.name == "active" else path
    return Leader(leader, path[..., :WEEKS], path[..., WEEKS:])


def _between_weeks(path: Floats, positions: Floats) -> Floats:
    """`path` at fractional positions, interpolated on the log scale. Its ends are held."""
    before = np.floor(positions).astype(np.int64)
    logs, fraction = np.log1p(path), positions - before
    return np.expm1((1 - fraction) * pick(logs, before) + fraction * pick(logs, before + 1))


def _errors(now: Situation, target: str) -> Errors:
    own = now.recent[target]
    with np.errstate(over="ignore"):  # a rate that has been zero throughout has no unit to speak of
        observed = np.where(own.reporting[..., None], now.learnt[target] / own.unit[..., None], np.nan)
    return Errors(SIGNALS[target], observed, now.weeks_to_settle)


def _with_quantiles(now: Situation, medians: dict[str, Floats]) -> Forecast:
    values = {}
    for target, median in medians.items():
        own = now.recent[target]
        quantiles = spread_quantiles(median, _errors(now, target).width(median, own.delay))
        values[target] = now.publishable(target, quantiles * own.unit[..., None, None])
    return Forecast(now.origins, values, now.estimated)
