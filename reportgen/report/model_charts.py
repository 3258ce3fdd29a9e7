"""The tables behind the charts of the paper's model."""

import numpy as np

from reportgen.analysis import table_one
from reportgen.analysis.gather import Analysis, RegionAnalysis
from reportgen.arrays import DAY, significant
from reportgen.model.dynamics import State
from reportgen.model.estimates import PREDICTION_DAYS, RegionFit
from reportgen.model.explorations import CONTACT_CHANGES, SCENARIO_DAYS, Exploration
from reportgen.report.chart import Chart, stack
from reportgen.signals import italy

_SHOWN_DAYS = 90
_FAN_STEP = 3  # days between the points of a forward prediction
LOSS_CLASSES = (1.05, 1.25, 1.5, 2, 4, 10)  # multiples of the least loss


def model_charts(analysis: Analysis, region: RegionAnalysis) -> dict[str, Chart]:
    charts = _history(analysis, region.row)
    if view := region.exploration:
        today = analysis.dataset.dates[region.fit.end]
        compartments = State._fields if region.fit.has_deaths else State._fields[:2]
        days = np.arange(region.fit.start, region.fit.end + 1)
        reported = analysis.dataset.latest.timelines["cases"].last_report[region.row, days] == days
        charts |= {name: _prediction(name, region.fit, view, today, reported) for name in compartments}
        charts["variation"] = _variation(view, today)
        charts["surface"] = _surface(region.fit, view, analysis.dataset.population[region.row])
        charts["scenario"] = _scenario(view, today, region.fit.has_deaths)
    return charts


def _tidy(values: np.ndarray) -> np.ndarray:
    """Whole people, unless that would turn a curve into steps."""
    return values.round(0 if np.ptp(values) > 300 else 2)


def _last_days(values: np.ndarray, end: np.datetime64, count: int) -> tuple[np.ndarray, np.ndarray]:
    shown = values[-count:]
    return end + np.arange(1 - len(shown), 1) * DAY, _tidy(shown)


def _prediction(
    name: str, fit: RegionFit, view: Exploration, today: np.datetime64, reported: np.ndarray
) -> Chart:
    """Only `reported` days count as observed; the fit saw the others interpolated."""
    dates, average = _last_days(
        getattr(fit.prediction, name), today + PREDICTION_DAYS * DAY, _SHOWN_DAYS + PREDICTION_DAYS
    )
    observed, one_step = np.full((2, len(dates)), np.nan)
    past = len(dates) - PREDICTION_DAYS
    observed[:past] = np.where(reported[-past:], _tidy(getattr(view.data, name)[-past:]), np.nan)
    one_step[1 : past + 1] = _tidy(getattr(view.one_step, name)[-past:])
    parts = [{"date": dates, "observed": observed, "average": average, "one_step": one_step}]
    for age, course in enumerate(getattr(view.fan, name)[::-1]):
        days = np.append(np.arange(0, age + PREDICTION_DAYS, _FAN_STEP), age + PREDICTION_DAYS)
        parts.append(
            {"date": today + (days - age) * DAY, "start": today - age * DAY, "forward": _tidy(course[days])}
        )
    return Chart("prediction", stack(parts), notes={"now": observed[past - 1], "then": average[past + 27]})


def _variation(view: Exploration, today: np.datetime64) -> Chart:
    dates, observed = _last_days(np.diff(view.data.active), today, _SHOWN_DAYS)
    _, one_step = _last_days((view.one_step.active - view.data.active)[:-1], today, _SHOWN_DAYS)
    notes = {"mean": observed[-7:].mean()}
    return Chart("variation", {"date": dates, "observed": observed, "one_step": one_step}, notes=notes)


def _surface(fit: RegionFit, view: Exploration, population: float) -> Chart:
    """Without a population the vertical axis is ωP."""
    surface, people = view.surface, 1 if np.isnan(population) else population
    alpha, omega = np.meshgrid(surface.alpha, surface.susceptible / people, indexing="ij")
    feasible, best = ~np.isnan(surface.loss), fit.figures["alpha"].value
    table = stack(
        [
            {"alpha": alpha[feasible], "omega": omega[feasible], "loss": surface.loss[feasible]},
            {
                "alpha": best,
                "omega": best * fit.figures["pool"].value / people,
                "loss": fit.loss,
                "best": 1.0,
            },
        ]
    )
    table = {name: significant(values, 5) for name, values in table.items()}
    shade = len(LOSS_CLASSES) - np.searchsorted(np.array(LOSS_CLASSES) * fit.loss, table["loss"])
    drawn = table | {"loss": significant(table["loss"], 3), "shade": shade}
    if np.isnan(population):
        table = {"omega_population" if name == "omega" else name: values for name, values in table.items()}
    return Chart("surface", table, drawn, {"step": surface.step, "classes": LOSS_CLASSES})


def _scenario(view: Exploration, today: np.datetime64, has_deaths: bool) -> Chart:
    dates, observed = _last_days(view.data.active, today, _SHOWN_DAYS // 2)
    days, courses = np.arange(0, SCENARIO_DAYS + 1, 2), view.scenarios
    deaths = (courses.deaths - courses.deaths[:, :1]) * (1 if has_deaths else np.nan)
    ahead = {
        "date": today + days * DAY,
        "contacts": CONTACT_CHANGES[:, None],
        "scenario": _tidy(courses.active[:, days]),
    }
    table = stack([{"date": dates, "observed": observed}, ahead | {"new_deaths": deaths[:, days].round()}])
    outcomes = [
        {"contacts": int(change), "days": int(active.argmax()), "peak": active.max(), "deaths": dead[-1]}
        for change, active, dead in zip(CONTACT_CHANGES, courses.active, deaths, strict=True)
    ]
    return Chart("scenario", table, notes={"outcomes": outcomes, "horizon": SCENARIO_DAYS})


def _history(analysis: Analysis, row: int) -> dict[str, Chart]:
    charts = {}
    for name, refitted in analysis.parameter_history.parameters.items():
        known = ~np.isnan(refitted[row])
        if known.sum() > 1:
            dates, values = (
                analysis.dataset.dates[analysis.parameter_history.origins[known]],
                refitted[row, known],
            )
            kind = "threshold" if name == "reproduction" else "history"
            notes = {"latest": values[-1], "typical": np.median(values)}
            charts[name] = Chart(kind, {"date": dates, "value": significant(values, 4)}, notes=notes)
    return charts


def hindsight_chart(analysis: Analysis) -> Chart | None:
    """The paper's own prediction for the nation, beside what was then reported."""
    if not (analysis.reproduction and analysis.reproduction.prediction):
        return None
    dataset, predicted = analysis.dataset, analysis.reproduction.prediction.active
    dates = np.datetime64(table_one.FIRST_DAY) + np.arange(len(predicted)) * DAY
    reported = dataset.reported.active[
        dataset.regions.index(italy.NATION), dataset.day(table_one.FIRST_DAY) :
    ]
    observed = np.append(reported, np.full(len(dates), np.nan))[: len(dates)]
    actual = int(np.nanargmax(observed))
    notes = {
        "predicted": predicted.max(),
        "predicted_on": dates[predicted.argmax()].item(),
        "actual": observed[actual],
        "actual_on": dates[actual].item(),
        "passed": np.isfinite(observed[actual:]).sum() > 7,
    }
    table = {"date": dates, "observed": observed, "average": predicted.round()}
    return Chart("hindsight", table, table | {"today": dates == np.datetime64(table_one.LAST_DAY)}, notes)
