"""The tables behind the charts of the season."""

import numpy as np

from reportgen.analysis.gather import Analysis, RegionAnalysis
from reportgen.analysis.years.intensity import LEVELS
from reportgen.analysis.years.season_ahead import SeasonAhead
from reportgen.core.arrays import Dates, Floats
from reportgen.core.signals import Signal
from reportgen.forecast.quantiles import HORIZONS, SHOWN
from reportgen.report.charts.chart import Chart, stack
from reportgen.report.charts.forecast_charts import BANDS, tidy_values


def season_ahead(analysis: Analysis, region: RegionAnalysis) -> SeasonAhead | None:
    """The outlook that a page gives: none out of season."""
    return region.claims.peak


def seasons_chart(analysis: Analysis, region: RegionAnalysis) -> Chart | None:
    """Earlier seasons are moved by whole weeks onto this one's dates."""
    calendar, outlook = analysis.long_view.calendar, region.season
    if not calendar or not outlook:
        return None
    current, dataset, ahead = outlook.current, analysis.dataset, season_ahead(analysis, region)

    def rows(year: int, ends: Dates, **figures: Floats) -> dict[str, object]:
        weeks = round(
            (calendar.start_of(current.year) - calendar.start_of(year)).days / dataset.period.step_days
        )
        return {
            "season": calendar.label(year),
            "week_ending": ends,
            "date": dataset.period.after(ends, weeks),
            **figures,
        }

    parts = [rows(current.year, current.dates, observed=current.values)]
    quantiles = analysis.forecast[dataset.headline.name][region.row][:, SHOWN]
    if not np.isnan(quantiles).any():
        bands = np.concatenate([quantiles, ahead.bands[len(HORIZONS) :]]) if ahead else quantiles
        ends = dataset.after(dataset.last_day, np.arange(len(bands)) + 1)
        parts.append(rows(current.year, ends, **dict(zip(BANDS, bands.T, strict=True))))
    parts += [rows(season.year, season.dates, earlier=season.values) for season in outlook.earlier]
    table = stack(parts)
    figures = [name for name, values in table.items() if values.dtype.kind == "f"]
    table |= {name: tidy_values(table[name], dataset.headline) for name in figures}
    known = table["date"][~np.isnan([table[name] for name in figures]).all(axis=0)]
    is_within = (table["date"] >= known.min()) & (table["date"] <= known.max())
    table = {name: values[is_within] for name, values in table.items()}
    levels = {
        name: float(limit) * dataset.headline.measure.shown_scale
        for name, limit in zip(LEVELS[1:], outlook.thresholds, strict=True)
        if limit > 0
    }
    drawn = {name: values for name, values in table.items() if name != "week_ending"}
    box = _peak_box(ahead, calendar.label(current.year), dataset.headline)
    return Chart("seasons", table, stack([drawn, *box]), {"levels": levels, "has_peak": bool(box)})


def _peak_box(ahead: SeasonAhead | None, season: str, signal: Signal) -> list[dict[str, object]]:
    """One row, with the ranges of the page's sentence."""
    if not ahead or not (peak := ahead.coming):
        return []
    first, last = np.array([peak.first, peak.last], dtype="datetime64[D]")[:, None]
    low, high = tidy_values(np.array([peak.low, peak.high]), signal)
    return [{"season": season, "date": first, "end": last, "peak_low": low, "peak_high": high}]
