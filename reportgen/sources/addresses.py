"""From the address that a user gives to those that are requested, and telling when it leads to no table."""

import os
import re
from datetime import date
from typing import NamedTuple
from urllib.parse import urlsplit

from reportgen.config import Config, is_url
from reportgen.errors import DataError

RAW_HOST = "https://raw.githubusercontent.com"
FEED = f"{RAW_HOST}/pcm-dpc/COVID-19/master/dati-regioni/dpc-covid19-ita-regioni.csv"
SEASON, PLACE = "{season}", "{place}"

_GITHUB_PAGE = re.compile(r"https?://(?:www\.)?github\.com/([^/]+/[^/]+)/(?:blob|raw|edit)/([^?#]+)", re.I)
_GOOGLE_SHEET = re.compile(
    r"https://docs\.google\.com/spreadsheets/(?:u/\d+/)?d/([\w-]{10,})/?(edit|view|[?#]|$)", re.I
)
_FIRST_MONTH = 7  # from which the coming winter's files are looked for


def direct(source: str) -> str:
    """The address of the file that a page shows; on the mirror, if one is set."""
    if page := _GITHUB_PAGE.match(source):
        source = f"{RAW_HOST}/{page[1]}/{page[2]}"
    elif sheet := _GOOGLE_SHEET.match(source):
        tab = re.search(r"[#?&](gid=\d+)", source)
        source = f"https://docs.google.com/spreadsheets/d/{sheet[1]}/export?format=csv"
        source += f"&{tab[1]}" if tab else ""
    if source == FEED and (feed := os.environ.get("REPORTGEN_FEED_URL")):
        return feed
    if source.startswith(f"{RAW_HOST}/") and (mirror := os.environ.get("REPORTGEN_MIRROR")):
        return mirror.rstrip("/") + source.removeprefix(RAW_HOST)
    return source


class Address(NamedTuple):
    """One file that a source names, or a local folder or pattern."""

    location: str
    season: int | None = None  # the year in which the season in its name begins
    place: str | None = None  # the one in its name


def addresses_of(config: Config, today: date) -> list[list[Address]]:
    """For each entry of `source` and each of its places, the one address, or one for each season so far."""
    return [
        [
            Address(direct(_filled_in(source, season, place)), season, place)
            for season in _seasons(source, config, today)
        ]
        for source in config.sources or [FEED]
        for place in _places(source, config)
    ]


def _filled_in(source: str, season: int | None, place: str | None) -> str:
    source = source.replace(SEASON, f"{season}-{season + 1}") if season else source
    return source.replace(PLACE, place) if place else source


def _seasons(source: str, config: Config, today: date) -> list[int | None]:
    if SEASON not in source:
        return [None]
    if config.first_season is None:
        raise DataError(
            f"the source has {SEASON} in it, so set `first_season` to the year in which the first begins."
        )
    return [*range(config.first_season, today.year - (today.month < _FIRST_MONTH) + 1)]


def _places(source: str, config: Config) -> list[str | None]:
    if PLACE not in source:
        return [None]
    if not config.file_places:
        raise DataError(
            f"the source has {PLACE} in it, so list the names that it stands for in `file_places`."
        )
    return [*dict.fromkeys(config.file_places)]


def is_web_page(content: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|html|head|body|\?xml)", content[:200], re.I))


def refuse_lfs_pointer(source: str, content: bytes) -> None:
    if not content.startswith(b"version https://git-lfs.github.com/spec/"):
        return
    if not is_url(source):
        raise DataError("this is a Git LFS pointer, not the file. Run `git lfs pull` to fetch it.")
    path = urlsplit(source).path if source.startswith(RAW_HOST) else "/OWNER/REPOSITORY/BRANCH/PATH"
    raise DataError(
        f"this is a Git LFS pointer, not the file. On GitHub, use https://media.githubusercontent.com/media{path}"
    )


def shown(source: str) -> str:
    """`source` without the password or token that an address may carry."""
    if not is_url(source):
        return source
    try:
        parts = urlsplit(source)
    except ValueError:
        return source
    address = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
    return f"{address}?{parts.query}" if parts.netloc == "docs.google.com" else address  # it names the tab
