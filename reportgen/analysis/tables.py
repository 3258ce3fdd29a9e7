"""Results as tables. The site writes them as CSV, and the Python API returns them as frames."""

import numpy as np

from reportgen.analysis.gather import Analysis
from reportgen.analysis.trend.last_week import LastWeek
from reportgen.analysis.trend.outlook import TrendEstimate
from reportgen.analysis.years.intensity import LEVELS
from reportgen.analysis.years.season_ahead import SeasonAhead
from reportgen.core.arrays import Bools, Dates
from reportgen.core.columns import Columns, columns_of, one_below_another, repeated, rounded
from reportgen.core.period import step_ends
from reportgen.core.signals import SIRD
from reportgen.dataset.dataset import Dataset
from reportgen.forecast.quantiles import BAND_95, MEDIAN
from reportgen.model.flow import FlowFit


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


def summary_table(analysis: Analysis) -> Columns:
    """`summary.csv`: each region's last week and trend."""
    dataset, rows = analysis.dataset, []
    for region, outlook, season in zip(
        dataset.regions, analysis.trends, analysis.long_view.seasons, strict=True
    ):
        row: dict[str, object] = {"region": region, "trend": outlook.trend}
        row |= _week_columns(outlook, ["cases", "deaths"])
        low, high = outlook.reproduction_interval
        row |= {"reproduction": outlook.reproduction, "reproduction_low": low, "reproduction_high": high}
        row |= {"doubling_days": outlook.doubling_days, "signal": dataset.headline.name}
        row["week_ending"] = _week_ending(dataset, outlook)
        row |= {"level": season and season.level, "peak": season and season.peak}
        row |= {"grade": outlook.label, "chance_of_growth": outlook.chance}
        row |= _week_columns(outlook, [name for name in dataset.targets if name not in SIRD])
        for name in dataset.targets:
            if name != "active" and analysis.history.today.nowcast(name):
                row |= _nowcast_columns(outlook.weeks[name], f"{name}_")
        rows.append(row)
    return rounded(columns_of(rows), 4)


def season_summary_table(analysis: Analysis) -> Columns:
    """`season-summary.csv`: a row for each region that has an outlook for the season."""
    paths, seasons = analysis.long_view.paths, analysis.long_view.seasons
    rows = [
        {"region": region, "season": paths.calendar.label(paths.year), "peak_passed": season.ahead.passed}
        | _chance_columns(season.ahead, analysis.dataset)
        | {"model_weight": paths.model_weight, **_fit_columns(season.ahead.fit)}
        for region, season in zip(analysis.dataset.regions, seasons, strict=True)
        if paths and season and season.ahead
    ]
    return rounded(columns_of(rows, () if rows else ["region", "season", "peak_passed"]), 4)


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


def group_summary_table(analysis: Analysis) -> Columns:
    """`groups-summary.csv`: each group's last week and trend, in every region."""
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
            "grade": outlook.label,
            "chance_of_growth": outlook.chance,
        }
        | (_nowcast_columns(outlook.week) if has_nowcast else {})
        for row, region in enumerate(dataset.regions)
        for group in analysis.groups
        for outlook in [group.outlooks[row]]
    ]
    return rounded(columns_of(rows), 4)


def reproduction_table(analysis: Analysis) -> Columns:
    """The reproduction number and its 95% range, for each date and region that has one."""
    dataset = analysis.dataset
    ticks = step_ends(dataset.last_day) if dataset.weekly else np.arange(dataset.last_day + 1)
    growth, levels = analysis.growth_on(ticks), {"estimate": 0.5, "low": 0.025, "high": 0.975}
    figures = {name: growth.reproduction(level) for name, level in levels.items()}
    is_known = ~np.isnan(figures["estimate"]) & dataset.has_reproduction
    return rounded(_by_date_and_region(dataset, dataset.dates[ticks], is_known, figures), 4)


def nowcast_table(analysis: Analysis) -> Columns:
    """Each unfinished week as reported so far, and what it is expected to become, with its 95% range.

    That is by the nowcast where the source has report dates, and else by the usual revision of its versions.
    """
    dataset, tables = analysis.dataset, []
    for name in (name for name in dataset.targets if name in dataset.signals):
        series = analysis.series[name]
        final = np.array([series.nowcast, series.low, series.high])
        if not analysis.history.today.nowcast(name):
            final[..., -1] = analysis.last_weeks[name][:, [MEDIAN, *BAND_95]].T
        figures = {
            "signal": repeated(name, series.reported.shape),
            "reported": series.reported,
            **dict(zip(("expected", "low", "high"), final, strict=True)),
        }
        tables.append(_by_date_and_region(dataset, series.dates, ~np.isnan(final[0]), figures))
    return one_below_another(tables)


def _by_date_and_region(dataset: Dataset, dates: Dates, kept: Bools, figures: Columns) -> Columns:
    """A row for each cell that is `kept`, of arrays (regions, dates)."""
    columns, rows = np.nonzero(kept.T)
    labels = {"date": dates[columns], "region": np.array(dataset.regions, dtype=object)[rows]}
    return labels | {name: values[rows, columns] for name, values in figures.items()}
