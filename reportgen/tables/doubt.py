"""Stopping where a file can be read in more than one way, with the settings for each."""

import json
import re
from typing import NamedTuple

from reportgen.config import Settings
from reportgen.errors import DataError

_MOST_CHOICES = 8


class Choice(NamedTuple):
    meaning: str
    settings: Settings


class Doubt(DataError):
    def __init__(self, question: str, choices: list[Choice]) -> None:
        self.question, self.choices = question, choices[:_MOST_CHOICES]
        blocks = [
            f"# {' '.join(choice.meaning.split())}\n{to_toml(choice.settings)}" for choice in self.choices
        ]
        advice = "Add the lines of the right reading to reportgen.toml:\n\n" if blocks else ""
        super().__init__(f"{question} {advice}".rstrip(" ") + "\n".join(blocks).rstrip())


def to_toml(settings: Settings) -> str:
    """Plain keys, then tables. Each setting stays on one line, which the TOML libraries do not offer."""

    def line(key: str, value: object) -> str:
        name = key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _literal(key)
        return f"{name} = {_literal(value)}\n"

    plain = [line(key, value) for key, value in settings.items() if not isinstance(value, dict)]
    tables = [
        f"[{name}]\n" + "".join(line(key, value) for key, value in table.items())
        for name, table in settings.items()
        if isinstance(table, dict) and table
    ]
    return "".join(plain + tables)


def _literal(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_literal(key)} = {_literal(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
