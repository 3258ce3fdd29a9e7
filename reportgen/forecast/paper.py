"""The model `paper`: Algorithms 1 and 2, unchanged, as a point forecast."""

from typing import NamedTuple

import numpy as np

from reportgen.arrays import Floats, Ints, over_grid
from reportgen.forecast.quantiles import HORIZONS, TARGETS
from reportgen.model.dynamics import State
from reportgen.model.fitting import SILENCE, fit_many
from reportgen.model.prediction import WEIGHTY_DAYS, predict
from reportgen.model.series import Series

REFITTED = ("beta", "gamma", "nu_tilde", "reproduction")


class Refits(NamedTuple):
    """The paper's model as fitted on each origin. Arrays start with the axes (regions, origins)."""

    origins: Ints
    parameters: dict[str, Floats]  # NaN where there is no fit
    predicted: dict[str, Floats]  # by target, for each horizon


def refit(series: Series, origins: Ints) -> Refits:
    def fit_and_predict(rows: Ints, days: Ints) -> tuple[np.ndarray, ...]:
        fits = fit_many(series, rows, days)
        newest = fits.window.state.last(WEIGHTY_DAYS)
        late = np.minimum(days - fits.window.end, SILENCE)[:, None]
        course = predict(newest, fits.parameters, 7 * HORIZONS[-1] + int(late.max()))
        ends = newest.active.shape[1] - 1 + late + 7 * np.arange(len(HORIZONS) + 1)
        weekly = State(*(np.take_along_axis(values, ends, axis=1) for values in course))
        rates = np.where(fits.status == "ok", [*fits.parameters[1:4], fits.reproduction], np.nan)
        return np.diff(weekly.cases), np.diff(weekly.deaths), weekly.active[:, 1:], *rates

    results = over_grid(fit_and_predict, len(series.population), origins)
    predicted, parameters = results[: len(TARGETS)], results[len(TARGETS) :]
    return Refits(
        origins, dict(zip(REFITTED, parameters, strict=True)), dict(zip(TARGETS, predicted, strict=True))
    )
