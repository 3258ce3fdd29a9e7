"""From bytes to the columns we read, still as text, with every row's line number."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, count, islice
from operator import itemgetter

import numpy as np

from reportgen.arrays import Bools, Ints
from reportgen.config import Config, suggest
from reportgen.errors import DataError
from reportgen.faults import Fault
from reportgen.sources import limits
from reportgen.tables import decode
from reportgen.tables.column import Column
from reportgen.tables.dates import looks_like_date
from reportgen.tables.headers import Header, choose_header, match_header
from reportgen.tables.names import fold, means_total
from reportgen.tables.records import DELIMITERS, Record, read_records, split_line

_TITLE_ROWS = 50
_CHUNK = 250  # rows; few enough to die young, or the garbage collector doubles the time


@dataclass(frozen=True)
class Table:
    header: Header
    delimiter: str
    lines: Ints
    columns: dict[str, Column]

    def take(self, keep: Bools) -> "Table":
        columns = {name: column.take(keep) for name, column in self.columns.items()}
        return Table(self.header, self.delimiter, self.lines[keep], columns)


def read_table(content: bytes, config: Config, faults: list[Fault]) -> Table:
    content = decode.unpack(content)
    if decode.is_workbook(content):
        delimiter = ""
        header, records = _open_sheet(decode.workbook_sheets(content), config)
    else:
        lines = decode.text_lines(content, config.encoding, faults)
        top = list(islice(lines, _TITLE_ROWS))
        candidates = [split_line(line[:20_000], mark) or [] for line in top for mark in DELIMITERS]
        index, header = choose_header(candidates, config.columns)
        row, delimiter = index // len(DELIMITERS), DELIMITERS[index % len(DELIMITERS)]
        records = read_records(chain(top[row + 1 :], lines), row + 2, delimiter, header, faults)
    return _gather(header, delimiter, _data_rows(records, header, config, faults))


def read_named_columns(content: bytes, names: tuple[str, ...]) -> tuple[dict[str, Column], str]:
    """The columns `names` of a text table, and its delimiter. The first name is a column of dates."""
    lines = decode.text_lines(decode.unpack(content), None, [])
    wanted = [fold(name) for name in names]
    for number, line in enumerate(islice(lines, _TITLE_ROWS), 1):
        for delimiter in DELIMITERS:
            cells = split_line(line, delimiter) or []
            keys = [fold(cell) for cell in cells]
            if set(wanted) <= set(keys):
                positions = {
                    name: keys.index(key) for name, key in zip(("date", *names[1:]), wanted, strict=True)
                }
                header = Header(cells, positions, None)
                records = read_records(lines, number + 1, delimiter, header, [])
                table = _gather(header, delimiter, _data_rows(records, header, Config(), []))
                return dict(zip(names, table.columns.values(), strict=True)), delimiter
    raise DataError(f"found no header with the columns {', '.join(names)}.")


def _open_sheet(sheets: dict[str, Iterator[list[str]]], config: Config) -> tuple[Header, Iterator[Record]]:
    if config.sheet:
        if config.sheet not in sheets:
            raise DataError(f"the workbook has no sheet '{config.sheet}'. {suggest(config.sheet, sheets)}")
        sheets = {config.sheet: sheets[config.sheet]}
    tops = {name: list(islice(rows, _TITLE_ROWS)) for name, rows in sheets.items()}
    names = [name for name, top in tops.items() if any(match_header(r, config.columns).complete for r in top)]
    if len(names) > 1:
        raise DataError(
            f'the sheets {names} all hold data. Choose one in reportgen.toml: sheet = "{names[0]}".'
        )
    name = next(chain(names, tops), "")
    row, header = choose_header(tops.get(name, []), config.columns)
    return header, enumerate(chain(tops[name][row + 1 :], sheets[name]), row + 2)


def _data_rows(
    records: Iterator[Record], header: Header, config: Config, faults: list[Fault]
) -> Iterator[tuple[int, tuple[str, ...]]]:
    """The cells we read from each dated record. Other records must plainly hold no data."""
    pick, date_at = itemgetter(*header.positions.values()), header.positions["date"]
    width = len(header.cells)
    for number, cells in records:
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        if looks_like_date(cells[date_at]):
            yield number, pick(cells)
        elif not (text := " ".join(" ".join(cells).split())):
            continue
        elif (again := match_header(cells, config.columns)).complete:
            if again.positions != header.positions:
                raise DataError(f"line {number} repeats the header with its columns in another order.")
            faults.append(Fault("repeated_header", line=number))
        elif _is_footer(cells, header) or not _holds_counts(cells, header):
            faults.append(Fault("skipped_line", line=number, text=text[:60]))
        else:
            raise DataError(
                f"line {number}: '{cells[date_at][:40]}' in column '{header.cells[date_at]}' is not a date. "
                "Write dates as in 2020-03-30."
            )


def _is_footer(cells: list[str], header: Header) -> bool:
    labels = [cells[header.positions[name]] for name in ("date", "region") if name in header.positions]
    return any(means_total(label) or fold(label).startswith("total") for label in [cells[0], *labels])


def _holds_counts(cells: list[str], header: Header) -> bool:
    counts = (cells[at] for name, at in header.positions.items() if name not in ("date", "region", "as_of"))
    return any(cell.strip(" -+").translate(dict.fromkeys(b".,' ")).isdigit() for cell in counts)


def _gather(header: Header, delimiter: str, rows: Iterator[tuple[int, tuple[str, ...]]]) -> Table:
    """Keep each distinct text once, so that millions of rows fit in memory and are parsed once."""
    texts: dict[str, dict[str, int]] = {name: defaultdict(count().__next__) for name in header.positions}
    codes: dict[str, list[Ints]] = {name: [] for name in texts}
    numbers: list[Ints] = []
    while chunk := list(islice(rows, _CHUNK)):
        chunk_numbers, chunk_cells = zip(*chunk, strict=True)
        numbers.append(np.array(chunk_numbers))
        for name, cells in zip(texts, zip(*chunk_cells, strict=True), strict=True):
            codes[name].append(np.fromiter(map(texts[name].__getitem__, cells), np.int64, len(cells)))
        limits.enforce("rows", chunk_numbers[-1])
        limits.enforce("regions", len(texts.get("region", ())))
    if not numbers:
        raise DataError("the file has a header but no data rows.")
    lines = np.concatenate(numbers)
    columns = {
        name: Column(header.cells[at].strip(), list(texts[name]), np.concatenate(codes[name]), lines)
        for name, at in header.positions.items()
    }
    return Table(header, delimiter, lines, columns)
