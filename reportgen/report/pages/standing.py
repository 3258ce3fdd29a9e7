"""Whether a report is about the present, and why not."""

from datetime import date

from reportgen.report.pages.renderer import Renderer
from reportgen.system.attention import attention


def standing(report: Renderer, day: date, today: date) -> str:
    """Why it is not current on that `day`, as a key of the strings; or else "current"."""
    if not report.result:
        return "failed"
    as_of, dataset, view = report.report.plan.as_of, report.analysis.dataset, report.analysis.long_view
    age = (day - dataset.last_date).days
    if as_of and as_of < today:
        return "past"
    if view.has_ended or view.ends_after(age):
        return "ended"
    if age <= dataset.period.old_after:
        return "current"
    return "paused" if view.calendar and view.calendar.pauses and _is_off_season(report, day) else "stalled"


def warn_of_quiet_sources(reports: list[Renderer], today: date) -> None:
    """Call for attention to each source that should be reporting, and has nothing new."""
    for report in reports:
        plan, dataset, _ = report.report
        if not dataset or dataset.simulated or plan.as_of or _is_off_season(report, today):
            continue
        if standing(report, today, today) == "stalled":
            attention.warning(
                "The source%s has gone quiet: its data end on %s, %d days ago. Has it moved or stopped?",
                f" of the report '{plan.name}'" if plan.name else "",
                dataset.last_date,
                (today - dataset.last_date).days,
            )


def _is_off_season(report: Renderer, day: date) -> bool:
    calendar = report.analysis.long_view.calendar
    off_season = calendar and calendar.off_season_after(report.analysis.dataset.last_date)
    return bool(off_season and off_season[0] <= day <= off_season[1])
