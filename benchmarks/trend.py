"""Whether the stated chance of growth is calibrated, on the data as they stood each week.

python -m benchmarks.trend

Growth counts as having happened if, in the final data, the week in question and the next together
exceeded the two before. A run is four weekly moves one way, as they stood, that add up to a quarter or more.
"""

import numpy as np
import pandas as pd

import reportgen
from benchmarks import REFERENCE_DATA
from benchmarks.skill import show
from reportgen.analysis.trend.growth import estimate_growth
from reportgen.analysis.trend.outlook import assess_as_known
from reportgen.core.arrays import Floats
from reportgen.core.period import STEP
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.history import History
from reportgen.forecast.backtest import run_backtest
from reportgen.forecast.inputs import join_origins

SOURCES = (
    "dpc/regioni.csv",
    *(f"real-time/{name}/versions.csv.gz" for name in ("influcast", "us-flu", "us-covid")),
)
CLASSES = [0, 0.025, 0.25, 0.5, 0.75, 0.975, 1]


def stated_and_happened(data: Dataset) -> tuple[Floats, Floats]:
    history, name = History(data, reportgen.Config().model), data.headline.name
    inputs = run_backtest(history, data.last_day, first_published=True).inputs
    origins, revisions = inputs.origins, inputs.revisions[name]
    if data.versions:
        origins = origins[history.in_real_time(origins)]
    chances = [
        estimate_growth(known, name, days, revisions.at(int(days[-1]) // STEP), data.period).chance
        for known, days in history.at(origins, first_published=True)
    ]
    weeks = [history.today.outcomes(name, origins + 7 * shift, np.array([-1])) for shift in (-2, -1, 0, 1)]
    change = weeks[2] + weeks[3] - weeks[0] - weeks[1]
    stated = join_origins(chances)
    known = ~np.isnan(stated + change)
    return stated[known], (np.sign(change[known]) + 1) / 2


def reliability(stated: Floats, happened: Floats) -> pd.DataFrame:
    table = pd.DataFrame({"stated": stated, "happened": happened})
    by_class = table.groupby(pd.cut(table["stated"], CLASSES, include_lowest=True), observed=True)
    return by_class.mean().assign(share=by_class.size() / len(table))


def level_in_a_run(data: Dataset) -> Floats:
    """For each region and version that ends in a run, whether its trend was called level."""
    history, name, found = History(data, reportgen.Config().model), data.headline.name, []
    inputs = run_backtest(history, data.last_day, first_published=True).inputs
    origins = inputs.origins[history.in_real_time(inputs.origins)]
    for known, days in history.at(origins, first_published=True):
        today = int(days[-1])
        revisions = inputs.revisions[name].at(today // STEP)
        growth = estimate_growth(known, name, days[-1:], revisions, data.period)
        weeks = known.timelines[name].weekly[:, np.maximum(today + STEP * np.arange(-4, 1), 0)]
        moves = np.diff(weeks)
        is_run = ((moves > 0).all(axis=1) | (moves < 0).all(axis=1)) & (
            abs(moves.sum(axis=1)) >= weeks[:, 0] / 4
        )
        outlooks = assess_as_known(data, known, today, growth, revisions)
        found += [
            "steady" in each.grade + each.trend for each, run in zip(outlooks, is_run, strict=True) if run
        ]
    return np.array(found, dtype=float)


if __name__ == "__main__":
    pairs = {source: stated_and_happened(reportgen.load_data(REFERENCE_DATA / source)) for source in SOURCES}
    for source, pair in pairs.items():
        show(source, reliability(*pair))
    brier = {source: np.mean((stated - happened) ** 2) for source, (stated, happened) in pairs.items()}
    show("The Brier score", pd.DataFrame({"brier": brier}))
    runs = {source: level_in_a_run(reportgen.load_data(REFERENCE_DATA / source)) for source in SOURCES[1:]}
    show(
        "Called level in a run",
        pd.DataFrame({key: pd.Series(own).agg(["size", "mean"]) for key, own in runs.items()}).T,
    )
    show("All four", reliability(*np.concatenate(list(pairs.values()), axis=1)))
