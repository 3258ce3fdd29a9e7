"""Numbers as people write them. One decimal mark holds for a whole file."""

import math
import re

import numpy as np

from reportgen.arrays import Floats
from reportgen.faults import Fault
from reportgen.tables.column import Column

_UNKNOWN = {
    "",
    "-",
    "–",
    "—",
    ".",
    "..",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "none",
    "nd",
    "n.d.",
    "n/d",
}
_LARGEST = 1e12
_OTHER_MARK = {".": ",", ",": "."}
_PATTERNS = {
    decimal: re.compile(
        rf"""[-+]?(
            (\d+ | [1-9]\d?\d? ([{group} '’]\d\d\d?)* [{group} '’]\d\d\d)  # plain, or grouped as in 1,23,456
            ([{decimal}]\d*)?
            | [{decimal}]\d+
        )(e[-+]?\d+)?""",
        re.VERBOSE,
    )
    for decimal, group in _OTHER_MARK.items()
}


def _bare(text: str) -> str:
    return " ".join(text.lower().replace("−", "-").split()).lstrip("'")


def _parse(text: str, decimal: str) -> float | None:
    if text.isdecimal():
        return float(text)
    text = _bare(text)
    if text in _UNKNOWN:
        return math.nan
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    return float(re.sub(f"[{_OTHER_MARK[decimal]} '’]", "", text).replace(",", "."))


def parse_numbers(
    columns: dict[str, Column], decimal: str | None, delimiter: str, faults: list[Fault]
) -> dict[str, Floats]:
    """Every row's value in each column, NaN where the cell is blank."""
    decimal = decimal or _infer_decimal(list(columns.values()), delimiter, faults)
    parsed = {}
    for name, column in columns.items():
        values = [_parse(text, decimal) for text in column.texts]
        if None in values:
            raise column.error(values.index(None), f"is not a number (the decimal mark is '{decimal}').")
        numbers = np.array(values, dtype=float)
        if (huge := np.abs(numbers) > _LARGEST).any():
            raise column.error(int(huge.argmax()), "is too large to count people.")
        parsed[name] = numbers[column.codes]
    return parsed


def _infer_decimal(columns: list[Column], delimiter: str, faults: list[Fault]) -> str:
    doubtful = []
    for column in columns:
        for code, text in enumerate(column.texts):
            if ("." in text or "," in text) and _bare(text) not in _UNKNOWN:
                fitting = [mark for mark in _OTHER_MARK if _parse(text, mark) is not None]
                if len(fitting) == 1:
                    return fitting[0]
                if fitting:
                    doubtful.append((column, code))
    if not doubtful:
        return "."
    # Only values like 1.234 are left. People come in whole numbers, so the mark groups thousands if the
    # rest of the column agrees: no large value goes without it, and small ones have no decimals.
    column, code = doubtful[0]
    mark = "." if "." in column.texts[code] else ","
    plain = [text.strip() for text in column.texts if text.strip().isdecimal()]
    customary = (mark, delimiter) in ((",", ","), (".", ";"))
    mixed = any(mark not in each.texts[at] for each, at in doubtful)
    if mixed or any(len(text) > 3 for text in plain) or not (plain or customary):
        raise column.error(
            code,
            f"is ambiguous: is '{mark}' the decimal mark or a thousands separator? Give the decimal mark in "
            'reportgen.toml, with decimal = "." or ",".',
        )
    faults.append(Fault("thousands", text=column.texts[code].strip()))
    return _OTHER_MARK[mark]
