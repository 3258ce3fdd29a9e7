"""From lines of delimited text to a table, without losing a row to a stray quote or line break.

`csv` and pandas both let an unclosed quote swallow the rows after it, so each line must give one row.
"""

import csv
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, repeat
from typing import NamedTuple

from reportgen.config import Config
from reportgen.core.faults import Fault
from reportgen.errors import DataError
from reportgen.tables.declared import declared_titles
from reportgen.tables.formats.header_row import TITLE_ROWS, find_header
from reportgen.tables.table import Block, Table, blocks_of, gather
from reportgen.tables.values.dates import looks_like_date, plainly_a_date
from reportgen.tables.values.names import header_key
from reportgen.tables.values.vocabulary import known_header, meaning_of

_DELIMITERS = ",;\t|"
_NOTE_HEADERS = ("note", "nota", "comment", "remark")
_LONGEST_HEADER = 400_000  # characters
_LONGEST_NOTE = 200  # lines
_CELLS_AT_ONCE = 12_000


class _Shape(NamedTuple):
    delimiter: str
    width: int
    date_at: int | None  # a column by which a row of data can be told from the rest of a note
    note_at: int | None  # the first column of free text
    needed: int  # cells, without which a row is cut short

    @property
    def ends_in_notes(self) -> bool:
        return self.note_at is not None and self.note_at >= self.needed

    def is_data(self, cells: list[str]) -> bool:
        return self.date_at is not None and self.date_at < len(cells) and looks_like_date(cells[self.date_at])


def read_delimited(lines: Iterator[str], name: str, config: Config, faults: list[Fault]) -> Table:
    top = list(islice(lines, TITLE_ROWS))
    splits = {mark: [split_line(line[:_LONGEST_HEADER], mark) or [] for line in top] for mark in _DELIMITERS}
    headers = {mark: header for mark, rows in splits.items() if (header := find_header(rows, config))}
    if not headers:
        raise DataError("the file is empty.")
    delimiter = max(headers, key=lambda mark: (headers[mark].named, headers[mark].regular_rows))
    position = headers[delimiter].position
    titles, *sample = splits[delimiter][position:]
    shape = _shape(titles, sample, delimiter, config)
    blocks = _blocks(chain(top[position + 1 :], lines), position + 2, shape, faults)
    return replace(gather(titles, blocks, name), delimiter=delimiter)


def split_line(line: str, delimiter: str) -> list[str] | None:
    """The cells of `line`, or None if it ends inside quotes."""
    rows = _split_lines([line], delimiter)
    return rows[0] if rows else None


