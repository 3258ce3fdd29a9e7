"""Which columns hold a row's date, and which rows have one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reportgen.arrays import DAY, Bools, Dates
from reportgen.config import Config, Settings, as_list
from reportgen.errors import DataError
from reportgen.faults import Fault
from reportgen.tables.column import Column, first_rows, groups
from reportgen.tables.dates import looks_like_date, may_be_months, month_number, parse_dates, plainly_a_date
from reportgen.tables.doubt import Choice, Doubt
from reportgen.tables.names import fold, header_key, means_total
from reportgen.tables.numbers import is_blank, is_numeric, looks_like_number
from reportgen.tables.table import FILE, Table
from reportgen.tables.vocabulary import is_unknown_label, known_header, meaning_of, says

_RANGES = {"year": (1950, 2100), "week": (1, 53), "month": (1, 12), "day": (1, 31)}


@dataclass(frozen=True)
class DateColumns:
    parts: list[str]  # a date; a year and a week; or a year, a month and a day
    as_of: str | None

    @property
    def titles(self) -> list[str]:
        return [*self.parts, *as_list(self.as_of)]

    def text(self, table: Table) -> Column:
        """The date as one column."""
        columns = [table.named(title, "columns.date") for title in self.parts]
        if len(columns) == 1:
            return columns[0]
        group = groups(*(column.codes for column in columns))
        cells = [[column.texts[column.codes[row]].strip() for column in columns] for row in first_rows(group)]
        texts = [
            ""
            if any(map(is_blank, parts))
            else ("-W" if len(parts) == 2 else "-").join(
                part.removesuffix(".0").lstrip("Ww") for part in parts
            )
            for parts in cells
        ]
        return Column(" + ".join(self.parts), texts, group, table.origin)


class Dated(NamedTuple):
    dates: Dates
    published: Dates | None
    settings: Settings


def holds_dates(column: Column) -> bool:
    """Numbers count as dates only under a header that says so."""
    is_headed = any(says(column.title, topic) for topic in ("date", "week")) and not meaning_of(column.title)
    return column.share(looks_like_date if is_headed else plainly_a_date, ignoring=is_unknown_label) > 0.5


def find_date_columns(table: Table, config: Config) -> DateColumns:
    as_of = table.named(config.columns.as_of, "columns.as_of") if config.columns.as_of else None
    if config.guess and not as_of and config.columns.date != "as_of":
        as_of = table.find("as_of")
    if named := [table.named(title, "columns.date").title for title in as_list(config.columns.date)]:
        return DateColumns(named, as_of.title if as_of and as_of.title not in named else None)
    dated = [
        column
        for column in table.columns
        if column is not as_of and column.title != FILE and holds_dates(column)
    ]
    headed = sorted(
        (each for each in table.columns if known_header(each.title)[0] == "date"),
        key=lambda each: known_header(each.title),
    )
    if not dated and (parts := _date_in_parts(table)):
        return DateColumns(parts, as_of.title if as_of else None)
    if not dated and as_of:  # a table's only date is what its rows are about
        return DateColumns([as_of.title], None)
    candidates = [each for each in headed if each in dated] or dated or headed or _numbers_as_dates(table)
    if not candidates:
        found = ", ".join(repr(title[:30]) for title in table.titles[:30])
        raise DataError(
            f"found no date column among the headers {found}. Write dates as in 2020-03-30, or weeks as in "
            f"2020-W14."
        )
    chosen = candidates[0] if candidates[0] in headed else _likeliest(candidates)
    return DateColumns([table.named(chosen.title, "columns.date").title], as_of.title if as_of else None)


def _likeliest(dated: list[Column]) -> Column:
    """The date of the report, and of a week's two ends the last."""
    for prefer in (
        lambda column: len(column.texts) > 1,
        lambda column: not says(column.title, "version"),
        lambda column: not says(column.title, "start"),
        lambda column: says(column.title, "report"),
    ):
        dated = [column for column in dated if prefer(column)] or dated
    if (
        len({int(groups(dated[0].codes, column.codes).max()) for column in dated}) == 1
        and len({len(column.texts) for column in dated}) == 1
    ):
        return dated[0]  # the same dates, written in several ways
    choices = [Choice(f"Count by '{each.title}'", {"columns": {"date": each.title}}) for each in dated]
    raise Doubt("several columns hold dates.", choices)


def _numbers_as_dates(table: Table) -> list[Column]:
    """Day numbers and the like under an unknown header, if their values follow one another closely."""
    found = []
    for column in table.columns:
        if not meaning_of(column.title) and column.share(looks_like_date, is_blank) == 1:
            numbers = np.unique([int(text) for text in column.texts if text.isdecimal()])
            if len(numbers) > 2 and np.median(np.diff(numbers)) in (1, 7, 86_400, 86_400_000):
                found.append(column)
    return found[:1]


