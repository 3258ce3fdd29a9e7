"""A series that is spread over publishers, or over a file for each place. No one failure stops it.

A file that cannot be had or read gives way to its cached copy, or else is left out. So does a publisher.
"""

import logging
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from reportgen.config import Config
from reportgen.core.faults import Fault
from reportgen.dataset.build_dataset import Source
from reportgen.dataset.joining import join, last_date_of, require_same_series
from reportgen.dataset.reading import Rows, read_rows, source_of_rows
from reportgen.errors import DataError, DownloadError, ReportgenError
from reportgen.sources.addresses import FEED, shown
from reportgen.sources.fetch import Copy, Fetcher, File
from reportgen.system.attention import attention

log = logging.getLogger(__name__)


class Contribution(NamedTuple):
    """What one publisher adds."""

    config: Config
    copies: list[Copy]  # those with a failure have no newest files
    rows: Rows

    @property
    def files(self) -> list[File]:
        return _files(self.copies)


class Publishers(NamedTuple):
    """Those of a report's publishers that could be read."""

    config: Config
    contributions: list[Contribution]
    faults: list[Fault]

    def source_as_of(self, day: date | None) -> Source:
        """Their rows as one source. A publisher that begins after `day` adds nothing."""
        read, errors = {}, []
        for at, each in enumerate(self.contributions):
            try:
                read[at] = read_rows(each.files, each.config, day) if day else each.rows
            except DataError as error:
                errors.append(error)
        if not read:
            raise errors[0]
        rows = join(list(read.values()), self.config)
        reach = tuple((_name(self.contributions[at].config), last_date_of(own)) for at, own in read.items())
        how_read = rows.how_read._replace(publishers=reach if self.config.other_publishers else ())
        rows = rows._replace(how_read=how_read, faults=[*self.faults, *rows.faults])
        return source_of_rows(rows, self.config, day)

    def keep(self, fetcher: Fetcher) -> None:
        """Cache the downloads that were used."""
        for each in self.contributions:
            fetcher.keep(each.config, [copy.location for copy in each.copies if not copy.failure])


def read_publishers(fetcher: Fetcher, config: Config) -> Publishers:
    """Fetch and read each publisher, and warn of what is lacking. It fails only if all of them do."""
    fetcher.request(config.publishers)
    contributions: list[Contribution] = []
    lost: list[tuple[str, ReportgenError]] = []
    for own in config.publishers:
        try:
            contributions.append(_contribution(fetcher.copies(own), own, contributions[:1]))
        except (DataError, DownloadError) as error:
            lost.append((_name(own), error))
    if not contributions:
        raise lost[0][1]

    faults = [Fault("lost_files", text=name) for name, _ in lost]
    for name, failure in lost:
        attention.warning("The report goes without %s: %s", name, failure)
    for each in contributions:
        faults += _faults_of_copies(each, fetcher)
    return Publishers(config, contributions, faults)


def _contribution(copies: list[Copy], config: Config, leader: list[Contribution]) -> Contribution:
    """From the newest files; or else without those that are broken on their own; or else from the cache."""

    def read(chosen: list[Copy]) -> Contribution:
        if not (files := _files(chosen)):
            failures = (copy.failure for copy in chosen if copy.failure)
            raise next(failures, DownloadError("No season of the source has been published."))
        rows = read_rows(files, config, None)
        for first in leader:
            require_same_series(first.rows, rows)
        return Contribution(config, chosen, rows)

    try:
        return read(copies)
    except DataError as error:
        with suppress(DataError):
            return read([_unless_broken(copy, config) for copy in copies])
        with suppress(DataError):
            return read([copy._replace(newest=[], failure=error) if copy.cached else copy for copy in copies])
        raise


def _unless_broken(copy: Copy, config: Config) -> Copy:
    try:
        if copy.newest:
            read_rows(copy.newest, config, None)
    except DataError as error:
        return copy._replace(newest=[], failure=DataError(f"{shown(copy.location)}: {error}"))
    return copy


def _faults_of_copies(contribution: Contribution, fetcher: Fetcher) -> list[Fault]:
    """One for the files that are left out, and one for those whose cached copies stand in."""
    name, faults = _name(contribution.config), []
    failed = [copy for copy in contribution.copies if copy.failure]
    if lost := [copy for copy in failed if not copy.cached]:
        attention.warning("The report goes without %s of %s: %s", _so_many(lost), name, lost[0].failure)
        faults.append(Fault("lost_files", text=name))
    if (older := [copy for copy in failed if copy.cached]) and not fetcher.is_fallback:
        logger = log if fetcher.offline else attention
        logger.warning("Using the cached copy of %s of %s: %s", _so_many(older), name, older[0].failure)
        faults += [] if fetcher.offline else [Fault("cached_files", text=name)]
    return faults


def _so_many(copies: list[Copy]) -> str:
    return f"{len(copies)} files" if len(copies) > 1 else "a file"


def _files(copies: list[Copy]) -> list[File]:
    return [file for copy in copies for file in copy.newest or copy.cached]


def _name(config: Config) -> str:
    """Pages show it too, so of an address it has only the last part."""
    return config.source_name or shown((config.sources or [FEED])[0]).replace("\\", "/").rpartition("/")[2]
