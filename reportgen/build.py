"""The whole pipeline: sources → tables → dataset → model and forecast → analysis → report."""

from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from reportgen.analysis.gather import Analysis, analyse
from reportgen.config import Config
from reportgen.errors import PartlyBuiltError, UsageError
from reportgen.loading.reports import Loaded, describe_failures, load_reports, plan_reports, simulate_reports
from reportgen.maps.region_map import load_map
from reportgen.report.charts.runtime import start_runtime
from reportgen.report.pages.downloads import published_tables
from reportgen.report.pages.edition_pages import keeping_the_edition
from reportgen.report.pages.failure_pages import write_failure
from reportgen.report.pages.renderer import Renderer
from reportgen.report.pages.site import Site, Theme
from reportgen.report.pages.standing import warn_of_quiet_sources
from reportgen.report.pages.this_week_page import ThisWeek
from reportgen.report.pages.writing import Material, write_assets, write_reports
from reportgen.report.publishing import archive
from reportgen.report.publishing.atom import feed_ids
from reportgen.report.publishing.last_published import LastSite
from reportgen.report.publishing.staging import check_replaceable, staged
from reportgen.sources.fetch import Fetcher
from reportgen.system.clock import now
from reportgen.system.parallel import parallel_map
from reportgen.system.progress import track


def build_site(
    config: Config | None = None,
    out: str | Path = "site",
    *,
    as_of: date | None = None,
    offline: bool = False,
    demo: bool = False,
    strict: bool = False,
    jobs: int = 1,
) -> Path:
    """Build the site in `out`, and return its front page. A failure leaves `out` as it was.

    If only some of several reports fail, the site is written all the same, and then the error is raised.

    Args:
        as_of: Ignore the rows that are dated or published after this day.
        offline: Make no request, and use the cached downloads.
        demo: Report on a simulated outbreak.
        strict: Refuse data that cannot be true, and never simulate.
        jobs: The number of processes. Above 1 on macOS or Windows, call this under
            `if __name__ == "__main__":`.
    """
    config, out, built = config or Config(), Path(out), now()
    theme, plans = Theme.of(config), plan_reports(config, as_of)
    if config.archive and config.archive.resolve().is_relative_to(out.resolve()):
        raise UsageError("The archive cannot lie inside the site's folder, which every build replaces.")
    check_replaceable(out)
    start_runtime()

    today = built.date()
    last_site = LastSite(out, today)
    if demo:
        reports = simulate_reports(plans, today)
    else:
        reports = load_reports(plans, today, offline=offline, strict=strict, last_published=last_site.extents)
    simulated = any(report.dataset and report.dataset.simulated for report in reports)
    check_replaceable(out, simulated)
    fetcher = Fetcher(today, offline, impatient=True)
    maps = [load_map(plan.config, dataset, fetcher) if dataset else None for plan, dataset, _ in reports]
    analyses = _analyse_all(reports, today, jobs)
    site = Site.of(theme, reports, analyses, built)
    extents = [last_site.extent_after(report) for report in reports]
    by_folder = {
        plan.folder: extent.as_json()
        for (plan, _, _), extent in zip(reports, extents, strict=True)
        if extent and not plan.as_of
    }

    # The archives take their new entries last, and only if the site is in place.
    with ExitStack() as archives, staged(out, simulated, by_folder) as aside:
        renderers = [
            Renderer(aside, site, *each) for each in zip(reports, analyses, maps, extents, strict=True)
        ]
        renderers = [
            each.with_commentary(each.result.dataset.last_date) if each.result else each for each in renderers
        ]
        materials = []
        for renderer in renderers:
            if not (analysis := renderer.result) or not (extent := renderer.extent):
                write_failure(renderer, out)
                continue
            published, ids = published_tables(analysis), feed_ids(renderer, out)
            recording = archive.recording(renderer.report, analysis, published, ids, extent, built, jobs)
            record = archives.enter_context(recording)
            renderer = replace(renderer, last_totals=record.totals_before(analysis.dataset.last_date))
            revisions = archives.enter_context(keeping_the_edition(renderer, record))
            materials.append(Material(renderer, published, record, ids, revisions))
        is_split = bool(reports[0].plan.folder)  # the first source was, and so no report is at the root
        root = renderers[0]
        if is_split:
            newest = max(each.dataset.last_date for each in analyses if each)
            root = Renderer(aside, site, Loaded(plans[0], None), None).with_commentary(newest)
        week = ThisWeek(renderers, today if simulated else as_of or today)
        write_reports(materials, root, week, feed_ids(root, out) if is_split else None, jobs)
        write_assets(aside, theme)
    warn_of_quiet_sources(renderers, today)
    if failures := describe_failures(reports):
        raise PartlyBuiltError(f"{failures}\nThe other reports are in {out}.")
    return out / "index.html"


def _analyse_all(reports: list[Loaded], today: date, jobs: int) -> list[Analysis | None]:
    """The cores go to the reports if those are more, and else to each one's regions."""
    if len(reports) <= jobs:
        return [_analyse(reports, today, jobs, at) for at in range(len(reports))]
    datasets = [each for _, whole, _ in reports if whole for each in (whole, *whole.groups.values())]
    done = parallel_map(partial(_analyse, reports, today, 1), range(len(reports)), jobs, 1, given=datasets)
    return list(track(done, "Forecasting", len(reports)))


def _analyse(reports: list[Loaded], today: date, jobs: int, at: int) -> Analysis | None:
    plan, dataset, _ = reports[at]
    return analyse(dataset, plan.config, today, plan.as_of, jobs, plan.name) if dataset else None
