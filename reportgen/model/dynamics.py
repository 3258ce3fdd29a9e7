"""The SIRD dynamics, equations (3) and (4), and the figures that follow from them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Floats, ratio

RATES = ("beta", "gamma", "nu_tilde")  # the parameters that equation (5) is linear in


class State(NamedTuple):
    """Ĩ, R̃ and D, with R̃ and D counted from t₀."""

    active: Floats
    recovered: Floats
    deaths: Floats

    @property
    def cases(self) -> Floats:
        return self.active + self.recovered + self.deaths

    def last(self, days: int) -> "State":
        return State(*(series[..., -days:] for series in self))

    def at(self, step: int) -> "State":
        return State(*(series[..., step] for series in self))


class Parameters(NamedTuple):
    """One value of each for every problem. `pool` is K = ωP/α, the cases that could ever be detected."""

    alpha: Floats
    beta: Floats
    gamma: Floats
    nu_tilde: Floats
    pool: Floats

    @property
    def nu(self) -> Floats:
        """The mortality rate of actual infections, ν = ν̃/α."""
        return self.nu_tilde / self.alpha

    def across_time(self) -> "Parameters":
        """With a last axis added, to broadcast against series."""
        return Parameters(*(value[..., None] for value in self))


def susceptible(state: State, pool: Floats) -> Floats:
    """Equation (4): S̃ = ωP/α − Ĩ − R̃ − D."""
    return pool - state.cases


def contacts(susceptible: Floats, active: Floats) -> Floats:
    """S̃Ĩ / (S̃ + Ĩ), the term that β multiplies."""
    return susceptible * active / np.maximum(susceptible + active, 1e-300)


def course(start: State, parameters: Parameters, days: int) -> Iterator[State]:
    """Equation (3): `start`, then the state on each of the next `days`.

    No compartment gives more than it holds.
    """
    leaving = parameters.gamma + parameters.nu
    excess = np.maximum(leaving, 1)  # rates that would take more than all of Ĩ are scaled down
    staying = 1 - leaving / excess
    recovering, dying = parameters.gamma / excess, parameters.nu_tilde / excess
    state, remaining = start, np.maximum(susceptible(start, parameters.pool), 0)
    yield state
    for _ in range(days):
        active, recovered, deaths = state
        infected = np.minimum(parameters.beta * contacts(remaining, active), remaining)
        remaining = remaining - infected
        state = State(staying * active + infected, recovered + recovering * active, deaths + dying * active)
        yield state


def simulate(start: State, parameters: Parameters, days: int) -> State:
    """`course` as arrays whose last axis has `days + 1` entries."""
    shape = np.broadcast(*start, *parameters).shape
    states = course(State(*(np.broadcast_to(value, shape) for value in start)), parameters, days)
    return State(*np.moveaxis(np.array(list(states)), 0, -1))


def reproduction_number(state: State, parameters: Parameters) -> Floats:
    """β S̃/(S̃ + Ĩ) / (γ + ν): Ĩ grows exactly when this exceeds 1. NaN where nobody leaves Ĩ."""
    remaining = np.maximum(susceptible(state, parameters.pool), 0)
    infecting = parameters.beta * ratio(remaining, remaining + state.active)
    leaving = parameters.gamma + parameters.nu
    return ratio(infecting, np.where(leaving > 1e-9, leaving, 0), np.nan)
