"""A source's bytes: from files, downloads or the cache."""

import glob
import logging
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from reportgen.config import Config, is_url
from reportgen.errors import DataError, DownloadError, NotFoundError, PassingError, ReportgenError
from reportgen.sources import cache, limits
from reportgen.sources.addresses import Address, addresses_of, refuse_lfs_pointer, shown
from reportgen.sources.cache import Download

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_FIRST_RUN_TIMEOUT = 3.0  # seconds; short, because the simulated outbreak must appear within ten
_MOST_AT_ONCE = 12  # downloads


@dataclass(frozen=True)
class File:
    name: str
    content: bytes
    charset: str | None = None  # as the server stated it
    season: int | None = None  # as its address names them
    place: str | None = None
    table: Any = field(default=None, compare=False)  # of a data frame, which has no bytes
    tables: dict[str, Any] = field(default_factory=dict, compare=False)  # what `tables` has made of it so far


class _Answer(NamedTuple):
    cached: Download | None
    fresh: Download | ReportgenError


class Copy(NamedTuple):
    """What there is of one address, when it is read apart from the others."""

    location: str
    newest: list[File]  # empty if it could not be had
    cached: list[File]  # an older copy to fall back on, if there is one
    failure: ReportgenError | None = None  # why there is no newest


@dataclass
class Fetcher:
    """Requests each address once, and gives the same `File` to all the reports that read it."""

    today: date
    offline: bool = False
    strict: bool = False  # only a passing failure is forgiven
    impatient: bool = False  # for a first run, which can fall back on a simulation
    is_fallback: bool = False  # offline because the new copy has failed, which has been said
    is_replay: bool = False  # its files were read before, so nothing is cached anew
    local: dict[str, list[File]] = field(default_factory=dict)  # by location, once read or given
    _answers: dict[str, _Answer] = field(default_factory=dict)
    _seen: dict[File, File] = field(default_factory=dict)

    def request(self, configs: Iterable[Config]) -> None:
        """Download what these sources need, all at once."""
        wanted = {
            address.location: config
            for config in configs
            for series in addresses_of(config, self.today)
            for address in series
            if is_url(address.location) and address.location not in self._answers
        }
        with ThreadPoolExecutor(_MOST_AT_ONCE) as pool:
            self._answers |= dict(zip(wanted, pool.map(self._answer, wanted, wanted.values()), strict=True))

    def read(
        self, config: Config, read: Callable[[list[File]], Result], keep: Callable[[list[File], Result], bool]
    ) -> Result:
        """What `read` makes of the files.

        Downloads replace their cached copies only if `keep` then agrees.
        """
        self.request([config])
        addresses = [
            address for series in addresses_of(config, self.today) for address in self._published(series)
        ]
        if not addresses:
            raise DownloadError("No season of the source has been published.")
        fresh = {url: self._best_copy(url) for url, *_ in addresses if is_url(url)}
        cached = {url: copy for url in fresh if (copy := self._answers[url].cached)}
        changed = [url for url in fresh if fresh[url] is not cached.get(url)]
        try:
            files = self._files(addresses, fresh)
            result = read(files)
        except DataError as error:
            if self.strict or not changed or len(cached) < len(fresh):
                raise
            log.warning("The download of %s is broken: %s Using the cached copy.", shown(changed[0]), error)
            return read(self._files(addresses, cached))
        if changed and not self.is_replay and keep(files, result):
            self.keep(config, changed)
        return result

    def copies(self, config: Config) -> list[Copy]:
        """Each of the source's files on its own. A season or a place that has never had one is left out."""
        self.request([config])
        return [
            self._copy(address)
            for series in addresses_of(config, self.today)
            for address in series
            if not self._is_unpublished(address)
        ]

    def keep(self, config: Config, locations: Iterable[str]) -> None:
        """Let these downloads replace their cached copies."""
        for url in filter(is_url, locations):
            cached, fresh = self._answers[url]
            if isinstance(fresh, Download) and fresh is not cached:
                cache.write(config.cache, url, fresh)

    def _copy(self, address: Address) -> Copy:
        url = address.location
        cached, fresh = self._answers.get(url, (None, None))
        older = self._files([address], {url: cached}) if cached and cached is not fresh else []
        if isinstance(fresh, ReportgenError):
            return Copy(url, [], older, DownloadError(f"Could not download {shown(url)}: {fresh}."))
        try:
            return Copy(url, self._files([address], {url: fresh} if fresh else {}), older)
        except DataError as error:
            return Copy(url, [], older, DataError(f"{shown(url)}: {error}"))

    def _files(self, addresses: list[Address], downloads: dict[str, Download]) -> list[File]:
        files = []
        for location, season, place in addresses:
            if download := downloads.get(location):
                files.append(File(shown(location), download.content, download.charset, season, place))
            else:
                files += [
                    replace(file, season=season, place=place, tables={}) for file in self._read(location)
                ]
        for file in files:
            refuse_lfs_pointer(file.name, file.content)
        return [self._seen.setdefault(file, file) for file in files]

    def _read(self, location: str) -> list[File]:
        if location not in self.local:
            self.local[location] = [File(path.as_posix(), read_file(path)) for path in local_paths(location)]
        return self.local[location]

    def _published(self, series: list[Address]) -> list[Address]:
        """Without the last seasons, if they are not there yet. A place may lack the file of any season."""
        while series and self._is_unpublished(series[-1]):
            series = series[:-1]
        return [address for address in series if not (address.place and self._is_unpublished(address))]

    def _is_unpublished(self, address: Address) -> bool:
        """It is of a season or a place, has never been seen, and is not there now.

        If the server is out of reach, the last is taken for granted.
        """
        if not address.season and not address.place:
            return False
        if not is_url(address.location):
            return not Path(address.location).exists()
        cached, fresh = self._answers[address.location]
        server_answers = any(isinstance(each.fresh, Download) for each in self._answers.values())
        is_unreachable = isinstance(fresh, PassingError) and not server_answers
        return not cached and (isinstance(fresh, NotFoundError) or is_unreachable)

    def _answer(self, url: str, config: Config) -> _Answer:
        cached = cache.read(config.cache, url)
        if self.offline:
            return _Answer(
                cached, PassingError("it has failed" if self.is_fallback else "--offline makes no request")
            )
        from reportgen.sources.download import download  # slow to import

        timeout, patience = config.timeout, 2 * config.timeout
        if self.impatient and not cached:
            timeout, patience = min(timeout, _FIRST_RUN_TIMEOUT), 1.5
        try:
            return _Answer(cached, download(url, cached, timeout, patience))
        except ReportgenError as error:
            return _Answer(cached, error)

    def _best_copy(self, url: str) -> Download:
        cached, fresh = self._answers[url]
        if isinstance(fresh, Download):
            return fresh
        if not cached and not isinstance(fresh, DownloadError):
            raise fresh
        if not cached:
            raise DownloadError(f"Could not download {shown(url)}: {fresh}. There is no cached copy.")
        if self.strict and not isinstance(fresh, PassingError):
            raise DownloadError(
                f"Could not download {shown(url)}: {fresh}. That will not pass by itself; has the file moved?"
            )
        if not self.is_fallback:
            log.warning("Could not download %s: %s. Using the cached copy.", shown(url), fresh)
        return cached


def local_paths(source: str) -> list[Path]:
    """The file, the files in the folder, or those that match the pattern."""
    path = Path(source)
    if path.is_dir():
        found = [each for each in path.iterdir() if _may_hold_data(each)]
    elif not path.exists() and glob.has_magic(source):
        found = [Path(each) for each in glob.glob(source, recursive=True) if Path(each).is_file()]  # noqa: PTH207
    else:
        return [path]
    if not found:
        raise DataError("there is no such file.")
    return sorted(found)


def _may_hold_data(path: Path) -> bool:
    """Hidden files, a spreadsheet's lock files, notes and settings do not."""
    return (
        path.is_file()
        and not path.name.startswith((".", "~$"))
        and path.suffix.lower() not in (".md", ".toml")
    )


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
