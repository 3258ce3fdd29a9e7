"""Weights and ranges, learnt from the errors that were known at each origin.

Arrays have the shape (regions, origins, horizons), and errors are differences of log(1 + count). A quantile
lies `width` × `distance` from the median: the width is the error to expect of that forecast, and the distance
belongs to the quantile's level. The rules and their constants were chosen on `benchmarks.trials`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from reportgen.core.arrays import Floats, Ints, fading_sum, ratio
from reportgen.core.period import STEP, Period
from reportgen.forecast import constants
from reportgen.forecast.cleaning import FORTNIGHT
from reportgen.forecast.learning.earlier_years import sum_earlier_years
from reportgen.forecast.quantiles import BAND_50, BAND_95, HORIZONS, LEVELS, MEDIAN, shift_by_horizon
from reportgen.forecast.recent import RecentWeeks, weekly_growth

# Chosen on `benchmarks.trials`, like the `constants`.
_LARGEST_LOG_ERROR = 1.5
_FIRST_ERROR = 1.5  # times the expected error, which is assumed until real ones are known
_BANDS = [BAND_50[1], BAND_95[1]]  # the upper ends of the ranges that are held to their coverage


@dataclass(frozen=True)
class Errors:
    """One signal's outcomes, from which each origin learns how earlier forecasts have erred.

    `log_observed` is log(1 + outcome), and NaN where that is unknown. Origins are a week apart, so the error
    of origin j for h weeks ahead is known at origin j + h + `weeks_to_settle`.
    """

    log_observed: Floats
    weeks_to_settle: int

    def blend(self, first: Floats, second: Floats, importance: Floats, odds: Floats | float = 1) -> Floats:
        """Average two medians on the log scale, with more weight on the one that has erred less so far.

            weight of first / weight of second = odds · ((1 + E_second) / (1 + E_first))^SKILL_POWER

        E is a fading sum of absolute errors over all regions and horizons, each times its `importance`
        (regions, origins). `odds` are those before any error is known. Where `first` is NaN, `second` is
        returned.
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
        """Return the odds (1, origins, 1) against the learning member while it has had little to learn from.

            odds = HEAD_START^(LONG_MEMORY^n)

        n counts the weeks with a known outcome. Zeros teach nothing, so a week counts only as far as some
        region's `median` is more than a handful.
        """
        weights = self._weights(median).max(axis=0, keepdims=True)
        weeks = shift_by_horizon(weights, self.weeks_to_settle)[..., :1].cumsum(axis=1)
        return constants.HEAD_START ** (constants.LONG_MEMORY**weeks)

    def width(self, median: Floats, delay: Ints, surge: Floats) -> Floats:
        """Return the absolute error to expect of each `median`: a prior, scaled by how past errors compared.

            prior² = (surge · FIRST_WEEK_ERROR · weeks^ERROR_POWER)² + COUNTING_NOISE / (median + 1)

        The scale is the region's fading mean of |error| / prior, shrunk toward that of all regions. `delay`
        is the days from the last report to the origin, which add to the weeks ahead. It and `surge` are
        (regions, origins).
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

    def widen_for_holidays(self, median: Floats, width: Floats, dip: Floats, period: Period) -> Floats:
        """Return the `width`, raised in the weeks of the year that have been hard to forecast before.

            width² = (width · (1 + c · excess))² + (c · dip)²,   c = years / (years + HOLIDAY_YEARS)

        `excess` is the mean of |error| / width − 1 over all regions, in the same week of so many earlier
        years, and at least 0. `dip` is the fall that the `median` expects of a holiday, which differs from
        year to year.
        """
        weights = self._weights(median)
        in_widths = np.nan_to_num(np.minimum(np.abs(self._log_errors(median)), _LARGEST_LOG_ERROR) / width)
        excess = ratio((in_widths * weights).sum(axis=0), weights.sum(axis=0), np.nan)[None] - 1
        earlier = sum_earlier_years(excess, constants.HOLIDAY_WEEKS, period)
        usual, doubt = earlier.mean(constants.HOLIDAY_YEARS), earlier.prior_share(constants.HOLIDAY_YEARS)
        return np.hypot(width * (1 + np.maximum(usual, 0)), (1 - doubt) * dip)

    def distances(self, median: Floats, width: Floats, upper_stretch: Floats) -> Floats:
        """Return how many widths each quantile lies from the median, as (origins, levels).

        They are Student's quantiles t, stretched so that the 50% and 95% ranges would have held as much so
        far. For a range that is meant to miss a share α of outcomes, and has missed α′,

            stretch = t(1 − α/2) / t(1 − α′/2).

        Other levels are interpolated. `median`, `width` and `upper_stretch` (regions, origins) describe the
        forecasts whose misses are counted.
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
        """Weigh each error from 0 to 1: not at all if it is unknown, and little if the `median` is tiny."""
        return np.where(
            np.isnan(self._log_errors(median)), 0, median / (median + constants.HALF_WEIGHT_COUNT)
        )

    def _sum_known(self, values: Floats) -> Floats:
        """Sum the `values` whose outcome each origin knows, fading and over all regions, which leaves one."""
        return fading_sum(
            shift_by_horizon(values.sum(axis=0, keepdims=True), self.weeks_to_settle), constants.LONG_MEMORY
        )


