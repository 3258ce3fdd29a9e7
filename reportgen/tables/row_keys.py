"""What tells apart the rows of one date: places, and parts such as ages that add up to a place's figure."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reportgen.arrays import Floats, Ints
from reportgen.config import Config, as_list
from reportgen.tables.column import ABSENT, Column, count_groups, first_rows, groups
from reportgen.tables.date_columns import holds_dates
from reportgen.tables.doubt import Choice, Doubt
from reportgen.tables.measures import is_identifier
from reportgen.tables.names import fold, means_total, tidy
from reportgen.tables.numbers import is_numeric
from reportgen.tables.sums import mismatch
from reportgen.tables.table import FILE, Table
from reportgen.tables.vocabulary import (
    age_band,
    is_age_or_sex,
    is_unknown_label,
    known_header,
    means_all,
    says,
)

UNASSIGNED = "Unassigned"
_PERSONAL = ("name", "nome")  # in a line list, these are no places
_FEW = 0.02  # share of the rows that may share their key by mistake
_NEARLY = 0.02  # by which the rows of one label may differ from the sum of the others, and be their total


class RowKeys(NamedTuple):
    places: list[str]  # outermost first
    parts: list[str]  # summed over
    where: dict[str, str]  # the label that is the total of a column's others


class Sample(NamedTuple):
    """The rows of the first measure."""

    table: Table
    when: Ints  # each row's date and version
    values: Floats


def find_row_keys(sample: Sample, taken: set[str], config: Config, is_line_list: bool) -> RowKeys:
    """`taken` has the titles of the columns of dates and figures."""
    table = sample.table
    parts = [table.named(title, "sum_over") for title in config.sum_over]
    parts += [
        table.named(title, "where")
        for title, labels in config.where.items()
        if len(as_list(labels)) > 1 and title not in taken
    ]
    places = [table.named(title, "columns.region") for title in as_list(config.columns.region)]
    parts = [column for column in dict.fromkeys(parts) if column not in places]
    free = [each for each in table.columns if each.title not in taken and each not in places + parts]
    if config.guess and not places:
        places = _headed_as_places(free, is_line_list)
        parts = [column for column in parts if column not in places]
    if is_line_list or not config.guess:
        return RowKeys([each.title for each in places], [each.title for each in parts], {})

    where = {}
    for column in _telling_apart(
        sample, places + parts, [each for each in free if each not in places], config
    ):
        if _is_place(column, has_place=any(len(each.texts) > 1 for each in places)):
            places.append(column)
        elif (total := _total_label(column, sample)) and not means_all(total):
            where[column.title] = total
        else:
            _require_summable(column)
            parts.append(column)
    if not config.columns.region or len(places) > len(as_list(config.columns.region)):
        places = sorted(
            [each for each in places if len(each.texts) > 1] or places[:1], key=lambda each: len(each.texts)
        )
        places.sort(key=_is_mostly_blank)
        while len(places) > 1 and (
            _is_mostly_blank(places[-1])
            or (config.columns.region and places[-1].title not in as_list(config.columns.region))
        ):
            parts.append(places.pop())
    return RowKeys([each.title for each in places], [each.title for each in parts], where)


def _is_mostly_blank(column: Column) -> bool:
    return bool(column.where(lambda text: not text.strip()).mean() > 0.5)


def _headed_as_places(free: list[Column], is_line_list: bool) -> list[Column]:
    """The column with the most usual header for a region, or else any whose header speaks of places."""
    usual = [each for each in free if known_header(each.title)[0] == "region"]
    speaking = [
        each for each in free if says(each.title, "place") and not _is_figure(each) and not holds_dates(each)
    ]
    candidates = sorted(usual, key=lambda each: known_header(each.title)) + sorted(speaking, key=_looks_coded)
    if not is_line_list:
        return candidates[:1]
    # What nearly every case has its own of, such as a name or an address, must not become a page.
    candidates = [
        each
        for each in candidates
        if each.key not in _PERSONAL and len(each.texts) <= max(len(each.codes) / 2, 5)
    ]
    candidates = [each for each in candidates if len(each.texts) > 1] or candidates
    outer = [
        each
        for each in candidates[1:]
        if len(each.texts) < len(candidates[0].texts) < count_groups(each.codes, candidates[0].codes)
    ]
    return [*outer[:1], *candidates[:1]]


def _looks_coded(column: Column) -> tuple[bool, bool]:
    return len(column.texts) == 1, is_numeric(column) or says(column.title, "attribute")


def _is_figure(column: Column) -> bool:
    """Numbers that are no codes."""
    return (
        is_numeric(column)
        and not says(column.title, "attribute")
        and 4 * len(column.texts) > len(column.codes)
    )


def _telling_apart(sample: Sample, known: list[Column], free: list[Column], config: Config) -> list[Column]:
    """The fewest further columns that give each row a key of its own, as far as any can."""
    table = sample.table
    key = groups(sample.when, *(column.codes for column in known))
    repeats = len(table) - int(key.max()) - 1
    if not repeats or config.duplicates:
        return []

    def is_label(column: Column) -> bool:
        if says(column.title, "note") or len(column.texts) < 2:
            return False
        is_headed = any(says(column.title, topic) for topic in ("place", "part", "identifier"))
        if repeats < _FEW * len(table) or column.title == FILE:
            return is_headed or (column.title == FILE and _files_differ(key, sample.values))
        fills_a_grid = count_groups(sample.when, column.codes) >= 0.8 * len(column.texts) * count_groups(
            sample.when
        )
        return not is_numeric(column) or is_headed or fills_a_grid

    def preference(column: Column) -> tuple[bool, bool, tuple[bool, bool], int]:
        is_headed = any(says(column.title, topic) for topic in ("place", "part", "disease"))
        return is_identifier(column), not is_headed, _looks_coded(column), len(column.texts)

    chosen, finer = [], key
    for column in sorted(filter(is_label, free), key=preference):
        if (split := groups(finer, column.codes)).max() > finer.max():
            chosen.append(column)
            finer = split
    for column in chosen[::-1]:
        others = [each for each in chosen if each is not column]
        if groups(key, *(each.codes for each in others)).max() == finer.max():
            chosen = others
    return chosen


def _files_differ(key: Ints, values: Floats) -> bool:
    """Most rows share their key with another file's, and mostly with another value.

    Overlapping exports do not.
    """
    first = first_rows(key)[key]
    later = first != np.arange(len(key))
    return bool(later.mean() > 0.3 and (values[later] != values[first][later]).mean() > 0.5)


def _names_diseases(column: Column) -> bool:
    return says(column.title, "disease") or any(says(text, "disease") for text in column.texts[:50])


def _is_place(column: Column, has_place: bool) -> bool:
    """By its header; or, if nothing else is, because it is nothing that we know."""
    if holds_dates(column):
        choices = [
            Choice(
                f"'{column.title}' is the day on which the row was published",
                {"columns": {"as_of": column.title}},
            ),
            Choice("The rows are different people, so add them up", {"sum_over": [column.title]}),
        ]
        raise Doubt(f"rows of one date and place differ in '{column.title}'.", choices)
    if says(column.title, "place"):
        return True
    is_other = (
        says(column.title, "part")
        or says(column.title, "indicator")
        or is_age_or_sex(column.texts)
        or _names_diseases(column)
    )
    return not has_place and not is_other and not is_identifier(column)


def _total_label(column: Column, sample: Sample) -> str | None:
    if named := [text for text in column.texts if means_all(text)]:
        return named[0]
    if not 3 <= len(column.texts) <= 200:
        return None
    when = groups(sample.when)
    sums = np.zeros((len(column.texts), when.max() + 1))
    np.add.at(sums, (column.codes, when), np.nan_to_num(sample.values))
    largest = int(sums.sum(axis=1).argmax())
    is_total = (
        len(np.unique(sums[largest])) > 3
        and mismatch(sums[largest], sums.sum(axis=0) - sums[largest]) <= _NEARLY
    )
    return column.texts[largest] if is_total else None


def _require_summable(column: Column) -> None:
    """Ages, sexes and single cases add up. Of other labels we cannot know."""
    labels = [text for text in column.texts if not means_all(text)]
    bands = sorted((band, text) for text in labels if (band := age_band(text)))
    if any(later[0] < earlier[1] for (earlier, _), (later, _) in pairwise(bands)) and len(labels) == len(
        column.texts
    ):
        apart, end = [text for text in labels if not age_band(text)], -1
        for (first, last), text in sorted(bands, key=lambda each: (each[0][0], -each[0][1])):
            if first >= end:
                apart, end = [*apart, text], last
        raise Doubt(
            f"the age groups in '{column.title}' overlap.",
            [Choice("Add up these, which do not", {"where": {column.title: apart}})],
        )
    is_part = says(column.title, "part") or is_age_or_sex(column.texts) or len(labels) < len(column.texts)
    if is_identifier(column) or (is_part and not says(column.title, "disease")):
        return
    by_size = [column.texts[code] for code in np.argsort(-column.counts, kind="stable")]
    each = [Choice(f"Only '{text}'", {"where": {column.title: text}}) for text in sorted(by_size[:6])]
    together = [Choice("Add them all up", {"sum_over": [column.title]})]
    more = f", and {len(by_size) - 6} more" if len(by_size) > 6 else ""
    raise Doubt(
        f"rows of one date and place differ in '{column.title}': {', '.join(by_size[:6])}{more}.",
        each + together if _names_diseases(column) else together + each,
    )


def place_names(levels: list[Column]) -> Column:
    """The innermost name, followed by the outer ones where it occurs under several or is no name."""
    group = groups(*(column.codes for column in levels))
    paths = [[column.texts[column.codes[row]] for column in levels] for row in first_rows(group)]
    paths = [[("Total" if name == ABSENT else name if tidy(name) else "") for name in path] for path in paths]
    parents: dict[str, set[tuple[str, ...]]] = {}
    for path in paths:
        parents.setdefault(fold(path[-1]), set()).add(tuple(map(fold, path[:-1])))
    names = []
    for *outer, inner in paths:
        outer = [name for name in outer if name]
        if not outer or all(map(means_total, outer)):
            names.append(inner or (outer[0] if outer else UNASSIGNED))
        elif (
            inner
            and len(parents[fold(inner)]) == 1
            and not is_unknown_label(inner)
            and not means_total(inner)
        ):
            names.append(inner)
        else:
            names.append(", ".join([inner or UNASSIGNED, *reversed(outer)]))
    return Column(" + ".join(column.title for column in levels), names, group, levels[0].origin).renamed(
        names
    )
