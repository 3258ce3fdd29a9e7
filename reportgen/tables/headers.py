"""Which header means which column, and whose file it is. A new source is added here."""

import re
from dataclasses import dataclass

from reportgen.catalogue import COLUMNS, SIGNALS
from reportgen.config import Columns, suggest
from reportgen.errors import DataError
from reportgen.tables.names import fold

# Where a file has several synonyms of one column, the earliest here wins.
SYNONYMS = {
    "date": "date, data, date reported, report date, reported date, reporting date, date of report, daterep, "
    "week ending, week end, day, giorno, datetime, timestamp, week, settimana",
    "region": "region, denominazione regione, regione, region name, nome regione, location, area, area name, "
    "place, luogo, localita, territorio, territory, district, distretto, county, province, provincia, "
    "denominazione provincia, state, city, town, municipality, comune, zone, zona, country, country name, "
    "country region, countriesandterritories, paese, nazione, entity, name, nome, stato",
    "as_of": "as of",
    "population": "population, popolazione, pop, abitanti, residenti, inhabitants",
    **{key: signal.columns[key] for key, signal in COLUMNS.items()},
}
_RANKS = {
    word.replace(" ", ""): (column, rank)
    for column, words in SYNONYMS.items()
    for rank, word in enumerate(words.split(", "))
}


@dataclass(frozen=True)
class Header:
    cells: list[str]
    positions: dict[str, int]  # of the columns that are read
    note: int | None  # the first column of free text

    @property
    def complete(self) -> bool:
        return "date" in self.positions and any(
            key in COLUMNS and COLUMNS[key].forecast for key in self.positions
        )


def _key(cell: str) -> str:
    """A header without case, spaces, footnote marks or a unit in brackets."""
    return fold(re.sub(r"\((n\.?|no\.?|count|people|persons|units?)\)", "", cell, flags=re.I)).replace(
        " ", ""
    )


def match_header(cells: list[str], mapping: Columns) -> Header:
    """Read `cells` as a header, whether or not they are one."""
    keys = [_key(cell) for cell in cells]
    chosen = {column: _key(name) for column, name in mapping if name}
    positions = {column: keys.index(key) for column, key in chosen.items() if key in keys}
    for _, key in sorted((_RANKS[key], key) for key in keys if key in _RANKS):
        column = _RANKS[key][0]
        if column not in chosen and f"new_{column}" not in chosen and key not in chosen.values():
            positions.setdefault(column, keys.index(key))
    for column in SIGNALS:
        if column in positions:
            positions.pop(f"new_{column}", None)
    if "date" not in positions and "as_of" in positions and "as_of" not in chosen:
        positions["date"] = positions.pop("as_of")  # a table's only date is what its rows are about
    notes = [at for at, key in enumerate(keys) if key.startswith(("note", "nota", "comment", "remark"))]
    return Header(cells, positions, notes[0] if notes else None)


def choose_header(candidates: list[list[str]], mapping: Columns) -> tuple[int, Header]:
    """The first candidate row that is a full header, with its index."""
    headers = [match_header(cells[:500], mapping) for cells in candidates]
    if not any(any(header.cells) for header in headers):
        raise DataError("the file is empty.")
    index = max(
        range(len(headers)),
        key=lambda at: (True,) if headers[at].complete else (False, len(headers[at].positions)),
    )
    _check(headers[index], mapping)
    return index, headers[index]


def _check(header: Header, mapping: Columns) -> None:
    keys = [_key(cell) for cell in header.cells]
    for column, name in mapping:
        if name and _key(name) not in keys:
            raise DataError(
                f"columns.{column} is '{name}', which is no header. {suggest(name, header.cells)}"
            )
    if not header.complete:
        lacking = "date column" if "date" not in header.positions else "column of counts"
        found = ", ".join(repr(cell[:30]) for cell in header.cells[:30])
        raise DataError(
            f"found no {lacking} among the headers {found}. Name your columns under [columns] in "
            'reportgen.toml, as in: new_cases = "Notified".'
        )
    for position in header.positions.values():
        if keys.count(keys[position]) > 1:
            raise DataError(f"two columns are headed '{header.cells[position]}'. Rename or remove one.")
