"""`reportgen sources --check`: how far each named source reaches today."""

import tempfile
from pathlib import Path
from typing import NamedTuple

from reportgen.config import Config
from reportgen.errors import ReportgenError
from reportgen.loading.load import load_with
from reportgen.sources.fetch import Fetcher
from reportgen.sources.named import settings_of
from reportgen.system.clock import now
from reportgen.system.resources import source_names


class SourceCheck(NamedTuple):
    name: str
    summary: str
    has_failed: bool = False


def check_named_sources(offline: bool) -> list[SourceCheck]:
    """Fetch and read each one. The cache would hide a source that has gone, so only `offline` reads it."""
    fetcher = Fetcher(now().date(), offline)
    with tempfile.TemporaryDirectory() as empty:
        cache = Config().cache if offline else Path(empty)
        configs = {name: settings_of(name).override(cache=cache) for name in source_names()}
        fetcher.request(each for config in configs.values() for each in config.every_source)
        return [_check(name, config, fetcher) for name, config in configs.items()]


def _check(name: str, config: Config, fetcher: Fetcher) -> SourceCheck:
    try:
        dataset = load_with(fetcher, config, None)
    except ReportgenError as error:
        return SourceCheck(name, "failed: " + str(error).partition("\n")[0], has_failed=True)
    age = (fetcher.today - dataset.last_date).days
    publishers = "; ".join(f"{publisher} to {last}" for publisher, last in dataset.how_read.publishers)
    notes = [f"{age:,} days old" * (age > dataset.period.old_after), publishers]
    return SourceCheck(name, "  ".join(filter(None, [str(dataset.last_date), *notes])))
