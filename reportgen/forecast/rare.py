"""The forecast of a count that is seldom more than a handful, where growth and a log scale mean nothing.

A week's count is negative binomial, with the mean μ and the variance μ + μ² / k. Each candidate takes for μ a
fading mean of the weeks so far, or the ensemble's median, and has its own k. The candidates are averaged by
how likely they made the earlier outcomes, so a steady trickle keeps its long-run rate and a cluster is
followed.

Arrays have regions and origins as their first two axes.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from reportgen.core.arrays import Floats, Ints, batches, fading_sum, ratio
from reportgen.forecast import constants
from reportgen.forecast.quantiles import LEVELS, shift_by_horizon
from reportgen.forecast.recent import RecentWeeks

_LARGEST_COUNT = 60  # of a quantile
_FORECASTS_AT_ONCE = 50_000  # each of which has many candidates
_PRIOR_CASES = 0.5  # Jeffreys's prior, by which a disease that was never seen is still possible


class RareCounts(NamedTuple):
    """Arrays are (regions, origins, horizons)."""

    weight: Floats  # of this forecast against the ensemble's; 0 where the counts are not small
    mean: Floats
    variance: Floats

    def following(self, leader: "RareCounts | None") -> "RareCounts | None":
        """Keep to where the `leader` is rare too. Many cases tell more of deaths than their own past does."""
        return leader and self._replace(weight=np.minimum(self.weight, leader.weight))

    def mixed_with(self, quantiles: Floats, cells: tuple[Ints, ...]) -> Floats:
        """Return the `quantiles` of the `cells`, with this forecast's in their place by its weight."""
        weight, mean, variance = (each[cells] for each in self)
        is_rare = weight > 0
        own = _negative_binomial_quantiles(mean[is_rare], variance[is_rare])
        quantiles[is_rare] += weight[is_rare, None] * (own - quantiles[is_rare])
        return quantiles


def forecast_rare_counts(
    recent: RecentWeeks, outcomes: Floats, median: Floats, weeks_to_settle: int
) -> RareCounts | None:
    """Forecast the regions whose counts are small, or return None if there is none.

    They are small if the last months' mean is, and so is this forecast's. A young series is not taken for
    rare while the other regions have many cases.

    Args:
        outcomes: What followed each origin, as first known.
        median: The ensemble's.
    """
    is_known = recent.reporting & recent.counts_people
    counts, weeks = recent.last * is_known, np.maximum(is_known.cumsum(axis=1), 1)
    prior = (_PRIOR_CASES + ratio(counts.sum(axis=0), is_known.sum(axis=0))) / weeks
    long_run = counts.cumsum(axis=1) / weeks + prior

    def fading_mean(memory: float, rows: Ints | slice = slice(None)) -> Floats:
        return (fading_sum(counts[rows], memory) + long_run[rows]) / (fading_sum(is_known[rows], memory) + 1)

    lately = np.where(is_known, np.maximum(fading_mean(constants.MEMORY), prior), np.inf)
    if not len(rows := np.flatnonzero((lately < constants.RARE_COUNTS[1]).any(axis=1))):
        return None

    mean, variance = np.zeros((2, *median.shape))
    for some in (rows[each] for each in batches(len(rows), median[0].size, _FORECASTS_AT_ONCE)):
        steady = [fading_mean(memory, some)[..., None] for memory in constants.RARE_MEMORIES]
        by_ensemble = median[some] + prior[some, :, None] / weeks[some, :, None]
        means = np.stack(np.broadcast_arrays(*steady, by_ensemble), axis=-1)
        known = np.where(is_known[some, :, None], np.maximum(outcomes[some], 0), np.nan)
        mean[some], variance[some] = _average_candidates(means, known, weeks_to_settle)
    weight = np.interp(np.maximum(lately[..., None], mean), constants.RARE_COUNTS, (1, 0))
    return RareCounts(weight, mean, variance)


def _average_candidates(means: Floats, outcomes: Floats, weeks_to_settle: int) -> tuple[Floats, Floats]:
    """Return the mean and the variance of the mixture of every k with every μ, the last axis of `means`."""
    means, shapes = means[..., None], np.array(constants.RARE_SHAPES)
    fits = np.nan_to_num(_log_likelihood(outcomes[..., None, None], means, shapes))
    fits = fading_sum(shift_by_horizon(fits, weeks_to_settle), constants.LONG_MEMORY)
    chances = np.exp(fits - fits.max(axis=(-1, -2), keepdims=True))
    chances /= chances.sum(axis=(-1, -2), keepdims=True)
    mean = (chances * means).sum(axis=(-1, -2))
    return mean, (chances * (means + means**2 / shapes + means**2)).sum(axis=(-1, -2)) - mean**2


def _log_likelihood(count: Floats, mean: Floats, shape: Floats) -> Floats:
    """Of a negative binomial, less the term that depends on the `count` alone."""
    of_shape = gammaln(count + shape) - gammaln(shape)
    return of_shape + count * np.log(mean / (mean + shape)) - shape * np.log1p(mean / shape)


def _negative_binomial_quantiles(mean: Floats, variance: Floats) -> Floats:
    """Return (counts, levels), from P(0) = (1 − q)^k and P(n + 1) / P(n) = q (n + k) / (n + 1)."""
    excess = np.maximum(variance / mean - 1, 1e-9)
    shape, odds = mean / excess, excess / (1 + excess)
    chance = np.exp(-shape * np.log1p(excess))
    so_far, quantiles = chance.copy(), np.zeros((len(mean), len(LEVELS)))
    for count in range(_LARGEST_COUNT):
        if not len(rest := np.flatnonzero(so_far < LEVELS[-1])):
            break
        quantiles[rest] += so_far[rest, None] < LEVELS
        chance = chance * odds * (count + shape) / (count + 1)
        so_far += chance
    return quantiles
