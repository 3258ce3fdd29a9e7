"""Where the shipped templates and reference tables are, in a wheel or in a checkout."""

import csv
from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent

TEMPLATES = _ROOT / "templates"


def reference_table(name: str) -> list[dict[str, str]]:
    with (_ROOT / "data" / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
