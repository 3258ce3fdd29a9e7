"""How far the median lags behind a wave that is seen to take off.

python -m benchmarks.take_off
"""

from datetime import date

import numpy as np
import pandas as pd

import reportgen
from benchmarks import REFERENCE_DATA
from benchmarks.skill import LAST, show
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.history import History
from reportgen.forecast.backtest import HEADLINE, run_backtest
from reportgen.forecast.quantiles import MEDIAN
from reportgen.forecast.recent import weekly_growth

FIRST = date(2020, 8, 1)
STEEP = 0.15  # growth in the last week
FEWEST_CASES = 100


def lag(data: Dataset) -> dict[str, float]:
    """The median of forecast over outcome, where cases rose for two weeks, and faster in the second.

    Origins are chosen by what was known at them. Chosen by their outcome, any forecast would seem to lag.
    """
    run = run_backtest(History(data, reportgen.Config().model), data.day(LAST))
    recent = run.inputs.recent["cases"]
    before, last = np.moveaxis(weekly_growth(recent.weekly[..., -3:]), -1, 0)
    takes_off = (before > 0) & (last > np.maximum(before, STEEP)) & (recent.last >= FEWEST_CASES)
    takes_off &= run.inputs.origins >= data.day(FIRST)
    takes_off &= (run.observed["cases"] > 0).all(axis=-1)
    takes_off[len(data.parts) :] = False
    shares = (
        run.forecasts[HEADLINE].quantiles("cases")[takes_off, :, MEDIAN] / run.observed["cases"][takes_off]
    )
    by_horizon = np.nanmedian(shares, axis=0)
    return {"forecasts": takes_off.sum(), "two weeks on": by_horizon[1], "four weeks on": by_horizon[3]}


if __name__ == "__main__":
    sources = {"Italy's regions": "dpc/regioni.csv", "Eight countries": "hub/countries.csv"}
    rows = {name: lag(reportgen.load_data(REFERENCE_DATA / path)) for name, path in sources.items()}
    show(f"Cases taking off, {FIRST} to {LAST}: median over outcome", pd.DataFrame.from_dict(rows, "index"))
