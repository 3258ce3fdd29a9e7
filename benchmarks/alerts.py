"""How long the alerts take.

python -m benchmarks.alerts
"""

import tempfile
import timeit
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

import reportgen
from benchmarks import REFERENCE_DATA
from benchmarks.speed import FEED, PROGRAM, Bench, report
from reportgen.analysis.alerts.watch import AlertDetector

BULLETIN = REFERENCE_DATA / "surveillance" / "real" / "singapore-bulletin.csv.gz"
SERIES, WEEKS = 10_000, 522
SECONDS_IN_R = 0.012  # for one week of a series in surveillance 1.20.3, as given with the reference data


def many_series(bench: Bench) -> None:
    """From the shell, with the reading of the file."""
    random = np.random.default_rng(0)
    wave = np.cos(2 * np.pi * (np.arange(WEEKS) / 52.18 + random.random((SERIES, 1))))
    means = np.exp(random.normal(2, 1.5, (SERIES, 1)) + 0.6 * wave)
    dates = pd.date_range(end="2026-03-01", periods=WEEKS, freq="7D").strftime("%Y-%m-%d")
    index = pd.MultiIndex.from_product(
        [[f"Place {n}" for n in range(SERIES)], dates], names=["region", "date"]
    )
    counts = random.negative_binomial(means / 2, 1 / 3).ravel()
    pd.Series(counts, index, name="new_cases").to_csv(bench.folder / "many.csv")
    seconds = bench.timer([PROGRAM, "alerts", "--source", "many.csv"])()
    report(f"The last week of {SERIES:,} series of ten years", seconds, 60, 1)


def one_history() -> None:
    config = reportgen.Config(where={"disease": "Dengue Fever"})
    watch, start = AlertDetector(reportgen.load_data(BULLETIN, config=config), config), date(2018, 1, 13)
    weeks = len(watch.between(start, None)["date"])
    seconds = np.median(timeit.repeat(lambda: watch.between(start, None), number=1, repeat=9))
    report(f"Each of {weeks} weeks of one series, over R's", seconds / weeks, SECONDS_IN_R, 0.01)


def whole_bulletin(bench: Bench) -> None:
    (bench.folder / "split.toml").write_text('split_by = "disease"')
    own, italy = bench.time_commands([*bench.build(BULLETIN), "--config", "split.toml"], bench.build(FEED))
    report("Singapore's bulletin, over the Italian site", own, italy, 3)


if __name__ == "__main__":
    one_history()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), repeats=3)
        whole_bulletin(bench)
        many_series(bench)
