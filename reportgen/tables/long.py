"""From a table of any shape to one long one, with the settings that say how it was read."""

from dataclasses import replace
from datetime import date
from functools import reduce
from typing import NamedTuple

import numpy as np

from reportgen.config import Config, Settings, as_list, merged
from reportgen.core.arrays import Bools, Floats, Ints, select
from reportgen.core.faults import Fault
from reportgen.core.keys import number_keys
from reportgen.core.period import MONTH, month_ends
from reportgen.core.signals import BUILT_IN, COLUMNS, IMPORTED, Signals
from reportgen.errors import DataError
from reportgen.sources import limits
from reportgen.system.clock import latest_today
from reportgen.tables.column import Column
from reportgen.tables.doubt import Choice, Doubt
from reportgen.tables.long_table import MOST_PARTS, LongTable
from reportgen.tables.shapes import wide
from reportgen.tables.shapes.dates import report_dates
from reportgen.tables.shapes.dates.date_columns import DateColumns, find_date_columns
from reportgen.tables.shapes.dates.numbered_weeks import Stray, kept_weeks, skipped_week_53
from reportgen.tables.shapes.dates.row_dates import Dated, provisional_days, read_dates
from reportgen.tables.shapes.dates.season_files import within_their_seasons
from reportgen.tables.shapes.dates.undated_rows import find_undated, skipped_days, undated_faults
from reportgen.tables.shapes.figures import forms, running_totals, sums
from reportgen.tables.shapes.figures.cell_values import Figures, read_figures
from reportgen.tables.shapes.figures.figure_columns import UnknownFigures, is_identifier
from reportgen.tables.shapes.figures.signal_columns import (
    SignalColumn,
    find_signal_columns,
    without_percent_signs,
)
from reportgen.tables.shapes.figures.units import unit_settings, with_units
from reportgen.tables.shapes.groups import (
    POPULATION,
    ages_apart,
    columns_by_group,
    group_labels,
    group_patterns,
)
from reportgen.tables.shapes.place_names import place_names
from reportgen.tables.shapes.row_keys import OtherDate, RowKeys, Sample, find_row_keys
from reportgen.tables.shapes.where import filtered, matching_rows
from reportgen.tables.survey import CODE, Survey
from reportgen.tables.table import FILE, Table
from reportgen.tables.values.names import words_of
from reportgen.tables.values.numbers import MOSTLY
from reportgen.tables.values.vocabulary import headed_as, meaning_of


class _DatedTable(NamedTuple):
    table: Table
    undated: Table
    when: DateColumns
    dated: Dated
    is_wide: bool


class _Counted(NamedTuple):
    """What a table counts. The first of the `columns` is the one by which the rows are told apart."""

    columns: list[SignalColumn]
    indicator: Column | None
    is_line_list: bool
    population: Column | None
    figures: Figures
    values: dict[str, Floats]  # by the columns' names
    taken: set[str]  # the titles of all that is read so far
    survey: Survey | None


class _Subjects(NamedTuple):
    """Where each row was counted, and among whom. `LongTable` describes the columns."""

    keys: RowKeys
    places: Column | None
    group: Column | None
    parts: list[Column]


class _ReadAgain(Exception):
    """The table has a date and a day of report, which were not named, or were the wrong way round."""

    def __init__(self, date: str, later: str, is_open: bool) -> None:
        self.date, self.later, self.is_open = date, later, is_open


def read_long(
    table: Table, config: Config, signals: Signals, as_of: date | None, faults: list[Fault]
) -> LongTable:
    """Rows dated or published after `as_of` are dropped as soon as that is known, so they affect nothing."""
    found: list[Fault] = []
    try:
        long = _read(table, config, signals, as_of, found)
    except _ReadAgain as dates:
        key = "reported" if config.columns.reported else "as_of"
        columns = config.columns.model_copy(update={"date": dates.date, key: dates.later})
        found = [] if dates.is_open else [Fault("swapped_dates", text=dates.date)]
        long = _read(
            table, config.model_copy(update={"columns": columns}), signals, as_of, found, dates.is_open
        )
    faults += found
    return long


