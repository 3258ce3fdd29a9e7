"""Weights and interval widths, learnt from the errors that were known at each origin.

Arrays have the shape (regions, origins, horizons), and errors are absolute differences of log(1 + count).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from reportgen.arrays import Floats, Ints, ratio
from reportgen.catalogue import Signal
from reportgen.forecast import constants
from reportgen.forecast.quantiles import HORIZONS, LEVELS, MEDIAN

_LARGEST_ERROR = 4.0  # times the expected error; one dump must not widen the intervals for months
_FIRST_ERROR = 4.0  # times the expected error, which is assumed until real ones are known
_HALF_WEIGHT_COUNT = 3.0  # errors are weighted by n / (n + this), because tiny counts are mostly noise


@dataclass(frozen=True)
class Errors:
    """Origins are a week apart: the error at origin j for h weeks is known at j + h + `weeks_to_settle`."""

    signal: Signal
    observed: Floats
    weeks_to_settle: int

    @property
    def _prior(self) -> constants.ErrorPrior:
        return constants.ERROR_PRIORS.get(self.signal.name) or constants.ERROR_PRIORS[self.signal.kind]

    def combine(self, forecasts: Floats, priors: list[float]) -> Floats:
        """The members' geometric mean, each weighted by its prior over its typical error cubed.

        `forecasts` has a first axis of members, and is NaN where one does not apply.
        """
        applies, logs = ~np.isnan(forecasts), np.nan_to_num(np.log1p(forecasts))
        centre = np.expm1(ratio(logs.sum(axis=0), applies.sum(axis=0)))
        expected = self._expected(centre, HORIZONS.astype(float))
        typical = np.array([self._typical(forecast, expected, centre) for forecast in forecasts])
        weights = applies * np.reshape(priors, (-1, 1, 1, 1)) / typical**3
        return np.expm1(ratio((weights * logs).sum(axis=0), weights.sum(axis=0)))

    def width(self, median: Floats, delay: Ints) -> Floats:
        """The scale of the error to expect: the prior, times how the known errors have compared with it.

        Errors one week ahead are the freshest news of volatility, so they count a third toward every horizon.
        """
        expected = self._expected(median, HORIZONS + delay[..., None] / 7)
        typical = self._typical(median, expected, median)
        return self._prior.width * expected * np.cbrt(typical**2 * typical[..., :1])

    def _expected(self, predicted: Floats, weeks: Floats) -> Floats:
        """√((e · weeks^p)² + 1/(n + 1)): the error of the trend, and counting noise."""
        trend = self._prior.first_week * weeks**self._prior.power
        return np.sqrt(trend**2 + 1 / (predicted + 1))

    def _typical(self, predicted: Floats, expected: Floats, size: Floats) -> Floats:
        """A fading mean of the known errors over the `expected` ones, shrunk toward that of all regions."""
        errors = np.abs(np.log1p(np.maximum(self.observed, 0)) - np.log1p(predicted)) / expected
        weights = np.where(np.isnan(errors), 0, size / (size + _HALF_WEIGHT_COUNT))
        total = self._known_so_far(np.nan_to_num(np.minimum(errors, _LARGEST_ERROR)) * weights)
        count = self._known_so_far(weights)
        shared = (total.sum(axis=0) + _FIRST_ERROR) / (count.sum(axis=0) + 1)
        return (total + constants.PRIOR_WEEKS * shared) / (count + constants.PRIOR_WEEKS)

    def _known_so_far(self, values: Floats) -> Floats:
        """At each origin, the fading sum of the `values` of those forecasts whose outcome is known."""
        known = np.zeros_like(values)
        for column, wait in enumerate(HORIZONS + self.weeks_to_settle):
            known[:, wait:, column] = values[:, :-wait, column]
        for origin in range(1, values.shape[1]):
            known[:, origin] += constants.MEMORY * known[:, origin - 1]
        return known


def spread_quantiles(median: Floats, width: Floats) -> Floats:
    """Student quantiles on the log scale. The upper ones are pulled in, or they would explode."""
    errors = width[..., None] * stdtrit(constants.TAIL_FREEDOM, LEVELS)
    errors[..., MEDIAN:] = np.log1p(constants.UPPER_POWER * errors[..., MEDIAN:]) / constants.UPPER_POWER
    errors += np.log1p(median)[..., None]
    return np.expm1(errors, out=errors)
