"""The ensemble's members. Each gives point forecasts of shape (regions, origins, steps).

To add one, write a function and list it here with its weight. `forecast.learning` has one more.
"""

from collections.abc import Callable

from reportgen.core.arrays import Floats
from reportgen.core.signals import Signal
from reportgen.forecast.members import following, growth
from reportgen.forecast.members.inputs import Leader, MemberInputs

TREND: dict[Callable[[MemberInputs], Floats], float] = {growth.damped_growth: 2, growth.pooled_growth: 1}


def members_following(signal: Signal) -> dict[Callable[[MemberInputs, Leader], Floats], float]:
    """Return the members, with their weights, that forecast `signal` from a leader, as deaths from cases."""
    if signal.name == "active":
        return {following.sird_removal: 1, following.first_in_first_out: 1}
    if signal.measure.is_stock:
        return {following.lagged_level: 3, following.own_growth: 1}
    return {following.lagged_flow: 4, following.damped_trend: 1}
