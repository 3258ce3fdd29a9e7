"""From the settings to a dataset: a file, a download, or the simulated outbreak."""

import logging
import os
from datetime import date
from pathlib import Path

from reportgen.config import Config, is_url
from reportgen.csv_output import to_csv
from reportgen.errors import DataError, DownloadError
from reportgen.signals.dataset import Dataset
from reportgen.signals.publishers import SIMULATOR
from reportgen.signals.reading import read_dataset
from reportgen.sources.demo import simulate_outbreak
from reportgen.sources.fetch import Reading, read_file, read_url, shown

log = logging.getLogger(__name__)

FEED = "https://raw.githubusercontent.com/pcm-dpc/COVID-19/master/dati-regioni/dpc-covid19-ita-regioni.csv"


def load(
    config: Config,
    as_of: date | None = None,
    *,
    offline: bool = False,
    strict: bool = False,
    impatient: bool = False,
) -> Dataset:
    """Read the configured source, by default the Protezione Civile feed."""

    def read_download(content: bytes) -> Reading[Dataset]:
        whole = read_dataset(content, config)
        wanted = read_dataset(content, config, as_of) if as_of else whole
        return Reading(wanted, worth_keeping=not (strict and whole.implausible()))

    source = config.source or os.environ.get("REPORTGEN_FEED_URL") or FEED
    try:
        if is_url(source):
            return read_url(
                source, config, read_download, offline=offline, strict=strict, impatient=impatient
            )
        return read_dataset(read_file(Path(source)), config, as_of)
    except DataError as error:
        raise DataError(f"{shown(source)}: {error}") from None


def load_or_simulate(config: Config, as_of: date | None, *, offline: bool, strict: bool) -> Dataset:
    """As `load`, but simulate an outbreak if no source is named and the feed is out of reach."""
    if config.source or strict:
        return load(config, as_of, offline=offline, strict=strict)
    try:
        return load(config, as_of, offline=offline, impatient=True)
    except DownloadError as error:
        log.warning(
            "%s Using a simulated outbreak instead. For real data, run again with a network connection, "
            "or pass --source FILE_OR_URL.",
            error,
        )
        return simulate_dataset(as_of)


def simulate_dataset(as_of: date | None = None) -> Dataset:
    try:
        return read_dataset(to_csv(simulate_outbreak()).encode(), Config(), as_of, SIMULATOR)
    except DataError as error:
        raise DataError(f"The simulated outbreak: {error}") from None
