"""From a table of any shape to one long one, with the settings that say how it was read."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from reportgen.arrays import Bools, Dates, Floats, Ints
from reportgen.catalogue import SIGNALS
from reportgen.config import Config, Settings, as_list, merged, suggest
from reportgen.errors import DataError
from reportgen.faults import Fault
from reportgen.sources import limits
from reportgen.tables import forms, numbers, wide
from reportgen.tables.column import Column, count_groups, first_rows, groups
from reportgen.tables.date_columns import Dated, find_date_columns, read_dates, split_undated
from reportgen.tables.doubt import Choice, Doubt
from reportgen.tables.measures import Measure, Measures, find_measures, is_identifier, unread_figures
from reportgen.tables.names import header_key
from reportgen.tables.row_keys import RowKeys, Sample, find_row_keys, place_names
from reportgen.tables.table import FILE, Table
from reportgen.tables.vocabulary import known_header, means_all, says

_MOST_LABELS = 1000  # a column with more distinct texts holds ids or notes
_MOST_UNDATED = 0.2  # share of a table of counts; more are merged cells or another layout


@dataclass(frozen=True)
class LongTable:
    """One entry for each row that is read."""

    table: Table
    dates: Dates
    published: Dates | None
    places: Column | None
    parts: list[Column]  # to be summed over
    measures: list[Measure]
    values: dict[str, Floats]  # by key of `[columns]`, with any population
    is_line_list: bool
    settings: Settings  # with which nothing would have to be guessed
    unread: list[str]  # titles

    @property
    def slots(self) -> Ints:
        """Numbered so that a place has at most one row in each: by version, date, part and measure."""
        when = [dates.astype(np.int64) for dates in (self.published, self.dates) if dates is not None]
        return groups(
            *when,
            *(part.codes for part in self.parts),
            *(each.rows.astype(np.int64) for each in self.measures),
        )

    @property
    def wholeness(self) -> Ints:
        """Higher for rows such as "all ages"."""
        flags = [column.where(means_all) for column in self.parts if len(column.texts) < _MOST_LABELS]
        return groups(np.zeros(len(self.dates), dtype=np.int64), *(flag.astype(np.int64) for flag in flags))


def read_long(table: Table, config: Config, as_of: date | None, faults: list[Fault]) -> LongTable:
    """Rows dated or published after `as_of` are dropped as soon as that is known, so they affect nothing."""
    by_date = wide.dates_as_columns(table, config)
    table = _filtered(by_date or table, config.where)
    when = find_date_columns(table, config)
    table, undated = split_undated(table, when, faults)
    by_region = None if by_date else wide.regions_as_columns(table, when.titles, config)
    table = by_region or table
    dated = read_dates(table, when, config)
    if as_of:
        table, dated = _up_to(table, dated, as_of)

    date_columns = [column for column in table.columns if column.title in when.titles]
    measures = find_measures(table, date_columns, config, faults)
    is_line_list = not measures.found
    taken = {*when.titles, *(measure.cells.title for measure in measures.found)}
    taken |= {measures.indicator.title} if measures.indicator else set()
    population = None if is_line_list else _population(table, config)
    taken |= {population.title} if population else set()
    if is_line_list:
        _require_only_cases(table, config)
        ones = Column("rows", ["1"], np.zeros(len(table), dtype=np.int32), table.origin)
        measures = Measures([Measure("", "cases", "new", ones, np.ones(len(table), dtype=bool), is_set=True)])
    figures, number_settings = _read_figures(table, measures.found, population, config, faults)

    for title, label in config.unknown_where.items():
        unknown = table.named(title, "A key of [unknown_where]").has(str(label))
        figures = [np.where(unknown, np.nan, values) for values in figures]

    days = dated.dates.astype(np.int64)
    versions = np.zeros_like(days) if dated.published is None else dated.published.astype(np.int64)
    first = measures.found[0].rows
    sample = Sample(table.take(first), groups(versions, days)[first], figures[0][first])
    keys = find_row_keys(sample, taken, config, is_line_list)
    places, parts = _places_and_parts(table, keys)

    labels = [each.codes for each in [*as_list(places), *parts] if each is places or not is_identifier(each)]
    found = _with_forms(
        measures.found, figures, _matching(table, keys.where), groups(versions, *labels), days
    )
    values = {measure.key: each for measure, each in zip(found, figures, strict=False)}
    values |= {"population": figures[-1]} if population else {}

    unread = _unread(table, taken, keys, config)
    if config.guess and not is_line_list and not any(measure.signal == "deaths" for measure in found):
        faults += [Fault("unread", text=column.title) for column in unread_figures(unread)[:3]]
    faults += _undated(undated, len(table), found[0], is_line_list, number_settings)

    layout = "line_list" if is_line_list else "wide" if by_date or by_region else "long"
    settings = {"layout": layout, "sheet": table.sheet, **number_settings, **dated.settings}
    settings = merged(settings, _key_settings(keys, config))
    settings = merged(settings, {"columns": _column_settings(found, measures.indicator, population)})
    return LongTable(
        table=table,
        dates=dated.dates,
        published=dated.published,
        places=places,
        parts=parts,
        measures=found,
        values=values,
        is_line_list=is_line_list,
        settings={key: value for key, value in settings.items() if value is not None},
        unread=[column.title for column in unread],
    )


def _places_and_parts(table: Table, keys: RowKeys) -> tuple[Column | None, list[Column]]:
    """The column of place names, and those whose rows add up, such as age groups."""
    places = None
    if keys.places:
        places = place_names([table.named(title, "columns.region") for title in keys.places])
        limits.enforce("regions", len(places.texts))
    parts = [table.named(title, "sum_over") for title in keys.parts]
    return places, [
        part.renamed([text.strip().casefold() for text in part.texts])
        if len(part.texts) < _MOST_LABELS
        else part
        for part in parts
    ]


def _with_forms(
    measures: list[Measure], figures: list[Floats], kept: Bools, series: Ints, days: Ints
) -> list[Measure]:
    """The measures on the `kept` rows, with each flow known to be new counts or a running total."""
    steps = [
        forms.steps_of(np.where(kept, values, np.nan), series, days)
        if not each.is_set and SIGNALS[each.signal].kind == "flow"
        else forms.NO_STEPS
        for each, values in zip(measures, figures, strict=False)
    ]
    return [replace(measure, rows=measure.rows & kept) for measure in forms.with_forms(measures, steps)]


def _unread(table: Table, taken: set[str], keys: RowKeys, config: Config) -> list[Column]:
    filters = {table.named(title, "where").title for title in config.where}
    read = {*taken, *keys.places, *keys.parts, *keys.where, *filters, FILE}
    return [column for column in table.columns if column.title not in read]


def _column_settings(
    measures: list[Measure], indicator: Column | None, population: Column | None
) -> Settings:
    columns = {measure.key: measure.name for measure in measures if measure.name}
    if indicator:
        columns |= {"indicator": indicator.title, "value": measures[0].cells.title}
    return columns | ({"population": population.title} if population else {})


def _key_settings(keys: RowKeys, config: Config) -> Settings:
    region = {"region": keys.places if len(keys.places) > 1 else keys.places[0]} if keys.places else {}
    return {"sum_over": keys.parts or None, "where": config.where | keys.where, "columns": region}


def _matching(table: Table, where: dict) -> Bools:
    kept = np.ones(len(table), dtype=bool)
    for title, wanted in where.items():
        column, labels = (
            table.named(title, "A key of [where]"),
            [str(label) for label in as_list(wanted) or [""]],
        )
        matches = [column.has(label) for label in labels]
        if not np.any(matches):
            hint = suggest(labels[0], column.texts[:1000])
            raise DataError(f"[where] asks for '{labels[0]}' in '{column.title}', which no row has. {hint}")
        kept &= np.any(matches, axis=0)
    return kept


def _filtered(table: Table, where: dict) -> Table:
    kept = _matching(table, where)
    if not kept.any():
        raise DataError("no row has all that [where] asks for.")
    return table.take(kept)


def _up_to(table: Table, dated: Dated, as_of: date) -> tuple[Table, Dated]:
    available = dated.dates if dated.published is None else np.maximum(dated.dates, dated.published)
    kept = available <= np.datetime64(as_of)
    if not kept.any():
        raise DataError(f"there are no data up to {as_of}: the first date is {available.min()}.")
    published = None if dated.published is None else dated.published[kept]
    return table.take(kept), dated._replace(dates=dated.dates[kept], published=published)


def _population(table: Table, config: Config) -> Column | None:
    if config.columns.population:
        return table.named(config.columns.population, "columns.population")
    headed = [
        column for column in table.columns if known_header(column.title)[0] == "population" and config.guess
    ]
    return min(headed, key=lambda column: known_header(column.title), default=None)


def _require_only_cases(table: Table, config: Config) -> None:
    """A line list may also hold those who turned out not to be cases."""
    for column in table.columns if config.guess and not config.layout else ():
        is_status = header_key(column.title).endswith(("status", "classification", "classificacao", "result"))
        if is_status and len(column.texts) < 20 and column.key not in map(header_key, config.where):
            cases = [text for text in column.texts if not says(text, "not_a_case") and text.strip()]
            if cases and any(says(text, "not_a_case") for text in column.texts):
                choices = [
                    Choice("Count only these", {"where": {column.title: cases}}),
                    Choice("Count every row", {"layout": "line_list"}),
                ]
                raise Doubt(f"by '{column.title}', some rows of this line list may be no cases.", choices)


def _read_figures(
    table: Table, measures: list[Measure], population: Column | None, config: Config, faults: list[Fault]
) -> tuple[list[Floats], Settings]:
    """Each measure's value in every row, then any population; and the settings for numbers."""
    everywhere = np.ones(len(table), dtype=bool)
    sources = [(measure.cells, measure.rows) for measure in measures] + [
        (each, everywhere) for each in as_list(population)
    ]
    columns = [cells if rows.all() else cells.take(rows) for cells, rows in sources]
    decimal = config.decimal or numbers.infer_decimal(columns, table.delimiter, faults)
    missing = [str(text) for text in config.missing or ()]
    if config.missing is None:
        missing = sorted({text for column in columns for text in numbers.placeholders(column)})
    figures = []
    for column, (_, rows) in zip(columns, sources, strict=True):
        figures.append(np.full(len(table), np.nan))
        figures[-1][rows] = numbers.parse_numbers(column, decimal or ".", missing)
    for measure, column, values in zip(measures, columns, figures, strict=False):
        own = values[measure.rows]
        if (withheld := np.isnan(own) & ~column.where(numbers.is_blank)).any():
            example = column.texts[column.codes[withheld.argmax()]].strip()
            faults.append(Fault("suppressed", series=measure.signal, value=int(withheld.sum()), text=example))
        if SIGNALS[measure.signal].kind != "rate" and (np.nan_to_num(own) % 1).any():
            faults.append(Fault("fractional", series=measure.signal, text=measure.name))
    return figures, {"decimal": decimal, "missing": missing or config.missing}


