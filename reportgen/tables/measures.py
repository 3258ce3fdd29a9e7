"""Which columns hold figures, and what those measure."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reportgen.arrays import Bools
from reportgen.catalogue import COLUMNS, SIGNALS, SIRD, TARGETS
from reportgen.config import Config, as_list, suggest
from reportgen.errors import DataError
from reportgen.faults import Fault
from reportgen.tables.column import ABSENT, Column, count_groups
from reportgen.tables.doubt import Choice, Doubt
from reportgen.tables.names import header_key
from reportgen.tables.numbers import UNCALCULATED, is_numeric, is_unknown, looks_like_number
from reportgen.tables.table import FILE, Table
from reportgen.tables.vocabulary import (
    Form,
    Meaning,
    is_age_or_sex,
    known_header,
    meaning_among,
    meaning_of,
    says,
)
from reportgen.tables.wide import ANY

_MOST_LABELS = 200  # in a column of indicators


@dataclass(frozen=True)
class Measure:
    name: str  # its header, or its label in the column of indicators
    signal: str
    form: Form | None  # for a flow; None until its figures have been looked at
    cells: Column
    rows: Bools  # those that hold it
    is_set: bool = False  # by the settings

    @property
    def key(self) -> str:
        return SIGNALS[self.signal].new_key if self.form == "new" else self.signal


class Measures(NamedTuple):
    """Empty for a line list. The first is the one by which the rows are told apart."""

    found: list[Measure]
    indicator: Column | None = None


def find_measures(table: Table, dates: list[Column], config: Config, faults: list[Fault]) -> Measures:
    if config.layout == "line_list":
        return Measures([])
    named = {key: title for key, title in config.columns if key in COLUMNS and title}
    labels = {
        header_key(title) for title in [*as_list(config.columns.region), *config.sum_over, *config.where]
    }
    free = [column for column in table.columns if column not in dates and column.key not in labels]
    if indicator := _indicator(table, free, named, config):
        measures = Measures(_by_label(table, free, indicator, named, config), indicator)
    else:
        measures = Measures(_by_header(table, free, named, config))
    found = [measure for measure in measures.found if SIGNALS[measure.signal].forecast]
    if not config.layout and not named and not config.columns.value and _is_line_list(dates, free, found):
        return Measures([])
    if not found:
        measures = Measures([_only_figures(table, free, config, faults)])
    order = [*TARGETS, *SIGNALS]
    return measures._replace(found=sorted(measures.found, key=lambda measure: order.index(measure.signal)))


def _meaning_of_key(key: str) -> Meaning:
    signal = COLUMNS[key]
    return Meaning(
        signal.name, None if signal.kind != "flow" else "new" if key == signal.new_key else "running", -1
    )


def _by_header(table: Table, free: list[Column], named: dict[str, str], config: Config) -> list[Measure]:
    """Running totals win over new counts, and the settings over both."""
    meanings = {table.named(title, f"columns.{key}"): _meaning_of_key(key) for key, title in named.items()}
    for column in free if config.guess else ():
        meaning = meaning_among(column.title)[0] if ANY in column.title else meaning_of(column.title)
        if meaning and column not in meanings and _can_be_read(column, meaning):
            if meaning.signal in SIRD and sum(each.key == column.key for each in table.columns) > 1:
                raise DataError(f"two columns are headed '{column.title}'. Rename or remove one.")
            meanings[column] = meaning
    measures = {}
    for column, meaning in sorted(meanings.items(), key=lambda each: _preference(each[1])):
        rows = column.where(lambda text: text != ABSENT)
        if meaning.signal not in measures:
            measures[meaning.signal] = Measure(
                column.title, meaning.signal, meaning.form, column, rows, meaning.rank < 0
            )
        elif (first := measures[meaning.signal]).form == meaning.form and not (first.rows & rows).any():
            measures[meaning.signal] = _with_rows_of(first, column, rows)
    if (
        "cases" in measures
        and (rate := measures.get("incidence"))
        and not rate.is_set
        and rate.cells.key != "incidence"
    ):
        del measures["incidence"]  # it repeats the cases, and is often a moving sum
    return list(measures.values())


def _with_rows_of(measure: Measure, column: Column, rows: Bools) -> Measure:
    """Of several files, some call a column otherwise."""
    texts = measure.cells.texts + column.texts
    codes = np.where(rows, column.codes + len(measure.cells.texts), measure.cells.codes)
    return replace(measure, cells=replace(measure.cells, texts=texts, codes=codes), rows=measure.rows | rows)


def _preference(meaning: Meaning) -> tuple[bool, bool, int]:
    return meaning.rank >= 0, meaning.form == "new", meaning.rank + 100 * (meaning.form is None)


def _can_be_read(column: Column, meaning: Meaning) -> bool:
    """A stray word among cases or deaths is an error to report.

    In a further signal it only costs that one.
    """
    if meaning.signal in SIRD and known_header(column.title)[0]:
        is_mostly_words = column.share(looks_like_number, is_unknown) < 0.3 and not all(
            map(is_unknown, column.texts)
        )
        return not is_mostly_words or len(column.codes) < 3 or UNCALCULATED in column.texts
    return is_numeric(column) and all(looks_like_number(text) or is_unknown(text) for text in column.texts)


def _label_meaning(column: Column, label: str) -> Meaning | None:
    return meaning_among(label)[0] if column.title == FILE else meaning_of(label)


def _indicator(table: Table, free: list[Column], named: dict[str, str], config: Config) -> Column | None:
    """A column whose labels say what each row's figure measures."""
    if config.columns.indicator:
        return table.named(config.columns.indicator, "columns.indicator")
    if not config.guess or len(named) > 1:
        return None
    headed = [column for column in free if meaning_of(column.title) and is_numeric(column)]
    if len(headed) > 1 or not _figures(free):
        return None
    narrowed = [column for column in table.columns if column.key in map(header_key, config.where)]
    for column in (
        each for each in free + narrowed if len(each.texts) <= _MOST_LABELS and not is_numeric(each)
    ):
        meanings = {meaning[:2] for label in column.texts if (meaning := _label_meaning(column, label))}
        may_name_one = (
            not headed and not named and (len(column.texts) == 1 or says(column.title, "indicator"))
        )
        if len(meanings) > 1 or (meanings and may_name_one):
            return column
    return None


