"""What the overview and a region's page show of one place."""

import math
from collections.abc import Iterable
from typing import Any

from reportgen.analysis.gather import Analysis, RegionAnalysis
from reportgen.analysis.paper import table_one
from reportgen.core.arrays import to_date
from reportgen.core.faults import Fault
from reportgen.dataset.as_of import ESTIMATED_ACTIVE
from reportgen.dataset.dataset import Dataset
from reportgen.forecast.cleaning import WEEKS
from reportgen.report.charts.chart import Chart
from reportgen.report.charts.forecast_charts import (
    forecast_chart,
    growth_chart,
    hospital_charts,
    main_targets,
    past_chart,
    story_chart,
)
from reportgen.report.charts.group_charts import group_bars, group_rows, groups_chart, groups_heatmap
from reportgen.report.charts.model_charts import model_charts
from reportgen.report.charts.season_charts import seasons_chart
from reportgen.report.charts.sketches import sketch_forecast, sketch_story
from reportgen.report.charts.what_if_chart import WhatIf, no_scenario
from reportgen.report.pages.model_figures import suppositions
from reportgen.report.pages.outbreak_page import outbreak_context
from reportgen.report.pages.renderer import Renderer

_LARGE_RESTATEMENT = 1.25
_MOST_FAULTS = 40  # on a page; faults.csv has them all


def region_context(renderer: Renderer, region: RegionAnalysis) -> dict[str, Any]:
    context = place_context(renderer, region)
    charts = context["charts"]
    if past := past_chart(renderer.analysis, region):
        charts["past"] = past
    analysis = renderer.analysis
    what_if = None if analysis.scenario_engine.today.obstacle(region.row) else WhatIf(analysis, region.row)
    charts |= ({"scenario": no_scenario(analysis)} if region.fit.ok else {}) | (
        what_if.charts if what_if else {}
    )
    is_total = region.name == analysis.dataset.total
    interventions = [each for each in analysis.interventions if is_total or region.row in each.rows]
    situation, has_model = (
        context["situation"],
        not analysis.dataset.people,
    )  # of which an outbreak's page says nothing
    sections = {  # each anchor, and whether the page has it
        "curve": bool(context["curves"]),
        "seasons": "seasons" in charts,
        "forecast": not (situation and situation.ending),
        "groups": bool(context["groups"]),
        "growth": "growth" in charts,
        "hospitals": bool(context["hospitals"]),
        "what-if": not region.outlook.is_zero and bool(has_model or what_if),
        "interventions": bool(interventions),
        "severity": bool(context["fatality"]),
        "infected": has_model and region.fit.ok,
        "model": has_model and (analysis.has_model or analysis.has_season_model),
        "history": has_model and "beta" in charts,
        "past": "past" in charts,
        "quality": True,
    }
    return context | {
        "sections": {
            name: is_there and name not in renderer.config.hide for name, is_there in sections.items()
        },
        "what_if": what_if,
        "interventions": interventions,
        "season_rows": [region],
        "faults": _relevant_faults(renderer.analysis, region)[:_MOST_FAULTS],
    }


def place_charts(analysis: Analysis, region: RegionAnalysis, hospitals: dict[str, Chart]) -> dict[str, Chart]:
    """Gather the charts that the overview and a region's page share, by the names of their CSV files."""
    forecast = forecast_chart(analysis, region, main_targets(analysis.dataset))
    charts = {"forecast": forecast, **hospitals, **model_charts(analysis, region)}
    if growth := growth_chart(analysis, region):
        charts["growth"] = growth
    if region.story:
        charts["story"] = story_chart(analysis, region)
    if seasons := seasons_chart(analysis, region):
        charts["seasons"] = seasons
    if groups := groups_chart(analysis, region.row):
        charts["groups"] = groups
    if by_week := groups_heatmap(analysis, region.row):
        charts["group-weeks"] = by_week
    return charts


def place_context(renderer: Renderer, region: RegionAnalysis) -> dict[str, Any]:
    """What the overview and a region's page both need to know of a place."""
    analysis = renderer.analysis
    hospitals = hospital_charts(analysis, region)
    charts = place_charts(analysis, region, hospitals)
    return outbreak_context(renderer, region.name) | {
        "region": region,
        "charts": charts,
        "hospitals": list(hospitals),
        "hospitals_ahead": {
            name: chart.notes["ahead"][name] for name, chart in hospitals.items() if chart.notes["ahead"]
        },
        "missing": [analysis.dataset.regions[row] for row in region.outlook.week.missing],
        "chart_folder": f"data/regions/{renderer.slug(region.name)}",
        "suppositions": suppositions(region.fit, analysis.dataset.population[region.row]),
        "turn": _turn_in_one_word(region),
        "sketch": sketch_forecast(charts["forecast"], analysis.dataset),
        "story_sketch": sketch_story(charts["story"], analysis.dataset) if region.story else None,
        "forecast_choices": [
            ESTIMATED_ACTIVE if name == "active" and region.fit.estimated else name
            for name in charts["forecast"].notes["targets"]
        ],
        "groups": group_rows(analysis, region.row),
        "bars": group_bars(analysis, region.row),
        "restated": restated(analysis.dataset, region.name),
        "papers_alpha": _papers_alpha(analysis, region.name),
        "reported_active": analysis.dataset.reported.active[region.row, region.fit.end],
    }


def _turn_in_one_word(region: RegionAnalysis) -> str | None:
    """Return the forecast's turn within two weeks, which is "level" if it leaves one."""
    if not region.turn or region.turn.startswith("later"):
        return None
    return region.turn if region.outlook.direction else "level"


def _papers_alpha(analysis: Analysis, region: str) -> float:
    """Return Table I's α for the place, in a report of the paper's own day; else NaN."""
    rows = analysis.reproduction.comparisons if analysis.reproduction else ()
    own = (row.printed["alpha"] for row in rows if row.region == region)
    return next(own, math.nan) if analysis.dataset.last_date == table_one.LAST_DAY else math.nan


def restated(dataset: Dataset, region: str | None) -> list[Fault]:
    """The large restatements of the headline: the place's own, or those of most regions."""

    def large(faults: Iterable[Fault]) -> list[Fault]:
        return [
            fault
            for fault in faults
            if (fault.kind, fault.series) == ("restated", dataset.headline.name)
            and not 1 / _LARGE_RESTATEMENT < fault.value < _LARGE_RESTATEMENT
        ]

    own = large(dataset.faults_by_region.get(region, ())) if region else []
    if own or region not in (None, dataset.total):
        return own
    faults = large(dataset.faults)
    return faults if 2 * len(faults) >= len(dataset.parts) else []


def _relevant_faults(analysis: Analysis, region: RegionAnalysis) -> list[Fault]:
    """The faults since t₀ or within the forecast's look-back, newest first. The total has everyone's."""
    dataset = analysis.dataset
    since = to_date(dataset.after(dataset.last_day, -WEEKS))
    if analysis.has_model:
        since = min(since, dataset.dates[region.fit.start].item())
    faults = dataset.faults_by_region.get(region.name, [])
    if region.name == dataset.total:
        faults = [
            fault
            for fault in dataset.faults
            if fault.region == region.name or (fault.region and fault.kind != "weekday")
        ]
    recent = [fault for fault in faults if (fault.last_day or since) >= since]
    return sorted(recent, key=lambda fault: fault.last_day or since, reverse=True)