def _undated(
    rows: Table, dated_rows: int, measure: Measure, is_line_list: bool, settings: Settings
) -> list[Fault]:
    if not len(rows):
        return []
    if not is_line_list and len(rows) > max(_MOST_UNDATED * dated_rows, 3):
        raise DataError(
            f"{rows.origin.describe(0)} and {len(rows) - 1} more have figures but no date. If cells are "
            f"merged or left blank to repeat the one above, fill them in."
        )
    count, column = float(len(rows)), None if is_line_list else rows.find(measure.name)
    if column and measure.form == "new":
        count = float(
            np.nansum(numbers.parse_numbers(column, settings["decimal"] or ".", settings["missing"] or ()))
        )
    kind = "undated" if is_line_list or (column and measure.form == "new") else "undated_rows"
    return [Fault(kind, series=measure.signal, value=count, line=int(rows.origin.lines[0]))]


def exact_copies(long: LongTable) -> Bools:
    """The rows that repeat an earlier one in every column.

    In a line list without identifiers, those are different people.
    """
    table = long.table
    columns = [column for column in table.columns if column.title != FILE]
    group = groups(*(column.codes for column in columns))
    copies = first_rows(group)[group] != np.arange(len(table))
    if long.is_line_list or _counts_single_cases(long):
        identifiers = [
            each
            for each in columns
            if says(each.title, "identifier") and count_groups(each.codes) == group.max() + 1
        ]
        return copies & bool(identifiers)
    return copies


def _counts_single_cases(long: LongTable) -> bool:
    return long.measures[0].form == "new" and bool((long.values[long.measures[0].key] == 1).all())