def surge(recent: RecentWeeks, followed: list[RecentWeeks]) -> Floats:
    """Return the factor (regions, origins) by which steep growth or a lack of data widens the trend's error.

        1 + SURGE_WIDTH · rise² + FIRST_DAYS_WIDTH · (under two weeks of data)

    The rise is the steepest growth in the last week, of the signal (`recent`) or of those `followed`.
    """
    rise = np.zeros(recent.last.shape)
    for signal in (recent, *followed):
        latest = weekly_growth(signal.weekly[..., -2:])[..., 0]
        rise = np.maximum(rise, signal.reporting * latest)
    return (
        1 + constants.SURGE_WIDTH * rise**2 + constants.FIRST_DAYS_WIDTH * (recent.days_of_data < FORTNIGHT)
    )


def upper_stretch(share_of_peak: Floats, followed: list[RecentWeeks]) -> Floats:
    """Return the factor (regions, origins) on the upper half of a range, which is least near the peak.

    `share_of_peak` is the last week over the highest so far. The factor is 1 where one of the `followed`
    signals is reported, as a follower has its surprises from that one.
    """
    stretch = np.interp(share_of_peak, (0, 1), constants.UPPER_STRETCH)
    return np.where(np.any([recent.reporting for recent in followed], axis=0), 1, stretch)


def spread_quantiles(
    median: Floats, width: Floats, upper_stretch: Floats | float = 1, distances: Floats | None = None
) -> Floats:
    """Spread quantiles around a `median`, and return them on a new last axis of levels.

        log(1 + quantile) = log(1 + median) ± log(1 + PULL_IN · width · distance) / PULL_IN

    The last logarithm pulls in the tails, which would otherwise explode. `width` has the median's shape, and
    `upper_stretch` multiplies it above the median. `distances` are by level, and by default Student's.
    """
    errors = width[..., None] * (_student(LEVELS) if distances is None else distances)
    errors[..., MEDIAN:] *= np.expand_dims(upper_stretch, -1)
    errors *= constants.PULL_IN
    pulled_in = np.log1p(errors, out=errors)  # in place, as the quantiles of all past origins are many
    pulled_in *= np.sign(LEVELS - 0.5) / constants.PULL_IN
    # quantile = median + (1 + median)(exp(pulled_in) − 1), which leaves the median itself exact
    quantiles = np.exp(pulled_in, out=pulled_in)
    quantiles -= 1
    quantiles *= 1 + median[..., None]
    return quantiles + median[..., None]


def _student(levels: Floats) -> Floats:
    return np.abs(stdtrit(constants.TAIL_FREEDOM, levels))
