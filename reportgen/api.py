"""The functions behind `reportgen fit`, `check` and `backtest`, which are also the Python API."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reportgen.config import Config, ModelSettings
from reportgen.errors import ReportgenError, UsageError
from reportgen.forecast.backtest import BASELINE, HEADLINE, MODELS, run_backtest
from reportgen.forecast.hubverse import read_comparisons, to_table
from reportgen.forecast.scores import score_all, summarise
from reportgen.model.estimates import RegionFit, fit_region
from reportgen.model.series import Series
from reportgen.model.tables import parameter_table, prediction_table
from reportgen.progress import announce, track
from reportgen.sources.dataset import Dataset
from reportgen.sources.load import load

Regions = str | Iterable[str] | None


def load_data(
    source: str | Path | None = None,
    *,
    as_of: date | str | None = None,
    config: Config | None = None,
    offline: bool = False,
) -> Dataset:
    """Read a file or URL; by default the source in `config`, or else the Protezione Civile feed."""
    config = (config or Config()).override(source=str(source) if source else None)
    return load(config, as_date(as_of) if as_of else None, offline=offline)


def fit(data: Dataset, regions: Regions = None, **settings: Any) -> pd.DataFrame:
    """Algorithm 1, as in `parameters.csv`. `settings` are the keys of `[model]`, such as `rho`."""
    return parameter_table(data, _fits(data, regions, settings))


def predict(data: Dataset, regions: Regions = None, **settings: Any) -> pd.DataFrame:
    """Algorithm 2, as in `prediction.csv`."""
    return prediction_table(data, _fits(data, regions, settings))


def forecast_weeks(
    data: Dataset, regions: Regions = None, *, model: str = HEADLINE, **settings: Any
) -> pd.DataFrame:
    """Quantiles for the four weeks after the last day, as in `forecasts.csv`."""
    if model not in MODELS:
        raise UsageError(f"There is no model '{model}'. The models are {', '.join(MODELS)}.")
    forecast = run_backtest(_series(data, settings), data.last_day).forecasts[model]
    return to_table(forecast.since(data.last_day), data, data.rows(regions))


@dataclass(frozen=True)
class BacktestResult:
    forecasts: dict[str, pd.DataFrame]  # by model, in hubverse columns
    scores: pd.DataFrame  # by model, target and horizon


def backtest(
    data: Dataset,
    start: date | str,
    end: date | str,
    regions: Regions = None,
    *,
    compare: Iterable[str | Path] = (),
    **settings: Any,
) -> BacktestResult:
    """Forecast from every seventh day from `start` to `end`, and score the forecasts.

    Scores pool the `regions`, by default all but the total.
    """
    start, end, rows = as_date(start), as_date(end), data.rows(regions)
    first, last = data.day(start), min(data.day(end), data.last_day)
    if start > end:
        raise UsageError(f"The first origin, {start}, is after the last, {end}.")
    origins = np.arange(first, last + 1, 7)
    origins = origins[origins >= 0]
    if not len(origins):
        raise ReportgenError(
            f"No origin from {start} to {end} is within the data, {data.dates[0]} to {data.last_date}."
        )
    others = read_comparisons(map(Path, compare), data, origins)
    announce("Forecasting")
    run = run_backtest(_series(data, settings), int(origins[-1]))
    forecasts = {model: forecast.since(first) for model, forecast in run.forecasts.items()}
    observed = {target: values[:, -len(origins) :] for target, values in run.observed.items()}
    pooled = sorted(rows) if regions else data.parts
    scores = summarise(score_all(forecasts | others, observed), [BASELINE, *others], pooled)
    return BacktestResult({model: to_table(each, data, rows) for model, each in forecasts.items()}, scores)


def as_date(value: date | str) -> date:
    try:
        return (
            date.fromisoformat(value) if isinstance(value, str) else date(value.year, value.month, value.day)
        )
    except ValueError:
        raise UsageError(f"'{value}' is not a date. Write it as in 2020-03-30.") from None


def _series(data: Dataset, settings: dict[str, Any]) -> Series:
    return Series.of(data, ModelSettings.checked(settings))


def _fits(data: Dataset, regions: Regions, settings: dict[str, Any]) -> dict[int, RegionFit]:
    series, rows = _series(data, settings), data.rows(regions)
    return {row: fit_region(series, row) for row in track(rows, "Fitting regions", len(rows))}
