"""Where two of a page's claims seem to conflict, though each is true. The page then says why."""

import math
from typing import NamedTuple

from reportgen.analysis.trend.growth import NO_CHANGE
from reportgen.analysis.trend.outlook import TrendEstimate
from reportgen.core.arrays import Floats
from reportgen.forecast.quantiles import IN_TWO_WEEKS

# Set by judgement, from reading the headlines of the named sources.
_CLEAR_TURN, _CLEAR_MOVE = 1.1, 1.25  # factors: against a trend, and from a level
_KEEPS_PACE = 0.7  # share of the change that the pace implies, or its inverse, that the forecast must have
_NOTABLE_GROWTH, _NOTABLE_GAP = 0.05, 0.3  # of the growth, and between it and one week's change


class Majority(NamedTuple):
    """More than half of the regions, which go one way."""

    trend: str  # rising or falling
    share: float  # of the total's last week


def majority_against(total: TrendEstimate, regions: list[TrendEstimate]) -> Majority | None:
    """Return the majority, if the sum of the `regions` does not go its way. They may be the small ones.

    There is none if one of them is late, as its week is then no share of the total's.
    """
    for trend, direction in (("rising", 1), ("falling", -1)):
        weeks = [each.week for each in regions if each.direction == direction]
        if 2 * len(weeks) > len(regions) and total.direction != direction:
            own = sum(week.estimate if week.end == total.week.end else math.nan for week in weeks)
            return Majority(trend, own / total.week.estimate) if own < total.week.estimate else None
    return None


def turn_of(trend: TrendEstimate, last_week: float, medians: Floats) -> str | None:
    """Say how the forecast's `medians` depart from the trend; None where they agree.

    "up" or "down" is a clear move within two weeks, against the trend or away from a level. "later_up" and
    "later_down" are such a move by the last week. "slower" and "faster" keep the trend's direction, but not
    the pace of its doubling time.
    """
    if not (trend.direction or trend.grade.endswith("steady")) or trend.is_zero:
        return None
    before_the_end = [last_week, *medians[:-1]] if trend.direction else [last_week]
    moves = {
        "up": (last_week, medians[IN_TWO_WEEKS]),
        "down": (medians[IN_TWO_WEEKS], last_week),
        "later_up": (min(before_the_end), medians[-1]),
        "later_down": (medians[-1], max(before_the_end)),
    }
    factor = _CLEAR_TURN if trend.direction else _CLEAR_MOVE
    for turn, (lower, higher) in moves.items():
        is_against = trend.direction != (1 if turn.endswith("up") else -1)
        if is_against and higher > max(factor * lower, lower + trend.signal.measure.adds_up):
            return turn
    if math.isnan(trend.doubling_days) or not (last_week > 0 and medians[IN_TWO_WEEKS] >= 0):
        return None
    share_of_pace = math.log(max(medians[IN_TWO_WEEKS] / last_week, 1e-9)) / (2 * trend.growth)
    return "slower" if share_of_pace < _KEEPS_PACE else "faster" if share_of_pace > 1 / _KEEPS_PACE else None


def departs_from_the_week(trend: TrendEstimate) -> bool:
    """Say whether the growth, as a direction or as R, is far from the week's change beside it."""
    change = trend.telling_change
    if math.isnan(trend.growth + change) or not (trend.direction or trend.has_reproduction):
        return False
    if trend.direction and trend.direction * change < NO_CHANGE:
        return True
    own = math.log1p(change) if change > -1 else -math.inf
    return opposes_the_week(trend) or abs(own - trend.growth) > _NOTABLE_GAP


def opposes_the_week(trend: TrendEstimate) -> bool:
    """Say whether the growth and the week's change go opposite ways, and neither is slight."""
    growth, change = trend.growth, trend.telling_change
    return growth * change < 0 and min(abs(growth), abs(change)) >= _NOTABLE_GROWTH