def _figures(columns: list[Column]) -> list[Column]:
    """Those that may hold counts, by their headers if these say so."""

    def may_count(title: str) -> bool:
        is_other = known_header(title)[0] in ("region", "population", "date") or any(
            says(title, topic) for topic in ("attribute", "derived", "place", "part")
        )
        return bool(title) and (bool(meaning_of(title)) or not is_other)

    numeric = [column for column in columns if may_count(column.title) and is_numeric(column)]
    return [column for column in numeric if _says_value(column)] or numeric


def _says_value(column: Column) -> bool:
    return says(column.title, "value") or column.title == ANY


def _value_column(table: Table, free: list[Column], config: Config) -> Column:
    if config.columns.value:
        return table.named(config.columns.value, "columns.value")
    figures = _figures(free)
    if not figures:
        found = ", ".join(repr(title[:30]) for title in table.titles[:30])
        choices = [Choice("Each row is one case", {"layout": "line_list"})]
        choices += [
            Choice(f"'{each.title}' holds the cases", {"columns": {"value": each.title}})
            for each in free
            if is_numeric(each)
        ]
        raise Doubt(f"found no column of counts among the headers {found}.", choices)
    if len(figures) > 1:
        choices = [
            Choice(f"'{each.title}' holds the counts", {"columns": {"value": each.title}}) for each in figures
        ]
        raise Doubt("several columns hold figures, and no header says which are the cases.", choices)
    return figures[0]


