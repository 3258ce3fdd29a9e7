"""The tables behind the charts that span all regions."""

import numpy as np

from reportgen.arrays import DAY, Floats, ratio
from reportgen.forecast.analysis import Analysis
from reportgen.report.chart import Chart, significant, stack

_MOST_ROWS = 250
_SHARES_OF_PEAK = np.array([1, 5, 10, 25, 50, 75.0])  # per cent
_RATES = np.outer(10.0 ** np.arange(-6, 6), [1, 3]).ravel()  # per 100,000


def weekly_cases(analysis: Analysis) -> Floats:
    """Shape (regions, weeks)."""
    days = analysis.backtest.situation.origins
    return np.maximum([analysis.observed("cases", region.row, days) for region in analysis.regions], 0)


def heatmap_chart(analysis: Analysis, cases: Floats) -> Chart | None:
    """Cases per 100,000 if all populations are known, else as a share of each region's own peak."""
    dataset = analysis.dataset
    rows = np.array(dataset.parts)
    if len(rows) < 2 or not (cases > 0).any():
        return None
    largest = np.argsort(-np.nansum(cases[rows], axis=1), kind="stable")
    rows = np.sort(largest[:_MOST_ROWS]) if len(rows) <= 30 else largest[:_MOST_ROWS]
    cases, ends = cases[rows], dataset.dates[analysis.backtest.situation.origins]
    per_capita = not np.isnan(dataset.population[rows]).any()
    if per_capita:
        values = cases / dataset.population[rows, None] * 1e5
        top = max(int(np.searchsorted(_RATES, np.quantile(values[values > 0], 0.98))), len(_SHARES_OF_PEAK))
        classes = _RATES[top - len(_SHARES_OF_PEAK) : top]
    else:
        values, classes = 100 * ratio(cases, np.nan_to_num(cases).max(axis=1, keepdims=True)), _SHARES_OF_PEAK
    names = np.array(dataset.regions, dtype=object)[rows]
    measure = "per_100k" if per_capita else "percent_of_peak"
    table = stack(
        [{"region": names[:, None], "date": ends, "cases": cases.round(), measure: significant(values)}]
    )

    # Neighbouring weeks of one shade are drawn as one cell.
    shade = np.where(np.isnan(cases), -1, np.searchsorted(classes, values, side="right"))
    row, first = np.nonzero(np.diff(shade, axis=1, prepend=-2))
    last = np.nonzero(np.diff(shade, axis=1, append=-2))[1]
    cells = {
        "region": names[row],
        "date": ends[first] - 6 * DAY,
        "end": ends[last] + DAY,
        "shade": shade[row, first],
    }
    drawn = {name: column[shade[row, first] >= 0] for name, column in cells.items()}
    notes = {
        "measure": measure,
        "classes": classes.tolist(),
        "rows": len(rows),
        "cut": len(largest) > len(rows),
    }
    return Chart("heatmap", table, drawn, notes | {"peak": ends[np.nansum(cases, axis=0).argmax()].item()})


def skill_chart(analysis: Analysis) -> Chart | None:
    periods = analysis.record.by_period
    if periods["date"].nunique() < 2:
        return None
    table = {name: np.asarray(periods[name]) for name in ("date", "target")}
    table |= {name: periods[name].to_numpy().round(3) for name in ("ensemble", "paper")}
    return Chart("skill", table, notes={"targets": list(dict.fromkeys(periods["target"]))})
