"""The inner step of Algorithm 1: the weighted least squares of equations (5) to (7), in closed form.

With x = S̃Ĩ/(S̃ + Ĩ), a = 1/α and weights w = ρ^2k, the loss of equation (6) is

    Σ w [(ΔĨ − βx + mĨ)² + (ΔR̃ − γĨ)² + (ΔD − ν̃Ĩ)²],   m = γ + aν̃.

Only x depends on K, so three weighted sums per K carry all that the data say about it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reportgen.arrays import Floats
from reportgen.model.dynamics import Parameters, State, contacts, susceptible

_NEGLIGIBLE = 1e-10  # rows of less weight than this are dropped


def useful_days(rho: float, available: int) -> int:
    """How many of the newest days carry weight."""
    return available if rho == 1 else min(available, int(np.log(_NEGLIGIBLE) / (2 * np.log(rho))) + 2)


class Rows(NamedTuple):
    """The rows of equation (5) for N problems and T days."""

    state: State  # (N, T): the regressors' days
    delta: State  # (N, T): Δ(t)
    weight: Floats  # (N, T): ρ^2k, or 0 for a row that is left out
    floor: Floats  # (N,): the most cases on any day; S̃ > 0 needs K above it

    @classmethod
    def of(cls, data: State, rho: float, used: Floats | float = 1.0) -> "Rows":
        days = data.active.shape[-1] - 1
        state = State(*(series[:, :-1] for series in data))
        weight = used * rho ** (2.0 * np.arange(days - 1, -1, -1)) * np.ones_like(state.active)
        return cls(state, State(*(np.diff(series) for series in data)), weight, data.cases.max(axis=-1))

    def fitted(self, parameters: Parameters) -> State:
        """Φ(t) [β, γ, ν̃]ᵀ."""
        rates, active = parameters.across_time(), self.state.active
        infected = rates.beta * contacts(np.maximum(susceptible(self.state, rates.pool), 0), active)
        return State(
            infected - (rates.gamma + rates.nu) * active, rates.gamma * active, rates.nu_tilde * active
        )

    def loss(self, parameters: Parameters) -> Floats:
        """Equation (6), from the residuals themselves."""
        residuals = np.array(self.delta) - np.array(self.fitted(parameters))
        return (self.weight * residuals**2).sum(axis=(0, -1))


@dataclass(frozen=True)
class Regression:
    """The sums that do not depend on K, each of shape (N, 1)."""

    rows: Rows
    removed: Floats  # (N, 1, T): R̃ + D
    weighted: Floats  # (N, T, 2): wĨ and wΔĨ
    ii: Floats  # ΣwĨ²
    id: Floats  # ΣwĨΔĨ
    gamma: Floats  # what ΔR̃ alone says of γ
    nu_tilde: Floats  # what ΔD alone says of ν̃
    constant: Floats  # the part of the loss that no parameter changes, and ΣwΔĨ²

    @classmethod
    def of(cls, rows: Rows) -> "Regression":
        delta, weighted_active = np.array(rows.delta), rows.weight * rows.state.active
        ii = np.maximum((weighted_active * rows.state.active).sum(axis=-1, keepdims=True), 1e-100)
        cross = (weighted_active * delta).sum(axis=-1, keepdims=True)
        squares = (rows.weight * delta**2).sum(axis=(0, -1))[:, None]
        return cls(
            rows=rows,
            removed=(rows.state.recovered + rows.state.deaths)[:, None],
            weighted=np.stack([weighted_active, rows.weight * delta[0]], axis=-1),
            ii=ii,
            id=cross[0],
            gamma=cross[1] / ii,
            nu_tilde=cross[2] / ii,
            constant=squares - (cross[1] ** 2 + cross[2] ** 2) / ii,
        )

    def solve(self, pool: Floats, alpha_min: Floats, alpha_max: Floats) -> tuple[Parameters, Floats]:
        """The best non-negative rates and α within its bounds, and their loss, for (N, G) values of K."""
        active = self.rows.state.active[:, None]
        x = pool[..., None] - self.removed
        np.divide(active**2, x, out=x)
        np.subtract(active, x, out=x)  # S̃Ĩ/(S̃ + Ĩ) = Ĩ − Ĩ²/(K − R̃ − D)
        sums = x @ self.weighted
        xi, xd = sums[..., 0], sums[..., 1]
        xx = np.maximum((np.square(x, out=x) @ self.rows.weight[..., None])[..., 0], 1e-100)

        # With β projected out, the first term is A + 2Bm + Cm².
        alpha, gamma, nu_tilde, m = self._removal(
            self.id - xi * xd / xx, np.maximum(self.ii - xi * xi / xx, 0), alpha_min, alpha_max
        )
        beta = (xd + m * xi) / xx
        if (negative := beta < 0).any():  # the problem is convex, so β = 0 is then the optimum
            at_zero = self._removal(self.id, self.ii, alpha_min, alpha_max)
            alpha, gamma, nu_tilde, m = (
                np.where(negative, new, old)
                for new, old in zip(at_zero, (alpha, gamma, nu_tilde, m), strict=True)
            )
            beta = np.maximum(beta, 0)
        departure = m * m + (gamma - self.gamma) ** 2 + (nu_tilde - self.nu_tilde) ** 2
        loss = self.constant + self.ii * departure + 2 * m * self.id - beta * beta * xx
        return Parameters(
            np.minimum(np.maximum(alpha, alpha_min), alpha_max), beta, gamma, nu_tilde, pool
        ), loss

    def _removal(self, b: Floats, c: Floats, alpha_min: Floats, alpha_max: Floats) -> tuple[Floats, ...]:
        """α, γ, ν̃ and m that minimise 2bm + cm² + ΣwĨ² [(γ − γ₀)² + (ν̃ − ν̃₀)²] with γ, ν̃ ≥ 0.

        The problem is convex in (γ, ν̃, aν̃), so the best a is the one that gives m = −b/c, clipped to its
        bounds. Then γ = max(γ₀ − λ, 0) and ν̃ = max(ν̃₀ − aλ, 0), where λ ΣwĨ² = b + cm. As m is the largest
        of four linear functions of λ, λ is the largest of their four roots.
        """
        b, c = b / self.ii, c / self.ii
        wanted = (-b - c * np.maximum(self.gamma, 0)) / (c * np.maximum(self.nu_tilde, 0) + 1e-100)
        a = np.minimum(np.maximum(wanted, 1 / alpha_max), 1 / alpha_min)
        with_gamma, dying, stiffness = b + c * self.gamma, c * a * self.nu_tilde, c * a * a
        shift = np.maximum(
            np.maximum(b, with_gamma / (1 + c)),
            np.maximum((b + dying) / (1 + stiffness), (with_gamma + dying) / (1 + c + stiffness)),
        )
        gamma, nu_tilde = np.maximum(self.gamma - shift, 0), np.maximum(self.nu_tilde - a * shift, 0)
        return 1 / a, gamma, nu_tilde, gamma + a * nu_tilde
