"""A seeded, simulated outbreak in fictional regions."""

from datetime import date

import numpy as np

from reportgen.arrays import DAY
from reportgen.config import Config
from reportgen.errors import DataError
from reportgen.sources.assemble import assemble
from reportgen.sources.dataset import Counts, Dataset, Publisher
from reportgen.sources.grid import Grid

_POPULATIONS = {
    "Ashmoor": 2_400_000,
    "Brightwater": 860_000,
    "Coldharbour Isles": 140_000,
    "Eastmere": 5_100_000,
    "Fernhollow": 430_000,
    "Highcombe": 1_300_000,
    "Larkfield": 3_200_000,
    "Westerby": 720_000,
}
_START = np.datetime64("2024-01-01")  # a Monday
_DAYS = 410
_SEED = 7
_RECOVERY, _DEATH = 0.1, 0.001  # daily chances
_REPORTED_SAME_DAY = (0.4, 0.75, 0.9, 0.95, 0.95, 0.85, 0.55)  # Monday first; the rest is reported later


def simulate_dataset(as_of: date | None = None) -> Dataset:
    """A stochastic SIRD epidemic whose contact rate swings with the seasons, reported with delays."""
    random = np.random.default_rng(_SEED)
    population = np.array(list(_POPULATIONS.values()))
    susceptible, active = population // 4, population // 20_000
    recovered, deaths, unreported = (np.zeros_like(population) for _ in range(3))
    phase = random.uniform(-0.9, 0.9, len(population))
    drift = np.zeros(len(population))
    history = []
    for day in range(_DAYS):
        drift = 0.95 * drift + random.normal(0, 0.012, len(population))
        contact = 0.112 * np.exp(0.45 * np.sin(2 * np.pi * day / 175 + 0.4 + phase) + drift)
        infected = random.poisson(contact * (active + 5) * susceptible / (population // 4))
        susceptible, unreported = susceptible - infected, unreported + infected
        reported = random.binomial(unreported, _REPORTED_SAME_DAY[day % 7])
        recovering, dying, _ = random.multinomial(active, [_RECOVERY, _DEATH, 1 - _RECOVERY - _DEATH]).T
        active, unreported = active + reported - recovering - dying, unreported - reported
        recovered, deaths = recovered + recovering, deaths + dying
        history.append((active, recovered, deaths, active + recovered + deaths))
    dates = _START + np.arange(_DAYS) * DAY
    keep = dates <= np.datetime64(as_of or date.max)
    if not keep.any():
        raise DataError(f"There are no data up to {as_of}: the simulated outbreak starts on {_START}.")
    counts = Counts(*np.array(history, dtype=float)[keep].transpose(1, 2, 0))
    grid = Grid(dates[keep], list(_POPULATIONS), counts, population.astype(float), weekly=False)
    return assemble(grid, False, Publisher("simulated", total="Exampleland"), Config(), [])
