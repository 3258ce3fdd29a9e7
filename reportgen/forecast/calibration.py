"""Weights and ranges, learnt from the errors that were known at each origin.

Arrays have the shape (regions, origins, horizons), and errors are differences of log(1 + count).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from reportgen.core.arrays import Floats, Ints, fading_sum, ratio
from reportgen.core.period import STEP
from reportgen.forecast import constants
from reportgen.forecast.cleaning import FORTNIGHT
from reportgen.forecast.quantiles import BAND_50, BAND_95, HORIZONS, LEVELS, MEDIAN, shift_by_horizon
from reportgen.forecast.recent import RecentWeeks, weekly_growth

# Chosen on `benchmarks.trials`, like the `constants`.
_LARGEST_LOG_ERROR = 1.5
_FIRST_ERROR = 1.5  # times the expected error, which is assumed until real ones are known
_BANDS = [BAND_50[1], BAND_95[1]]  # the upper ends of the ranges that are held to their coverage


@dataclass(frozen=True)
class Errors:
    """Origins are a week apart: the error at origin j for h weeks is known at j + h + `weeks_to_settle`."""

    log_observed: Floats
    weeks_to_settle: int

    def blend(self, first: Floats, second: Floats, importance: Floats, odds: Floats | float = 1) -> Floats:
        """The geometric mean of two forecasts, in which each gains weight as it errs less than the other.

        The `odds` on the first are multiplied by (second's error / first's error)^k, with errors summed over
        all regions and horizons, each by its `importance` (regions, origins). The first may be NaN.
        """
        has_both = ~np.isnan(first + second)

        def error_so_far(predicted: Floats) -> Floats:
            errors = (
                np.minimum(np.abs(self._log_errors(predicted)), _LARGEST_LOG_ERROR) * importance[..., None]
            )
            return 1 + self._sum_known(np.nan_to_num(errors) * has_both).sum(axis=-1, keepdims=True)

        on_first = odds * (error_so_far(second) / error_so_far(first)) ** constants.SKILL_POWER
        mean = np.expm1((on_first * np.log1p(first) + np.log1p(second)) / (1 + on_first))
        return np.where(has_both, mean, np.fmax(first, second))

    def head_start(self, median: Floats) -> Floats:
        """(1, origins, 1): the odds against a member that has yet to learn, as when an outbreak begins.

        They are H^(m^n) after n weeks with a known outcome, so they are forgotten as an error is. Zeros teach
        nothing, so a week counts only as far as some region's `median` is more than a handful.
        """
        weights = self._weights(median).max(axis=0, keepdims=True)
        weeks = shift_by_horizon(weights, self.weeks_to_settle)[..., :1].cumsum(axis=1)
        return constants.HEAD_START ** (constants.LONG_MEMORY**weeks)

    def width(self, median: Floats, delay: Ints, surge: Floats) -> Floats:
        """The scale of the error to expect: a prior, times how the known errors have compared with it.

        The prior is √((surge · e · weeks^p)² + c/(n + 1)): the error of the trend, and counting noise.
        A region's record is shrunk toward that of all regions.
        """
        weeks = HORIZONS + delay[..., None] / STEP
        trend = surge[..., None] * constants.FIRST_WEEK_ERROR * weeks**constants.ERROR_POWER
        expected = np.sqrt(trend**2 + constants.COUNTING_NOISE / (median + 1))
        errors = np.nan_to_num(
            np.minimum(np.abs(self._log_errors(median)) / expected, constants.LARGEST_ERROR)
        )
        weights = self._weights(median)
        total, count = (
            fading_sum(shift_by_horizon(each, self.weeks_to_settle), constants.MEMORY)
            for each in (errors * weights, weights)
        )
        shared = (total.sum(axis=0) + _FIRST_ERROR) / (count.sum(axis=0) + 1)
        typical = (total + constants.PRIOR_WEEKS * shared) / (count + constants.PRIOR_WEEKS)
        return np.maximum.accumulate(expected * typical, axis=-1)  # no week is surer than the one before it

    def distances(self, median: Floats, width: Floats, upper_stretch: Floats) -> Floats:
        """(origins, levels): how many widths each quantile lies from the median.

        They are Student's, stretched so that the 50% and 95% ranges would have held as much so far: a range
        meant to miss a share α, which has missed α', is stretched by t(1 − α/2) / t(1 − α'/2).
        """
        errors = self._log_errors(median)
        scale = width * np.where(errors > 0, upper_stretch[..., None], 1)
        in_widths = np.expm1(constants.PULL_IN * np.abs(errors)) / constants.PULL_IN / scale
        weights = self._weights(median)
        weights = ratio(weights, (weights > 0).sum(axis=0))  # all regions together are one week's news
        weeks = self._sum_known(weights).mean(axis=-1)[0] + constants.PRIOR_COVERAGE

        student, stretched = _student(LEVELS), []
        for band in _BANDS:
            misses = self._sum_known(weights * (in_widths > student[band])).mean(axis=-1)[0]
            missed = (misses + constants.PRIOR_COVERAGE * 2 * (1 - LEVELS[band])) / weeks
            stretched.append(student[band] / _student(1 - missed / 2))
        toward_the_tail = np.interp(student, student[_BANDS], (0, 1))
        distances = student * (
            stretched[0][:, None] * (1 - toward_the_tail) + stretched[1][:, None] * toward_the_tail
        )
        upper = np.maximum.accumulate(distances[:, MEDIAN:], axis=-1)
        return np.concatenate([upper[:, :0:-1], upper], axis=-1)

    def _log_errors(self, predicted: Floats) -> Floats:
        return self.log_observed - np.log1p(predicted)

    def _weights(self, median: Floats) -> Floats:
        return np.where(
            np.isnan(self._log_errors(median)), 0, median / (median + constants.HALF_WEIGHT_COUNT)
        )

    def _sum_known(self, values: Floats) -> Floats:
        """At each origin, the fading sum over all regions of the `values` whose outcome is known."""
        return fading_sum(
            shift_by_horizon(values.sum(axis=0, keepdims=True), self.weeks_to_settle), constants.LONG_MEMORY
        )


def surge(recent: RecentWeeks, followed: list[RecentWeeks]) -> Floats:
    """How many times harder than usual it is to forecast: in steep growth, and before growth can be told."""
    rise = np.zeros(recent.last.shape)
    for signal in (recent, *followed):
        latest = weekly_growth(signal.weekly[..., -2:])[..., 0]
        rise = np.maximum(rise, signal.reporting * latest)
    return (
        1 + constants.SURGE_WIDTH * rise**2 + constants.FIRST_DAYS_WIDTH * (recent.days_of_data < FORTNIGHT)
    )


def upper_stretch(share_of_peak: Floats, followed: list[RecentWeeks]) -> Floats:
    """How far the upper half of a range is stretched. A wave surprises upward less, the higher it stands.

    A signal that follows another has its surprises from that one, and is not stretched.
    """
    stretch = np.interp(share_of_peak, (0, 1), constants.UPPER_STRETCH)
    return np.where(np.any([recent.reporting for recent in followed], axis=0), 1, stretch)


def spread_quantiles(
    median: Floats, width: Floats, upper_stretch: Floats | float = 1, distances: Floats | None = None
) -> Floats:
    """Quantiles e on the log scale, pulled in to ±log(1 + p|e|)/p, or the tails would explode.

    Without other `distances`, they are Student's.
    """
    errors = width[..., None] * (_student(LEVELS) if distances is None else distances)
    errors[..., MEDIAN:] *= np.expand_dims(upper_stretch, -1)
    pulled_in = np.log1p(errors * constants.PULL_IN) * (np.sign(LEVELS - 0.5) / constants.PULL_IN)
    return np.expm1(np.log1p(median)[..., None] + pulled_in)


def _student(levels: Floats) -> Floats:
    return np.abs(stdtrit(constants.TAIL_FREEDOM, levels))
