"""A source's bytes: from a file, a download or the cache."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar
from urllib.parse import urlsplit

from reportgen.config import Config, is_url
from reportgen.errors import DataError, DownloadError
from reportgen.sources import cache, limits
from reportgen.sources.download import download

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_FIRST_RUN_TIMEOUT = 3.0  # seconds; short, because the simulated outbreak must appear within ten


class Reading(NamedTuple, Generic[Result]):
    result: Result
    worth_keeping: bool  # the bytes may replace the cached copy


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


def read_url(
    url: str,
    config: Config,
    read: Callable[[bytes], Reading[Result]],
    *,
    offline: bool,
    strict: bool,
    impatient: bool,
) -> Result:
    """What `read` makes of the download or, if that fails, of the cached copy."""
    cached = cache.read(config.cache, url)
    timeout, patience = config.timeout, 2 * config.timeout
    if impatient and not cached:
        timeout, patience = min(timeout, _FIRST_RUN_TIMEOUT), 1.5
    try:
        if offline:
            raise DownloadError("--offline makes no request")
        fresh = download(url, cached, timeout, patience)
        if cached and len(fresh.content) < len(cached.content) and cached.content.startswith(fresh.content):
            raise DownloadError("the answer is a truncated copy of the last download")
        reading = read(fresh.content)
    except DownloadError as error:
        if not cached:
            raise DownloadError(
                f"Could not download {shown(url)}: {error}. There is no cached copy."
            ) from None
        log.warning("Could not download %s: %s. Using the cached copy.", shown(url), error)
    except DataError as error:
        if strict or not cached:
            raise
        log.warning("The download of %s is broken: %s Using the cached copy.", shown(url), error)
    else:
        if fresh is not cached and reading.worth_keeping:
            cache.write(config.cache, url, fresh)
        return reading.result
    return read(cached.content).result


def shown(source: str) -> str:
    """`source` without the password or token that an address may carry."""
    if not is_url(source):
        return source
    try:
        parts = urlsplit(source)
    except ValueError:
        return source
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
