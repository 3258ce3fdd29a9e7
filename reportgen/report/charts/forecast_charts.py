"""The tables behind a region's charts of forecasts."""

import numpy as np

from reportgen.analysis.gather import Analysis, RegionAnalysis
from reportgen.core.arrays import Floats, significant
from reportgen.core.signals import Signal
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.series import Series
from reportgen.forecast.backtest import BASELINE, HEADLINE, PAPER
from reportgen.forecast.quantiles import BAND_95, HORIZONS, LEVELS, MEDIAN, SHOWN
from reportgen.model.uncertainty import Estimate
from reportgen.report.charts.chart import Chart, stack, with_drawn_targets
from reportgen.report.charts.shading import week_columns

BANDS = ("low_95", "low_50", "median", "high_50", "high_95")
_REVISED = ("revised", "low_revised", "high_revised")
_USUAL = ("usual", "low_usual", "high_usual")
_PAST_ORIGINS = 260  # five years, which keeps a page small however long the series
_LONG_CHART = 100  # points, from which a chart gets a choice of range
_MARKED = {"fall", "backlog", "leap", "missing", "blank", "swapped", "impossible"}


def main_targets(dataset: Dataset) -> list[str]:
    """Those of the first chart, the headline first. Hospitals have charts of their own."""
    others = (name for name in dataset.targets if not dataset.catalogue[name].hospital)
    others = (
        name for name in others if name in dataset.signals or not dataset.people
    )  # no estimate of active cases
    return list(dict.fromkeys([dataset.headline.name, *others]))


def hospital_charts(analysis: Analysis, region: RegionAnalysis) -> dict[str, Chart]:
    dataset, charts = analysis.dataset, {}
    for name in dataset.targets:
        if (
            dataset.catalogue[name].hospital
            and not np.isnan(analysis.series[name].expected[region.row]).all()
        ):
            charts[name] = forecast_chart(analysis, region, [name])
    return charts


def forecast_chart(analysis: Analysis, region: RegionAnalysis, wanted: list[str]) -> Chart:
    """The past and the four weeks ahead, for the first `wanted` target and those others that have a past."""
    dataset, row = analysis.dataset, region.row
    ends = dataset.after(dataset.last_day, HORIZONS)
    targets: list[str] = []
    parts, ahead = [], {}
    for target in wanted:
        course = {
            name: tidy_values(values, dataset.catalogue[target])
            for name, values in past_columns(analysis.series[target], row).items()
        }
        if targets and all(np.isnan(values).all() for values in course.values()):
            continue
        targets.append(target)
        flags = _flags(analysis, region, target)
        past = {"date": dataset.dates[analysis.days], "target": target, **course, "flag": flags}
        past |= _usual(analysis, row) if target == dataset.headline.name else {}
        parts.append(
            past | ({} if analysis.history.today.nowcast(target) else _revised(analysis, row, target))
        )
        quantiles = analysis.forecast[target][row][:, SHOWN]
        if not np.isnan(quantiles).any():
            ahead[target] = quantiles
            parts.append({"date": ends, "target": target, **bands(quantiles, dataset.catalogue[target])})
    table = stack(parts)
    for name in ("estimate", "provisional", *_REVISED, *_USUAL):  # they come last, and only where needed
        if name in table and not np.isnan(values := table.pop(name)).all():
            table[name] = values
    notes = {
        "targets": targets,
        "ahead": ahead,
        "ends": ends.tolist(),
        "revised": Estimate.of(analysis.last_weeks[targets[0]][row, [MEDIAN, *BAND_95]]),
        "has_nowcast": not np.isnan(analysis.series[targets[0]].nowcast[row]).all(),
        "events": analysis.long_view.definition_changes,
    }
    capacity = {
        name: beds[row] for name, beds in dataset.capacity.items() if name in targets and beds[row] > 0
    }
    for name, beds in capacity.items():
        table["capacity"] = np.where(table["target"] == name, beds, np.nan)
    return Chart("forecast", table, with_drawn_targets(table), notes | {"capacity": capacity})


def past_columns(series: Series, row: int) -> dict[str, Floats]:
    """The lines that a chart draws of a region's past. At most one of the first three is known on a date."""
    is_settled, reported, filled = series.is_settled[row], series.reported[row], series.filled[row]
    return {
        "observed": np.where(is_settled, reported, np.nan),
        "estimate": np.where(is_settled & np.isnan(reported), filled, np.nan),
        "provisional": np.where(is_settled, np.nan, filled),
        **dict(zip(_REVISED, (series.nowcast[row], series.low[row], series.high[row]), strict=True)),
    }


def _usual(analysis: Analysis, row: int) -> dict[str, Floats]:
    """What was expected of each week, and its usual range, where earlier years tell that."""
    if not (usual := analysis.usual):
        return {}
    signal = analysis.dataset.headline
    expected, low, high = (
        np.where(usual.is_seasonal[row], each[row], np.nan)
        for each in (usual.expected, usual.low, usual.high)
    )
    # As in the alerts' table, a small mean keeps a decimal. Whole numbers would draw cases that never were.
    is_small = signal.measure.adds_up & (expected < 10)
    level = np.where(is_small, expected.round(1), tidy_values(expected, signal))
    return dict(zip(_USUAL, (level, tidy_values(low, signal), tidy_values(high, signal)), strict=True))


