"""Algorithms 1 and 2 as the paper prints them, sharing no code with reportgen.

The tests compare against them, and `benchmarks.speed` times against them.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

Floats = NDArray[np.float64]


def inner_step(
    data: Floats, pool: float, alpha: float, rho: float, constrained: bool = True
) -> tuple[float, Floats]:
    """Equations (5) to (7) for `data` with the rows Ĩ, R̃ and D. Returns the loss, and β, γ and ν̃."""
    active, susceptible = data[0, :-1], pool - data.sum(axis=0)[:-1]
    weights = rho ** np.arange(len(active))[::-1]
    phi = np.zeros((len(active), 3, 3))
    phi[:, 0] = np.column_stack([susceptible * active / (susceptible + active), -active, -active / alpha])
    phi[:, 1, 1] = phi[:, 2, 2] = active
    stacked = (phi * weights[:, None, None]).reshape(-1, 3)
    delta = (np.diff(data).T * weights[:, None]).ravel()
    rates = np.linalg.pinv(stacked) @ delta
    if constrained and (rates < 0).any():
        rates = nnls(stacked, delta)[0]
    return float(((delta - stacked @ rates) ** 2).sum()), rates


def algorithm_1(data: Floats, population: float, rho: float = 0.9, points: int = 100) -> float:
    """The least loss on a uniform grid of (ω, α), among the points with S̃ > 0."""
    least, cases = np.inf, data.sum(axis=0).max()
    for omega in np.linspace(0, 1, points):
        for alpha in np.linspace(1, 100, points):
            if omega * population / alpha > cases:
                least = min(least, inner_step(data, omega * population / alpha, alpha, rho)[0])
    return least


def algorithm_2(data: Floats, pool: float, alpha: float, rates: Floats, horizon: int) -> Floats:
    beta, gamma, nu = rates[0], rates[1], rates[2] / alpha
    average = np.zeros((3, data.shape[1] + horizon))
    for start in range(data.shape[1]):
        active, recovered, deaths = data[:, start]
        susceptible = pool - active - recovered - deaths
        for day in range(start, average.shape[1]):
            state = np.array([active, recovered, deaths])
            average[:, day] = state if start == 0 else (average[:, day] + state) / 2
            infected = beta * susceptible * active / (susceptible + active)
            susceptible, recovered, deaths = (
                susceptible - infected,
                recovered + gamma * active,
                deaths + alpha * nu * active,
            )
            active += infected - gamma * active - nu * active
    return average
