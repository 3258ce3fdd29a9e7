"""What the last weeks will become, judged by how the source has revised its weeks before.

Arrays have regions and origins as their first two axes, and origins are a week apart.
"""

from typing import NamedTuple

import numpy as np

from reportgen.arrays import Bools, Floats, earlier, known_median, ratio
from reportgen.forecast.cleaning import WEEKS
from reportgen.forecast.recent import Recent

REVISED_WEEKS = 4
_FEWEST_VERSIONS = 3  # from which a revision is believed in full; also the weight of the other regions'
_LARGEST_SURPRISE = 0.5  # on the log scale; one faulty version must not widen the ranges for months


class Revisions(NamedTuple):
    growth: Floats  # (regions, origins, weeks), oldest first: log of the expected over the reported value
    error: Floats  # mean absolute error of that for the last week; NaN until enough versions are known

    def at(self, origin: int) -> "Revisions":
        """Only the origin at that position."""
        return Revisions(self.growth[:, [origin]], self.error[:, [origin]])

    def applied_to(self, recent: Recent) -> Recent:
        weekly = recent.weekly.copy()
        weekly[..., -REVISED_WEEKS:] *= np.exp(self.growth)
        return recent._replace(weekly=weekly)


def estimate_revisions(recent: Recent, is_version: Bools) -> Revisions:
    """For each age a of a week, the median over earlier versions of log(value now / value at the age a).

    A region's median is shrunk toward that of all regions. `is_version` marks the origins that see the source
    as it then stood; without any, nothing is revised.
    """
    growth, error = np.zeros((*recent.last.shape, REVISED_WEEKS)), np.full(recent.last.shape, np.nan)
    if not is_version.any():
        return Revisions(growth, error)
    for age in range(REVISED_WEEKS):
        seen = _revisions_seen(recent, is_version, age)
        versions = (~np.isnan(seen)).sum(axis=-1)
        own = np.nan_to_num(known_median(seen))
        shared = np.nan_to_num(known_median(np.concatenate(list(seen), axis=-1)))
        shared *= np.minimum(versions.max(axis=0) / _FEWEST_VERSIONS, 1) ** 2
        is_enough = versions >= _FEWEST_VERSIONS
        own_weight = is_enough * versions / (versions + _FEWEST_VERSIONS)
        growth[..., -1 - age] = own_weight * own + (1 - own_weight) * shared
        if age == 0:
            surprises = np.minimum(np.abs(seen - own[..., None]), _LARGEST_SURPRISE)
            error = np.where(is_enough, ratio(np.nansum(surprises, axis=-1), versions), np.nan)
    return Revisions(growth, error)


def _revisions_seen(recent: Recent, is_version: Bools, age: int) -> Floats:
    """(regions, origins, earlier versions): how each one's week of that `age` has changed since."""
    weekly = np.where((recent.reporting & is_version)[..., None], recent.in_units, np.nan)
    seen = []
    for weeks_ago in range(1, WEEKS - age):
        then, now = earlier(weekly[..., -1 - age], weeks_ago), recent.in_units[..., -1 - age - weeks_ago]
        is_same_week = recent.reporting & (earlier(recent.delay, weeks_ago) == recent.delay)
        change = np.log(now + recent.unit) - np.log(then + recent.unit)
        seen.append(np.where(is_same_week, change, np.nan))
    return np.stack(seen, axis=-1)
