"""Geometry for the pictures that are plain SVG in the page: sparklines, and the main chart before or
without JavaScript. Coordinates are percentages, so the templates can stretch them to any size.

Drawing these through Vega would cost a tenth of a second each.
"""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from reportgen.analysis.course import RECENT_DAYS
from reportgen.arrays import DAY, Floats
from reportgen.catalogue import SIGNALS
from reportgen.report.chart import Chart
from reportgen.report.forecast_charts import BANDS

HEADROOM = 2.2  # bands are cut at this multiple of the data, as in views.js


def _points(x: Floats, y: Floats) -> str:
    return " ".join(
        f"{a:.1f},{b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True) if not math.isnan(b)
    )


def _stretches(x: Floats, y: Floats) -> list[str]:
    """A line in pieces, so that none crosses a gap. A piece of one point is drawn as a dot."""
    edges = np.flatnonzero(np.diff(~np.isnan(y), prepend=False, append=False)).reshape(-1, 2)
    pieces = [np.arange(start, end).repeat(2 if end - start == 1 else 1) for start, end in edges]
    return [_points(x[piece], y[piece]) for piece in pieces] or [""]


def sparkline(values: Floats) -> str:
    """The last unbroken stretch."""
    top = np.nan_to_num(values).max(initial=0) or 1
    return _stretches(np.linspace(0, 100, len(values)), 96 - 92 * values / top)[-1]


@dataclass(frozen=True)
class Sketch:
    observed: str  # its last unbroken stretch
    earlier: list[str]
    uncertain: list[str]  # estimated or provisional
    median: str
    bands: list[str]  # the wider first
    today: float
    levels: list[tuple[float, float]]  # position and value of each grid line
    dates: list[tuple[float, date]]


def sketch_forecast(chart: Chart, today: date) -> Sketch:
    table, origin = chart.table, np.datetime64(today)
    target = chart.notes["targets"][0]
    shown = (table["target"] == target) & (table["date"] >= origin - RECENT_DAYS * DAY)
    days, observed = (table["date"][shown] - origin).astype(float), np.maximum(table["observed"][shown], 0)
    unknown = np.full(len(shown), np.nan)
    uncertain = np.fmax(table.get("estimate", unknown), table.get("provisional", unknown))[shown]
    first, last = days.min(), max(days.max(), 1)
    ahead = chart.notes["ahead"].get(target, np.empty((0, len(BANDS))))
    start = np.repeat(
        np.fmax(observed, table.get("estimate", unknown)[shown])[days == 0][:, None], len(BANDS), axis=1
    )
    low_95, low_50, median, high_50, high_95 = np.vstack([start, ahead]).T

    most = np.nan_to_num(np.fmax(observed, uncertain)).max() or 1
    top = max(most, np.nan_to_num(median).max(), min(np.nan_to_num(high_95).max(), HEADROOM * most))
    top = top if SIGNALS[target].kind == "rate" else max(top, 4)
    unit = 10.0 ** math.floor(math.log10(top / 4))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor * 5 >= top)
    top = step * math.ceil(top / step)

    def x(day: Floats) -> Floats:
        return 100 * (day - first) / (last - first)

    def y(value: Floats) -> Floats:
        return 100 - 100 * value / top

    weeks, levels = x(np.arange(0, 7 * len(median), 7, dtype=np.float64)), np.arange(0, top + step / 2, step)
    outline = np.append(weeks, weeks[::-1])
    ticks = np.unique([first, 0, last] if first < -14 else [first, last])
    *earlier, latest = _stretches(x(days), y(observed))
    beside_uncertain = np.convolve(~np.isnan(uncertain), np.ones(3))[1:-1] > 0
    return Sketch(
        observed=latest,
        earlier=earlier,
        uncertain=_stretches(x(days), y(np.where(beside_uncertain, np.fmax(observed, uncertain), np.nan))),
        median=_points(weeks, y(median)),
        bands=[
            _points(outline, y(np.append(hi, lo[::-1]))) for lo, hi in ((low_95, high_95), (low_50, high_50))
        ],
        today=round(float(x(np.zeros(1))[0]), 1),
        levels=list(zip(y(levels).round(1).tolist(), levels.tolist(), strict=True)),
        dates=list(zip(x(ticks).round(1).tolist(), (origin + ticks.astype(int) * DAY).tolist(), strict=True)),
    )
