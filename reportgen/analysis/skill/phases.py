"""Where in a wave each past forecast was made."""

import numpy as np

from reportgen.core.arrays import Floats, Ints
from reportgen.forecast.constants import SMALL_COUNT
from reportgen.forecast.recent import RecentWeeks

PHASES = ("rising", "peak", "falling")
_CLEAR_MOVE = 0.1  # on the log scale, over two weeks


def phases_of(recent: RecentWeeks, outcomes: Floats) -> Ints:
    """For each region and origin, an index into `PHASES` by hindsight; −1 outside a wave.

    It compares the fortnight up to the origin with the one before, and the next with it. A rise that was
    over by the next fortnight is a peak.
    """

    def fortnight(weeks: Floats) -> Floats:
        return np.log(np.maximum(weeks.sum(axis=-1), 0) + SMALL_COUNT)

    with np.errstate(over="ignore"):  # a rate that has been zero throughout has no unit to speak of
        ahead = fortnight(outcomes[..., :2] / recent.unit[..., None])
    before, now = fortnight(recent.weekly[..., -4:-2]), fortnight(recent.weekly[..., -2:])
    is_rising, has_risen = ahead - now > _CLEAR_MOVE, now - before > _CLEAR_MOVE
    return np.select([is_rising, has_risen & ~np.isnan(ahead), now - ahead > _CLEAR_MOVE], [0, 1, 2], -1)