def _read(
    table: Table,
    config: Config,
    signals: Signals,
    as_of: date | None,
    faults: list[Fault],
    is_open: bool = False,
) -> LongTable:
    """If it `is_open`, the figures tell whether later reports add to the earlier or replace them."""
    table, undated, when, dated, is_wide = _with_dates(table, config, as_of, faults)
    added_up = sums.lists_of(config)
    table, config = sums.with_sums(table, config, faults)

    counted = _what_is_counted(table, when, dated, config, signals, faults)
    columns, indicator, is_line_list, population, figures, by_name, taken, survey = counted
    keys, places, group, parts = _subjects_of(table, when, dated, counted, config)
    (days, versions), counts = dated.as_numbers, by_name[columns[0].name]

    # In which unit; new counts or running totals; and what a later report does to an earlier
    labels = [*as_list(places), *(part for part in parts if not is_identifier(part))]
    series = number_keys(versions, *(column.codes for column in labels))
    columns = with_units(columns, by_name, dated.usual_gap, config)
    columns = _with_forms(columns, by_name, matching_rows(table, keys.where), series, days, faults)
    if dated.strays.any() and all(column.form == "new" for column in columns):  # they add to their new week
        parts.append(Column("week 53", [each.name for each in Stray], dated.strays, table.origin))
    reports_add_up = False
    if when.as_of:
        subjects = number_keys(days, *(column.codes for column in (*as_list(places), *parts)))
        reports = select(report_dates.ReportRows(subjects, versions, counts), columns[0].rows)
        reports_add_up = report_dates.reports_add_up(reports, columns[0], config, is_open, faults)

    # Groups with columns of their own, and what is left out
    unread = _unread(table, taken, keys, config)
    patterns = {} if group or is_line_list else group_patterns(unread, columns, config)
    by_group = columns_by_group(table, patterns, [column.key for column in columns])
    unread = [column for column in unread if all(column not in own.values() for own in by_group.values())]
    faults += undated_faults(undated, len(table), columns[0], is_line_list, figures.style)

    keeps_its_key = config.columns.as_of and not is_open  # a line list's reports add up under `as_of` too
    settings = [
        {"layout": "line_list" if is_line_list else "wide" if is_wide else "long", "sheet": table.sheet},
        figures.style._asdict() | dated.settings,
        {"columns": _given({"reported" if reports_add_up and not keeps_its_key else "as_of": when.as_of})},
        _key_settings(keys, config),
        {"columns": _column_settings(columns, indicator, population, config) | added_up},
        {
            "incomplete_days": provisional_days(unread, dated.dates)
            if config.guess and not when.as_of
            else None
        },
        {"signals": unit_settings(columns, config) or None, "groups": patterns or None},
    ]
    long = LongTable(
        table=table,
        dates=dated.dates,
        published=dated.available
        if when.as_of and (reports_add_up or dated.calendar is MONTH)
        else dated.published,
        reports_add_up=reports_add_up,
        calendar=dated.calendar,
        places=places,
        parts=parts,
        group=group,
        columns=columns,
        values={column.key: by_name[column.name] for column in columns}
        | _given({POPULATION: figures.population}),
        values_by_group={
            label: {key: figures.parse(without_percent_signs(column)) for key, column in own.items()}
            for label, own in by_group.items()
        },
        is_line_list=is_line_list,
        settings=_given(reduce(merged, settings)),
        unread=[column.title for column in unread],
        survey=survey,
    )
    return running_totals.settled(long, config, faults)


def _what_is_counted(
    table: Table, when: DateColumns, dated: Dated, config: Config, signals: Signals, faults: list[Fault]
) -> _Counted:
    survey = None
    if config.layout != "line_list":
        survey = Survey.of(table, number_keys(*dated.as_numbers[::-1]), when.titles)
    date_columns = [column for column in table.columns if column.title in when.titles]
    try:
        columns, indicator, is_line_list = find_signal_columns(table, date_columns, config, signals, faults)
        _require_a_series(survey, columns[0], dated)
    except UnknownFigures as unknown:
        unknown.survey = survey
        raise
    population = None if is_line_list else _population(table, config)
    figures = read_figures(table, columns, population, config, faults)
    values = {column.name: figures.by_signal[column.signal.name] for column in columns}
    read = [*(column.cells for column in columns), *as_list(indicator), *as_list(population)]
    taken = {*when.titles, *(column.title for column in read if not is_line_list)}
    if dated.strays.any():
        kept = kept_weeks(dated.strays, when.text(table), list(values.values()), config, faults)
        columns = [replace(column, rows=column.rows & kept) for column in columns]
    return _Counted(columns, indicator, is_line_list, population, figures, values, taken, survey)


