"""The whole pipeline: sources → model → forecast → report."""

import os
from datetime import UTC, date, datetime
from pathlib import Path

from reportgen.analysis.gather import analyse
from reportgen.config import Config
from reportgen.errors import UsageError
from reportgen.loading import load_or_simulate, simulate_dataset
from reportgen.report import archive
from reportgen.report.downloads import published_tables
from reportgen.report.pages import write_site
from reportgen.report.renderer import Renderer, Theme
from reportgen.report.runtime import start_runtime
from reportgen.report.staging import check_replaceable, staged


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
    """Build the report in `out`, and return its front page. A failure leaves `out` as it was."""
    config, out, now = config or Config(), Path(out), _now()
    theme = Theme.of(config)
    if config.archive and config.archive.resolve().is_relative_to(out.resolve()):
        raise UsageError("The archive cannot lie inside the site's folder, which every build replaces.")
    check_replaceable(out)
    start_runtime()

    dataset = (
        simulate_dataset(as_of) if demo else load_or_simulate(config, as_of, offline=offline, strict=strict)
    )
    dataset.warn_of_assumptions()
    dataset.require_plausible(strict)
    check_replaceable(out, dataset.simulated)

    analysis = analyse(dataset, config.model, jobs)
    published = published_tables(analysis)
    folder = None if dataset.simulated else config.archive

    with (
        archive.recording(folder, analysis, published, now) as record,
        staged(out, dataset.simulated) as aside,
    ):
        write_site(Renderer(aside, theme, config, analysis, now), published, record, jobs)
    return out / "index.html"


def _now() -> datetime:
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        return datetime.fromtimestamp(int(epoch), UTC) if epoch else datetime.now(UTC).replace(microsecond=0)
    except (ValueError, OverflowError, OSError):
        raise UsageError(f"SOURCE_DATE_EPOCH must be a whole number of seconds, not '{epoch}'.") from None
