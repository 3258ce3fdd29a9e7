"""The reports that each week still lacks by its nowcast, and the range of its final count."""

from typing import NamedTuple

import numpy as np
from scipy.special import nbdtrik

from reportgen.core.arrays import Floats, Ints
from reportgen.dataset.as_of import DataAsOf
from reportgen.dataset.timeline import lacks_reports

_RANGE = np.array([0.025, 0.975])
_LEAST_EXCESS = 1e-6  # of the variance over the mean, as a negative binomial needs some


class PendingReports(NamedTuple):
    """The reports that weeks still lack. Arrays are (regions, days), and NaN without a nowcast."""

    reported: Floats
    mean: Floats
    variance: Floats

    @property
    def expected(self) -> Floats:
        return self.reported + self.mean

    @property
    def error(self) -> Floats:
        """The standard error of the logarithm of the final count."""
        return np.sqrt(self.variance) / (self.expected + 1)

    def quantiles(self, levels: Floats) -> Floats:
        """The final count's quantiles, on a new last axis. What is to come is negative binomial.

        A range includes both its ends, so each is pulled in by up to half a case before it is rounded.
        """
        quantiles = np.repeat(self.expected[..., None], len(levels), axis=-1)
        is_open = self.mean > _LEAST_EXCESS
        reported, mean, variance = (each[is_open, None] for each in self)
        chance = np.minimum(mean / variance, 1 - _LEAST_EXCESS)
        exact = nbdtrik(levels, mean * chance / (1 - chance), chance)
        whole = np.ceil(np.where(exact > _LEAST_EXCESS, exact + 0.5 - levels, 0))
        quantiles[is_open] = reported + np.maximum.accumulate(np.maximum(whole, 0), axis=-1)
        return quantiles

    def with_range(self) -> Floats:
        """The expected count and the ends of its 95% range, on a new last axis; NaN for a complete week."""
        is_open = lacks_reports(self.reported, self.expected)
        own = PendingReports(*(np.where(is_open, each, np.nan) for each in self))
        low, high = np.moveaxis(own.quantiles(_RANGE), -1, 0)
        return np.stack(
            [own.expected, np.minimum(low, own.expected), np.maximum(high, own.expected)], axis=-1
        )


def pending_reports(data: DataAsOf, name: str, days: Ints) -> PendingReports:
    """What the week up to each of the `days` still lacks, in every region."""
    nowcast = data.nowcast(name)
    if nowcast is None:
        return PendingReports(*np.full((3, len(data.population), len(days)), np.nan))
    reported, expected = (each.weeks(name, days)[1] for each in (data, data.expected))
    mean = np.maximum(expected - reported, 0)
    return PendingReports(reported, mean, np.maximum(nowcast.variance[:, days], mean))
