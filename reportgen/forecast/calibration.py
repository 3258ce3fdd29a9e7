"""Weights and interval widths, learnt from the errors that were known at each origin.

Arrays have the shape (regions, origins, horizons). Origins are a week apart, so the error of the forecast
made at origin j for h weeks ahead is known from origin j + h on.
"""

import numpy as np
from scipy.special import stdtrit

from reportgen.arrays import Floats, Ints
from reportgen.forecast import constants
from reportgen.forecast.quantiles import HORIZONS, LEVELS, MEDIAN

_OUTLIER = 4.0  # times the expected error; one dump must not widen the intervals for months
_FIRST_WEEKS = 4.0  # how much larger errors are taken to be before any is known
_INFORMATIVE = 3.0  # a forecast of this many counts tells half as much about errors as a large one


def combine(target: str, forecasts: Floats, priors: list[float], observed: Floats) -> Floats:
    """The geometric mean of `forecasts`, each weighted by its prior over its typical error cubed."""
    logs = np.log1p(forecasts)
    centre = np.expm1(logs.mean(axis=0))
    expected = _expected_error(target, centre, HORIZONS.astype(float))
    weights = [
        prior / _typical_error(forecast, observed, expected, centre) ** 3
        for prior, forecast in zip(priors, forecasts, strict=True)
    ]
    return np.expm1(np.average(logs, axis=0, weights=weights))


def width(target: str, median: Floats, observed: Floats, delay: Ints) -> Floats:
    """The scale of the log error to expect.

    Errors one week ahead are the freshest news of volatility, so they count toward every horizon.
    """
    expected = _expected_error(target, median, HORIZONS + delay[..., None] / 7)
    typical = _typical_error(median, observed, expected, median)
    return constants.WIDTH[target] * expected * np.cbrt(typical**2 * typical[..., :1])


def spread_quantiles(median: Floats, width: Floats) -> Floats:
    """Student quantiles on the log scale. The upper ones are pulled in, or they would explode."""
    errors = width[..., None] * stdtrit(constants.TAIL_FREEDOM, LEVELS)
    errors[..., MEDIAN:] = np.log1p(constants.UPPER_POWER * errors[..., MEDIAN:]) / constants.UPPER_POWER
    errors += np.log1p(median)[..., None]
    return np.expm1(errors, out=errors)


def _expected_error(target: str, predicted: Floats, weeks: Floats) -> Floats:
    """The prior for the absolute log error: it grows with the weeks ahead, and with counting noise."""
    trend = constants.PRIOR_ERROR[target] * weeks ** constants.ERROR_GROWTH[target]
    return np.sqrt(trend**2 + 1 / (predicted + 1))


def _typical_error(predicted: Floats, observed: Floats, expected: Floats, size: Floats) -> Floats:
    """A fading mean of the known errors over the `expected` ones, shrunk toward that of all regions."""
    errors = np.minimum(np.abs(np.log1p(np.maximum(observed, 0)) - np.log1p(predicted)) / expected, _OUTLIER)
    weights = np.where(np.isnan(errors), 0, size / (size + _INFORMATIVE))
    pairs = np.stack([np.nan_to_num(errors) * weights, weights])
    known = np.zeros_like(pairs)
    for column, horizon in enumerate(HORIZONS):
        known[:, :, horizon:, column] = pairs[:, :, :-horizon, column]
    for origin in range(1, errors.shape[1]):
        known[:, :, origin] += constants.MEMORY * known[:, :, origin - 1]
    total, count = known
    shared = (total.sum(axis=0) + _FIRST_WEEKS) / (count.sum(axis=0) + 1)
    return (total + constants.PRIOR_WEEKS * shared) / (count + constants.PRIOR_WEEKS)