def _date_in_parts(table: Table) -> list[str]:
    def part(name: str, taken: list[Column]) -> Column | None:
        least, most = _RANGES[name]

        def fits(text: str) -> bool:
            number = text.strip().removesuffix(".0").lstrip("Ww")
            return (
                least <= int(number) <= most
                if number.isdecimal() and len(number) < 5
                else name == "month" and bool(month_number(text))
            )

        fitting = [each for each in table.columns if each not in taken and each.share(fits, is_blank) > 0.8]
        headed = [each for each in fitting if says(each.title, name)]
        return next(iter(headed or (fitting if name == "year" else [])), None)

    if not (year := part("year", [])):
        return []
    if (month := part("month", [year])) and (day := part("day", [year, month])):
        return [year.title, month.title, day.title]
    if week := part("week", [year]):
        return [year.title, week.title]
    if month:
        raise DataError("the rows are by month. Daily or weekly rows are needed.")
    others = [each.title for each in table.columns if each is not year and is_numeric(each)][:3]
    choices = [
        Choice(f"'{title}' is the week", {"columns": {"date": [year.title, title]}}) for title in others
    ]
    choices += (
        [
            Choice(
                f"'{others[0]}' is the month and '{others[1]}' the day",
                {"columns": {"date": [year.title, *others[:2]]}},
            )
        ]
        if len(others) > 2
        else []
    )
    raise Doubt(f"'{year.title}' holds years, but no header names the week or the day.", choices)


def split_undated(table: Table, when: DateColumns, faults: list[Fault]) -> tuple[Table, Table]:
    """The rows with a date, and the rows of data whose date is unknown.

    Any other must plainly hold no data.
    """
    text = when.text(table)
    dated = text.where(looks_like_date)
    if dated.all():
        return table, table.take(~dated)
    rest, text = table.take(~dated), text.take(~dated)
    own = [column for column in rest.columns if column.title != FILE]
    numeric = {column.title for column in table.take(dated).columns if is_numeric(column)} - set(when.titles)
    filled = np.sum(
        [column.where(lambda cell: cell.strip() and not is_blank(cell)) for column in own], axis=0
    )
    has_figures = _in_any([each for each in own if each.title in numeric], len(rest), looks_like_number)
    is_footer = _in_any(
        [text, *(each for each in own[:3] if each.title not in numeric)], len(rest), _is_total
    )
    is_header = _repeated_headers(rest, own)
    undated = text.where(is_unknown_label) & (has_figures | (filled > 1)) & ~is_footer & ~is_header
    skipped = ~undated & ~is_header & (filled > 0)
    if (
        wrong := skipped & ~is_footer & (has_figures | (filled > max(len(own) / 2, 2)))
    ).any() or not dated.any():
        raise text.error(int(text.codes[wrong.argmax()]), "is not a date. Write dates as in 2020-03-30.")
    faults += [Fault("repeated_header", line=int(line)) for line in rest.origin.lines[is_header]]
    faults += [Fault("skipped_line", line=int(line)) for line in rest.origin.lines[skipped]]
    return table.take(dated), rest.take(undated)


def _in_any(columns: list[Column], rows: int, test: Callable[[str], bool]) -> Bools:
    found = np.zeros(rows, dtype=bool)
    for column in columns:
        found |= column.where(test)
    return found


def _is_total(label: str) -> bool:
    return means_total(label) or fold(label).startswith("total")


def _repeated_headers(rows: Table, columns: list[Column]) -> Bools:
    keys = {column.key for column in columns} - {""}
    among = np.sum([column.where(lambda cell: header_key(cell) in keys) for column in columns], axis=0)
    in_place = np.sum([each.mapped(_has_key(each.key)) for each in columns if each.key], axis=0)
    is_header = among >= max(min(2, len(keys)), len(keys) / 2)
    if (moved := is_header & (in_place < among)).any():
        raise DataError(
            f"{rows.origin.describe(int(moved.argmax()))} repeats the header with its columns in another "
            f"order."
        )
    return is_header


def _has_key(key: str) -> Callable[[str], bool]:
    return lambda cell: header_key(cell) == key


def read_dates(table: Table, when: DateColumns, config: Config) -> Dated:
    """Each row's date is the last day that it covers."""
    text, title = when.text(table), " ".join(when.parts)
    if not config.weeks and not says(title, "week") and may_be_months(text.texts):
        choice = Choice("They are ISO weeks", {"weeks": "iso"})
        raise Doubt(
            f"{text.locate(0)} may be a month, and daily or weekly rows are needed.",
            [] if says(title, "month") else [choice],
        )
    weeks = config.weeks or ("mmwr" if says(title, "mmwr") else None)
    parsed = parse_dates(text, config.date_order, weeks, table.day_zero)
    dates, settings = parsed.dates, {"date_order": parsed.order, "weeks": parsed.weeks}
    is_weekly = len(np.unique(dates.astype(int) % 7)) == 1 and len(text.texts) > 1
    if not parsed.weeks and (config.week_dates or is_weekly):
        settings["week_dates"] = config.week_dates or ("start" if says(title, "start") else "end")
        dates = dates + 6 * DAY * (settings["week_dates"] == "start")
    published = None
    if when.as_of:
        published = parse_dates(
            table.named(when.as_of, "columns.as_of"), config.date_order, weeks, table.day_zero
        ).dates
    columns = {"date": when.parts if len(when.parts) > 1 else when.parts[0]} | (
        {"as_of": when.as_of} if when.as_of else {}
    )
    return Dated(
        dates, published, {key: value for key, value in settings.items() if value} | {"columns": columns}
    )
