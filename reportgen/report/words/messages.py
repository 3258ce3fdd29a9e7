"""Reading a language's messages: those of `strings.toml`, and their monthly forms from `monthly.toml`."""

import re
import tomllib
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from reportgen.errors import ReportgenError

_PHRASES = "monthly."  # the table of `strings.toml` that adapts a user's messages without a monthly form
_OPTIONAL = (_PHRASES, "places.", "elision.")


class Messages(NamedTuple):
    """All of a language's messages by dotted key, for each way of counting time."""

    weekly: dict[str, str]
    monthly: dict[str, str]


def read_messages(codes: list[str], folders: list[Path]) -> Messages:
    """Merges the languages' files. Later `codes` and earlier `folders` win; the last folder is built in.

    A monthly form belongs to the message that it was written for. Where a user's file changes that message,
    or has a new phrase under `[monthly]` that occurs in it, the form gives way to the user's words.
    """
    weekly: dict[str, str] = {}
    monthly: dict[str, str] = {}
    for code in dict.fromkeys(codes):
        for folder in reversed(folders):
            given = read_table(folder / "languages" / code / "strings.toml")
            changed = {key: text for key, text in given.items() if text != weekly.get(key)}
            weekly |= changed
            monthly |= changed if folder == folders[-1] else _adapt_to_months(changed, weekly)
            monthly |= read_table(folder / "languages" / code / "monthly.toml")
    return Messages(weekly, monthly)


def missing_messages(model: str, code: str, folders: list[Path]) -> list[str]:
    """Returns the keys that the built-in language `model` has, and no file of the language `code`."""

    def keys(language: str, among: list[Path]) -> list[str]:
        """Languages differ in their plural forms, and all have "other"."""
        tables = (read_table(folder / "languages" / language / "strings.toml") for folder in among)
        return [key for table in tables for key in table if not key.endswith(".one")]

    if code == model:
        return []
    given = set(keys(code, folders))
    return [key for key in keys(model, folders[-1:]) if key not in given and not key.startswith(_OPTIONAL)]


def read_table(path: Path) -> dict[str, str]:
    """Returns one file's messages by dotted key, and none if there is no such file."""
    try:
        return dict(_parse(path.read_text("utf-8-sig"))) if path.is_file() else {}
    except ValueError as error:
        raise ReportgenError(f"{path} is not valid TOML in UTF-8: {error}.") from None


@lru_cache(maxsize=16)  # every language falls back on English, and is checked against it
def _parse(text: str) -> dict[str, str]:
    return _flatten(tomllib.loads(text))


def _flatten(table: dict[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in table.items():
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _adapt_to_months(changed: dict[str, str], weekly: dict[str, str]) -> dict[str, str]:
    """Returns the messages that a user has `changed`, or written a phrase for, with all phrases replaced."""
    phrases, new_phrases = _phrases_in(weekly), _phrases_in(changed)
    longest_first = re.compile("|".join(map(re.escape, sorted(phrases, key=len, reverse=True))))
    return {
        key: longest_first.sub(lambda found: phrases[found[0]], text)
        for key, text in weekly.items()
        if isinstance(text, str) and (key in changed or any(phrase in text for phrase in new_phrases))
    }


def _phrases_in(messages: dict[str, str]) -> dict[str, str]:
    return {key.removeprefix(_PHRASES): text for key, text in messages.items() if key.startswith(_PHRASES)}
