"""From lines of delimited text to a table, without losing a row to a stray quote or line break."""

import csv
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, repeat
from typing import NamedTuple

from reportgen.config import Config
from reportgen.errors import DataError
from reportgen.faults import Fault
from reportgen.tables.dates import looks_like_date, plainly_a_date
from reportgen.tables.header_row import TITLE_ROWS, find_header
from reportgen.tables.names import header_key
from reportgen.tables.table import Block, Table, blocks_of, gather
from reportgen.tables.vocabulary import known_header, meaning_of

_DELIMITERS = ",;\t|"
_LONGEST_NOTE = 200  # lines
_CELLS_AT_ONCE = 60_000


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
    splits = {mark: [split_line(line[:400_000], mark) or [] for line in top] for mark in _DELIMITERS}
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
    if '"' not in line:
        return line.split(delimiter)
    reader = csv.reader([line, ""], delimiter=delimiter, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    return cells if reader.line_num == 1 else None


def _shape(titles: list[str], sample: list[list[str]], delimiter: str, config: Config) -> _Shape:
    named = {header_key(title) for _, title in config.columns if isinstance(title, str)}
    read = [at for at, title in enumerate(titles) if known_header(title)[0] or header_key(title) in named]
    dated = (
        at for at in range(len(titles)) if any(plainly_a_date(row[at]) for row in sample[:5] if at < len(row))
    )
    headed = (at for at, title in enumerate(titles) if known_header(title)[0] == "date")
    notes = (
        at
        for at, title in enumerate(titles)
        if header_key(title).startswith(("note", "nota", "comment", "remark"))
    )
    note_at = next(notes, None)
    counts_are_known = any(meaning_of(titles[at]) or header_key(titles[at]) in named for at in read)
    needed = max(read) + 1 if counts_are_known else note_at or len(titles)
    return _Shape(delimiter, len(titles), next(chain(dated, headed), None), note_at, needed)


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
        cells = []
        for line in run:
            row = split_line(line, shape.delimiter)
            if row is None or len(row) != shape.width:
                return None
            cells += row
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
    if len(cells) == shape.width or not (shape.is_data(cells) or (shape.date_at is None and len(cells) > 2)):
        return cells, used
    if len(cells) - 1 == shape.note_at and len(cells) < shape.width and used == 1:
        whole, used = _joined(line, ahead, lines, shape, quoted=False)
        cells = whole or cells
    too_many = any(cell.strip() for cell in cells[shape.width :]) and not shape.ends_in_notes
    too_few = len(cells) < (shape.note_at if shape.ends_in_notes and shape.note_at else shape.needed)
    if too_many or too_few:
        cause = f"Is a '{shape.delimiter}' inside a cell not quoted?" if too_many else "Is it cut short?"
        raise DataError(f"line {number} has {len(cells)} cells, but the header has {shape.width}. {cause}")
    return cells, used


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
