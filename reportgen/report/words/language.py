"""One language's words, numbers and dates. A language is a folder under `templates/languages/`."""

import logging
import math
import re
from collections.abc import Iterable
from copy import copy
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from string import Formatter
from typing import Any

from babel import Locale, UnknownLocaleError
from babel.dates import format_date, format_skeleton
from babel.lists import format_list
from babel.numbers import get_decimal_symbol, get_group_symbol
from babel.units import format_unit
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from reportgen.config import suggest
from reportgen.core.signals import Text
from reportgen.errors import ReportgenError
from reportgen.report.words.messages import missing_messages, read_messages

log = logging.getLogger(__name__)

FALLBACK = "en"
UNKNOWN = "–"


class _WrittenDate(str):
    """A date as text, which keeps its day so that a message can write it as a month instead."""

    day: date


@lru_cache(maxsize=4096)  # the places' pages name the same days
def _write_date(day: date, pattern: str, locale: Locale) -> _WrittenDate:
    written = _WrittenDate(format_date(day, pattern, locale))
    written.day = day
    return written


class _Filler(Formatter):
    """Fills in a message's fields. `{date:month}` writes a date as its month, and any other text as it is."""

    def __init__(self, locale: Locale) -> None:
        self.locale = locale

    def format_field(self, value: object, format_spec: str) -> str:
        if format_spec != "month":
            return format(value, format_spec)
        return (
            format_skeleton("yMMMM", value.day, locale=self.locale)
            if isinstance(value, _WrittenDate)
            else str(value)
        )


