"""The tables under `data/`. docs/output-files.md describes their columns."""

import numpy as np
import pandas as pd

from reportgen.csv_output import to_csv
from reportgen.forecast.analysis import Analysis
from reportgen.forecast.hubverse import to_table
from reportgen.model.tables import parameter_table, prediction_table
from reportgen.sources.dataset import Dataset


def fault_table(dataset: Dataset) -> pd.DataFrame:
    rows = [
        (f.kind, f.region, f.unit, f.start or "", f.end or "", f.series, f.line or np.nan, f.description)
        for f in dataset.faults
    ]
    table = pd.DataFrame(
        rows, columns=["kind", "region", "unit", "start", "end", "series", "line", "description"]
    )
    return table.astype({"start": str, "end": str})


def _summary_table(analysis: Analysis) -> pd.DataFrame:
    rows = []
    for region in analysis.regions:
        outlook = region.outlook
        row: dict[str, object] = {"region": region.name, "trend": outlook.trend}
        for name in ("cases", "deaths"):
            row |= {name: outlook.weekly[name], f"{name}_per_100k": outlook.per_100k[name]}
            row[f"{name}_change"] = outlook.change[name]
        low, high = outlook.reproduction_interval
        row |= {"reproduction": outlook.reproduction, "reproduction_low": low, "reproduction_high": high}
        rows.append(row | {"doubling_days": outlook.doubling_days})
    return pd.DataFrame(rows).round(4)


def published_tables(analysis: Analysis) -> dict[str, str]:
    """The CSV of today's parameters and of each model's forecast: what the archive keeps."""
    dataset, fits = analysis.dataset, {region.row: region.fit for region in analysis.regions}
    tables = {"parameters": parameter_table(dataset, fits)}
    for model, forecast in analysis.backtest.forecasts.items():
        tables[model] = to_table(forecast.since(dataset.last_day), dataset, list(fits))
    return {name: to_csv(table) for name, table in tables.items()}


def download_files(analysis: Analysis, published: dict[str, str]) -> dict[str, str]:
    dataset = analysis.dataset
    return {
        "observed.csv": to_csv(dataset.observed()),
        "summary.csv": to_csv(_summary_table(analysis)),
        "forecasts.csv": published["ensemble"],
        "forecasts-paper.csv": published["paper"],
        "parameters.csv": published["parameters"],
        "prediction.csv": to_csv(prediction_table(dataset, {r.row: r.fit for r in analysis.regions})),
        "scores.csv": to_csv(analysis.record.summary.round(4)),
        "faults.csv": to_csv(fault_table(dataset)),
    }
