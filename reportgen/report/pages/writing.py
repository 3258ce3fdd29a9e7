"""Writing the site's pages and the files beside them."""

import gc
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from reportgen.analysis.alerts.table import published
from reportgen.analysis.paper import table_one
from reportgen.core.columns import Columns, Schemas
from reportgen.report.charts.paper_charts import hindsight_chart, paper_charts
from reportgen.report.charts.runtime import start_runtime
from reportgen.report.pages.bulletin_page import alerts_of, bulletin_context, bulletin_for
from reportgen.report.pages.data_package import write_data_package
from reportgen.report.pages.downloads import download_tables
from reportgen.report.pages.edition_pages import write_editions
from reportgen.report.pages.overview_page import overview_context
from reportgen.report.pages.passing_on import write_email, write_latest
from reportgen.report.pages.place_page import region_context
from reportgen.report.pages.record_page import record_context
from reportgen.report.pages.renderer import Renderer
from reportgen.report.pages.shared_link import write_preview
from reportgen.report.pages.site import Theme
from reportgen.report.pages.this_week_page import Place, ThisWeek
from reportgen.report.publishing import archive
from reportgen.report.publishing.staging import write
from reportgen.system.parallel import parallel_map
from reportgen.system.progress import track

_FAULTS_SHOWN = 30


class Material(NamedTuple):
    """What one report's pages are written from."""

    renderer: Renderer
    published: dict[str, Columns]
    record: archive.ArchiveRecord
    feed_ids: dict[str, str]
    revisions: Columns | None  # None without an archive


Task = Callable[[], Schemas | None]  # writes some files, and describes those that are tables


def write_reports(
    reports: list[Material], root: Renderer, week: ThisWeek, root_feed_ids: dict[str, str] | None, jobs: int
) -> None:
    """Each report's pages, and at the `root` those that know all the site's reports, such as "This week".

    Only the root of a split file, which is no report's, has `root_feed_ids`.
    """
    tasks = [(each.renderer, task) for each in reports for task in _tasks(each, week.renderers)]
    places = dict.fromkeys([week.first_place, *week.every_place])
    at_the_root: list[Task] = [
        partial(_write_bulletin, root, week.renderers, root_feed_ids),
        partial(_write_own_pages, root),
        *(partial(_write_this_week, root, week, place) for place in places),
    ]
    tasks += [(root, task) for task in at_the_root]
    done = parallel_map(partial(_run_task, [task for _, task in tasks]), range(len(tasks)), jobs)
    schemas: dict[Renderer, Schemas] = {each.renderer: {} for each in reports}
    for (renderer, _), tables in zip(tasks, track(done, "Writing pages", len(tasks)), strict=True):
        if tables:
            schemas[renderer] |= tables
    for renderer, tables in schemas.items():
        write_data_package(renderer, tables)


def _tasks(material: Material, everything: list[Renderer]) -> list[Task]:
    """A total's page and the tables take longest, so they come first."""
    renderer = material.renderer
    watched = [renderer] if renderer.report.plan.folder else everything
    *parts, whole = (partial(_write_region, renderer, each.row) for each in renderer.analysis.regions)
    return [
        whole,
        partial(_write_scores_and_downloads, material, watched),
        partial(write_preview, renderer),
        partial(_write_archive, material, watched),
        partial(_write_reproduction, renderer, everything),
        partial(_write_plain_pages, renderer),
        partial(_write_former_regions, renderer),
        partial(_write_overview, renderer),
        partial(write_email, renderer, everything),
        partial(write_latest, renderer),
        *parts,
    ]


def _run_task(tasks: Sequence[Task], position: int) -> Schemas | None:
    schemas = tasks[position]()
    gc.collect(0)  # a page's arrays hang in the cycles of Jinja's contexts, and would pile up
    return schemas


def _write_this_week(root: Renderer, week: ThisWeek, place: Place | None) -> None:
    context, addresses = week.context(place), [place.address] if place else []
    if place == week.first_place:
        addresses += ["this-week.html", *["index.html"] * (root.config.front_page == "this-week")]
    for address in addresses:
        root.write_page("this-week.html", address, **context)


def _write_bulletin(root: Renderer, everything: list[Renderer], feed_ids: dict[str, str] | None) -> None:
    """The alerts of all reports. With `feed_ids` the root is that of a split file, and has no other pages."""
    context = bulletin_context(everything)
    for address in ("alerts.html", *((root.listing.overview, "404.html") if feed_ids else ())):
        root.write_page(
            "alerts.html" if root.result and len(everything) == 1 else "bulletin.html", address, **context
        )
    if not root.result:
        write_data_package(root, root.write_tables({"data/alerts.csv": published(context["bulletin"].tests)}))
    if feed_ids:
        write_email(root, everything)
        about = {"last_date": context["bulletin"].last_date, "alerts": alerts_of(everything)}
        root.write_page("bulletin-feed.xml", "feed.xml", feed_ids=feed_ids, **about)