def _by_label(
    table: Table, free: list[Column], indicator: Column, named: dict[str, str], config: Config
) -> list[Measure]:
    labels = {header_key(label): label for label in indicator.texts}
    meanings: dict[str, Meaning] = {}
    cells, form = None, None
    for key, title in named.items():
        if header_key(title) in labels:
            meanings[labels[header_key(title)]] = _meaning_of_key(key)
        elif column := table.find(title):  # the column of values, whose form then holds for every label
            cells, form = column, _meaning_of_key(key).form
        elif config.guess or (not meanings and key == list(named)[-1]):
            raise DataError(
                f"columns.{key} is '{title}', which '{indicator.title}' does not have. "
                f"{suggest(title, indicator.texts)}"
            )
    cells = cells or _value_column(table, free, config)
    for label in labels.values() if config.guess else ():
        if label not in meanings and (meaning := _label_meaning(indicator, label)):
            meanings[label] = meaning._replace(
                form=meaning.form or form if SIGNALS[meaning.signal].kind == "flow" else None
            )
    measures: dict[str, Measure] = {}
    for label, meaning in sorted(meanings.items(), key=lambda each: _preference(each[1])):
        rivals = [other for other, each in meanings.items() if each[:2] == meaning[:2]]
        if meaning.signal in measures:
            continue
        if len(rivals) > 1 and meaning.rank >= 0:
            choices = [Choice(f"Read '{each}'", {"where": {indicator.title: each}}) for each in rivals]
            raise Doubt(f"in '{indicator.title}', {rivals[:6]} all seem to be {meaning.signal}.", choices)
        rows = indicator.renamed([header_key(text) for text in indicator.texts]).has(header_key(label))
        measures[meaning.signal] = Measure(label, meaning.signal, meaning.form, cells, rows, meaning.rank < 0)
    return list(measures.values())


def is_identifier(column: Column) -> bool:
    """Nearly every row has a value of its own, and it is no count."""
    if len(column.texts) < max(0.9 * len(column.codes), 3) or says(column.title, "note"):
        return False
    return not is_numeric(column) or (
        says(column.title, "identifier") and column.key not in ("cases", "patients")
    )


def _is_line_list(dates: list[Column], free: list[Column], found: list[Measure]) -> bool:
    """No column counts people, and the rows seem to be people: their other figures are ages or ticks."""
    counts = [
        measure
        for measure in found
        if not _is_tick(measure.cells) or (measure.signal == "cases" and measure.cells.key != "confirmed")
    ]
    figures = [column for column in _figures(free) if not is_identifier(column)]
    if counts or any(map(_says_value, figures)):
        return False
    places = [column for column in free if says(column.title, "place")]
    repeats = count_groups(*(column.codes for column in dates + places)) < len(dates[0].codes)
    describes_people = any(says(column.title, "part") or is_age_or_sex(column.texts) for column in free)
    identifiers = [column for column in free if is_identifier(column) and column not in places]
    if identifiers:
        return repeats or describes_people or (not figures and says(identifiers[0].title, "identifier"))
    return not figures and (repeats or describes_people)


def _is_tick(column: Column) -> bool:
    """Yes or no, as 1 or 0."""
    return all(text.strip() in ("0", "1") or is_unknown(text) for text in column.texts)


def _only_figures(table: Table, free: list[Column], config: Config, faults: list[Fault]) -> Measure:
    """A column whose header does not say what it counts. The file's name may, and else it is cases."""
    cells = _value_column(table, free, config)
    in_header, in_name = (
        meaning_among(text)[0] for text in (cells.title, table.origin.file_names[0].rpartition("/")[2])
    )
    meaning = in_header or (in_name._replace(form=None) if in_name else None)
    if not meaning and any(column.key in ("targetenddate", "observation") for column in table.columns):
        kinds = {
            "new_admissions": "hospital admissions",
            "new_cases": "cases",
            "new_deaths": "deaths",
            "incidence": "a rate",
        }
        choices = [
            Choice(f"They are {words}", {"columns": {key: cells.title}}) for key, words in kinds.items()
        ]
        raise Doubt(
            f"this is a forecast hub's target data, and nothing says what '{cells.title}' counts.", choices
        )
    meaning = meaning or Meaning("cases", None, 0)
    faults.append(Fault("assumed", series=meaning.signal, text=cells.title))
    return Measure(cells.title, meaning.signal, meaning.form, cells, cells.where(lambda text: text != ABSENT))


def unread_figures(columns: list[Column]) -> list[Column]:
    """Among columns that are left out, those that may hold counts under a header that means nothing to us."""
    return [
        each for each in _figures(columns) if not meaning_among(each.title)[0] and not meaning_of(each.title)
    ]
