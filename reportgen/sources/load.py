"""Choosing what to read: a file, a download, the cache or the simulated outbreak."""

import logging
import os
from datetime import date
from pathlib import Path
from urllib.parse import urlsplit

from reportgen.config import Config, is_url
from reportgen.errors import DataError, DownloadError
from reportgen.sources import cache, limits
from reportgen.sources.dataset import Dataset
from reportgen.sources.demo import simulate_dataset
from reportgen.sources.download import download
from reportgen.sources.reader import read_dataset

log = logging.getLogger(__name__)

FEED = "https://raw.githubusercontent.com/pcm-dpc/COVID-19/master/dati-regioni/dpc-covid19-ita-regioni.csv"
_FIRST_RUN_TIMEOUT = 3.0  # seconds; short, because the simulated outbreak must appear within ten


def load(
    config: Config, as_of: date | None = None, *, offline: bool = False, strict: bool = False
) -> Dataset:
    """Read the configured source, by default the Protezione Civile feed."""
    return _load(config, as_of, offline, strict, hurry=False)


def load_or_simulate(config: Config, as_of: date | None, *, offline: bool, strict: bool) -> Dataset:
    """As `load`, but simulate an outbreak if no source is named and the feed is out of reach."""
    if config.source or strict:
        return load(config, as_of, offline=offline, strict=strict)
    try:
        return _load(config, as_of, offline, strict, hurry=True)
    except DownloadError as error:
        log.warning(
            "%s Using a simulated outbreak instead. For real data, run again with a network connection, "
            "or pass --source FILE_OR_URL.",
            error,
        )
        return simulate_dataset(as_of)


def _load(config: Config, as_of: date | None, offline: bool, strict: bool, hurry: bool) -> Dataset:
    source = config.source or os.environ.get("REPORTGEN_FEED_URL") or FEED
    try:
        if is_url(source):
            return _load_url(source, config, as_of, offline, strict, hurry)
        return read_dataset(read_file(Path(source)), config, as_of)
    except DataError as error:
        raise DataError(f"{_shown(source)}: {error}") from None


def read_file(path: Path) -> bytes:
    try:
        limits.enforce("bytes", path.stat().st_size)
        with path.open("rb") as file:
            content = bytearray()
            while chunk := file.read(2**24):  # a pipe states no size
                content += chunk
                limits.enforce("bytes", len(content))
        return bytes(content)
    except OSError as error:
        raise DataError(f"cannot be read: {error.strerror}.") from None


def _load_url(
    url: str, config: Config, as_of: date | None, offline: bool, strict: bool, hurry: bool
) -> Dataset:
    cached = cache.read(config.cache, url)
    timeout, patience = config.timeout, 2 * config.timeout
    if hurry and not cached:
        timeout, patience = min(timeout, _FIRST_RUN_TIMEOUT), 1.5
    try:
        if offline:
            raise DownloadError("--offline makes no request")
        fresh = download(url, cached, timeout, patience)
        if cached and len(fresh.content) < len(cached.content) and cached.content.startswith(fresh.content):
            raise DownloadError("the answer is a truncated copy of the last download")
        whole = read_dataset(fresh.content, config)
    except DownloadError as error:
        if not cached:
            raise DownloadError(
                f"Could not download {_shown(url)}: {error}. There is no cached copy."
            ) from None
        log.warning("Could not download %s: %s. Using the cached copy.", _shown(url), error)
    except DataError as error:
        if strict or not cached:
            raise
        log.warning("The download of %s is broken: %s Using the cached copy.", _shown(url), error)
    else:
        if fresh is not cached and not (strict and whole.implausible()):
            cache.write(config.cache, url, fresh)
        return read_dataset(fresh.content, config, as_of) if as_of else whole
    return read_dataset(cached.content, config, as_of)


def _shown(source: str) -> str:
    """`source` without the password or token that an address may carry."""
    if not is_url(source):
        return source
    try:
        parts = urlsplit(source)
    except ValueError:
        return source
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
