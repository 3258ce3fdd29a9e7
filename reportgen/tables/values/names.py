"""Telling when two spellings are one name."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_TOTALS = re.compile(r"(grand |sub ?)?(total[eis]?|sum|somma)( (generale|complessivo|nazionale))?")
_ACCENTS, _PUNCTUATION = re.compile("[\u0300-\u036f]"), re.compile(r"[\W_]+")
_WHOLES = {
    *("all", "all regions", "overall", "national", "nationwide", "countrywide", "world", "global"),
    *("tutte le regioni", "nazionale", "nacional", "bundesweit", "gesamt", "insgesamt", "landelijk"),
}


def fold(name: str) -> str:
    """`name` in lower case, without accents, with single spaces for punctuation."""
    letters = name.casefold()
    if not letters.isascii():
        letters = _ACCENTS.sub("", unicodedata.normalize("NFKD", letters))
    return _PUNCTUATION.sub(" ", letters).strip() or name


def tidy(name: str) -> str:
    """`name` with single spaces, composed accents and no control or invisible characters."""
    visible = re.sub(
        "[\x00-\x1f\x7f-\x9f\ufffe\uffff]", " ", re.sub("[\u200b\ufeff]|\x1b\\[[0-9;]*m", "", name)
    )
    return " ".join(unicodedata.normalize("NFC", visible).split())


def means_total(name: str) -> bool:
    return bool(_TOTALS.fullmatch(fold(name))) or fold(name) in _WHOLES


@lru_cache(maxsize=4096)
def header_key(cell: str) -> str:
    """A header without case, spaces, footnote marks or a unit in brackets."""
    bare = re.sub(r"\((n\.?|no\.?|count|people|persons|units?)\)", "", cell[:300], flags=re.I)
    return fold(bare).replace(" ", "")


def words_of(name: str) -> list[str]:
    """Folded, and split at capitals and digits as well: `newCases7` has three."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name[:300])).split()


def alphabetical(names: Iterable[str]) -> list[str]:
    """Sorted without regard to case or accents."""
    return sorted(names, key=lambda name: (fold(name), name))