class Language:
    def __init__(self, code: str, folders: list[Path]) -> None:
        available = {
            path.parent.name for folder in folders for path in folder.glob("languages/*/strings.toml")
        }
        if code not in available:
            raise ReportgenError(
                f"There is no translation for the language '{code}'. {suggest(code, available)}"
            )
        self.code = code
        self.strings, self.monthly_strings = read_messages([FALLBACK, code], folders)
        try:
            self.locale = Locale.parse(self.strings["locale"])
        except (ValueError, UnknownLocaleError) as error:
            raise ReportgenError(f"The language '{code}' has a wrong `locale`: {error}.") from None
        self._marks = {",": get_group_symbol(self.locale), ".": get_decimal_symbol(self.locale), "-": "−"}
        self._localise = str.maketrans(self._marks)
        self._before_percent = "\u00a0" * self.locale.percent_formats[None].pattern.endswith("\u00a0%")
        self._date_patterns = {
            "d MMM y": self.strings["units.date_and_year"],
            "d MMM": self.strings["units.date_alone"],
        }

    def warn_of_missing_strings(self, folders: list[Path]) -> None:
        if missing := missing_messages(FALLBACK, self.code, folders):
            log.warning(
                "The language '%s' lacks these strings, which are shown in English: %s.",
                self.code,
                ", ".join(missing),
            )

    def with_countries(self, codes: dict[str, str]) -> "Language":
        """Return it with its names for the countries of these ISO `codes`. English keeps the source's."""
        if self.locale.language == FALLBACK:
            return self
        names = {f"places.{name}": self.locale.territories.get(code, name) for name, code in codes.items()}
        changed = self.with_strings(names | self.strings)
        changed.monthly_strings = names | self.monthly_strings
        return changed

    def with_strings(self, strings: dict[str, str]) -> "Language":
        changed = copy(self)
        changed.strings = strings
        for cached in ("chart_words", "_places"):  # from the other strings
            vars(changed).pop(cached, None)
        return changed

    def text(self, key: str, count: float | None = None, /, **values: object) -> str:
        """The string `key` with `values` filled in; its plural form for `count`, if that is given."""
        if count is not None:
            form = f"{key}.{self.locale.plural_form(round(count))}"
            key = form if form in self.strings else f"{key}.other"
            values.setdefault("count", self.whole(count))
        try:
            text = self._filled(self.strings[key], values)
        except (KeyError, IndexError, ValueError) as error:
            raise ReportgenError(
                f"The string '{key}' of the language '{self.code}' is wrong: {error!r}."
            ) from None
        pattern = self.strings.get("elision.pattern")
        return re.sub(pattern, self.strings["elision.replacement"], text) if pattern and values else text

    def _filled(self, message: str, values: dict[str, object]) -> str:
        """Only `:month` needs our own formatter, which is many times slower than Python's."""
        if ":month" in message:
            return _Filler(self.locale).vformat(message, (), values)
        return message.format(**values)

    def local(self, text: Text | None) -> str:
        """A text from the settings, which may be given by language."""
        if isinstance(text, dict):
            return text.get(self.code) or text.get(FALLBACK) or next(iter(text.values()), "")
        return text or ""

    def section(self, prefix: str) -> dict[str, str]:
        return {
            key.removeprefix(prefix): text for key, text in self.strings.items() if key.startswith(prefix)
        }

    def fixed(self, value: float, decimals: int) -> str:
        if not math.isfinite(value):
            return UNKNOWN
        return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}".translate(self._localise)

    def whole(self, value: float) -> str:
        return self.fixed(value, 0)

    def rounded(self, value: float, digits: int = 2, most_decimals: int = 7) -> str:
        """To `digits` significant figures."""
        if not math.isfinite(value) or round(value, most_decimals) == 0:
            return self.whole(value)
        magnitude = math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
        return self.fixed(value, min(digits - 1 - magnitude, most_decimals))

    def exact(self, value: float) -> str:
        """A setting, with the digits it was given."""
        return f"{value:,.10f}".rstrip("0").rstrip(".").translate(self._localise)

    def people(self, value: float, digits: int = 2) -> str:
        """An estimated count: whole and rounded; in millions if large and rough."""
        if digits <= 2 and math.isfinite(value) and float(f"{value:.{digits}g}") >= 1e6:
            return self.text("units.million", value=self.rounded(value / 1e6, digits))
        return self.rounded(value, digits, 0)

    def percent(self, share: float, signed: bool = False) -> str:
        sign = "+" if signed and share >= 0.005 else ""
        return self.per_cent(sign + self.whole(100 * share)) if math.isfinite(share) else UNKNOWN

    def per_cent(self, figure: str) -> str:
        """Add the sign to a figure that is written already."""
        return f"{figure}{self._before_percent}%"

    def within_a_sentence(self, label: str, is_noun: bool = False) -> str:
        """Take the capital from a label, unless it is an abbreviation's or the language's nouns have one."""
        keeps_it = label[:2].isupper() or (is_noun and self.strings["units.nouns"] != "lower")
        return label if keeps_it else label[:1].lower() + label[1:]

    def chance(self, probability: float) -> str:
        """Never quite certain."""
        if probability < 0.01:
            return f"<\u00a0{self.percent(0.01)}"
        return f">\u00a0{self.percent(0.99)}" if probability > 0.99 else self.percent(probability)

    def small_percent(self, share: float, digits: int = 2) -> str:
        return self.per_cent(self.rounded(100 * share, digits)) if math.isfinite(share) else UNKNOWN

    def days(self, count: float) -> str:
        return format_unit(round(count), "duration-day", locale=self.locale)

    def date(self, day: date | None, pattern: str = "long") -> str:
        """Write a day. The patterns "d MMM y" and "d MMM" stand for the language's own short forms."""
        return _write_date(day, self._date_patterns.get(pattern, pattern), self.locale) if day else UNKNOWN

    def listed(self, names: list[str], most: int = 4) -> str:
        """Place names as in "A, B and C". Of a long list only the first are named."""
        shown = [self.place(name) for name in names[: most if len(names) > most + 1 else None]]
        rest = [self.text("units.more", len(names) - len(shown))] if len(shown) < len(names) else []
        return format_list(shown + rest, locale=self.locale)

    def weekday(self, index: float) -> str:
        return self.locale.days["format"]["wide"][int(index)]

    def place(self, name: str) -> str:
        """A region's name. Only countries and our own names, such as the total's, are translated."""
        return self.strings.get(f"places.{name}", name)

    def translated(self, names: Iterable[str]) -> dict[str, str]:
        """Those of the places' `names` that read differently in this language, and how."""
        known = sorted(self._places.keys() & names)
        return {name: self._places[name] for name in known if self._places[name] != name}

    @cached_property
    def _places(self) -> dict[str, str]:
        return self.section("places.")

    @cached_property
    def chart_words(self) -> Markup:
        """What the charts' scripts need of this language, as JSON."""
        words = {
            "locale": self.chart_locale(),
            "tag": self.strings["locale"].replace("_", "-"),
            "columns": list(self.section("columns.").items()),
            "flags": self.section("faults.short."),
            "percent": self.per_cent(""),
            "failed": self.text("chart.failed"),
            "save": self.strings["chart.save"],
            "zoom": self.section("zoom."),
        }
        return htmlsafe_json_dumps(words, sort_keys=True)

    def chart_locale(self) -> dict[str, Any]:
        """The number and time formats, as Vega takes them."""
        days, months = self.locale.days["format"], self.locale.months["format"]
        week, year = [6, 0, 1, 2, 3, 4, 5], range(1, 13)
        number = {
            "decimal": self._marks["."],
            "thousands": self._marks[","],
            "grouping": [3],
            "currency": ["", ""],
        }
        time = {
            "dateTime": "%x %X", "date": "%d/%m/%Y", "time": "%H:%M:%S", "periods": ["AM", "PM"],
            "days": [days["wide"][day] for day in week],
            "shortDays": [days["abbreviated"][day] for day in week],
            "months": [months["wide"][month] for month in year],
            "shortMonths": [months["abbreviated"][month] for month in year],
        }  # fmt: skip
        return {"number": number, "time": time}
