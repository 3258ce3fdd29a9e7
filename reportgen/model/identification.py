"""Algorithm 1: the outer search of equation (8).

The paper grids (ω, α). The loss has a narrow ridge along constant K = ωP/α, which such a grid mostly
misses, and for a given K the best α has a closed form. So the search runs over K alone: a logarithmic
grid, then ever finer ones around the best point.
"""

import numpy as np

from reportgen.core.arrays import Floats
from reportgen.model.dynamics import Parameters
from reportgen.model.regression import Regression, Rows

_COARSE = np.linspace(0, 1, 48)
_FINE = np.arange(-5, 6) / 6  # in steps of the last grid, whose points at ±1 were no better
_CLOSEST = 1e-6  # the least S̃ tried, as a share of the cases
_FARTHEST = 1e5  # the largest K tried without a population, in multiples of the cases


def largest_pool(floor: Floats, population: Floats, alpha_min: Floats | float) -> Floats:
    """K at ω = 1 and the least α."""
    return np.where(np.isnan(population), _FARTHEST * np.maximum(floor, 1), population / alpha_min)


def identify(
    rows: Rows, population: Floats, alpha_min: Floats | float, alpha_max: Floats | float, refinements: int = 6
) -> Parameters:
    """The parameters of least loss with S̃ > 0, ω ≤ 1, α within its bounds and no negative rate.

    `population` may be NaN. Each refinement narrows K six-fold. A problem whose cases exceed
    `largest_pool` has no such parameters and gets K just above its cases.
    """
    regression = Regression.of(rows)
    cases, people = rows.floor[:, None], population[:, None]
    least_alpha, most_alpha = np.reshape(alpha_min, (-1, 1)), np.reshape(alpha_max, (-1, 1))
    closest = _CLOSEST * np.maximum(cases, 1)

    def position(pool: Floats) -> Floats:
        """The search runs over log(K − cases), which resolves the narrow valley just above the cases."""
        return np.log(np.maximum(pool - cases, closest))

    low, high = np.log(closest), position(largest_pool(cases, people, least_alpha))
    kink = np.fmin(position(people / most_alpha), high)  # of the loss, where ω = 1 meets the largest α
    grid = np.hstack([low + (high - low) * _COARSE, kink])
    spacing = (high - low) * _COARSE[1]
    for _ in range(refinements + 1):
        pool = cases + np.exp(grid)
        alpha_limit = np.maximum(np.fmin(most_alpha, people / pool), least_alpha)  # ω = αK/P ≤ 1
        parameters, loss = regression.solve(pool, least_alpha, alpha_limit)
        best = loss.argmin(axis=1, keepdims=True)
        around_the_best = np.take_along_axis(grid, best, axis=1) + spacing * _FINE
        grid = np.minimum(np.maximum(around_the_best, low), high)
        spacing = spacing * (_FINE[1] - _FINE[0])
    return Parameters(*(np.take_along_axis(value, best, axis=1)[:, 0] for value in parameters))


def least_squares(rows: Rows, alpha: Floats, pool: Floats) -> tuple[Parameters, Floats]:
    """Equations (6) and (7) at (N, G) given values of α and K. The loss is NaN where S̃ ≤ 0."""
    feasible = pool > rows.floor[:, None]
    parameters, loss = Regression.of(rows).solve(
        np.where(feasible, pool, rows.floor[:, None] + 1), alpha, alpha
    )
    return parameters, np.where(feasible, np.maximum(loss, 0), np.nan)
