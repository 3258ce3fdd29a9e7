"""The tables under `data/`. docs/output-files.md describes their columns."""

import numpy as np

from reportgen.analysis.alerts.table import published as published_alerts
from reportgen.analysis.gather import Analysis
from reportgen.analysis.paper.fit_tables import parameter_table, prediction_table
from reportgen.analysis.trend.last_week import LastWeek
from reportgen.analysis.trend.outlook import TrendEstimate
from reportgen.analysis.years.intensity import LEVELS
from reportgen.analysis.years.season_ahead import SeasonAhead
from reportgen.core.columns import Columns, columns_of, one_below_another, rounded, to_csv
from reportgen.core.signals import SIRD
from reportgen.dataset.dataset import Dataset
from reportgen.forecast.scores import as_columns
from reportgen.forecast.seasons.table import season_columns
from reportgen.hubs.hubverse import to_table
from reportgen.model.flow import FlowFit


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


def _week_columns(outlook: TrendEstimate, names: list[str]) -> dict[str, float]:
    figures = {"": outlook.weekly, "_per_100k": outlook.per_100k, "_change": outlook.change}
    return {name + suffix: values[name] for name in names for suffix, values in figures.items()}


def _nowcast_columns(week: LastWeek, prefix: str = "") -> dict[str, float]:
    figures = np.round(week.nowcast or [week.value] * 3, 1).tolist()
    return {
        f"{prefix}expected{end}": figure for end, figure in zip(("", "_low", "_high"), figures, strict=True)
    }


def _week_ending(dataset: Dataset, outlook: TrendEstimate) -> np.datetime64:
    return np.datetime64(dataset.date_of(outlook.week.end) if outlook.week.end >= 0 else None, "D")


def _summary_table(analysis: Analysis) -> Columns:
    dataset, rows = analysis.dataset, []
    for region in analysis.regions:
        outlook = region.outlook
        row: dict[str, object] = {"region": region.name, "trend": outlook.trend}
        row |= _week_columns(outlook, ["cases", "deaths"])
        low, high = outlook.reproduction_interval
        row |= {"reproduction": outlook.reproduction, "reproduction_low": low, "reproduction_high": high}
        row |= {"doubling_days": outlook.doubling_days, "signal": dataset.headline.name}
        row["week_ending"] = _week_ending(dataset, outlook)
        row |= {"level": region.season and region.season.level, "peak": region.season and region.season.peak}
        row |= {"grade": outlook.grade, "chance_of_growth": outlook.chance}
        row |= _week_columns(outlook, [name for name in dataset.targets if name not in SIRD])
        for name in dataset.targets:
            if name != "active" and analysis.history.today.nowcast(name):
                row |= _nowcast_columns(outlook.weeks[name], f"{name}_")
        rows.append(row)
    return rounded(columns_of(rows), 4)


def published_tables(analysis: Analysis) -> dict[str, str]:
    """What the archive keeps, as CSV: today's parameters, each model's forecast and any season's outlook."""
    dataset, fits = analysis.dataset, {region.row: region.fit for region in analysis.regions}
    tables = {"parameters": parameter_table(dataset, fits)}
    for model, forecast in analysis.backtest.forecasts.items():
        tables[model] = to_table(forecast.at([dataset.last_day]), dataset, list(fits))
    if paths := analysis.long_view.paths:
        tables["season"] = season_columns([paths], dataset.regions, list(fits))
    return {name: to_csv(table) for name, table in tables.items()}


def download_files(analysis: Analysis, published: dict[str, str], alerts: Columns) -> dict[str, str]:
    dataset = analysis.dataset
    return {
        "observed.csv": to_csv(dataset.observed_columns()),
        "summary.csv": to_csv(_summary_table(analysis)),
        "forecasts.csv": published["ensemble"],
        "forecasts-paper.csv": published["paper"],
        "parameters.csv": published["parameters"],
        "prediction.csv": to_csv(prediction_table(dataset, {r.row: r.fit for r in analysis.regions})),
        "scores.csv": to_csv(rounded(as_columns(analysis.record.summary), 4)),
        "faults.csv": to_csv(fault_table(dataset)),
        "alerts.csv": to_csv(published_alerts(alerts)),
        **_season_files(analysis, published),
        **_group_files(analysis),
    }


def _season_files(analysis: Analysis, published: dict[str, str]) -> dict[str, str]:
    if not (paths := analysis.long_view.paths):
        return {}
    rows = [
        {"region": region.name, "season": paths.calendar.label(paths.year), "peak_passed": ahead.passed}
        | _chance_columns(ahead, analysis.dataset)
        | {"model_weight": paths.model_weight, **_fit_columns(ahead.fit)}
        for region in analysis.regions
        if (ahead := region.season and region.season.ahead)
    ]
    summary = {"season-summary.csv": to_csv(rounded(columns_of(rows), 4))} if rows else {}
    return {"season.csv": published["season"], **summary}


def _chance_columns(ahead: SeasonAhead, dataset: Dataset) -> dict[str, float]:
    found = {
        f"{each.signal}_capacity" if each.name == "capacity" else each.name: (each.limit, each.chance)
        for each in ahead.chances
    }
    names = ["last_peak", *LEVELS[1:], *(f"{signal}_capacity" for signal in dataset.capacity)]
    return {
        column: value
        for name in names
        for column, value in zip((name, f"above_{name}"), found.get(name, (np.nan, np.nan)), strict=True)
    }


def _fit_columns(fit: FlowFit) -> dict[str, object]:
    columns: dict[str, object] = {"beta": fit.beta, "gamma": fit.gamma, "background": fit.background}
    for name, (low, median, high) in {"pool": fit.pool, "pool_used": fit.used}.items():
        columns |= {name: median, f"{name}_low": low, f"{name}_high": high}
    status = "identified" if fit.shows_pool else "not_identified"
    return columns | {"pool_status": "not_fitted" if np.isnan(fit.beta) else status}


def _group_files(analysis: Analysis) -> dict[str, str]:
    dataset, files = analysis.dataset, {}
    if dataset.groups:
        files["groups.csv"] = to_csv(dataset.group_columns())
    if analysis.groups:
        rows = list(range(len(dataset.regions)))
        forecasts = [(group.name, to_table(group.forecast, group.dataset, rows)) for group in analysis.groups]
        tables = [
            {**table, "group": np.full(len(table["value"]), name, dtype=object)} for name, table in forecasts
        ]
        files["groups-summary.csv"] = to_csv(_group_summary(analysis))
        files["forecasts-groups.csv"] = to_csv(one_below_another(tables))
    return files


def _group_summary(analysis: Analysis) -> Columns:
    dataset = analysis.dataset
    has_nowcast = any(outlook.week.nowcast for group in analysis.groups for outlook in group.outlooks)
    rows = [
        {
            "region": region,
            "group": group.name,
            "signal": outlook.signal.name,
            "week_ending": _week_ending(dataset, outlook),
            "value": outlook.week.value,
            "per_100k": outlook.week.per_100k,
            "change": outlook.change[outlook.signal.name],
            "trend": outlook.trend,
            "grade": outlook.grade,
            "chance_of_growth": outlook.chance,
        }
        | (_nowcast_columns(outlook.week) if has_nowcast else {})
        for row, region in enumerate(dataset.regions)
        for group in analysis.groups
        for outlook in [group.outlooks[row]]
    ]
    return rounded(columns_of(rows), 4)
