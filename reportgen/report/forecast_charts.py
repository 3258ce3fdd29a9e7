"""The tables behind a region's charts of forecasts."""

import numpy as np

from reportgen.arrays import DAY
from reportgen.forecast.analysis import Analysis, RegionAnalysis
from reportgen.forecast.backtest import BASELINE, HEADLINE, PAPER
from reportgen.forecast.quantiles import HORIZONS, MEDIAN, SHOWN, TARGETS
from reportgen.report.chart import Chart, significant, stack

BANDS = ("low_95", "low_50", "median", "high_50", "high_95")
RECENT_DAYS = 84
_PAST_ORIGINS = 260  # five years, which keeps a page small however long the series
_MARKED = {"fall", "backlog", "leap", "missing", "swapped", "impossible"}


def forecast_chart(analysis: Analysis, region: RegionAnalysis) -> Chart:
    """Every week of the past, every day of the recent past, and the four weeks ahead."""
    dataset, last = analysis.dataset, analysis.dataset.last_day
    faults = [fault for fault in dataset.faults if fault.region == region.name and fault.kind in _MARKED]
    days = analysis.backtest.situation.origins
    if not dataset.weekly:
        days = np.union1d(days, np.arange(max(last - RECENT_DAYS, 0), last + 1))
    parts, targets, ahead = [], [], {}
    for target in TARGETS:
        observed = analysis.observed(target, region.row, days).round()
        if np.isnan(observed).all() and target != "cases":
            continue
        flags = np.full(len(days), None)
        for fault in faults:
            about = ("", "recovered", "active") if target == "active" else ("", target)
            if fault.series in about and fault.start:
                flags[np.searchsorted(days, dataset.day(fault.start))] = fault.kind
        parts.append({"date": dataset.dates[days], "target": target, "observed": observed, "flag": flags})
        targets.append(target)
        quantiles = analysis.backtest.forecasts[HEADLINE].values[target][region.row, -1][:, SHOWN]
        if not np.isnan(quantiles).any():
            ahead[target] = quantiles
            bands = dict(zip(BANDS, quantiles.T, strict=True))
            parts.append({"date": dataset.dates[-1] + 7 * DAY * HORIZONS, "target": target, **bands})
    ends = (dataset.dates[-1] + 7 * DAY * HORIZONS).tolist()
    return Chart("forecast", stack(parts), notes={"targets": targets, "ahead": ahead, "ends": ends})


def past_chart(analysis: Analysis, region: RegionAnalysis) -> Chart | None:
    """What each model would have said on earlier origins."""
    backtest, row = analysis.backtest, region.row
    made = ~np.isnan(backtest.forecasts[HEADLINE].values["cases"][row, :-1, 0, MEDIAN])
    columns = np.flatnonzero(made)[-_PAST_ORIGINS:]
    if not len(columns):
        return None
    origins = analysis.dataset.dates[backtest.situation.origins[columns]][:, None]
    targets = ["cases", "deaths"] if analysis.dataset.has_deaths else ["cases"]
    parts = []
    for target in targets:
        part = {"origin": origins, "date": origins + 7 * DAY * HORIZONS, "target": target}
        quantiles = backtest.forecasts[HEADLINE].values[target][row, columns][..., SHOWN]
        part |= dict(zip(BANDS, np.moveaxis(quantiles, -1, 0), strict=True))
        for model in (PAPER, BASELINE):
            part[model] = backtest.forecasts[model].quantiles(target)[row, columns, :, MEDIAN]
        parts.append(part | {"observed": backtest.observed[target][row, columns]})
    table = stack(parts)
    # The page takes what happened from the forecast chart.
    drawn = {
        name: significant(v, 3) if v.dtype.kind == "f" else v
        for name, v in table.items()
        if name != "observed"
    }
    return Chart("past", table, drawn, {"targets": targets, "origins": len(columns)})
