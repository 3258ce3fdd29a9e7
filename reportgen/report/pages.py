"""The site's pages, and what each is given."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from reportgen.analysis import intensity
from reportgen.analysis.gather import Analysis, RegionAnalysis
from reportgen.analysis.outlook import GRADES
from reportgen.catalogue import SIGNALS
from reportgen.faults import Fault
from reportgen.forecast.backtest import HEADLINE
from reportgen.forecast.cleaning import WEEKS
from reportgen.forecast.quantiles import IN_TWO_WEEKS, MEDIAN
from reportgen.parallel import parallel_map
from reportgen.progress import track
from reportgen.report import archive
from reportgen.report.chart import Chart
from reportgen.report.downloads import download_files
from reportgen.report.forecast_charts import (
    BANDS,
    forecast_chart,
    growth_chart,
    hospital_charts,
    main_targets,
    past_chart,
    story_chart,
)
from reportgen.report.model_charts import model_charts
from reportgen.report.model_figures import suppositions, table_columns
from reportgen.report.overview_charts import heatmap_chart, skill_chart, weekly_headline
from reportgen.report.paper_charts import hindsight_chart, paper_charts
from reportgen.report.renderer import Renderer, Theme
from reportgen.report.runtime import start_runtime
from reportgen.report.season_charts import seasons_chart
from reportgen.report.sketches import sketch_forecast, sparkline
from reportgen.report.staging import link_or_copy, write

_CLEAR_TURN, _CLEAR_MOVE = 1.1, 1.25  # of the forecast: against a trend, and away from a level
_SPARKLINE_WEEKS = 12
_MOST_FAULTS = 40  # on a page; faults.csv has them all


def write_report(
    renderer: Renderer,
    published: dict[str, str],
    record: archive.ArchiveRecord,
    feed_ids: dict[str, str],
    jobs: int,
) -> None:
    tasks: list[Callable[[Renderer], None]] = [
        _write_overview,
        partial(_write_archive, record=record, feed_ids=feed_ids),
        partial(_write_downloads, published=published),
        _write_reproduction,
        _write_track_record,
        _write_plain_pages,
        *(partial(_write_region, row=row) for row in range(len(renderer.analysis.regions))),
    ]
    done = parallel_map(partial(_run_task, tasks, renderer), range(len(tasks)), jobs)
    list(track(done, "Writing pages", len(tasks)))


def _run_task(tasks: Sequence[Callable[[Renderer], None]], renderer: Renderer, position: int) -> None:
    tasks[position](renderer)


def _write_plain_pages(renderer: Renderer) -> None:
    for name in ("method.html", "404.html"):
        renderer.write_page(name, name)


def write_failure(renderer: Renderer) -> None:
    """In place of a report that has no data."""
    for address in ("index.html", "404.html"):
        renderer.write_page("failure.html", address)


def _place(renderer: Renderer, region: RegionAnalysis) -> dict[str, Any]:
    """What the overview and a region's page both need to know of a place."""
    analysis = renderer.analysis
    hospitals = hospital_charts(analysis, region)
    forecast = forecast_chart(analysis, region, main_targets(analysis.dataset))
    charts = {"forecast": forecast, **hospitals, **model_charts(analysis, region)}
    if growth := growth_chart(analysis, region):
        charts["growth"] = growth
    if region.story:
        charts["story"] = story_chart(analysis, region)
    if seasons := seasons_chart(analysis, region):
        charts["seasons"] = seasons
    return {
        "region": region,
        "charts": charts,
        "hospitals": list(hospitals),
        "hospitals_ahead": {
            name: chart.notes["ahead"][name] for name, chart in hospitals.items() if chart.notes["ahead"]
        },
        "missing": [analysis.dataset.regions[row] for row in region.outlook.week.missing],
        "chart_folder": f"data/regions/{renderer.slug(region.name)}",
        "suppositions": suppositions(region.fit, analysis.dataset.population[region.row]),
        "turn": _turn(region, forecast),
        "sketch": sketch_forecast(charts["forecast"], analysis.dataset.last_date),
        "reported_active": analysis.dataset.reported.active[region.row, region.fit.end],
    }


def _turn(region: RegionAnalysis, forecast: Chart) -> str | None:
    """Up, down or level, if the forecast for two weeks on goes clearly against the trend."""
    outlook, ahead = region.outlook, forecast.notes["ahead"].get(region.outlook.signal.name)
    if ahead is None or not outlook.week.estimate > 0:
        return None
    last_week = np.fmax(outlook.week.estimate, forecast.notes["revised"][0])
    expected = ahead[IN_TWO_WEEKS, BANDS.index("median")] / last_week
    if outlook.grade.endswith("steady") and not 1 / _CLEAR_MOVE < expected < _CLEAR_MOVE:
        return "level"
    if outlook.grade.endswith("rising") and expected < 1 / _CLEAR_TURN:
        return "down"
    return "up" if outlook.grade.endswith("falling") and expected > _CLEAR_TURN else None