def _write_own_pages(root: Renderer) -> None:
    for page in root.site.theme.identity.pages:
        root.write_page("own-page.html", page.address, page=page)


def _write_plain_pages(renderer: Renderer) -> None:
    for name in ("method.html", "404.html"):
        renderer.write_page(name, name)


def _write_former_regions(renderer: Renderer) -> None:
    """A published address stays. It leads on to the region's new name, if that is known."""
    dataset = renderer.analysis.dataset
    renamed = {fault.text: fault.region for fault in dataset.faults if fault.kind == "renamed"}
    for own, name in renderer.former_regions.items():
        successor = (renamed | renderer.config.aliases).get(name)
        successor = successor if successor in dataset.regions else None
        renderer.write_page("former-place.html", f"regions/{own}.html", name=name, successor=successor)
        renderer.write_page("embed.svg", f"embed/{own}.svg", name=name, region=None)


def _write_region(renderer: Renderer, row: int) -> Schemas:
    region = renderer.analysis.regions[row]
    context, own = region_context(renderer, region), renderer.slug(region.name)
    renderer.write_page("region.html", f"regions/{own}.html", **context)
    renderer.write_page("embed.svg", f"embed/{own}.svg", name=region.name, **context)
    return renderer.write_charts(context["chart_folder"], context["charts"])


def _write_overview(renderer: Renderer) -> Schemas:
    context = overview_context(renderer)
    renderer.write_page("overview.html", renderer.listing.overview, **context)
    return renderer.write_charts("data/charts", {"heatmap": context["heatmap"]} if context["heatmap"] else {})


def _write_scores_and_downloads(material: Material, watched: list[Renderer]) -> Schemas:
    """Both read the track record, which is so worked out once, and while other pages are written."""
    return _write_track_record(material.renderer) | _write_downloads(material, watched)


def _write_downloads(material: Material, watched: list[Renderer]) -> Schemas:
    renderer, dataset = material.renderer, material.renderer.analysis.dataset
    own = download_tables(renderer.analysis, material.published, bulletin_for(watched).tests)
    revisions = {} if material.revisions is None else {"revisions.csv": material.revisions}
    schemas: Schemas = {}
    with_rows = []
    for tables in chain(own, [revisions]):
        schemas |= renderer.write_tables({f"data/{name}": table for name, table in tables.items()})
        with_rows += [name for name, table in tables.items() if any(map(len, table.values()))]
        tables.clear()  # before the next are made
    gravest = dataset.implausible()
    newest = (fault for fault in reversed(dataset.faults) if fault not in gravest)
    faults = list(islice(chain(gravest, newest), _FAULTS_SHOWN))
    sizes = {name: (renderer.folder / "data" / name).stat().st_size for name in with_rows}
    renderer.write_page("downloads.html", "downloads.html", sizes=sizes, faults=faults)
    return schemas


def _write_track_record(renderer: Renderer) -> Schemas:
    context = record_context(renderer.analysis)
    renderer.write_page("track-record.html", "track-record.html", **context)
    return renderer.write_charts("data/charts", {"skill": context["chart"]} if context["chart"] else {})


def _write_reproduction(renderer: Renderer, everything: list[Renderer]) -> Schemas:
    if not renderer.analysis.reproduction:
        return {}
    reproducing = (each for each in everything if each.result and each.analysis.reproduction)
    later = next((each for each in reproducing if each.analysis.dataset.last_date > table_one.LAST_DAY), None)
    chart, figures = hindsight_chart(renderer.analysis), paper_charts(renderer.analysis)
    renderer.write_page(
        "reproduction.html", "reproduction.html", chart=chart, figures=figures, with_outcomes=later
    )
    charts = {f"paper-{renderer.slug(name)}": each for name, each in figures.items()}
    return renderer.write_charts("data/charts", charts | ({"hindsight": chart} if chart else {}))


def _write_archive(material: Material, watched: list[Renderer]) -> None:
    renderer, record = material.renderer, material.record
    carried = archive.copy_to_site(record.entries, renderer.folder, renderer.config.site_archive_days)
    context = {"record": replace(record, entries=carried), "left_out": len(record.entries) - len(carried)}
    renderer.write_page("archive.html", "archive.html", scores=record.scores.summary, **context)
    about = {"entries": record.entries, "headlines": write_editions(renderer, record.entries)}
    renderer.write_page(
        "feed.xml", "feed.xml", feed_ids=material.feed_ids, alerts=alerts_of(watched), **about
    )


def write_assets(site: Path, theme: Theme) -> None:
    """Once, for all reports."""
    for folder in reversed(theme.folders):
        for path in (path for path in (folder / "assets").rglob("*") if path.is_file()):
            write(site, path.relative_to(folder).as_posix(), path.read_bytes())
    for address, content in (theme.identity.files | start_runtime().files).items():
        write(site, address, content)
