"""How often the paper's model's 95% intervals hold the truth, on simulated outbreaks.

python -m benchmarks.coverage
"""

import argparse

import numpy as np

from reportgen.config import Config
from reportgen.core.columns import to_csv
from reportgen.dataset.history import History
from reportgen.dataset.reading import read_dataset
from reportgen.model.bands import half_widths
from reportgen.model.dynamics import Parameters, State, reproduction_number
from reportgen.model.estimates import fit_region
from reportgen.model.series import compartments_of
from reportgen.sources.fetch import File

POPULATION = 20_000_000.0
NOISES = {
    "independent": (0.15, 0.0, 0.0),
    "autocorrelated": (0.15, 0.6, 0.0),
    "with weekdays": (0.15, 0.6, 0.25),
}


def outbreak(
    random: np.random.Generator, spread: float, memory: float, weekday: float
) -> tuple[State, dict[str, float]]:
    """Poisson flows whose rates carry log-normal AR(1) noise, cut when 35% to 85% of the pool is used."""
    alpha, pool = np.exp(random.uniform([0, np.log(2e4)], [np.log(80), np.log(2e5)]))
    beta, gamma, nu_tilde = random.uniform([0.18, 0.02, 0.003], [0.3, 0.07, 0.015])
    noise, states = random.normal(0, spread, 3), [np.array([100.0, 0, 0])]
    for day in range(250):
        active, left = states[-1][0], max(pool - states[-1].sum(), 0)
        noise = memory * noise + random.normal(0, spread * np.sqrt(1 - memory**2), 3)
        factor = np.exp(noise - spread**2 / 2) * (1 + weekday * np.sin(2 * np.pi * day / 7))
        rates = np.array([beta * left / max(left + active, 1), gamma, nu_tilde])
        infected, recovered, dead = random.poisson(active * rates * factor)
        change = max(min(infected, left) - recovered - dead / alpha, -active)
        states.append(states[-1] + [change, recovered, dead])
    course = np.array(states).T
    end = int(np.argmax(course.sum(axis=0) > random.uniform(0.35, 0.85) * pool))
    data = State(*course[:, None, : end + 1])
    true = Parameters(*np.array([[alpha], [beta], [gamma], [nu_tilde], [pool]]))
    truth = {name: float(value[0]) for name, value in true._asdict().items()}
    truth["reproduction"] = float(reproduction_number(data.at(-1), true)[0])
    return data, truth | {"peak_day": float(course[0].argmax()), "peak_active": course[0].max()}


def measure(noise: tuple[float, float, float], outbreaks: int, seed: int) -> dict[str, float]:
    random, hits = np.random.default_rng(seed), []
    for _ in range(outbreaks):
        data, truth = outbreak(random, *noise)
        dates = np.datetime64("2024-01-01") + np.arange(data.active.shape[1]) * np.timedelta64(1, "D")
        columns = {name: series[0] for name, series in data._asdict().items()}
        table = {"date": dates, **columns, "population": np.full(len(dates), POPULATION)}
        dataset = read_dataset([File("simulated", to_csv(table).encode())], Config())
        fit = fit_region(compartments_of(History(dataset, Config().model).today), 0, dataset)
        held = {
            name: fit.figures[name].low <= value <= fit.figures[name].high for name, value in truth.items()
        }
        for name, half_width in half_widths(fit.fits, Config().model.rho).items():
            held[f"{name} band"] = abs(fit.figures[name].value - truth[name]) <= half_width[0]
        hits.append(held)
    return {name: float(np.mean([held[name] for held in hits])) for name in hits[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--outbreaks", type=int, default=400)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for name, noise in NOISES.items():
        coverage = measure(noise, options.outbreaks, options.seed)
        print(f"{name:15}", *(f"{figure} {share:.0%}" for figure, share in coverage.items()), sep="  ")


if __name__ == "__main__":
    main()