def _revised(analysis: Analysis, row: int, target: str) -> dict[str, Floats]:
    """What the last week is expected to become, with its 95% range."""
    columns = np.full((len(_REVISED), len(analysis.days)), np.nan)
    columns[:, -1] = tidy_values(
        analysis.last_weeks[target][row, [MEDIAN, *BAND_95]], analysis.dataset.catalogue[target]
    )
    return dict(zip(_REVISED, columns, strict=True))


def growth_chart(analysis: Analysis, region: RegionAnalysis) -> Chart | None:
    """The reproduction number through time. Its last point is the headline's."""
    growth = analysis.growth.at(region.row)
    known = np.flatnonzero(growth.tells_reproduction)
    if not analysis.dataset.has_reproduction or len(known) < 2:
        return None
    days = slice(max(known[0] - 1, 0), None)  # an event just before the first estimate is still marked
    table: dict[str, np.ndarray] = {"date": analysis.dataset.dates[analysis.days[days]]}
    table |= {
        name: np.where(growth.tells_reproduction, growth.reproduction(LEVELS[at]), np.nan)[days].round(3)
        for name, at in zip(BANDS, SHOWN, strict=True)
    }
    table["chance_of_growth"] = growth.chance[days].round(3)
    drawn = {"date": table["date"], "value": table["median"]} | {
        name: table[name].round(2) for name in BANDS if name != "median"
    }
    notes = {"events": analysis.events, "is_long": len(table["date"]) > _LONG_CHART}
    return Chart("growth", table, drawn, notes)


def story_chart(analysis: Analysis, region: RegionAnalysis) -> Chart:
    """Every week of every flow, without a forecast."""
    dataset, weeks = analysis.dataset, week_columns(analysis)
    targets = list(dict.fromkeys([dataset.headline.name, *(region.story.totals if region.story else ())]))
    dates = dataset.dates[analysis.days[weeks]]
    observed = {
        name: tidy_values(analysis.series[name].expected[region.row, weeks], dataset.catalogue[name])
        for name in targets
    }
    table = stack([{"date": dates, "target": name, "observed": observed[name]} for name in targets])
    return Chart("story", table, with_drawn_targets(table), notes={"targets": targets})


def tidy_values(values: Floats, signal: Signal) -> Floats:
    """As charts have them: people whole, and a share in per cent."""
    return values.round() if signal.measure.adds_up else significant(values * signal.measure.shown_scale, 4)


def shown(values: Floats, signal: Signal) -> Floats:
    """Values that need no rounding, on the scale of the charts."""
    return values if signal.measure.shown_scale == 1 else significant(values * signal.measure.shown_scale, 6)


def bands(quantiles: Floats, signal: Signal) -> dict[str, Floats]:
    """The columns for the `SHOWN` quantiles, which are on the last axis."""
    return dict(zip(BANDS, np.moveaxis(shown(quantiles, signal), -1, 0), strict=True))


def _flags(analysis: Analysis, region: RegionAnalysis, target: str) -> np.ndarray:
    """For each day of the chart, the kind of a fault in that target."""
    dataset, flags = analysis.dataset, np.full(len(analysis.days), None)
    about = ("", "recovered", "active") if target == "active" else ("", target)
    faults = dataset.faults_by_region.get(region.name, ())
    marked = [each for each in faults if each.kind in _MARKED and each.series in about and each.start]
    starts = dataset.axis.tick_of(np.array([each.start for each in marked], dtype="datetime64[D]"))
    flags[np.searchsorted(analysis.days, starts)] = [each.kind for each in marked]
    return flags


def past_chart(analysis: Analysis, region: RegionAnalysis) -> Chart | None:
    """What each model would have said on earlier origins."""
    backtest, row, headline = analysis.backtest, region.row, analysis.dataset.headline.name
    made = backtest.inputs.recent[headline].reporting[row, :-1]
    columns = np.flatnonzero(made)[-_PAST_ORIGINS:]
    columns = columns[columns >= backtest.first_scored]
    if not len(columns):
        return None
    origins = analysis.dataset.dates[backtest.inputs.origins[columns]][:, None]
    flows = (
        name
        for name in main_targets(analysis.dataset)
        if not analysis.dataset.catalogue[name].measure.is_stock
    )
    targets = [
        name
        for name in dict.fromkeys([headline, *flows])
        if backtest.inputs.recent[name].reporting[row].any() and (analysis.series[name].filled[row] > 0).any()
    ]
    if not targets:
        return None
    parts = []
    for target in targets:
        part = {
            "origin": origins,
            "date": analysis.dataset.after(backtest.inputs.origins[columns, None], HORIZONS),
            "target": target,
        }
        quantiles = backtest.forecasts[HEADLINE].values[target][row, columns][..., SHOWN]
        signal = analysis.dataset.catalogue[target]
        part |= bands(quantiles, signal)
        for model in (PAPER, BASELINE):
            if target in backtest.forecasts[model].values:
                part[model] = shown(
                    backtest.forecasts[model].quantiles(target, (row, columns))[..., MEDIAN], signal
                )
        parts.append(part | {"observed": shown(backtest.observed[target][row, columns], signal)})
    table = stack(parts)
    # The page takes what happened from the forecast chart.
    drawn = {
        name: significant(values, 3) if values.dtype.kind == "f" else values
        for name, values in table.items()
        if name != "observed"
    }
    newest = len(columns) - 1
    first_shown = newest - 3 if newest > 5 else newest  # one whose four weeks have all been reported
    notes = {"targets": targets, "origins": len(columns), "first_shown": first_shown}
    return Chart("past", table, with_drawn_targets(drawn), notes)
