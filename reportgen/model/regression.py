"""The inner step of Algorithm 1: the weighted least squares of equations (5) to (7), in closed form.

With x = S̃Ĩ/(S̃ + Ĩ), a = 1/α and weights w = ρ^2k, the loss of equation (6) is

    Σ w [(ΔĨ − βx + mĨ)² + (ΔR̃ − γĨ)² + (ΔD − ν̃Ĩ)²],   m = γ + aν̃.

Only x depends on K, so three weighted sums per K carry all that the data say about it.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Floats, batches, fieldwise
from reportgen.model.dynamics import Parameters, State, contacts, susceptible

_NEGLIGIBLE = 1e-10  # rows of less weight than this are dropped
_CACHED_VALUES = 60_000  # that fit the processor's cache
_TINY = 1e-100  # keeps a sum of squares from being zero


def useful_days(rho: float, available: int) -> int:
    """How many of the newest days carry weight."""
    return available if rho == 1 else min(available, int(np.log(_NEGLIGIBLE) / (2 * np.log(rho))) + 2)


class Rows(NamedTuple):
    """The rows of equation (5) for N problems and T days. What they all share may be given once."""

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


class Removal(NamedTuple):
    """How people leave Ĩ."""

    alpha: Floats
    gamma: Floats
    nu_tilde: Floats
    total: Floats  # m = γ + ν̃/α


@dataclass(frozen=True)
class Regression:
    """The sums that do not depend on K, each of shape (N, 1)."""

    series: tuple[Floats, ...]  # (N, T): R̃ + D, and then Ĩ, Ĩ² and ΔĨ, each times √w
    active_squares: Floats  # ΣwĨ²
    active_by_change: Floats  # ΣwĨΔĨ
    free_gamma: Floats  # γ₀ = ΣwĨΔR̃ / ΣwĨ²: what ΔR̃ alone says of γ
    free_nu_tilde: Floats  # ν̃₀ = ΣwĨΔD / ΣwĨ²
    fixed_loss: Floats  # ΣwΔĨ², and what γ₀ and ν̃₀ leave unexplained of ΔR̃ and ΔD

    @classmethod
    def of(cls, rows: Rows) -> "Regression":
        active, changes = rows.state.active, np.array(rows.delta)
        weighted_active = rows.weight * active
        active_squares = np.maximum((weighted_active * active).sum(axis=-1, keepdims=True), _TINY)
        active_by = State(*(weighted_active * changes).sum(axis=-1, keepdims=True))
        change_squares = (rows.weight * changes**2).sum(axis=(0, -1))[:, None]
        root = np.sqrt(rows.weight)
        return cls(
            series=(
                rows.state.recovered + rows.state.deaths,
                *(root * each for each in (active, active**2, rows.delta.active)),
            ),
            active_squares=active_squares,
            active_by_change=active_by.active,
            free_gamma=active_by.recovered / active_squares,
            free_nu_tilde=active_by.deaths / active_squares,
            fixed_loss=change_squares - (active_by.recovered**2 + active_by.deaths**2) / active_squares,
        )

    def solve(self, pool: Floats, alpha_min: Floats, alpha_max: Floats) -> tuple[Parameters, Floats]:
        """The best non-negative rates and α within its bounds, and their loss, for (N, G) values of K.

        1. For any m, the best β is (ΣwxΔĨ + m ΣwxĨ) / Σwx².
        2. With that β, the first term of the loss is a constant + 2bm + cm², and `_removal` finds m.
        3. If β then comes out negative, the optimum has β = 0, because the problem is convex.
        """
        x_by_active, x_by_change, x_squares = self._sums_with_contacts(pool)
        linear = self.active_by_change - x_by_active * x_by_change / x_squares
        quadratic = np.maximum(self.active_squares - x_by_active * x_by_active / x_squares, 0)
        removal = self._removal(linear, quadratic, alpha_min, alpha_max)
        beta = (x_by_change + removal.total * x_by_active) / x_squares
        if (is_negative := beta < 0).any():
            without_beta = self._removal(self.active_by_change, self.active_squares, alpha_min, alpha_max)
            removal = fieldwise(partial(np.where, is_negative), without_beta, removal)
            beta = np.maximum(beta, 0)

        alpha, gamma, nu_tilde, total = removal
        departure = total * total + (gamma - self.free_gamma) ** 2 + (nu_tilde - self.free_nu_tilde) ** 2
        loss_without_beta = (
            self.fixed_loss + self.active_squares * departure + 2 * total * self.active_by_change
        )
        alpha = np.minimum(np.maximum(alpha, alpha_min), alpha_max)
        return Parameters(alpha, beta, gamma, nu_tilde, pool), loss_without_beta - beta * beta * x_squares

    def _sums_with_contacts(self, pool: Floats) -> tuple[Floats, Floats, Floats]:
        """ΣwxĨ, ΣwxΔĨ and Σwx², for x = S̃Ĩ/(S̃ + Ĩ) = Ĩ − Ĩ²/(K − R̃ − D).

        Most of a build's arithmetic is here, so √w x is made in place, for a few problems at a time. Where
        they differ in Δ(t) alone, it is made once.
        """
        if len(pool) == len(self.series[0]) == 1:
            removed, active, active_squared, change = self.series
            x = active - active_squared / (pool.T - removed)
            return np.vecdot(x, active), np.vecdot(x, change[:, None]), np.maximum(np.vecdot(x, x), _TINY)
        sums, days = np.empty((3, *pool.T.shape)), self.series[0].shape[-1]
        series = [np.broadcast_to(each, (len(pool), days)) for each in self.series]
        for some in batches(len(pool), pool.shape[1] * days, _CACHED_VALUES):
            removed, active, active_squared, change = (each[some] for each in series)
            x = pool.T[:, some, None] - removed
            np.divide(active_squared, x, out=x)
            np.subtract(active, x, out=x)
            for total, factor in zip(sums, (active, change, x), strict=True):
                np.vecdot(x, factor, out=total[:, some])
        by_active, by_change, squares = np.ascontiguousarray(sums.swapaxes(1, 2))
        return by_active, by_change, np.maximum(squares, _TINY)

    def _removal(self, linear: Floats, quadratic: Floats, alpha_min: Floats, alpha_max: Floats) -> Removal:
        """Minimise 2bm + cm² + (γ − γ₀)² + (ν̃ − ν̃₀)² with γ, ν̃ ≥ 0, where b and c are per ΣwĨ².

        1. The first two terms are least at m = −b/c. The best a reaches that with γ₀ and ν̃₀, if it may.
        2. The rates give way for the rest: γ = max(γ₀ − λ, 0) and ν̃ = max(ν̃₀ − aλ, 0), where λ = b + cm.
        3. Either rate may be at zero, so m is the largest of four linear functions of λ, and λ is the largest
           of their four solutions.
        """
        b, c = linear / self.active_squares, quadratic / self.active_squares
        gamma_0, nu_tilde_0 = np.maximum(self.free_gamma, 0), np.maximum(self.free_nu_tilde, 0)
        unbounded_a = (-b - c * gamma_0) / (c * nu_tilde_0 + _TINY)
        a = np.minimum(np.maximum(unbounded_a, 1 / alpha_max), 1 / alpha_min)

        gamma_term, nu_term, nu_slope = c * self.free_gamma, c * a * self.free_nu_tilde, c * a * a
        if_both_zero = b
        if_only_gamma = (b + gamma_term) / (1 + c)
        if_only_nu = (b + nu_term) / (1 + nu_slope)
        if_both_positive = (b + gamma_term + nu_term) / (1 + c + nu_slope)
        shift = np.maximum(np.maximum(if_both_zero, if_only_gamma), np.maximum(if_only_nu, if_both_positive))

        gamma = np.maximum(self.free_gamma - shift, 0)
        nu_tilde = np.maximum(self.free_nu_tilde - a * shift, 0)
        return Removal(1 / a, gamma, nu_tilde, gamma + a * nu_tilde)