def _relevant_faults(analysis: Analysis, region: RegionAnalysis) -> list[Fault]:
    """The faults since t₀ or within the forecast's look-back, newest first. The total has everyone's."""
    dataset = analysis.dataset
    since = dataset.last_date - timedelta(weeks=WEEKS)
    if analysis.has_model:
        since = min(since, dataset.dates[region.fit.start].item())
    whole = region.name == dataset.total
    faults = [
        fault
        for fault in dataset.faults
        if (fault.region == region.name or (whole and fault.region and fault.kind != "weekday"))
        and (fault.last_day or since) >= since
    ]
    return sorted(faults, key=lambda fault: fault.last_day or since, reverse=True)


def _write_region(renderer: Renderer, row: int) -> None:
    region = renderer.analysis.regions[row]
    place = _place(renderer, region)
    place["faults"] = _relevant_faults(renderer.analysis, region)[:_MOST_FAULTS]
    if past := past_chart(renderer.analysis, region):
        place["charts"]["past"] = past
    renderer.write_charts(place["chart_folder"], place["charts"])
    renderer.write_page("region.html", f"regions/{renderer.slug(region.name)}.html", **place)


def _write_overview(renderer: Renderer) -> None:
    analysis = renderer.analysis
    weekly, headline = weekly_headline(analysis), analysis.dataset.headline
    if heatmap := heatmap_chart(analysis, weekly):
        renderer.write_charts("data/charts", {"heatmap": heatmap})
    parts = [analysis.regions[row] for row in analysis.dataset.parts]
    per_capita = not np.isnan(analysis.dataset.population).any() and headline.kind != "rate"

    def burden(region: RegionAnalysis) -> float:
        people = analysis.dataset.population[region.row] if per_capita else 1
        return np.nan_to_num(region.outlook.week.estimate / people)

    renderer.write_page(
        "overview.html",
        "index.html",
        **(_place(renderer, analysis.lead) if analysis.lead else {"region": None}),
        parts=parts,
        ranked=sorted(parts, key=burden, reverse=True),
        per_capita=per_capita,
        tiles=analysis.dataset.tiles,
        sparklines=[sparkline(row[-_SPARKLINE_WEEKS:]) for row in weekly],
        expected=analysis.backtest.forecasts[HEADLINE].values[headline.name][:, -1, IN_TWO_WEEKS, MEDIAN],
        heatmap=heatmap,
        grades=GRADES,
        grade_counts=Counter(part.outlook.grade for part in parts),
        parameter_columns=table_columns(analysis.regions),
        level_names=intensity.LEVELS,
        beds={
            name: analysis.backtest.forecasts[HEADLINE].values[name][:, -1, IN_TWO_WEEKS, MEDIAN]
            for name in analysis.dataset.targets
            if SIGNALS[name].hospital
        },
    )


def _write_downloads(renderer: Renderer, published: dict[str, str]) -> None:
    files = download_files(renderer.analysis, published)
    for name, content in files.items():
        write(renderer.folder, f"data/{name}", content)
    renderer.write_page(
        "downloads.html", "downloads.html", sizes={name: len(text) for name, text in files.items()}
    )


def _write_track_record(renderer: Renderer) -> None:
    record = renderer.analysis.record
    if chart := skill_chart(renderer.analysis):
        renderer.write_charts("data/charts", {"skill": chart})
    losses = {
        name: sorted((row for row in rows if row[HEADLINE] >= 1), key=itemgetter(HEADLINE), reverse=True)
        for name, rows in (("periods", record.by_period), ("regions", record.by_region))
    }
    renderer.write_page(
        "track-record.html",
        "track-record.html",
        chart=chart,
        scores=record.summary,
        losses=losses,
        worst_months=record.worst_months,
        phases=record.by_phase,
        misses=record.misses,
    )


def _write_reproduction(renderer: Renderer) -> None:
    if renderer.analysis.reproduction:
        if chart := hindsight_chart(renderer.analysis):
            renderer.write_charts("data/charts", {"hindsight": chart})
        figures = paper_charts(renderer.analysis)
        renderer.write_charts(
            "data/charts", {f"paper-{renderer.slug(name)}": each for name, each in figures.items()}
        )
        renderer.write_page("reproduction.html", "reproduction.html", chart=chart, figures=figures)


def _write_archive(renderer: Renderer, record: archive.ArchiveRecord, feed_ids: dict[str, str]) -> None:
    for entry in record.entries:
        (folder := renderer.folder / "archive" / str(entry.data_date)).mkdir(parents=True)
        for name in archive.FILES:
            link_or_copy(f"{entry.folder}/{name}", f"{folder}/{name}")
    renderer.write_page("archive.html", "archive.html", record=record, scores=record.scores.summary)
    renderer.write_page("feed.xml", "feed.xml", entries=record.entries, feed_ids=feed_ids)


def write_assets(site: Path, theme: Theme) -> None:
    """Once, for all reports."""
    for folder in reversed(theme.folders):
        for path in (path for path in (folder / "assets").rglob("*") if path.is_file()):
            write(site, path.relative_to(folder).as_posix(), path.read_bytes())
    for address, content in start_runtime().files.items():
        write(site, address, content)
