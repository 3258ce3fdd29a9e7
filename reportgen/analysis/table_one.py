"""The paper's Table I, recomputed from the data at hand."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from reportgen.model.dynamics import Parameters, State
from reportgen.model.identification import identify, least_squares
from reportgen.model.prediction import predict
from reportgen.model.regression import Rows
from reportgen.resources import reference_table
from reportgen.signals import italy
from reportgen.signals.dataset import Dataset
from reportgen.signals.publishers import PROTEZIONE_CIVILE

FIRST_DAY, LAST_DAY = date(2020, 2, 24), date(2020, 3, 30)
STATED_RHO = 0.9
TOLERANCE = 2e-4
_RHOS = (STATED_RHO, 1.0, 0.8)
_HORIZON = 90


@dataclass(frozen=True)
class Comparison:
    """One row. Rates are β, γ and ν̃."""

    region: str
    printed: dict[str, float]
    rho: float  # the one that comes closest
    rates: list[float]  # at the printed α and ω, with that ρ
    difference: float  # the largest relative one
    free: dict[str, float]  # Algorithm 1 at the stated ρ

    @property
    def matches(self) -> bool:
        return self.difference <= TOLERANCE


@dataclass(frozen=True)
class Reproduction:
    """Empty if the data end before the paper's last day."""

    comparisons: list[Comparison]
    prediction: State | None  # for the nation, with the printed parameters, from `FIRST_DAY`


def reproduce(dataset: Dataset) -> Reproduction | None:
    """None unless the data are those of the paper's source."""
    if dataset.publisher is not PROTEZIONE_CIVILE or dataset.day(FIRST_DAY) < 0:
        return None
    days = slice(dataset.day(FIRST_DAY), dataset.day(LAST_DAY) + 1)
    comparisons, prediction = [], None
    for entry in reference_table("table-1.csv"):
        region = entry.pop("region")
        if region not in dataset.regions or dataset.last_date < LAST_DAY:
            continue
        data = State(
            *(dataset.reported[name][[dataset.regions.index(region)], days] for name in State._fields)
        )
        if np.isnan(data.cases).any():
            continue
        printed = {name: float(value) for name, value in entry.items()}
        printed["pool"] = printed["omega"] * italy.POPULATIONS[region] / printed["alpha"]
        comparisons.append(_compare(region, data, printed))
        if region == italy.NATION:
            parameters = Parameters(*(np.array([printed[name]]) for name in Parameters._fields))
            prediction = State(*(series[0] for series in predict(data, parameters, _HORIZON)))
    return Reproduction(comparisons, prediction)


def _compare(region: str, data: State, printed: dict[str, float]) -> Comparison:
    expected = np.array([printed["beta"], printed["gamma"], printed["nu_tilde"]])
    attempts = []
    for rho in _RHOS:
        found, loss = least_squares(
            Rows.of(data, rho), np.array([[printed["alpha"]]]), np.array([[printed["pool"]]])
        )
        rates = np.ravel(found[1:4]) * (np.nan if np.isnan(loss[0, 0]) else 1)
        attempts.append(
            (float(np.nan_to_num(np.abs(rates / expected - 1).max(), nan=np.inf)), rho, rates.tolist())
        )
    difference, rho, closest = min(attempts)
    population = italy.POPULATIONS[region]
    best = identify(Rows.of(data, STATED_RHO), np.array([population]), 1, 100)
    free = {name: float(value[0]) for name, value in best._asdict().items()}
    free["omega"] = free["pool"] * free["alpha"] / population
    return Comparison(region, printed, rho, closest, difference, free)
