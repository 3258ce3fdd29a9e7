"""What a region's page holds of the scenarios: every position of its sliders, run by the one engine."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from reportgen.analysis.gather import Analysis
from reportgen.analysis.scenarios.outcomes import Outcomes, outcomes_of
from reportgen.analysis.scenarios.planning import SAFE, Limit, cut_to_stay_under, limit_of
from reportgen.config import Change
from reportgen.core.arrays import ONE_DAY, Floats, significant
from reportgen.core.period import DAYS_A_WEEK, step_ends
from reportgen.forecast.quantiles import HORIZONS, MEDIAN
from reportgen.report.charts.chart import Chart, safe_json, stack

SIZES = range(-70, 51, 10)  # per cent
STARTS = (0, 1, 2)  # weeks after tomorrow
LENGTHS = (2, 4, None)  # weeks, or to the end
_WEEKS_SHOWN = 8  # before today
_DIGITS = 3


class Setting(NamedTuple):
    """A position of the three sliders."""

    size: int
    start: int
    length: int | None

    def changes(self, origin: date) -> list[Change]:
        first = origin + timedelta(days=1, weeks=self.start)
        until = first + timedelta(days=-1, weeks=self.length) if self.length else None
        return [Change(start=first, until=until, contacts=self.size / 100)]


_SETTINGS = [Setting(0, 0, None)] + [Setting(*each) for each in product(SIZES, STARTS, LENGTHS) if each[0]]
_FOR_GOOD = [_SETTINGS.index(Setting(size, 0, None)) for size in SIZES]


@dataclass(frozen=True)
class WhatIf:
    """Its scenarios are `unchanged`, then the sliders' settings, then the `[[scenarios]]`."""

    analysis: Analysis
    row: int

    first_named = len(_SETTINGS)
    sizes, starts, lengths, safe = SIZES, STARTS, LENGTHS, SAFE

    @cached_property
    def _outcomes(self) -> dict[str, Outcomes]:
        engine, origin = self.analysis.scenario_engine, self.analysis.dataset.last_date
        named = [each.changes for each in self.analysis.config.scenarios]
        return outcomes_of(
            engine, self.row, engine.transmission([*(each.changes(origin) for each in _SETTINGS), *named])
        )

    @cached_property
    def outcomes(self) -> dict[str, Outcomes]:
        """Those that the page shows. Active cases matter to no plan, unless they have a capacity."""
        return {name: each for name, each in self._outcomes.items() if name != "active" or each.capacity > 0}

    @cached_property
    def limits(self) -> dict[str, Limit]:
        return {
            name: limit_of(self.analysis.scenario_engine, self.row, each)
            for name, each in self.outcomes.items()
        }

    @cached_property
    def cuts(self) -> dict[str, float]:
        """For each signal with a capacity, by how much contacts must fall from tomorrow to stay under it."""
        has_capacity = any(each.capacity > 0 for each in self.outcomes.values())
        return cut_to_stay_under(self.analysis.scenario_engine, self.row) if has_capacity else {}

    def _past(self, name: str) -> dict[str, np.ndarray]:
        dataset, observed = self.analysis.dataset, self.analysis.scenario_engine.today.reported_weeks(name)
        dates = dataset.dates[step_ends(dataset.last_day)]
        return {"date": dates[-_WEEKS_SHOWN:], "observed": significant(observed[self.row, -_WEEKS_SHOWN:], 8)}

    @cached_property
    def _dates(self) -> np.ndarray:
        weeks = np.arange(1, self.analysis.scenario_engine.weeks + 1)
        return self.analysis.dataset.dates[-1] + DAYS_A_WEEK * weeks * ONE_DAY

    @cached_property
    def chart(self) -> Chart:
        """Its CSV has the changes that start tomorrow and last."""
        around, ahead = [], []
        for name, outcomes in self.outcomes.items():
            median = significant(self.analysis.forecast[name][self.row, : len(self._dates), MEDIAN], 6)
            dates = self._dates[: len(HORIZONS)]
            around += [
                {"target": name, **self._past(name)},
                {"target": name, "date": dates, "median": median},
            ]
            weeks = dict(zip(("scenario", "low_95", "high_95"), outcomes.weeks[:, _FOR_GOOD].T, strict=True))
            ahead.append({"target": name, "date": self._dates, "contacts": np.array(SIZES)[:, None], **weeks})
        return Chart("what_if", stack([*around, *ahead]), stack(around))

    @cached_property
    def data(self) -> Markup:
        """By signal and setting, as JSON: the weeks with their range, and the figures of the page's table."""
        signals = {}
        for name, each in self.outcomes.items():
            limit, own = self.limits[name], slice(self.first_named)
            days = (
                np.column_stack([each.above_capacity, each.days_to_capacity]) if each.capacity > 0 else None
            )
            signals[name] = {
                "weeks": _listed(each.weeks.swapaxes(0, 1).reshape(len(each.size), -1)[own], _DIGITS),
                "size": _listed(each.size[own], 2),
                "change": _listed(each.change[own].round(2), _DIGITS),
                "difference": _listed(each.difference[own, 0], 2),
                "passing": days if days is None else _listed(np.nan_to_num(days[own], posinf=-1), _DIGITS),
                "capacity": each.capacity if each.capacity > 0 else None,
                "mostInAWeek": limit.week,
                "most": limit.size,
            }
        origin = int(self.analysis.dataset.dates[-1].astype("datetime64[D]").astype(int))
        content = {"origin": origin, "settings": _SETTINGS, "lengths": LENGTHS, "signals": signals}
        return safe_json(content)

    @property
    def charts(self) -> dict[str, Chart]:
        """By the names of their CSV files. Our pages draw the first, and released templates the others."""
        charts, headline = {"what-if": self.chart}, self.analysis.dataset.headline.name
        if "active" in self._outcomes:
            charts["scenario"] = self._with_one_slider("active")
        return charts | (
            {"contacts": self._with_one_slider(headline)} if self.analysis.has_season_model else {}
        )

    def _with_one_slider(self, name: str) -> Chart:
        own, dead = self._outcomes[name], self._outcomes.get("deaths")
        courses = own.weeks[:, _FOR_GOOD, 0].T
        deaths = dead.weeks[:, _FOR_GOOD, 0].T.cumsum(axis=1) if dead else np.nan * courses
        peak_weeks = np.where(courses.max(axis=1) > own.last_week, courses.argmax(axis=1) + 1, 0).tolist()
        outcomes = [
            {
                "contacts": size,
                "days": DAYS_A_WEEK * week,
                "falls": not week,
                "date": self._dates[week - 1].item(),
                "peak": max(course.max(), own.last_week),
                "deaths": died[-1],
                "to_come": course.sum(),
            }
            for size, week, course, died in zip(SIZES, peak_weeks, courses, deaths, strict=True)
        ]
        ahead = {"date": self._dates, "contacts": np.array(SIZES)[:, None], "scenario": courses}
        table = stack([self._past(name), ahead | {"new_deaths": deaths}])
        return Chart(
            "scenario", table, notes={"outcomes": outcomes, "horizon": DAYS_A_WEEK * len(self._dates)}
        )


def no_scenario(analysis: Analysis) -> Chart:
    """For released templates, which draw one wherever the paper's model is fitted."""
    table = {
        "date": analysis.dataset.dates[-1:],
        **dict.fromkeys(("observed", "contacts", "scenario", "new_deaths"), np.full(1, np.nan)),
    }
    return Chart("scenario", table, notes={"outcomes": [], "horizon": 0})


def _listed(values: Floats, digits: int) -> list[object]:
    rounded = significant(values, digits) + 0.0  # which drops the sign of −0
    return (rounded.astype(np.int64) if (rounded % 1 == 0).all() else rounded).tolist()
