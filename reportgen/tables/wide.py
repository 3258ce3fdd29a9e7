"""Tables with dates or regions as columns, turned into one row for each cell.

In the settings, `*` stands for the part of a header that varies: `deaths = "Deaths_*"`.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reportgen.catalogue import COLUMNS
from reportgen.config import Config
from reportgen.sources import limits
from reportgen.tables.column import Column, count_groups
from reportgen.tables.dates import looks_like_date, plainly_a_date
from reportgen.tables.doubt import Choice, Doubt
from reportgen.tables.names import fold, means_total
from reportgen.tables.numbers import is_numeric
from reportgen.tables.table import FILE, Table
from reportgen.tables.vocabulary import known_header, meaning_among, meaning_of, says

ANY = "*"
HEADER = "column"  # the title of the column that the varying parts of the headers end in


class Spread(NamedTuple):
    """Columns that hold one measure, by the varying part of their headers."""

    pattern: str
    columns: dict[str, Column]


def dates_as_columns(table: Table, config: Config) -> Table | None:
    is_date = looks_like_date if config.layout == "wide" else plainly_a_date
    dated = [column for column in table.columns if is_date(column.title)]
    if len(dated) < 2:  # day numbers and 20260302 are dates if most headers are such
        dated = [column for column in table.columns if looks_like_date(column.title)]
        dated = dated if len(dated) > max(len(table.columns) / 2, 4) else []
    if not dated or config.layout not in (None, "wide"):
        return None
    labels = [column for column in table.columns if column not in dated and not means_total(column.title)]
    has_data = np.any([column.where(str.strip) for column in dated], axis=0)
    melted = _melt(table, labels, [Spread(ANY, {column.title: column for column in dated})], "date")
    return melted.take(np.tile(has_data, len(dated)))


def regions_as_columns(table: Table, date_titles: list[str], config: Config) -> Table | None:
    """`table` has only dated rows."""
    if config.layout not in (None, "wide"):
        return None
    keys = [column for column in table.columns if column.title in date_titles]
    numeric = [
        each
        for each in table.columns
        if each not in keys and is_numeric(each) and not _is_beside_the_point(each)
    ]
    patterns = [title for key, title in config.columns if key in COLUMNS and title]
    if any(ANY in pattern for pattern in patterns):
        free = [column for column in numeric if column.title not in patterns]
        spreads = [_matching(pattern, free) for pattern in patterns if ANY in pattern]
    elif config.layout or not (
        patterns or config.columns.value or any(meaning_of(each.title) for each in numeric)
    ):
        spreads = _by_measure(numeric) or _all_regions(table, keys, numeric, config)
    else:
        spreads = []
    if not any(spread.columns for spread in spreads):
        return None
    return _melt(
        table, [each for each in table.columns if each in keys or not is_numeric(each)], spreads, HEADER
    )


def _is_beside_the_point(column: Column) -> bool:
    """A day count, a population or a rate, which no region is called."""
    is_one_word = len(fold(column.title).split()) == 1
    return (
        not column.title
        or known_header(column.title)[0] in ("date", "population")
        or (
            is_one_word
            and (says(column.title, "attribute") or says(column.title, "derived"))
            and len(column.title) < 10
        )
    )


def _matching(pattern: str, columns: list[Column]) -> Spread:
    expression = re.compile("(.+)".join(map(re.escape, pattern.split(ANY, 1))), re.I)
    matches = [(expression.fullmatch(column.title), column) for column in columns]
    return Spread(pattern, {match[1]: column for match, column in matches if match})


def _by_measure(numeric: list[Column]) -> list[Spread]:
    """Headers such as `Cases_Guinea` and `Cases_Mali`."""
    patterns = []
    for column in numeric:
        meaning, rest = meaning_among(column.title)
        if meaning and rest and not says(rest, "derived"):
            patterns.append(re.sub(r"[\W_]+".join(map(re.escape, rest.split())), ANY, column.title, count=1))
    return [
        _matching(pattern, numeric)
        for pattern in dict.fromkeys(patterns)
        if patterns.count(pattern) > 1 and ANY in pattern
    ]


def _all_regions(table: Table, keys: list[Column], numeric: list[Column], config: Config) -> list[Spread]:
    """Every column of figures is a region, if the headers look like names and each date has one row."""
    labels = [
        each for each in table.columns if each not in keys and not is_numeric(each) and each.title != FILE
    ]
    one_row_a_date = count_groups(*(column.codes for column in keys)) == len(table)
    if config.layout != "wide":
        by_indicator = any(all(map(meaning_of, each.texts)) for each in labels)
        if (
            len(numeric) < 2
            or not (one_row_a_date or by_indicator)
            or any(says(each.title, "value") and not means_total(each.title) for each in numeric)
        ):
            return []
        are_names = not any(column.title[0].islower() for column in numeric)
        if not are_names or (len(numeric) < 4 and not keys[0].title.islower() and not by_indicator):
            choices = [Choice("Each column is a region", {"layout": "wide"})]
            choices += [
                Choice(
                    f"'{each.title}' holds the cases", {"layout": "long", "columns": {"value": each.title}}
                )
                for each in numeric
            ]
            raise Doubt(f"the headers {[each.title for each in numeric[:8]]} are not known.", choices)
    return [Spread(ANY, {column.title: column for column in numeric})]


def _melt(table: Table, labels: list[Column], spreads: list[Spread], title: str) -> Table:
    """The `labels`, repeated for each varying part; a column `title` of the parts; one for each spread."""
    parts = list(dict.fromkeys(part for spread in spreads for part in spread.columns))
    limits.enforce("rows", len(table) * len(parts))
    rows = np.tile(np.arange(len(table)), len(parts))
    origin = table.origin.take(rows)
    columns = [Column(title, parts, np.repeat(np.arange(len(parts)), len(table)), origin)]
    columns += [column.take(rows, origin) for column in labels]
    for spread in spreads:
        texts: list[str] = []
        codes = []
        for part in parts:
            column = spread.columns.get(part)
            codes.append(len(texts) + (column.codes if column else np.zeros(len(table), dtype=np.int32)))
            texts += column.texts if column else [""]
        columns.append(Column(spread.pattern, texts, np.concatenate(codes), origin).renamed(texts))
    return replace(table, columns=columns, origin=origin)
