"""From the settings to a dataset: a file, a download, or the simulated outbreak."""

import logging
import os
from datetime import date

from reportgen.config import Config
from reportgen.csv_output import to_csv
from reportgen.errors import DataError, DownloadError
from reportgen.signals.dataset import Dataset
from reportgen.signals.publishers import SIMULATOR
from reportgen.signals.reading import read_dataset
from reportgen.sources.demo import simulate_outbreak
from reportgen.sources.fetch import File, Policy, read_source, shown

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

    def is_worth_keeping(files: list[File], dataset: Dataset) -> bool:
        """The cache must serve later dates too, so the whole download has to be readable."""
        try:
            whole = read_dataset(files, config) if as_of else dataset
        except DataError:
            return False
        return not (strict and whole.implausible())

    sources = config.sources or [os.environ.get("REPORTGEN_FEED_URL") or FEED]
    try:
        return read_source(
            sources,
            config,
            Policy(offline, strict, impatient),
            lambda files: read_dataset(files, config, as_of),
            is_worth_keeping,
        )
    except DataError as error:
        raise DataError(f"{', '.join(map(shown, sources[:3]))}: {error}") from None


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
        return read_dataset(
            [File("simulated", to_csv(simulate_outbreak()).encode())], Config(), as_of, SIMULATOR
        )
    except DataError as error:
        raise DataError(f"The simulated outbreak: {error}") from None
