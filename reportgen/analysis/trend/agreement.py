"""How the forecast bears on the trend, so that a page tells one story of both."""

import math

from reportgen.analysis.trend.outlook import TrendEstimate

# Set by judgement, from reading the headlines of the named sources.
_CLEAR_TURN, _CLEAR_MOVE = math.log(1.1), math.log(1.25)  # in two weeks: against a trend, and from a level
_KEEPS_PACE = 0.6  # share of the change that the pace implies, or its inverse, that the forecast must have


def turn_of(outlook: TrendEstimate, last_week: float, in_two_weeks: float) -> str | None:
    """None where they agree.

    "up" or "down" is a clear move against the trend, or away from a level. "slower" and "faster" keep its
    direction, but not the pace of its doubling time.
    """
    if not (last_week > 0 and in_two_weeks >= 0):
        return None
    change = math.log(max(in_two_weeks / last_week, 1e-9))
    noise = 2 / math.sqrt(last_week) if outlook.signal.measure.adds_up else 0  # of counting
    if outlook.grade.endswith("steady"):
        return None if abs(change) < max(_CLEAR_MOVE, noise) else "up" if change > 0 else "down"
    if not outlook.grade.endswith(("rising", "falling")):
        return None
    if (change > 0) != outlook.grade.endswith("rising") and abs(change) > max(_CLEAR_TURN, noise):
        return "up" if change > 0 else "down"
    if math.isnan(outlook.doubling_days):
        return None
    share_of_pace = change / (2 * outlook.growth)
    return "slower" if share_of_pace < _KEEPS_PACE else "faster" if share_of_pace > 1 / _KEEPS_PACE else None