def _subjects_of(
    table: Table, when: DateColumns, dated: Dated, counted: _Counted, config: Config
) -> _Subjects:
    (days, versions), first = dated.as_numbers, counted.columns[0]
    rows, counts = first.rows, counted.values[first.name]
    try:
        sample = Sample(table.take(rows), number_keys(versions, days, dated.strays)[rows], counts[rows])
        keys = find_row_keys(sample, counted.taken, config, counted.is_line_list)
    except OtherDate as other:
        raise _second_date(table, when, dated, other.title, config) from None
    places, (group, parts) = _places(table, keys), _parts(table, keys, counted.is_line_list)
    if places and not group and not counted.is_line_list and (apart := ages_apart(places, counts)):
        places, group = apart
        parts.append(group)
    return _Subjects(keys, places, group, parts)


def _require_a_series(survey: Survey | None, first: SignalColumn, dated: Dated) -> None:
    """Refuse a table with one row for each place, and a code that only its header makes a count."""
    if not survey or first.is_set:
        return
    if survey.names_each_row and first.form != "new" and dated.dates.min() < dated.dates.max():
        raise DataError(
            f"this is no time series: it has one row for each '{survey.names_each_row}'. A report needs "
            "a row for each date and place."
        )
    title = first.cells.title
    if survey.fixed.get(title) == CODE and len(words_of(title)) > 1 and not meaning_of(title):
        raise UnknownFigures(f"'{title}' is a code, and no header says which column to report.")


def _with_dates(table: Table, config: Config, as_of: date | None, faults: list[Fault]) -> _DatedTable:
    """The rows that are asked for, with a row for each date and region where those stood as columns."""
    by_date = wide.dates_as_columns(table, config)
    table = filtered(by_date or table, config.where)
    when = find_date_columns(table, config)
    table, undated = map(table.take, find_undated(table, when, config, faults))
    try:
        by_region = None if by_date else wide.regions_as_columns(table, when.titles, config)
    except UnknownFigures as unknown:
        days = number_keys(*read_dates(table, when, config).as_numbers)
        unknown.survey = Survey.of(table, days, when.titles)
        raise
    table = by_region or table
    dated = read_dates(table, when, config)
    if when.as_of and len(when.parts) == 1 and report_dates.is_backwards(dated):
        raise _ReadAgain(when.as_of, when.parts[0], is_open=False)
    if (is_skipped := np.isin(dated.dates, skipped_days(config))).any():
        faults.append(Fault("undated_rows", value=int(is_skipped.sum())))
        table, dated = table.take(~is_skipped), dated.take(~is_skipped)
    in_season = within_their_seasons(dated.dates, table.origin, faults)
    table, dated = table.take(in_season), dated.take(in_season)
    kept = _up_to(dated, as_of, faults)
    if dated.settings.get("weeks"):
        faults += skipped_week_53(dated.dates[kept], dated.settings["weeks"])
    return _DatedTable(table.take(kept), undated, when, dated.take(kept), is_wide=bool(by_date or by_region))


def _second_date(table: Table, when: DateColumns, dated: Dated, title: str, config: Config) -> Exception:
    """If one of the two never precedes the other, that is the day of the report."""
    if not when.as_of and len(when.parts) == 1:
        other = read_dates(table, DateColumns(when.parts, title), config).published
        assert other is not None
        earlier, later = (
            (when.parts[0], title) if (other >= dated.dates).mean() > 0.5 else (title, when.parts[0])
        )
        if max((other >= dated.dates).mean(), (other <= dated.dates).mean()) > MOSTLY:
            return _ReadAgain(earlier, later, is_open=True)
    choices = [
        Choice(f"'{title}' is the day on which the row was published", {"columns": {"as_of": title}}),
        Choice("The rows are different people, so add them up", {"sum_over": [*config.sum_over, title]}),
    ]
    return Doubt(f"rows of one date and place differ in '{title}'.", choices)


