"""Forecasts to and from the hubverse columns."""

import logging
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.arrays import DAY, Ints
from reportgen.config import Config
from reportgen.csv_output import spreadsheet_safe
from reportgen.errors import DataError
from reportgen.forecast.backtest import MODELS
from reportgen.forecast.quantiles import HORIZONS, LEVELS, Forecast
from reportgen.signals.dataset import Dataset
from reportgen.sources.fetch import File, read_file
from reportgen.tables.dates import parse_dates
from reportgen.tables.formats import read_table
from reportgen.tables.names import fold
from reportgen.tables.numbers import infer_decimal, parse_numbers

log = logging.getLogger(__name__)

_NEEDED = ("origin_date", "target", "location", "target_end_date", "output_type", "output_type_id", "value")


def to_table(forecast: Forecast, dataset: Dataset, rows: list[int]) -> pd.DataFrame:
    targets = np.array(list(forecast.values), dtype=object)
    shape = len(targets), len(rows), len(forecast.origins), len(HORIZONS), len(LEVELS)
    values = np.reshape([forecast.quantiles(target)[rows] for target in targets], shape).transpose(
        2, 0, 1, 3, 4
    )
    origin, target, region, horizon, level = index = np.nonzero(~np.isnan(values))
    origins = dataset.dates[forecast.origins][origin]
    estimated = forecast.estimated[rows][region, origin] & (targets == "active")[target]
    return pd.DataFrame(
        {
            "origin_date": origins,
            "target": targets[target],
            "horizon": HORIZONS[horizon],
            "location": np.array(dataset.regions, dtype=object)[rows][region],
            "target_end_date": origins + 7 * DAY * HORIZONS[horizon],
            "output_type": "quantile",
            "output_type_id": np.array([f"{each:g}" for each in LEVELS], dtype=object)[level],
            "value": values[index],
            "basis": np.array(["reported", "estimated"], dtype=object)[estimated.astype(int)],
        }
    )


def read_forecast(path: Path, dataset: Dataset, origins: Ints) -> Forecast:
    """The forecasts in a hubverse file that match the dataset's regions and the `origins`."""
    try:
        table = read_table(File(path.name, read_file(path)), Config(), [])
        if lacking := [name for name in _NEEDED if not table.find(name)]:
            raise DataError(f"found no header with the columns {', '.join(lacking)}.")
        table = table.take(table.named("output_type", "").where(lambda text: fold(text) == "quantile"))
        columns = {name: table.named(name, "") for name in _NEEDED}
        made, due = (parse_dates(columns[name], None).dates for name in ("origin_date", "target_end_date"))
        decimal = infer_decimal([columns["output_type_id"], columns["value"]], table.delimiter, []) or "."
        numbers = {name: parse_numbers(columns[name], decimal) for name in ("output_type_id", "value")}
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    places = {fold(region): row for row, region in enumerate(dataset.regions)}
    exact = {spreadsheet_safe(region): row for row, region in enumerate(dataset.regions)}
    index = np.array(
        [
            columns["target"].mapped(lambda text: _target(text, dataset.targets)),
            columns["location"].mapped(lambda text: exact.get(text, places.get(fold(text), -1))),
            pd.Index(origins).get_indexer(pd.Index((made - dataset.dates[0]).astype(int))),
            pd.Index(7 * HORIZONS).get_indexer(pd.Index((due - made).astype(int))),
            pd.Index(LEVELS).get_indexer(pd.Index(numbers["output_type_id"].round(4))),
        ]
    )
    matched = (index >= 0).all(axis=0)
    values = np.full(
        (len(dataset.targets), len(dataset.regions), len(origins), len(HORIZONS), len(LEVELS)), np.nan
    )
    values[tuple(index[:, matched])] = numbers["value"][matched]
    if (conflicts := values[tuple(index[:, matched])] - numbers["value"][matched] != 0).any():
        line = table.origin.lines[matched][conflicts][0]
        raise DataError(
            f"{path}: line {line}: the value is blank, or differs from another for the same quantile."
        )
    partial = np.isnan(values).any(axis=-1) & ~np.isnan(values).all(axis=-1)
    if partial.any():
        log.warning("%s: %d forecasts lack some of the 23 quantiles and are not scored.", path, partial.sum())
    estimated = np.zeros(values.shape[1:3], dtype=bool)
    return Forecast(origins, dict(zip(dataset.targets, values, strict=True)), estimated)


def read_comparisons(paths: Iterable[Path], dataset: Dataset, origins: Ints) -> dict[str, Forecast]:
    """Other teams' forecasts, named after their files."""
    forecasts: dict[str, Forecast] = {}
    for path in paths:
        name = path.name.removesuffix(".gz").rsplit(".", 1)[0]
        while name in (*MODELS, *forecasts):
            name += "-other"
        forecasts[name] = read_forecast(path, dataset, origins)
        if all(np.isnan(values).all() for values in forecasts[name].values.values()):
            weekday = dataset.dates[origins[-1]].item()
            log.warning(
                "%s has no forecast for these regions and origins, which are %ss.", path, f"{weekday:%A}"
            )
    return forecasts


def _target(text: str, targets: tuple[str, ...]) -> int:
    """Also takes the hubs' own names, such as "inc death"."""
    words = fold(text)
    named = [at for at, target in enumerate(targets) if fold(target).removesuffix("s") in words]
    return named[-1] if named and "cum" not in words else -1
