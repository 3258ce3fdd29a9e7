"""The rows and ranges of each kind of chart, as `templates/assets/views.js` has them at first.

The rows keep the columns and figures of the chart's CSV. What only the layers need is in further columns.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reportgen.core.columns import to_frame
from reportgen.core.period import DAYS_A_WEEK, STEP
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.series import RECENT_TICKS
from reportgen.forecast.quantiles import HORIZONS
from reportgen.report.charts.chart import Chart
from reportgen.report.charts.forecast_charts import BANDS
from reportgen.report.charts.model_charts import QUOTED_AFTER

_HEADROOM = 2.2  # estimates are cut at this multiple of the data, so that they never flatten them
_SLACK_DAYS = 3  # as months differ in length, and a week's last day may change
_STEPS_BEFORE_ORIGIN = 10
_RECENT_GROWTH_STEPS = 26
_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class View:
    """What one chart shows."""

    rows: pd.DataFrame
    top: float = 1
    bottom: float = 0
    shapes: pd.DataFrame | None = None  # the cells or contours that are drawn in place of the rows
    anchored: Sequence[str] = ()  # the lines that start from the figure in the column `anchor`
    margin: pd.Timedelta = 0 * _DAY  # before the first date and after the last


def forecast(rows: pd.DataFrame, dataset: Dataset) -> View:
    """Show the recent past and the steps ahead."""
    now = _last_reported_date(rows)
    return story(rows[rows["date"] >= now - _span(dataset, RECENT_TICKS // STEP)], dataset)


def story(rows: pd.DataFrame, dataset: Dataset) -> View:
    """Show every row, with the lines that join uncertain figures and forecasts to reported ones."""
    now = _last_reported_date(rows)
    rows = _with_expected(_with_uncertain(rows), dataset, now).assign(today=rows["date"] == now)
    if has_figures(rows, "median"):
        best = _first_known(rows, "revised", "observed", "estimate")
        rows = _with_anchor(rows, best[rows["date"] > now - _span(dataset, len(HORIZONS))])
    in_full = ["observed", "uncertain", "median", "capacity", "revised"]
    return View(rows, _ceiling(rows, in_full, [*BANDS, "high_revised", "high_usual"]), anchored=BANDS)


def growth(rows: pd.DataFrame, dataset: Dataset, only_recent: bool) -> View:
    """Keep R = 1 on the axis, with some room on either side."""
    if only_recent:
        rows = rows[rows["date"] >= rows["date"].max() - _span(dataset, _RECENT_GROWTH_STEPS)]
    needed = max(1.2, _highest(rows, "median", "high_50"))
    top = _clamp(_highest(rows, "high_95"), needed, 1.5 * needed)
    bottom = np.floor(4 * min(0.8, _lowest(rows, "low_95"))) / 4
    return View(rows.assign(value=rows["median"]), top, bottom)


def seasons(rows: pd.DataFrame, chart: Chart) -> View:
    """Draw the last season darker than those before it, and name it and the highest at their peaks."""
    if has_figures(rows, "earlier"):
        peaks = rows.dropna(subset="earlier").groupby("season", sort=False)["earlier"].idxmax()
        is_earlier, is_last = rows["season"].isin(peaks.index), rows["season"] == peaks.index[0]
        rows = rows.assign(
            weight=np.select([is_last, is_earlier], [0.9, 0.35], np.nan),
            width=np.select([is_last, is_earlier], [2, 1.2], np.nan),
            named=rows.index.isin([peaks.iloc[0], rows["earlier"].idxmax()]),
        )
    if has_figures(rows, "median"):
        rows = _with_anchor(rows, rows["observed"])
    if chart.notes["has_peak"]:
        box = _drawn(chart).dropna(subset="peak_low")[["season", "date", "end", "peak_low", "peak_high"]]
        rows = pd.concat([rows, box], ignore_index=True)
    top = _ceiling(rows, ["observed", "earlier", "median"], ["high_50", "peak_high"])
    return View(rows, 1.08 * top, anchored=BANDS)  # with room for a season's name


def past(rows: pd.DataFrame, chart: Chart, reports: pd.DataFrame, dataset: Dataset) -> View:
    """Show the forecast that the page opens with, after the `reports` that led up to it."""
    origin = rows["origin"].unique()[chart.notes["first_shown"]]
    is_before = reports["date"].between(origin - _span(dataset, _STEPS_BEFORE_ORIGIN), origin)
    before = reports.loc[is_before & _ends_a_step(reports, dataset, origin), ["date", "target", "observed"]]
    rows = pd.concat([before, rows[rows["origin"] == origin]], ignore_index=True)[rows.columns]
    rows = rows.assign(today=rows["date"] == origin)
    rows = _with_anchor(rows, rows["observed"][rows["today"]])
    top = _ceiling(rows, ["observed", "median"], [*BANDS, "paper"])
    return View(rows, top, anchored=[*BANDS, "paper", "baseline"])


def prediction(rows: pd.DataFrame, is_running_total: bool) -> View:
    """Fit the average in, but end it after four weeks where it would flatten the data."""
    today, high = rows["date"][rows["observed"].notna()].max(), _highest(rows, "observed")
    if _highest(rows, "average") > 2 * _HEADROOM * high:
        rows = rows[rows["date"] <= today + QUOTED_AFTER * _DAY]
    low = _lowest(rows, "observed", "average")
    bottom = low if is_running_total and low > high / 2 else 0  # a high total would be a flat line
    return View(_with_today(rows, today), _top_with_fan(rows, bottom), bottom)


def paper(rows: pd.DataFrame) -> View:
    """Show one of the paper's own predictions, whose data end with the last forward prediction's start."""
    return View(_with_today(rows, rows["start"].max()), _top_with_fan(rows, 0))


def hindsight(chart: Chart) -> View:
    """Show the paper's prediction for the nation, and all that was then reported."""
    rows = _drawn(chart)
    return View(rows, _highest(rows, "observed", "average"))


