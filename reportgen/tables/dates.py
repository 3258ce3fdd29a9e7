"""Dates as people write them. One order of day and month holds for a whole file."""

import re
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from reportgen.arrays import Dates
from reportgen.tables.column import Column

_ENGLISH = "jan feb mar apr may jun jul aug sep oct nov dec"
_ITALIAN = "gen feb mar apr mag giu lug ago set ott nov dic"
_MONTHS = {name: number for names in (_ENGLISH, _ITALIAN) for number, name in enumerate(names.split(), 1)}
_TIME = re.compile(
    r"((?<=\d)t|,?\s+)\d{1,2}(:\d\d|\.\d\d\.\d\d)[\d:.,]*\s*([ap]m)?\s*(z|utc|gmt|cest|cet)?([+-][\d:]+)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|lun|marted|mer|gio|ven|sab|dom)[^\W\d]*\.?,?\s+")
_SHAPE = re.compile(r"(\d+|[a-z]{3,9})[-/., ]+(\d+|[a-z]{3,9})[-/., ]+(\d+)\.?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_WEEK = re.compile(r"(\d{4})-?w(\d\d?)")
_SERIAL = re.compile(r"([2-6]\d{4})([.,]\d+(e\+\d+)?)?")  # a spreadsheet's day number, 1954 to 2091
_ORDERS = ("dmy", "mdy")


def _bare(text: str) -> str:
    text = _WEEKDAY.sub("", _TIME.sub("", text.strip().lstrip("'\ufeff").lower()))
    return re.sub(r"(?<=\d)(st|nd|rd|th|°)", "", text)


@lru_cache(maxsize=2**16)
def looks_like_date(text: str) -> bool:
    """Whether `text` has the shape of a date, possible or not."""
    if len(text) > 60:
        return False
    bare = _bare(text)
    if shape := _SHAPE.fullmatch(bare):
        return all(part.isdigit() or part[:3] in _MONTHS for part in shape.groups())
    return any(pattern.fullmatch(bare) for pattern in (_COMPACT, _WEEK, _SERIAL))


def _parse(text: str, order: str) -> date | None:
    bare = _bare(text)
    try:
        if week := _WEEK.fullmatch(bare):
            return date.fromisocalendar(int(week[1]), int(week[2]), 7)
        if serial := _SERIAL.fullmatch(bare):
            return date(1899, 12, 30) + timedelta(int(serial[1]))
        shape = _COMPACT.fullmatch(bare) or _SHAPE.fullmatch(bare)
        assert shape, "only text that looks like a date is parsed"
        parts = shape.groups()
        if parts[0].isalpha():
            order = "mdy"
        elif len(parts[0]) > 2:
            order = "ymd"
        elif parts[1].isalpha() and order != "ymd":
            order = "dmy"
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if len(year) not in (2, 4):
            return None
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        return date(century + int(year), _MONTHS.get(month[:3]) or int(month), int(day))
    except (ValueError, OverflowError):
        return None


def parse_dates(column: Column, order: str | None) -> Dates:
    """Every row's date. The time of day and its zone are ignored."""
    orders = [order] if order else list(_ORDERS)
    if not order and all(re.fullmatch(r"\d\d-\d\d-\d\d", _bare(text)) for text in column.texts):
        orders.append("ymd")
    readings = [[_parse(text, each) for text in column.texts] for each in orders]
    best = min(readings, key=lambda reading: reading.count(None))
    if None in best:
        raise column.error(best.index(None), "is an impossible date, or in another order than the rest.")
    for reading in readings:
        if None not in reading and reading != best:
            code = next(code for code, day in enumerate(reading) if day != best[code])
            raise column.error(
                code,
                f"is ambiguous, {best[code]} or {reading[code]}: is the day or the month first? Say which in "
                'reportgen.toml, with date_order = "dmy", "mdy" or "ymd".',
            )
    return np.array(best, dtype="datetime64[D]")[column.codes]
