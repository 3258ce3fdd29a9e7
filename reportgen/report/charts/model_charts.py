"""The tables behind the charts of the paper's model."""

import numpy as np

from reportgen.analysis.gather import Analysis, RegionAnalysis
from reportgen.analysis.paper import table_one
from reportgen.core.arrays import ONE_DAY, significant
from reportgen.core.period import DAYS_A_WEEK
from reportgen.model.dynamics import State
from reportgen.model.estimates import PREDICTION_DAYS, RegionFit
from reportgen.model.explorations import LOSS_CLASSES, Exploration
from reportgen.report.charts.chart import Chart, stack

_SHOWN_DAYS = 90
QUOTED_AFTER = 4 * DAYS_A_WEEK  # days from the last report to the prediction that a caption quotes
_FAN_STEP = 3  # days between the points of a forward prediction
_LOOSE = 0.5  # a parameter whose band reaches this share of its value to either side is drawn faded


def model_charts(analysis: Analysis, region: RegionAnalysis) -> dict[str, Chart]:
    """None where the cases are too few for the model to mean anything."""
    charts = _history(analysis, region.row) if region.fit.status != "too_few_cases" else {}
    if view := analysis.exploration(region):
        today = analysis.dataset.dates[region.fit.end]
        compartments = State._fields if region.fit.has_deaths else State._fields[:2]
        days = np.arange(region.fit.start, region.fit.end + 1)
        reported = analysis.dataset.latest.source_timelines["cases"].last_report[region.row, days] == days
        charts |= {name: _prediction(name, region.fit, view, today, reported) for name in compartments}
        charts["variation"] = _variation(view, today)
        charts["surface"] = _surface(
            region.fit, view, analysis.dataset.population[region.row], _papers_point(analysis, region)
        )
    return charts


def _tidy(values: np.ndarray) -> np.ndarray:
    """Whole people, unless that would turn a curve, on the last axis, into steps."""
    return np.where(np.ptp(values, axis=-1, keepdims=True) > 300, values.round(), values.round(2))


def _last_days(values: np.ndarray, end: np.datetime64, count: int) -> tuple[np.ndarray, np.ndarray]:
    shown = values[-count:]
    return end + np.arange(1 - len(shown), 1) * ONE_DAY, _tidy(shown)


def _prediction(
    name: str, fit: RegionFit, view: Exploration, today: np.datetime64, reported: np.ndarray
) -> Chart:
    """Only `reported` days count as observed; the fit saw the others interpolated."""
    dates, average = _last_days(
        getattr(fit.prediction, name), today + PREDICTION_DAYS * ONE_DAY, _SHOWN_DAYS + PREDICTION_DAYS
    )
    observed, one_step = np.full((2, len(dates)), np.nan)
    past = len(dates) - PREDICTION_DAYS
    observed[:past] = np.where(reported[-past:], _tidy(getattr(view.data, name)[-past:]), np.nan)
    one_step[1 : past + 1] = _tidy(getattr(view.one_step, name)[-past:])
    lines = {"date": dates, "observed": observed, "average": average, "one_step": one_step}
    return Chart(
        "prediction",
        stack([lines, _fan(getattr(view.fan, name)[::-1], today)]),
        notes={"now": observed[past - 1], "then": average[past - 1 + QUOTED_AFTER]},
    )


def _fan(courses: np.ndarray, today: np.datetime64) -> dict[str, np.ndarray]:
    """The forward predictions (age, days) up to the chart's last day, at every few days."""
    ages, days = np.meshgrid(*map(np.arange, courses.shape), indexing="ij")
    left = ages + PREDICTION_DAYS - days
    is_drawn = (left == 0) | ((left > 0) & (days % _FAN_STEP == 0))
    return {
        "date": today + (days - ages)[is_drawn] * ONE_DAY,
        "start": today - ages[is_drawn] * ONE_DAY,
        "forward": _tidy(np.where(is_drawn, courses, courses[:, :1]))[is_drawn],
    }


def _variation(view: Exploration, today: np.datetime64) -> Chart:
    dates, observed = _last_days(np.diff(view.data.active), today, _SHOWN_DAYS)
    _, one_step = _last_days((view.one_step.active - view.data.active)[:-1], today, _SHOWN_DAYS)
    notes = {"mean": observed[-DAYS_A_WEEK:].mean()}
    return Chart("variation", {"date": dates, "observed": observed, "one_step": one_step}, notes=notes)


def _surface(
    fit: RegionFit, view: Exploration, population: float, paper: tuple[float, float] | None
) -> Chart:
    """Without a population the vertical axis is ωP."""
    surface, people = view.surface, 1 if np.isnan(population) else population
    alpha, omega = np.meshgrid(surface.alpha, surface.susceptible / people, indexing="ij")
    feasible, best = ~np.isnan(surface.loss), fit.fits.parameters.alpha[0]
    best_fit = {
        "alpha": best,
        "omega": best * fit.figures["pool"].value / people,
        "loss": fit.loss,
        "best": 1.0,
    }
    table = stack(
        [{"alpha": alpha[feasible], "omega": omega[feasible], "loss": surface.loss[feasible]}, best_fit]
    )
    table = {name: significant(values, 5) for name, values in table.items()}
    if np.isnan(population):
        table = {"omega_population" if name == "omega" else name: values for name, values in table.items()}

    ridge = view.ridge
    contours = {"alpha": ridge.alpha, "omega": ridge.best / people, "loss": ridge.loss}
    for at, (under, over) in enumerate(zip(ridge.under, ridge.over, strict=True)):
        shade = len(LOSS_CLASSES) - at
        contours |= {f"under_{shade}": under / people, f"over_{shade}": over / people}
    points = [best_fit, *([{"alpha": paper[0], "omega": paper[1], "papers": 1.0}] if paper else [])]
    drawn = {name: significant(values, 4) for name, values in stack([contours, *points]).items()}
    notes = {"step": surface.step, "classes": LOSS_CLASSES, "alpha": best, "paper": paper}
    return Chart("ridge", table, drawn, notes)


def _papers_point(analysis: Analysis, region: RegionAnalysis) -> tuple[float, float] | None:
    """Table I's α and ω, if the fit is over the paper's days."""
    days = analysis.dataset.date_of(region.fit.start), analysis.dataset.date_of(region.fit.end)
    if analysis.reproduction and days == (table_one.FIRST_DAY, table_one.LAST_DAY):
        for row in analysis.reproduction.comparisons:
            if row.region == region.name:
                return row.printed["alpha"], row.printed["omega"]
    return None


def _history(analysis: Analysis, row: int) -> dict[str, Chart]:
    charts, history = {}, analysis.parameter_history
    for name, refitted in history.parameters.items():
        known = ~np.isnan(refitted[row])
        if known.sum() > 1:
            values, half_width = refitted[row, known], history.half_widths[name][row, known]
            table = {
                "date": analysis.dataset.dates[history.origins[known]],
                "value": significant(values, 4),
                "low_95": significant(np.maximum(values - half_width, 0), 3),
                "high_95": significant(values + half_width, 3),
                "loose": (~(half_width < _LOOSE * values)).astype(float),
            }
            kind = "threshold" if name == "reproduction" else "history"
            charts[name] = Chart(kind, table, notes={"latest": values[-1], "typical": np.median(values)})
    return charts
