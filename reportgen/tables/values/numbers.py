"""Numbers as people write them. One decimal mark holds for a whole file."""

import math
import re
from collections.abc import Collection

import numpy as np

from reportgen.core.arrays import Floats
from reportgen.core.faults import Fault
from reportgen.errors import DataError
from reportgen.tables.column import ABSENT, Column
from reportgen.tables.doubt import Choice, Doubt

MOSTLY = 0.8  # share of a column's cells by which its kind is told
_NO_VALUE = {"na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nd", "n.d.", "n/d"}
_BLANKS = {"", "-", "–", "—", ".", "..", ABSENT, *_NO_VALUE}
_SUPPRESSED = re.compile(
    r"([<≤]=?|under|less than) ?\d+|\d ?(-|–|to) ?\d|\*+|[x:~c]|\[[a-z]\]|suppressed|withheld|masked|unknown"
)
_PLACEHOLDERS = ("-99", "-999", "-9999", "-99999", "-88", "-888", "-77")
UNCALCULATED = "=…"  # the text of a formula without a stored result
MOST_PEOPLE = 1e12
_FEW_WORDS = 5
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


def is_blank(text: str) -> bool:
    return not text.isdecimal() and _bare(text) in _BLANKS


def is_unknown(text: str) -> bool:
    """Blank, or withheld as in `<5`."""
    return not text.isdecimal() and (is_blank(text) or bool(_SUPPRESSED.fullmatch(_bare(text))))


def looks_like_number(text: str) -> bool:
    if text.isdecimal():
        return True
    return len(text) < 60 and any(pattern.fullmatch(_bare(text)) for pattern in _PATTERNS.values())


def is_numeric(column: Column) -> bool:
    return column.share(looks_like_number, ignoring=is_unknown) > MOSTLY


def holds_only_numbers(column: Column) -> bool:
    others = column.not_digits.values()
    return is_numeric(column) and all(looks_like_number(text) or is_unknown(text) for text in others)


def placeholders(column: Column) -> list[str]:
    """Numbers such as −99 that stand for no value: they are most of the column's negative numbers."""
    signed = [code for code, text in column.not_digits.items() if "-" in text or "−" in text]
    negative = {
        _bare(column.texts[code]): int(column.counts[code])
        for code in signed
        if _bare(column.texts[code]).startswith("-") and not is_blank(column.texts[code])
    }
    found = [text for text in negative if text.removesuffix(".0") in _PLACEHOLDERS]
    return found if 2 * sum(negative[text] for text in found) > sum(negative.values()) else []


def _parse(text: str, decimal: str) -> float | None:
    if text.isdecimal() and len(text) < 100:
        return float(text)
    text = _bare(text)
    if is_unknown(text):
        return math.nan
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    return float(re.sub(f"[{_OTHER_MARK[decimal]} '’]", "", text).replace(",", "."))


def parse_numbers(
    column: Column, decimal: str, missing: Collection[str] = (), largest: float = MOST_PEOPLE
) -> Floats:
    """Every row's value, NaN where it is unknown or listed in `missing`."""
    absent = {_bare(text) for text in missing}
    to_read = dict(enumerate(column.texts)) if any(map(str.isdecimal, absent)) else column.not_digits
    values: list[str | float | None] = [*column.texts]  # NumPy reads plain digits
    for code, text in to_read.items():
        values[code] = math.nan if _bare(text) in absent else _parse(text, decimal)
        if values[code] is None:
            raise _not_a_number(column, code, decimal, missing)
    numbers = np.array(values, dtype=float)
    if (huge := np.abs(numbers) > largest).any():
        raise column.error(int(huge.argmax()), "is too large to count people.")
    return numbers[column.codes]


def rough_numbers(column: Column) -> Floats:
    """For evidence only: each row's value by the decimal mark that fits, and whole if both do."""
    readings = [
        [value for mark in _OTHER_MARK if (value := _parse(text, mark)) is not None] for text in column.texts
    ]
    return np.array([max(values, default=math.nan) for values in readings])[column.codes]


def _not_a_number(column: Column, code: int, decimal: str, missing: Collection[str]) -> DataError:
    text = column.texts[code]
    if text == UNCALCULATED:
        advice = f'Open the file in a spreadsheet program and save it again, or set missing = ["{text}"].'
        return column.error(code, f"is a formula without a stored result. {advice}")
    if len(column.texts) > _FEW_WORDS and not any(map(looks_like_number, column.texts)):  # such as names
        return DataError(f"the column '{column.title}' holds no numbers.")
    choice = Choice("It means that the value is unknown", {"missing": [*missing, text.strip()]})
    return Doubt(f"{column.locate(code)} is not a number (the decimal mark is '{decimal}').", [choice])


def infer_decimal(
    columns: list[Column], delimiter: str, faults: list[Fault], measured: Collection[Column] = ()
) -> str | None:
    """None if no number has a mark. The `measured` columns hold no whole people."""
    doubtful = []
    for column in columns:
        for code, text in column.not_digits.items():
            if ("." in text or "," in text) and not is_unknown(text):
                fitting = [mark for mark in _OTHER_MARK if _parse(text, mark) is not None]
                if len(fitting) == 1:
                    return fitting[0]
                if fitting:
                    doubtful.append((column, code))
    if not doubtful:
        return None
    column, code = doubtful[0]
    if column not in measured:
        return _decimal_beside_thousands(doubtful, delimiter, faults)
    if "." in column.texts[code] and delimiter == ",":
        return "."
    raise _doubt_about_the_mark(column, code)


def _doubt_about_the_mark(column: Column, code: int) -> Doubt:
    mark = "." if "." in column.texts[code] else ","
    choices = [
        Choice("It separates thousands", {"decimal": _OTHER_MARK[mark]}),
        Choice("It is the decimal mark", {"decimal": mark}),
    ]
    return Doubt(f"{column.locate(code)} is ambiguous: what does '{mark}' mean?", choices)


def _decimal_beside_thousands(doubtful: list[tuple[Column, int]], delimiter: str, faults: list[Fault]) -> str:
    """The decimal mark of a file in which all numbers with a mark are like 1.234.

    People come in whole numbers, so that mark groups thousands if the rest of the column agrees: no large
    value goes without it, and small ones have no decimals.
    """
    column, code = doubtful[0]
    mark = "." if "." in column.texts[code] else ","
    plain = [text.strip() for text in column.texts if text.strip().isdecimal()]
    customary = (mark, delimiter) in ((",", ","), (".", ";"))
    mixed = any(mark not in each.texts[at] for each, at in doubtful)
    if mixed or any(len(text) > 3 for text in plain) or not (plain or customary):
        raise _doubt_about_the_mark(column, code)
    faults.append(Fault("thousands", text=column.texts[code].strip()))
    return _OTHER_MARK[mark]
