"""From the address that a user gives to those that are requested, and telling when it leads to no table."""

import os
import re
from datetime import date
from urllib.parse import urlsplit

from reportgen.config import is_url
from reportgen.errors import DataError

RAW_HOST = "https://raw.githubusercontent.com"
FEED = f"{RAW_HOST}/pcm-dpc/COVID-19/master/dati-regioni/dpc-covid19-ita-regioni.csv"
SEASON = "{season}"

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


def by_season(source: str, first_season: int | None, today: date) -> list[str]:
    """`source` for each season up to the present one, as in `2025-2026`."""
    if first_season is None:
        raise DataError(
            f"the source has {SEASON} in it, so set `first_season` to the year in which the first begins."
        )
    last = today.year - (today.month < _FIRST_MONTH)
    return [source.replace(SEASON, f"{year}-{year + 1}") for year in range(first_season, last + 1)]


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
