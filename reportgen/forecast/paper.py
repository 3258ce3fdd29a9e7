"""The model `paper`: Algorithms 1 and 2, unchanged, as a point forecast."""

from typing import NamedTuple

import numpy as np

from reportgen.arrays import Floats, Ints, over_grid
from reportgen.forecast.quantiles import HORIZONS
from reportgen.model.bands import half_widths
from reportgen.model.dynamics import State
from reportgen.model.fitting import fit_many
from reportgen.model.prediction import WEIGHTY_DAYS, predict
from reportgen.model.series import Series
from reportgen.signals.timeline import SILENCE

_PARAMETERS = ("beta", "gamma", "nu_tilde", "reproduction")


class Refits(NamedTuple):
    """The paper's model as fitted on each origin. Arrays are (regions, origins, …), NaN without a fit."""

    parameters: dict[str, Floats]
    half_widths: dict[str, Floats]  # of each parameter's 95% band
    predicted: dict[str, Floats]  # by target, for each horizon


def refit(series: Series, origins: Ints) -> Refits:
    def fit_and_predict(rows: Ints, days: Ints) -> tuple[np.ndarray, ...]:
        fits = fit_many(series, rows, days)
        newest = fits.window.state.last(WEIGHTY_DAYS)
        delay = np.minimum(days - fits.window.end, SILENCE)[:, None]
        course = predict(newest, fits.parameters, 7 * HORIZONS[-1] + int(delay.max()))
        week_ends = newest.active.shape[1] - 1 + delay + 7 * np.arange(len(HORIZONS) + 1)
        weekly = State(*(np.take_along_axis(values, week_ends, axis=1) for values in course))

        fitted = np.where(fits.status == "ok", 1, np.nan)
        with_deaths = np.where(fits.window.has_deaths, fitted, np.nan)
        widths = half_widths(fits, series.settings.rho)
        return (
            np.diff(weekly.cases) * fitted[:, None],
            np.diff(weekly.deaths) * with_deaths[:, None],
            weekly.active[:, 1:] * fitted[:, None],
            fits.parameters.beta * fitted,
            fits.parameters.gamma * fitted,
            fits.parameters.nu_tilde * with_deaths,
            fits.reproduction * fitted,
            *(widths[name] for name in _PARAMETERS),
        )

    cases, deaths, active, *values = over_grid(fit_and_predict, len(series.population), origins)
    return Refits(
        parameters=dict(zip(_PARAMETERS, values[: len(_PARAMETERS)], strict=True)),
        half_widths=dict(zip(_PARAMETERS, values[len(_PARAMETERS) :], strict=True)),
        predicted={"cases": cases, "deaths": deaths, "active": active},
    )
