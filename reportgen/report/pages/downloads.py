"""The tables under `data/`. docs/output-files.md describes their columns."""

from collections.abc import Iterator

import numpy as np

from reportgen.analysis.alerts.table import published as published_alerts
from reportgen.analysis.gather import Analysis
from reportgen.analysis.interventions.table import intervention_table
from reportgen.analysis.outbreak.breakdowns import breakdown_table
from reportgen.analysis.outbreak.delays import delay_table
from reportgen.analysis.outbreak.severity import severity_table
from reportgen.analysis.paper.fit_tables import parameter_table, prediction_table
from reportgen.analysis.scenarios.tables import scenario_tables
from reportgen.analysis.tables import group_summary_table, season_summary_table, summary_table
from reportgen.core.columns import Columns, columns_of, one_below_another, repeated, rounded
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.series import series_table
from reportgen.forecast.scores import as_columns
from reportgen.forecast.seasons.table import season_columns
from reportgen.hubs.hubverse import to_table
from reportgen.report.charts.epidemic_curve import epidemic_curves


def fault_table(dataset: Dataset) -> Columns:
    rows = [
        {
            "kind": fault.kind,
            "region": fault.region,
            "unit": fault.unit,
            "start": str(fault.start or ""),
            "end": str(fault.end or ""),
            "series": fault.series,
            "line": fault.line or np.nan,
            "description": fault.description,
        }
        for fault in dataset.faults
    ]
    return columns_of(rows, ["kind", "region", "unit", "start", "end", "series", "line", "description"])


def published_tables(analysis: Analysis) -> dict[str, Columns]:
    """What the archive keeps: today's parameters, each model's forecast and any season's outlook."""
    dataset, fits = analysis.dataset, analysis.fits
    tables: dict[str, Columns] = {"parameters": parameter_table(dataset, fits)}
    for model, forecast in analysis.backtest.forecasts.items():
        tables[model] = to_table(forecast.at([dataset.last_day]), dataset, list(fits))
    if paths := analysis.long_view.paths:
        tables["season"] = season_columns([paths], dataset.regions, list(fits))
    return tables


def download_tables(
    analysis: Analysis, published: dict[str, Columns], alerts: Columns
) -> Iterator[dict[str, Columns]]:
    """Yield them by name, a few at a time. With many regions they are too large to hold together."""
    dataset = analysis.dataset
    yield {"observed.csv": dataset.observed_columns()}
    yield {"series.csv": series_table(dataset)}
    yield {
        "summary.csv": summary_table(analysis),
        "forecasts.csv": published["ensemble"],
        "forecasts-paper.csv": published["paper"],
        "parameters.csv": published["parameters"],
        "prediction.csv": prediction_table(dataset, analysis.fits),
        "scores.csv": rounded(as_columns(analysis.record.summary), 4),
        "faults.csv": fault_table(dataset),
        "alerts.csv": published_alerts(alerts),
    }
    yield _season_tables(analysis, published)
    yield _group_tables(analysis)
    yield _measure_tables(analysis)
    yield _outbreak_tables(analysis)


def _season_tables(analysis: Analysis, published: dict[str, Columns]) -> dict[str, Columns]:
    files = {"season.csv": published["season"]} if analysis.long_view.paths else {}
    if len((summary := season_summary_table(analysis))["region"]):
        files["season-summary.csv"] = summary
    return files


def _measure_tables(analysis: Analysis) -> dict[str, Columns]:
    rows = range(len(analysis.dataset.regions))
    scenarios = scenario_tables(analysis.scenario_engine, analysis.config.scenarios, rows)
    return {
        "scenarios.csv": scenarios.quantiles,
        "scenarios-summary.csv": scenarios.summary,
        "interventions.csv": intervention_table(analysis.interventions, analysis.dataset, rows),
    }


def _outbreak_tables(analysis: Analysis) -> dict[str, Columns]:
    files: dict[str, Columns] = {}
    if analysis.severity.by_place:
        files["severity.csv"] = severity_table(analysis.severity)
    if people := analysis.dataset.people:
        files["cases-by.csv"] = breakdown_table(people, analysis.config.suppress_below)
        files["delays.csv"] = delay_table(analysis.delays, people)
    if (situation := analysis.situation(None)) and (curves := epidemic_curves(situation)):
        files["curve.csv"] = one_below_another([curve.table for curve in curves])
    return files


def _group_tables(analysis: Analysis) -> dict[str, Columns]:
    dataset, files = analysis.dataset, {}
    if dataset.groups:
        files["groups.csv"] = dataset.group_columns()
    if analysis.groups:
        rows = list(range(len(dataset.regions)))
        forecasts = [(group.name, to_table(group.forecast, group.dataset, rows)) for group in analysis.groups]
        tables = [{**table, "group": repeated(name, len(table["value"]))} for name, table in forecasts]
        files["groups-summary.csv"] = group_summary_table(analysis)
        files["forecasts-groups.csv"] = one_below_another(tables)
    return files
