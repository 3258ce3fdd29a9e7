"""The models `ensemble` and `baseline`: a median each, with calibrated quantiles around it."""

import numpy as np

from reportgen.arrays import Floats
from reportgen.forecast import calibration
from reportgen.forecast.members import MEMBERS
from reportgen.forecast.quantiles import HORIZONS, TARGETS, Forecast
from reportgen.forecast.situation import Situation


def forecast_ensemble(now: Situation, observed: dict[str, Floats]) -> Forecast:
    """The members' weighted geometric mean. `observed` serves only to learn from errors already known."""
    medians: dict[str, Floats] = {}
    for target in TARGETS:
        inputs = (now,) if target == "cases" else (now, medians["cases"])
        forecasts = np.array([member.forecast(*inputs) for member in MEMBERS[target]])
        priors = [member.prior_weight for member in MEMBERS[target]]
        medians[target] = calibration.combine(target, forecasts, priors, _judged(now, observed, target))
    return _with_quantiles(now, medians, observed)


def forecast_baseline(now: Situation, observed: dict[str, Floats]) -> Forecast:
    """No change from the last week, with intervals calibrated like the ensemble's."""
    medians = {target: np.repeat(getattr(now, target)[..., :1], len(HORIZONS), axis=-1) for target in TARGETS}
    return _with_quantiles(now, medians, observed)


def _judged(now: Situation, observed: dict[str, Floats], target: str) -> Floats:
    return np.where(now.reporting[target][..., None], observed[target], np.nan)


def _with_quantiles(now: Situation, medians: dict[str, Floats], observed: dict[str, Floats]) -> Forecast:
    values = {}
    for target, median in medians.items():
        width = calibration.width(target, median, _judged(now, observed, target), now.delay[target])
        values[target] = now.publishable(target, calibration.spread_quantiles(median, width))
    return Forecast(now.origins, values, now.estimated)