def variation(rows: pd.DataFrame) -> View:
    """Keep zero on the axis, and leave room for the first and last bars."""
    lines = "observed", "one_step"
    return View(rows, max(2, _highest(rows, *lines)), min(0, _lowest(rows, *lines)), margin=_DAY / 2)


def history(rows: pd.DataFrame) -> View:
    """Keep the refits that the data do not fix from setting the scale."""
    fixed = rows[rows["loose"] == 0]
    highs = _figures(fixed if len(fixed) > 2 else rows, "high_95")
    tops = (
        [min(highs.max(), 1.6 * np.quantile(highs, 0.9, method="higher")), highs.max()] if len(highs) else []
    )
    return View(rows, next((top for top in tops if top > 0), 1))


def threshold(rows: pd.DataFrame) -> View:
    """Keep 1 on the axis, though the ratio is huge for as long as nobody has recovered."""
    return View(rows, _clamp(history(rows).top, 1.2, 5 * max(1, rows["value"].median())))


def skill(rows: pd.DataFrame) -> View:
    """Fit the forecast's errors in, and the paper's model's up to four times the baseline's."""
    return View(rows, max(1.5, _highest(rows, "ensemble"), min(4, _highest(rows, "paper"))))


def ridge(rows: pd.DataFrame, chart: Chart) -> View:
    """Show the contours of the loss."""
    shapes = _drawn(chart)
    return View(rows, _highest(shapes, "over_0", "omega"), _lowest(shapes, "under_0", "omega"), shapes)


def heatmap(rows: pd.DataFrame, chart: Chart) -> View:
    """Show the cells, in which neighbouring steps of one shade are joined."""
    return View(rows, shapes=_drawn(chart))


def has_figures(rows: pd.DataFrame, column: str) -> bool:
    """Tell whether the rows have that column, and anything in it."""
    return column in rows and bool(rows[column].notna().any())


def _drawn(chart: Chart) -> pd.DataFrame:
    return to_frame(chart.drawn or chart.table)


def _span(dataset: Dataset, steps: int) -> pd.Timedelta:
    return (steps * dataset.period.step_days + _SLACK_DAYS * dataset.weekly) * _DAY


def _ends_a_step(rows: pd.DataFrame, dataset: Dataset, like: pd.Timestamp) -> "pd.Series[bool]":
    return ((rows["date"] - like).dt.days % DAYS_A_WEEK == 0) | bool(dataset.weekly)


def _last_reported_date(rows: pd.DataFrame) -> pd.Timestamp:
    return rows["date"][_first_known(rows, "median").isna()].max()


def _with_today(rows: pd.DataFrame, today: pd.Timestamp) -> pd.DataFrame:
    return rows.assign(today=(rows["date"] == today) & rows["start"].isna())


def _with_anchor(rows: pd.DataFrame, figures: "pd.Series[float]") -> pd.DataFrame:
    """Let the forecasts start from the last known of these figures."""
    return rows.assign(anchor=figures.dropna().tail(1).clip(lower=0))


def _with_uncertain(rows: pd.DataFrame) -> pd.DataFrame:
    """Give estimated and provisional steps a line, which joins the reported ones beside them."""
    own = _first_known(rows, "estimate", "provisional")
    if own.isna().all():
        return rows
    is_beside = own.shift(1).notna() | own.shift(-1).notna()
    return rows.assign(uncertain=own.fillna(_first_known(rows, "observed").where(is_beside)))


def _with_expected(rows: pd.DataFrame, dataset: Dataset, now: pd.Timestamp) -> pd.DataFrame:
    """Give the nowcast of the provisional steps a line, which starts from the last reported one."""
    if not has_figures(rows, "revised"):
        return rows
    own = rows["revised"].where(_first_known(rows, "provisional").notna())
    expected = own.fillna(_first_known(rows, "observed").where(own.shift(-1).notna()))
    return rows.assign(expected=expected, whole=_ends_a_step(rows, dataset, now))


def _ceiling(rows: pd.DataFrame, in_full: list[str], may_be_cut: list[str]) -> float:
    """Find a top that holds the columns `in_full`, and as much of the others as there is room for."""
    person = int((_figures(rows, "observed", "median") % 1 == 0).all())  # a rate has no smallest step
    data = max(person, _highest(rows, *in_full))
    return max(_clamp(_highest(rows, *may_be_cut), data, _HEADROOM * data), 4 * person)


def _top_with_fan(rows: pd.DataFrame, bottom: float) -> float:
    """Let the fan run off the top, as its oldest lines have next to no weight."""
    needed = max(bottom + 4, _highest(rows, "observed", "average", "one_step"))
    return _clamp(_highest(rows, "forward"), needed, bottom + 1.3 * (needed - bottom))


def _first_known(rows: pd.DataFrame, *columns: str) -> "pd.Series[float]":
    return rows.reindex(columns=columns).bfill(axis=1).iloc[:, 0]


def _figures(rows: pd.DataFrame, *columns: str) -> np.ndarray[Any, Any]:
    values = rows.reindex(columns=columns).to_numpy(float)
    return values[np.isfinite(values)]


def _highest(rows: pd.DataFrame, *columns: str) -> float:
    return float(_figures(rows, *columns).max(initial=-np.inf))


def _lowest(rows: pd.DataFrame, *columns: str) -> float:
    return float(_figures(rows, *columns).min(initial=np.inf))


def _clamp(value: float, low: float, high: float) -> float:
    return max(low, min(value, high))