def _split_lines(lines: list[str], delimiter: str) -> list[list[str]] | None:
    """The cells of each line, or None if one ends inside quotes, and so swallows the next."""
    quoted = [line for line in lines if '"' in line]
    try:
        rows = deque(csv.reader([*quoted, ""], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return None
    if len(rows) <= len(quoted):
        return None
    return [rows.popleft() if '"' in line else line.split(delimiter) for line in lines]


def _shape(titles: list[str], sample: list[list[str]], delimiter: str, config: Config) -> _Shape:
    set_keys = {header_key(title) for _, title in config.columns if isinstance(title, str)}
    set_keys |= set(map(header_key, declared_titles(config)))
    keys = [header_key(title) for title in titles]
    note_at = next((at for at, key in enumerate(keys) if key.startswith(_NOTE_HEADERS)), None)
    read = [at for at, title in enumerate(titles) if known_header(title).key or keys[at] in set_keys]
    counts_are_known = any(meaning_of(titles[at]) or keys[at] in set_keys for at in read)
    needed = max(read) + 1 if counts_are_known else note_at or len(titles)
    return _Shape(delimiter, len(titles), _date_position(titles, sample), note_at, needed)


def _date_position(titles: list[str], sample: list[list[str]]) -> int | None:
    """The first column with a date in its first rows, or else the first that is headed so."""
    for at in range(len(titles)):
        if any(plainly_a_date(row[at]) for row in sample[:5] if at < len(row)):
            return at
    return next((at for at, title in enumerate(titles) if known_header(title).key == "date"), None)


def _blocks(lines: Iterator[str], number: int, shape: _Shape, faults: list[Fault]) -> Iterator[Block]:
    """Runs of plain lines are split all at once. The first line has the number `number`."""
    ahead: deque[str] = deque()
    size = max(_CELLS_AT_ONCE // shape.width, 1)
    while run := [*ahead, *islice(lines, size)]:
        ahead.clear()
        if columns := _split_plain_lines(run, shape):
            yield Block(range(number, number + len(run)), columns)
            number += len(run)
            continue
        ahead.extend(run)
        records, end = [], number + len(run)
        while number < end:
            record, used = _record(ahead, lines, number, shape, faults)
            records.append((number, record))
            number += used
        yield from blocks_of(records, shape.width)


def _split_plain_lines(run: list[str], shape: _Shape) -> Sequence[Sequence[str]] | None:
    """The columns, if each line is one whole row."""
    text = shape.delimiter.join(run)
    if '"' not in text:
        if set(map(str.count, run, repeat(shape.delimiter))) != {shape.width - 1}:
            return None
        cells = text.split(shape.delimiter)
    else:
        if (rows := _split_lines(run, shape.delimiter)) is None or set(map(len, rows)) != {shape.width}:
            return None
        cells = list(chain.from_iterable(rows))
    return [cells[at :: shape.width] for at in range(shape.width)]


def _record(
    ahead: deque[str], lines: Iterator[str], number: int, shape: _Shape, faults: list[Fault]
) -> tuple[list[str], int]:
    """The cells of the record that starts `ahead`, and how many lines it took from there."""
    line, used = ahead.popleft(), 1
    cells = split_line(line, shape.delimiter)
    if cells is None:
        cells, used = _joined(line, ahead, lines, shape, quoted=True)
    if cells is None:
        faults.append(Fault("unclosed_quote", line=number))
        cells = [cell.strip('"') for cell in line.split(shape.delimiter)]
    may_be_data = len(cells) > 2 if shape.date_at is None else shape.is_data(cells)
    if len(cells) == shape.width or not may_be_data:
        return cells, used
    breaks_off_in_a_note = len(cells) - 1 == shape.note_at and len(cells) < shape.width
    if breaks_off_in_a_note and used == 1:
        whole, used = _joined(line, ahead, lines, shape, quoted=False)
        cells = whole or cells
    _require_whole_row(cells, number, shape)
    return cells, used


def _require_whole_row(cells: list[str], number: int, shape: _Shape) -> None:
    """Only notes at the end of a row may have too many cells or too few."""
    too_many = any(cell.strip() for cell in cells[shape.width :]) and not shape.ends_in_notes
    too_few = len(cells) < (shape.note_at if shape.ends_in_notes and shape.note_at else shape.needed)
    if too_many or too_few:
        cause = f"Is a '{shape.delimiter}' inside a cell not quoted?" if too_many else "Is it cut short?"
        raise DataError(f"line {number} has {len(cells)} cells, but the header has {shape.width}. {cause}")


def _joined(
    line: str, ahead: deque[str], lines: Iterator[str], shape: _Shape, quoted: bool
) -> tuple[list[str] | None, int]:
    """A note may run over several lines, but never over one that is itself a row of data."""
    for index in range(_LONGEST_NOTE):
        if index == len(ahead):
            ahead.extend(islice(lines, 1))
        if index == len(ahead):
            break
        following = split_line(ahead[index], shape.delimiter) or ahead[index].split(shape.delimiter)
        if len(following) >= shape.needed and shape.is_data(following):
            break
        line = f"{line} {ahead[index]}"
        cells = split_line(line, shape.delimiter)
        if cells is not None and (quoted or len(cells) >= shape.width):
            for _ in range(index + 1):
                ahead.popleft()
            return cells, index + 2
    return None, 1
