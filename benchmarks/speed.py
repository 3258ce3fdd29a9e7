"""reportgen and its peers, side by side in one run.

    python -m benchmarks.speed

CovsirPhy is installed on first use into an environment of its own, `.venv-covsirphy`.
"""

import argparse
import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import reportgen
from benchmarks import REFERENCE_DATA
from reportgen.loading import simulate_dataset
from reportgen.model.dynamics import State
from reportgen.model.identification import identify
from reportgen.model.regression import Rows
from tests.literal import algorithm_1

FEED = REFERENCE_DATA / "dpc" / "regioni.csv"
PEER = Path(".venv-covsirphy")


def run(*arguments: object, repeats: int, watch: bool = True) -> tuple[float, float]:
    """The median seconds of a command, and its peak MB.

    Memory is the proportional set size of all its processes, sampled in one more run, as sampling slows it.
    """
    command = [str(Path(sys.executable).with_name("reportgen")), *map(str, arguments)]
    times = timeit.repeat(
        lambda: subprocess.run(command, check=True, capture_output=True), number=1, repeat=repeats
    )
    peak = 0
    if watch:
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                memory = [each.memory_full_info() for each in (process, *process.children(recursive=True))]
                peak = max(peak, sum(getattr(each, "pss", each.rss) for each in memory))
            time.sleep(0.02)
    return statistics.median(times), peak / 1e6


def time_covsirphy(series: np.ndarray, population: float, folder: Path, repeats: int) -> float:
    python = PEER.absolute() / "bin" / "python"
    if not (PEER / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", PEER], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "covsirphy==3.1.2"], check=True)
        (PEER / "ready").touch()
    columns = {
        "Susceptible": population - series.sum(axis=0),
        "Infected": series[0],
        "Fatal": series[2],
        "Recovered": series[1],
    }
    days = pd.date_range("2020-02-24", periods=series.shape[1], name="Date")
    pd.DataFrame(columns, index=days).astype(int).to_csv(folder / "peer.csv")
    command = [str(python), "-P", str(Path(__file__).with_name("covsirphy_fit.py").absolute()), "peer.csv"]
    environment = os.environ | {"MPLBACKEND": "Agg"}
    outputs = (
        subprocess.check_output(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
        for _ in range(repeats)
    )
    return statistics.median(float(output.split()[-1]) for output in outputs)


def scaled_source(path: Path, region_copies: int, day_copies: int) -> Path:
    """The simulated outbreak's 8 regions and 410 days, repeated."""
    data, tables = simulate_dataset(), []
    new = {
        f"new_{name}": np.tile(np.diff(getattr(data.reported, name)), day_copies)
        for name in ("cases", "deaths")
    }
    dates = pd.date_range(end="2025-01-01", periods=new["new_cases"].shape[1])
    for copy in range(region_copies):
        for row, region in enumerate(data.regions[:-1]):
            counts = {name: values[row] for name, values in new.items()}
            tables.append(
                pd.DataFrame({"date": dates, "region": f"{region} {copy}", **counts, "population": 5e7})
            )
    pd.concat(tables).to_csv(path, index=False)
    return path


def report(work: str, figure: str, target: str, met: bool) -> None:
    print(f"{work:44}{figure:52}{target:22}{'met' if met else 'MISSED'}", flush=True)


def measure(folder: Path, repeats: int) -> None:
    data = reportgen.load_data(FEED, as_of="2020-03-30")
    series, population = np.array([data.reported[name][-1] for name in State._fields]), data.population[-1:]

    def ours() -> float:
        rows = Rows.of(State(*series[:, None]), 0.9)
        return float(rows.loss(identify(rows, population, 1, 100))[0])

    own = statistics.median(timeit.repeat(ours, number=100, repeat=2 * repeats + 1)) / 100
    literal = statistics.median(
        timeit.repeat(lambda: algorithm_1(series, population[0]), number=1, repeat=repeats)
    )
    peer = time_covsirphy(series, population[0], folder, repeats)
    report(
        "Identify Italy, 36 days: literal grid",
        f"{literal:.2f} s / {own * 1e3:.2f} ms = {literal / own:,.0f}×",
        "≥ 200×",
        literal / own >= 200,
    )
    loss = algorithm_1(series, population[0])
    report("  loss", f"{ours():,.0f} against {loss:,.0f}", "no higher", ours() <= loss)
    report(
        "  CovsirPhy (a different, phased model)",
        f"{peer:.1f} s / {own * 1e3:.2f} ms = {peer / own:,.0f}×",
        "≥ 2,000×",
        peer / own >= 2000,
    )

    def build(source: Path) -> tuple[float, float]:
        return run("build", "--source", source, "--out", folder / source.stem, repeats=repeats)

    seconds, memory = build(FEED)
    report(
        "The whole site, from the full feed",
        f"{seconds:.1f} s, {memory:.0f} MB",
        f"< {peer:.1f} s, ≤ 600 MB",
        seconds < peer and memory <= 600,
    )
    seconds, memory = build(REFERENCE_DATA / "who" / "WHO-COVID-19-global-data.csv")
    report("The WHO file", f"{seconds:.1f} s, {memory:.0f} MB", "≤ 60 s", seconds <= 60)
    base = build(scaled_source(folder / "base.csv", 3, 1))
    for name, copies in (("regions (24 to 240)", (30, 1)), ("days (409 to 4,090)", (3, 10))):
        factors = np.divide(build(scaled_source(folder / f"{name[:4]}.csv", *copies)), base)
        report(
            f"Ten times the {name}",
            f"{factors[0]:.1f}× the time, {factors[1]:.1f}× the memory",
            "≤ 11×",
            factors.max() <= 11,
        )
    seconds, _ = run("--help", repeats=3 * repeats, watch=False)
    report("reportgen --help", f"{seconds:.2f} s", "≤ 0.3 s", seconds <= 0.3)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), parser.parse_args().repeats)
