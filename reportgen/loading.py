"""From the settings to a dataset: files, downloads, or a simulation."""

import logging
import os
from datetime import UTC, date, datetime

from reportgen.config import Config
from reportgen.csv_output import to_csv
from reportgen.errors import DataError, UsageError
from reportgen.signals.dataset import Dataset
from reportgen.signals.publishers import SIMULATOR
from reportgen.signals.reading import read_dataset
from reportgen.sources.addresses import FEED, direct, shown
from reportgen.sources.demo import simulate_outbreak, simulate_seasons
from reportgen.sources.fetch import Fetcher, File
from reportgen.sources.named import resolved

log = logging.getLogger(__name__)


def now() -> datetime:
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        return datetime.fromtimestamp(int(epoch), UTC) if epoch else datetime.now(UTC).replace(microsecond=0)
    except (ValueError, OverflowError, OSError):
        raise UsageError(f"SOURCE_DATE_EPOCH must be a whole number of seconds, not '{epoch}'.") from None


def load(
    config: Config, as_of: date | None = None, *, offline: bool = False, strict: bool = False
) -> Dataset:
    """Read the configured source, by default the Protezione Civile feed."""
    return load_with(Fetcher(now().date(), offline, strict), resolved(config), as_of)


def load_with(fetcher: Fetcher, config: Config, as_of: date | None) -> Dataset:
    """`config` has no named source left in it."""

    def is_worth_keeping(files: list[File], dataset: Dataset) -> bool:
        """The cache must serve later dates too, so the whole download has to be readable."""
        try:
            whole = read_dataset(files, config) if as_of else dataset
        except DataError:
            return False
        return not (fetcher.strict and whole.implausible())

    try:
        return fetcher.read(config, lambda files: read_dataset(files, config, as_of), is_worth_keeping)
    except DataError as error:
        first, *others = (shown(direct(source)) for source in config.sources or [FEED])
        raise DataError(f"{first}{f' and {len(others)} more' if others else ''}: {error}") from None


def simulate_dataset(
    as_of: date | None = None, *, end: date | None = None, seasonal: bool = False
) -> Dataset:
    """A simulated outbreak, or a seasonal disease.

    Its dates are fixed, unless it is to `end` on a given day.
    """
    table = simulate_seasons(end or now().date()) if seasonal else simulate_outbreak(end)
    try:
        return read_dataset([File("simulated", to_csv(table).encode())], Config(), as_of, SIMULATOR)
    except DataError as error:
        raise DataError(f"The simulated outbreak: {error}") from None
