"""What forecasts are judged by. A week with an unknown or provisional part is no outcome."""

from collections.abc import Iterable

import numpy as np

from reportgen.core.arrays import Bools, Floats, Ints
from reportgen.core.period import STEP
from reportgen.core.signals import Signals
from reportgen.dataset.as_of import ESTIMATED_ACTIVE, DataAsOf
from reportgen.forecast.quantiles import HORIZONS


def series_for(data: DataAsOf, targets: Iterable[str]) -> list[str]:
    """Name the timelines that the targets' outcomes need: their own, and any denominator or estimate."""
    names = list(targets)
    denominators = [data.signals[name].denominator_key for name in names if data.denominator(name)]
    return [*names, *denominators, *([ESTIMATED_ACTIVE] if "active" in names else [])]


def on_the_basis_of_the_origin(
    weeks: dict[str, Floats], signals: Signals, estimated: Bools, weights: dict[str, Floats]
) -> dict[str, Floats]:
    """Define each outcome as its forecast was defined. All arrays are (regions, origins, horizons).

    Active cases are estimated if they were at the origin. A summed total, for which there are `weights`, is
    over the regions that it was forecast for, and by the denominators that they then came to have.

    Args:
        weeks: The reported weeks of each timeline that `series_for` names.
    """
    outcomes = {name: values for name, values in weeks.items() if name in signals}
    if "active" in outcomes:
        outcomes["active"] = np.where(estimated[..., None], weeks[ESTIMATED_ACTIVE], outcomes["active"])
    for target, weight in weights.items():
        signal, parts, at_origin = signals[target], outcomes[target][:-1], weight[..., None]
        denominators = weeks[signal.denominator_key][:-1] if signal.denominator_key in weeks else at_origin
        outcomes[target][-1] = signal.measure.across(parts, at_origin > 0, at_origin, denominators)
    return outcomes


def final_outcomes(
    data: DataAsOf, targets: Iterable[str], origins: Ints, estimated: Bools, weights: dict[str, Floats]
) -> dict[str, Floats]:
    """Return, by target, what each origin's four weeks turned out to be, as the `data` now have them."""
    ends = origins[:, None] + STEP * HORIZONS
    weeks = {
        name: data.outcomes(name, ends.ravel(), np.array([-1])).reshape(-1, *ends.shape)
        for name in series_for(data, targets)
    }
    return on_the_basis_of_the_origin(weeks, data.signals, estimated, weights)
