"""The model `paper`: Algorithms 1 and 2, unchanged, as a point forecast."""

from typing import NamedTuple

import numpy as np

from reportgen.arrays import Floats, Ints, fieldwise
from reportgen.forecast.quantiles import HORIZONS
from reportgen.model.bands import half_widths
from reportgen.model.dynamics import State
from reportgen.model.fitting import fit_many
from reportgen.model.prediction import WEIGHTY_DAYS, predict
from reportgen.model.series import Series
from reportgen.signals.timeline import SILENCE

_FITS_AT_ONCE = 256


class Refits(NamedTuple):
    """The paper's model as fitted on each origin. Arrays are (regions, origins, …), NaN without a fit."""

    parameters: dict[str, Floats]
    half_widths: dict[str, Floats]  # of each parameter's 95% band
    predicted: dict[str, Floats]  # by target, for each horizon


def refit(series: Series, origins: Ints) -> Refits:
    regions = len(series.population)
    pairs = np.array([np.repeat(np.arange(regions), len(origins)), np.tile(origins, regions)])
    batches = [pairs[:, start : start + _FITS_AT_ONCE] for start in range(0, pairs.shape[1], _FITS_AT_ONCE)]
    done = [_fit_and_predict(series, batch) for batch in batches]

    def on_the_grid(*parts: dict[str, Floats]) -> dict[str, Floats]:
        joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        return {name: each.reshape(regions, len(origins), *each.shape[1:]) for name, each in joined.items()}

    return fieldwise(on_the_grid, *done)


def _fit_and_predict(series: Series, pairs: Ints) -> Refits:
    """For pairs of a region's row and an origin, along one axis."""
    rows, days = pairs
    fits = fit_many(series, rows, days)
    newest = fits.window.state.last(WEIGHTY_DAYS)
    delay = np.minimum(days - fits.window.end, SILENCE)[:, None]
    course = predict(newest, fits.parameters, 7 * HORIZONS[-1] + int(delay.max()))
    week_ends = newest.active.shape[1] - 1 + delay + 7 * np.arange(len(HORIZONS) + 1)
    weekly = State(*(np.take_along_axis(values, week_ends, axis=1) for values in course))

    fitted = np.where(fits.status == "ok", 1, np.nan)
    with_deaths = np.where(fits.window.has_deaths, fitted, np.nan)
    return Refits(
        parameters={
            "beta": fits.parameters.beta * fitted,
            "gamma": fits.parameters.gamma * fitted,
            "nu_tilde": fits.parameters.nu_tilde * with_deaths,
            "reproduction": fits.reproduction * fitted,
        },
        half_widths=half_widths(fits, series.settings.rho),
        predicted={
            "cases": np.diff(weekly.cases) * fitted[:, None],
            "deaths": np.diff(weekly.deaths) * with_deaths[:, None],
            "active": weekly.active[:, 1:] * fitted[:, None],
        },
    )
