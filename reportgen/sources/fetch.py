"""A source's bytes: from files, downloads or the cache."""

import glob
import logging
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar
from urllib.parse import urlsplit

from reportgen.config import Config, is_url
from reportgen.errors import DataError, DownloadError
from reportgen.sources import cache, limits
from reportgen.sources.download import Download, download

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_FIRST_RUN_TIMEOUT = 3.0  # seconds; short, because the simulated outbreak must appear within ten


class File(NamedTuple):
    name: str
    content: bytes
    charset: str | None = None  # as the server stated it


class Policy(NamedTuple):
    offline: bool = False
    strict: bool = False
    impatient: bool = False


def local_paths(source: str) -> list[Path]:
    """The file, the files in the folder, or those that match the pattern."""
    path = Path(source)
    if path.is_dir():
        found = [
            each
            for each in path.iterdir()
            if each.is_file()
            and not each.name.startswith((".", "~$"))
            and each.suffix.lower() not in (".md", ".toml")
        ]
    elif not path.exists() and glob.has_magic(source):
        found = [Path(each) for each in glob.glob(source, recursive=True) if Path(each).is_file()]  # noqa: PTH207
    else:
        return [path]
    if not found:
        raise DataError("there is no such file.")
    return sorted(found)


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


def read_source(
    sources: list[str],
    config: Config,
    policy: Policy,
    read: Callable[[list[File]], Result],
    keep: Callable[[list[File], Result], bool],
) -> Result:
    """What `read` makes of the files.

    Downloads replace their cached copies only if it succeeds, and `keep` agrees.
    """
    cached = {url: cache.read(config.cache, url) for url in filter(is_url, sources)}
    fresh = {url: _download(url, copy, config, policy) for url, copy in cached.items()}

    def files(downloads: dict[str, Download]) -> list[File]:
        found = []
        for source in sources:
            if source in downloads:
                found.append(File(shown(source), downloads[source].content))
            else:
                found += [File(path.as_posix(), read_file(path)) for path in local_paths(source)]
        return found

    changed = [url for url in fresh if fresh[url] is not cached[url]]
    try:
        result = read(files(fresh))
    except DataError as error:
        copies = {url: copy for url, copy in cached.items() if copy}
        if policy.strict or not changed or len(copies) < len(cached):
            raise
        log.warning("The download of %s is broken: %s Using the cached copy.", shown(changed[0]), error)
        return read(files(copies))
    if changed and keep(files(fresh), result):
        for url in changed:
            cache.write(config.cache, url, fresh[url])
    return result


def _download(url: str, cached: Download | None, config: Config, policy: Policy) -> Download:
    """The file or, if it cannot be had, its cached copy."""
    timeout, patience = config.timeout, 2 * config.timeout
    if policy.impatient and not cached:
        timeout, patience = min(timeout, _FIRST_RUN_TIMEOUT), 1.5
    try:
        if policy.offline:
            raise DownloadError("--offline makes no request")
        fresh = download(url, cached, timeout, patience)
        if cached and len(fresh.content) < len(cached.content) and cached.content.startswith(fresh.content):
            raise DownloadError("the answer is a truncated copy of the last download")
        return fresh
    except DownloadError as error:
        if not cached:
            raise DownloadError(
                f"Could not download {shown(url)}: {error}. There is no cached copy."
            ) from None
        log.warning("Could not download %s: %s. Using the cached copy.", shown(url), error)
        return cached


def shown(source: str) -> str:
    """`source` without the password or token that an address may carry."""
    if not is_url(source):
        return source
    try:
        parts = urlsplit(source)
    except ValueError:
        return source
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