def _places(table: Table, keys: RowKeys) -> Column | None:
    if not keys.places:
        return None
    places = place_names([table.named(title, "columns.region") for title in keys.places])
    limits.enforce("regions", len(places.texts))
    return places


def _parts(table: Table, keys: RowKeys, is_line_list: bool) -> tuple[Column | None, list[Column]]:
    """The groups, and all the columns whose rows add up, without regard to case."""

    def folded(column: Column) -> Column:
        if column.title == keys.group:
            return group_labels(column, keys.everyone, is_line_list)
        if len(column.texts) >= MOST_PARTS:
            return column
        return column.renamed([text.strip().casefold() for text in column.texts])

    parts = {title: folded(table.named(title, "sum_over")) for title in keys.parts}
    group = parts[keys.group] if keys.group else None
    limits.enforce("groups", len(group.texts) if group else 0)
    return group, list(parts.values())


def _with_forms(
    columns: list[SignalColumn],
    values: dict[str, Floats],
    kept: Bools,
    series: Ints,
    days: Ints,
    faults: list[Fault],
) -> list[SignalColumn]:
    """The columns on the `kept` rows, with each count known to be new or a running total."""

    def steps(column: SignalColumn) -> forms.Steps:
        if not column.signal.measure.has_running_total or (column.is_set and column.signal.name in BUILT_IN):
            return forms.NO_STEPS
        return forms.steps_of(np.where(kept, values[column.name], np.nan), series, days)

    all_steps = [steps(column) for column in columns]
    for column, own in zip(columns, all_steps, strict=True):
        if column.signal.name not in BUILT_IN and column.form == "new" and own.only_rises:
            faults.append(Fault("like_running", text=column.name))
    return [replace(column, rows=column.rows & kept) for column in forms.with_forms(columns, all_steps)]


def _unread(table: Table, taken: set[str], keys: RowKeys, config: Config) -> list[Column]:
    filters = {table.named(title, "where").title for title in config.where}
    read = {*taken, *keys.places, *keys.parts, *keys.where, *filters, FILE}
    return [column for column in table.columns if column.title not in read]


def _up_to(dated: Dated, as_of: date | None, faults: list[Fault]) -> Bools:
    """The rows to keep. Those of a month that is still running would look like a fall."""
    if as_of:
        if not (kept := dated.available <= np.datetime64(as_of)).any():
            raise DataError(f"there are no data up to {as_of}: the first date is {dated.available.min()}.")
        return kept
    today, newest = np.array(latest_today(), dtype="datetime64[D]"), dated.dates.max()
    if dated.calendar is MONTH and dated.dates.min() <= today < newest == month_ends(today):
        faults.append(Fault("unfinished", start=newest.item()))
        return dated.dates < newest
    return np.ones(len(dated.dates), dtype=bool)


def _population(table: Table, config: Config) -> Column | None:
    if config.columns.population:
        return table.named(config.columns.population, "columns.population")
    headed = headed_as("population", table.columns)
    return headed[0] if headed and config.guess else None


def _given(settings: Settings) -> Settings:
    return {key: value for key, value in settings.items() if value is not None}


def _column_settings(
    columns: list[SignalColumn], indicator: Column | None, population: Column | None, config: Config
) -> Settings:
    declared = {name for name, own in config.signals.items() if own.column}
    titles = {
        each.key: each.name
        for each in columns
        if each.name and each.key in COLUMNS and each.signal.name not in declared
    }
    titles |= {each.signal.name: each.name for each in columns if each.signal == IMPORTED}
    if indicator:
        titles |= {"indicator": indicator.title, "value": columns[0].cells.title}
    return titles | ({"population": population.title} if population else {})


def _key_settings(keys: RowKeys, config: Config) -> Settings:
    columns = {
        "region": keys.places if len(keys.places) > 1 else next(iter(keys.places), None),
        "group": keys.group,
    }
    summed_over = [title for title in keys.parts if title != keys.group]
    return {"sum_over": summed_over or None, "where": config.where | keys.where, "columns": _given(columns)}
