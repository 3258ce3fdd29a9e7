"""The model `paper`: Algorithms 1 and 2, unchanged, as a point forecast."""

from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Floats, Ints, select
from reportgen.core.period import STEP
from reportgen.forecast.inputs import in_chunks, join_origins
from reportgen.forecast.quantiles import HORIZONS
from reportgen.model.bands import half_widths
from reportgen.model.dynamics import RATES, State
from reportgen.model.fitting import Fits, fit_many
from reportgen.model.prediction import WEIGHTY_DAYS, predict
from reportgen.model.series import Compartments


class Refits(NamedTuple):
    """The paper's model as fitted on each origin. Arrays are (regions, origins, …), NaN without a fit."""

    parameters: dict[str, Floats]
    half_widths: dict[str, Floats]  # of each parameter's 95% band
    predicted: dict[str, Floats]  # by target, for each horizon


def refit(series: Compartments, origins: Ints) -> Refits:
    batches = in_chunks(origins, len(series.population))
    return join_origins([_refit(series, days) for days in batches])


def _refit(series: Compartments, origins: Ints) -> Refits:
    regions = len(series.population)
    rows, days = np.repeat(np.arange(regions), len(origins)), np.tile(origins, regions)
    every_fit = fit_many(series, rows, days)
    ok = every_fit.status == "ok"
    fits = select(every_fit, ok)
    weekly = _weeks_ahead(fits, delay=days[ok] - fits.window.end)

    def on_the_grid(figures: dict[str, Floats]) -> dict[str, Floats]:
        grids = {}
        for name, values in figures.items():
            grid = np.full((len(ok), *values.shape[1:]), np.nan)
            grid[ok] = values
            if name in ("nu_tilde", "deaths"):
                grid[~every_fit.window.has_deaths] = np.nan
            grids[name] = grid.reshape(regions, len(origins), *values.shape[1:])
        return grids

    rates = {name: getattr(fits.parameters, name) for name in RATES}
    return Refits(
        parameters=on_the_grid(rates | {"reproduction": fits.reproduction}),
        half_widths=on_the_grid(half_widths(fits, series.settings.rho)),
        predicted=on_the_grid(
            {"cases": np.diff(weekly.cases), "deaths": np.diff(weekly.deaths), "active": weekly.active[:, 1:]}
        ),
    )


def _weeks_ahead(fits: Fits, delay: Ints) -> State:
    """Algorithm 2 at the origin, which is `delay` days after the last report, and at each horizon."""
    newest = fits.window.state.last(WEIGHTY_DAYS)
    course = predict(newest, fits.parameters, STEP * HORIZONS[-1] + int(delay.max(initial=0)))
    week_ends = newest.active.shape[1] - 1 + delay[:, None] + STEP * np.arange(len(HORIZONS) + 1)
    return State(*(np.take_along_axis(values, week_ends, axis=1) for values in course))
