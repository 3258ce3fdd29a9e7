"""The week up to each origin as a forecast: what it will become once the source has finished with it."""

import numpy as np

from reportgen.core.arrays import Floats
from reportgen.forecast import constants
from reportgen.forecast.calibration import spread_quantiles
from reportgen.forecast.inputs import ForecastInputs
from reportgen.forecast.quantiles import LEVELS

_LAST_WEEK = np.array([0])  # as a horizon


def forecast_last_week(inputs: ForecastInputs, target: str) -> Floats:
    """Return quantiles of what the `target`'s last week will become, as (regions, origins, 1, levels).

    They are the nowcast's where there is one, and else lie around the usual revision. They are NaN without
    versions, or where the region's last report is not of the origin.
    """
    recent, error = inputs.revised(target), inputs.revisions[target].error
    if np.isnan(error).all():
        return np.full((*error.shape, 1, len(LEVELS)), np.nan)
    width = np.hypot(constants.REVISION_WIDTH * error, constants.REVISION_COUNTS / (recent.last + 1))
    quantiles = spread_quantiles(recent.last[..., None], width[..., None])
    quantiles *= (recent.unit[..., None] * inputs.lengths(target, _LAST_WEEK))[..., None]
    nowcasts = inputs.nowcasts[target]
    quantiles[nowcasts.exist, 0] = nowcasts.last_week.quantiles(LEVELS)[nowcasts.exist]
    quantiles[recent.delay != 0] = np.nan
    return inputs.publishable(target, quantiles)
