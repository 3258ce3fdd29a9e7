"""A last week that leaps in one region alone is more often a fault of reporting than a wave."""

import numpy as np

from reportgen.core.arrays import Bools, known_median
from reportgen.core.growth import step_growth
from reportgen.forecast import constants
from reportgen.forecast.recent import RecentWeeks

# Set by judgement, and scored on the six hubs of `benchmarks.real_time`.
_FEWEST_REGIONS = 5
_LEAST_DEPARTURE = 0.06  # of growth, which counts as usual however smooth the data are


def trim_lone_jumps(recent: RecentWeeks, applies: Bools | bool = True) -> RecentWeeks:
    """Return the `recent` weeks, with a last week pulled in where it leaps in one region alone.

    With d the region's growth less the median region's, and m the median |d| of all regions in the last week,

        jump = |d(last week)| − |d(week before)|
        limit = USUAL_JUMP · √(m² / 2 + _LEAST_DEPARTURE²).

    A jump is cut to the limit, so a leap that goes on for a second week is believed. `applies` (1, origins)
    marks the origins to trim. The rule was set by judgement.
    """
    growth = step_growth(np.where(recent.reporting[..., None], recent.weekly, np.nan), constants.SMALL_COUNT)
    departure = growth - known_median(np.moveaxis(growth, 0, -1))
    jump = np.maximum(np.abs(departure[..., -1]) - np.abs(departure[..., -2]), 0)

    in_other_regions = known_median(np.abs(departure[..., -1]).T)
    limit = constants.USUAL_JUMP * np.sqrt(in_other_regions**2 / 2 + _LEAST_DEPARTURE**2)
    is_lone = applies & (jump > limit) & (recent.reporting.sum(axis=0) >= _FEWEST_REGIONS)
    cut = np.where(is_lone, np.sign(departure[..., -1]) * (jump - limit), 0)

    weekly = recent.weekly.copy()
    trimmed = np.maximum((recent.last + constants.SMALL_COUNT) * np.exp(-cut) - constants.SMALL_COUNT, 0)
    weekly[..., -1] = np.where(is_lone, trimmed, recent.last)
    return recent._replace(weekly=weekly)
