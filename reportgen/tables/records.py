"""From lines of delimited text to records, without losing a row to a stray quote or line break."""

import csv
from collections import deque
from collections.abc import Iterator

from reportgen.errors import DataError
from reportgen.faults import Fault
from reportgen.tables.dates import looks_like_date
from reportgen.tables.headers import Header

Record = tuple[int, list[str]]  # the line on which it starts, and its cells

DELIMITERS = ",;\t|"
_LONGEST_NOTE = 200  # lines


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


def read_records(
    lines: Iterator[str], first: int, delimiter: str, header: Header, faults: list[Fault]
) -> Iterator[Record]:
    """The records in `lines`, of which the first has the number `first`.

    A note may run over several lines, but never over one that is itself a data row.
    """
    numbered = enumerate(lines, first)
    ahead: deque[tuple[int, str]] = deque()
    width, date_at = len(header.cells), header.positions["date"]
    last_read = max(header.positions.values())
    ends_in_notes = header.note is not None and header.note > last_read

    def continuation() -> Iterator[str]:
        for index in range(_LONGEST_NOTE):
            if index == len(ahead):
                if not (following := next(numbered, None)):
                    return
                ahead.append(following)
            cells = split_line(ahead[index][1], delimiter) or ahead[index][1].split(delimiter)
            if len(cells) > last_read and looks_like_date(cells[date_at]):
                return
            yield ahead[index][1]

    def joined(line: str, quoted: bool) -> list[str] | None:
        for count, following in enumerate(continuation(), 1):
            line = f"{line} {following}"
            cells = split_line(line, delimiter)
            if cells is not None and (quoted or len(cells) >= width):
                for _ in range(count):
                    ahead.popleft()
                return cells
        return None

    while entry := ahead.popleft() if ahead else next(numbered, None):
        number, line = entry
        cells = split_line(line, delimiter) or joined(line, quoted=True)
        if cells is None:
            faults.append(Fault("unclosed_quote", line=number))
            cells = [cell.strip('"') for cell in line.split(delimiter)]
        if len(cells) != width and date_at < len(cells) and looks_like_date(cells[date_at]):
            if len(cells) - 1 == header.note and len(cells) < width:
                cells = joined(line, quoted=False) or cells
            too_many = any(cell.strip() for cell in cells[width:]) and not ends_in_notes
            too_few = len(cells) < (header.note if ends_in_notes and header.note else last_read + 1)
            if too_many or too_few:
                cause = f"Is a '{delimiter}' inside a cell not quoted?" if too_many else "Is it cut short?"
                raise DataError(f"line {number} has {len(cells)} cells, but the header has {width}. {cause}")
        yield number, cells
