"""Forecasts in the hubverse's columns, with our own names of targets and places."""

import numpy as np

from reportgen.core.columns import Columns, repeated
from reportgen.dataset.dataset import Dataset
from reportgen.forecast.quantiles import HORIZONS, LEVELS, Forecast


def to_table(forecast: Forecast, dataset: Dataset, rows: list[int]) -> Columns:
    targets = np.array(list(forecast.values), dtype=object)
    shape = len(targets), len(rows), len(forecast.origins), len(HORIZONS), len(LEVELS)
    by_target = np.reshape([forecast.quantiles(target, rows) for target in targets], shape)
    values = np.moveaxis(by_target, 2, 0)  # the rows are sorted by origin first
    origin, target, region, horizon, level = index = np.nonzero(~np.isnan(values))
    origins = dataset.dates[forecast.origins][origin]
    estimated = forecast.estimated[rows][region, origin] & (targets == "active")[target]
    return {
        "origin_date": origins,
        "target": targets[target],
        "horizon": HORIZONS[horizon],
        "location": np.array(dataset.regions, dtype=object)[rows][region],
        "target_end_date": dataset.period.after(origins, HORIZONS[horizon]),
        "output_type": repeated("quantile", len(origins)),
        "output_type_id": np.array([f"{each:g}" for each in LEVELS], dtype=object)[level],
        "value": values[index],
        "basis": np.array(["reported", "estimated"], dtype=object)[estimated.astype(int)],
    }
