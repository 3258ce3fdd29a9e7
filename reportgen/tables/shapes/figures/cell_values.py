"""The signals' cells as numbers."""

from typing import NamedTuple

import numpy as np

from reportgen.config import Config, as_list
from reportgen.core.arrays import Bools, Floats
from reportgen.core.faults import Fault
from reportgen.tables.column import Column
from reportgen.tables.shapes.figures.signal_columns import SignalColumn
from reportgen.tables.table import Table
from reportgen.tables.values import numbers

_MANY_BLANKS = 0.05  # share of a column's cells


class NumberStyle(NamedTuple):
    """The settings of these names. None where the file gives no occasion for them."""

    decimal: str | None
    missing: list[str] | None
    blank: str | None

    def parse(self, column: Column, are_people: bool = True) -> Floats:
        largest = numbers.MOST_PEOPLE if are_people else np.inf
        values = numbers.parse_numbers(column, self.decimal or ".", self.missing or (), largest)
        return np.where(column.where(_is_left_blank), 0, values) if self.blank == "zero" else values


def _is_left_blank(text: str) -> bool:
    """Unlike "NA", which says that the figure is unknown."""
    return text.strip() in ("", "-", "–", "—")


class Figures(NamedTuple):
    """A value for every row of the table; NaN where it is unknown or another signal's."""

    by_signal: dict[str, Floats]
    population: Floats | None
    style: NumberStyle
    is_known: Bools  # `[unknown_where]` does not match the row

    def parse(self, column: Column) -> Floats:
        """A further column, in the same way."""
        return np.where(self.is_known, self.style.parse(column, are_people=False), np.nan)


def read_figures(
    table: Table, columns: list[SignalColumn], population: Column | None, config: Config, faults: list[Fault]
) -> Figures:
    cells = {column: column.own_cells for column in columns}
    measured = [own for column, own in cells.items() if not column.signal.measure.adds_up]
    style = number_style([*cells.values(), *as_list(population)], measured, table.delimiter, config, faults)
    is_known = np.ones(len(table), dtype=bool)
    for title, label in config.unknown_where.items():
        is_known &= ~table.named(title, "A key of [unknown_where]").has(str(label))

    by_signal = {}
    for column, own in cells.items():
        values = np.full(len(table), np.nan)
        values[column.rows] = style.parse(own, are_people=own not in measured)
        faults += _faults(column, own, values[column.rows]) if not column.term_of else []
        faults += _like_zeros(column, own, values[column.rows]) if not config.blank else []
        by_signal[column.signal.name] = np.where(is_known, values, np.nan)
    people = np.where(is_known, style._replace(blank=None).parse(population), np.nan) if population else None
    return Figures(by_signal, people, style, is_known)


def number_style(
    columns: list[Column], measured: list[Column], delimiter: str, config: Config, faults: list[Fault]
) -> NumberStyle:
    decimal = config.decimal or numbers.infer_decimal(columns, delimiter, faults, measured)
    if config.missing is not None:
        return NumberStyle(decimal, [str(text) for text in config.missing], config.blank)
    placeholders = sorted({text for column in columns for text in numbers.placeholders(column)})
    return NumberStyle(decimal, placeholders or None, config.blank)


def _faults(column: SignalColumn, cells: Column, values: Floats) -> list[Fault]:
    faults, name = [], column.signal.name
    unknown = cells.take(np.isnan(values))
    is_withheld = ~unknown.where(numbers.is_blank)
    if is_withheld.any():
        example = unknown.text_at(int(is_withheld.argmax())).strip()
        faults.append(Fault("suppressed", series=name, value=int(is_withheld.sum()), text=example))
    if column.signal.measure.adds_up and (np.nan_to_num(values) % 1).any():
        faults.append(Fault("fractional", series=name, text=column.name))
    return faults


def _like_zeros(column: SignalColumn, cells: Column, values: Floats) -> list[Fault]:
    """As in a pivot table: many blanks, counts down to one, and no zero."""
    is_count = column.signal.measure.has_running_total and column.form != "running" and not column.term_of
    if not is_count or np.fmin.reduce(values, initial=np.inf) != 1:
        return []
    blanks = int(cells.where(_is_left_blank).sum())
    fault = Fault("like_zeros", series=column.signal.name, value=blanks, text=column.name)
    return [fault] if blanks > _MANY_BLANKS * len(values) else []
