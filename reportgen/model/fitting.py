"""Algorithm 1 applied to a dataset: any number of regions and origins at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reportgen.config import ModelSettings
from reportgen.core.arrays import Floats, Ints, select
from reportgen.core.period import SILENCE
from reportgen.model.dynamics import RATES, Parameters, reproduction_number
from reportgen.model.identification import identify, largest_pool, least_squares
from reportgen.model.regression import Rows, useful_days
from reportgen.model.series import LONGEST_FIT, Compartments, Window

_FEWEST_DAYS = 3  # with active cases, for three rates

TOO_COARSE = "the model needs daily or weekly rows"
REASONS = {
    "ok": "",
    "not_applicable": "the model needs counts of cases, which the source does not have",
    "no_reports": f"no report in the last {SILENCE} days",
    "no_cases": "no active cases since t0",
    "too_few_days": f"fewer than {_FEWEST_DAYS} days with active cases since t0",
    "no_change": "the counts have not changed lately",
    "infeasible": "the cases since t0 exceed omega*P/alpha for the alpha and omega allowed",
    "no_population": "a fixed omega needs a population",
}


class Fits(NamedTuple):
    window: Window
    rows: Rows
    parameters: Parameters  # all rates zero where the status is not "ok"
    status: NDArray[np.str_]

    @property
    def reproduction(self) -> Floats:
        return reproduction_number(self.window.state.at(-1), self.parameters)


def fit_many(series: Compartments, regions: Ints, origins: Ints) -> Fits:
    """Identify the model for each pair of a region's row and an origin day."""
    settings, population = series.settings, series.population[regions, origins]
    longest = series.last_day + 1 if settings.t0 else LONGEST_FIT
    window = series.window(regions, origins, max(useful_days(settings.rho, longest), 2))
    rows = Rows.of(window.state, settings.rho, window.used)
    if settings.alpha and settings.omega:
        pool_limit = np.nan_to_num(settings.omega * population / settings.alpha)
    else:
        pool_limit = largest_pool(rows.floor, population, settings.alpha_bounds[0])

    days_with_cases = ((rows.state.active > 0) & (rows.weight > 0)).sum(axis=1)
    problems = {  # the first that applies is the status
        "not_applicable": np.full(len(regions), series.ends[:, -1].max() < 0),
        "no_reports": (origins - window.end > SILENCE) | (series.ends[regions, origins] < 0),
        "no_cases": window.state.active.max(axis=1) <= 0,
        "too_few_days": days_with_cases < _FEWEST_DAYS,
        "no_change": ~np.any([delta[:, -SILENCE:].any(axis=1) for delta in rows.delta], axis=0),
        "no_population": np.isnan(population) & (settings.omega is not None),
        "infeasible": pool_limit <= rows.floor,
    }
    status = np.select(list(problems.values()), list(problems), "ok")

    beta, gamma, nu_tilde = np.zeros((len(RATES), len(regions)))
    parameters = Parameters(np.ones(len(regions)), beta, gamma, nu_tilde, pool=rows.floor + 1)
    if (ok := status == "ok").any():
        found = _solve(select(rows, ok), population[ok], pool_limit[ok], settings)
        for everywhere, values in zip(parameters, found, strict=True):
            everywhere[ok] = values
    return Fits(window, rows, parameters, status)


def _solve(rows: Rows, population: Floats, pool_limit: Floats, settings: ModelSettings) -> Parameters:
    """With α and ω both set, the pool is at its limit, and only the least squares are left."""
    if settings.alpha and settings.omega:
        found, _ = least_squares(rows, np.full((len(population), 1), settings.alpha), pool_limit[:, None])
        return Parameters(*(values[:, 0] for values in found))
    return identify(rows, population, *settings.alpha_bounds)
