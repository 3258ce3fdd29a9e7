"""A table as a mapping of columns, and as CSV: ISO dates, nothing for the unknown, and text that stays text.

A build writes hundreds of small tables, for which a pandas frame costs more than its content. The Python API
makes frames of them.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson

from reportgen.core.arrays import batches

if TYPE_CHECKING:
    import pandas as pd

Columns = Mapping[str, np.ndarray]
Schemas = dict[str, dict[str, str]]  # by a table's address, what `schema_of` gives

_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_TYPES = {"f": "number", "i": "integer", "u": "integer", "M": "date", "b": "boolean"}
_CELLS_AT_ONCE = 200_000
_EXACT_UP_TO = 2**53  # below which a float holds every whole number


def columns_of(rows: Sequence[Mapping[str, Any]], names: Iterable[str] = ()) -> dict[str, np.ndarray]:
    """Rows that all have the same keys, as columns. `names` are those of a table that may have no row."""
    columns = {name: np.array([row[name] for row in rows]) for name in names or rows[0]}
    return {
        name: values.astype(object) if values.dtype.kind == "U" else values
        for name, values in columns.items()
    }


def repeated(text: str, shape: int | tuple[int, ...]) -> np.ndarray:
    """Return a column whose cells share one text. Given a bare string, `np.full` copies it for each."""
    return np.full(shape, np.array(text, dtype=object))


def one_below_another(tables: Sequence[Columns]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def rounded(table: Columns, decimals: int) -> dict[str, np.ndarray]:
    return {
        name: values.round(decimals) if values.dtype.kind == "f" else values for name, values in table.items()
    }


def to_frame(table: Columns) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(table)


def spreadsheet_safe(text: str) -> str:
    """`text` with an apostrophe in front if a spreadsheet would run it as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def json_numbers(values: np.ndarray) -> str:
    """Return a JSON array of the same shape, with whole numbers without a point, and the unknown as null."""
    if values.dtype.kind != "f":
        return orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY).decode()
    if (np.abs(values) < _EXACT_UP_TO).all() and (values == (whole := values.astype(np.int64))).all():
        return json_numbers(whole)  # integers are written faster
    doubles = np.add(values, 0.0, dtype=float, order="C")  # adding 0 drops the sign of −0
    text = orjson.dumps(doubles, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return text.replace(".0,", ",").replace(".0]", "]")


def to_csv(table: "Columns | pd.DataFrame") -> str:
    return "".join(csv_in_parts(table))


def csv_in_parts(table: "Columns | pd.DataFrame") -> Iterator[str]:
    """Yield the header, and then some lines at a time, so that a large table is never held as text."""
    columns = [np.asarray(table[str(name)]) for name in table]
    yield ",".join(_quoted(str(name)) for name in table) + "\n"
    for rows in batches(len(columns[0]), len(columns), _CELLS_AT_ONCE):
        pieces: list[list[str]] = []
        for dtype, neighbours in groupby(columns, key=lambda each: each.dtype):
            alike = [each[rows] for each in neighbours]
            pieces += [_rows_of_numbers(alike)] if dtype.kind in "fiu" else map(_cells, alike)
        yield "\n".join(map(",".join, zip(*pieces, strict=True))) + "\n"


def schema_of(table: Columns) -> dict[str, str]:
    """Return each header of the table's CSV with its type, as Frictionless' Table Schema names them."""
    return {spreadsheet_safe(name): _TYPES.get(column.dtype.kind, "string") for name, column in table.items()}


def _rows_of_numbers(columns: list[np.ndarray]) -> list[str]:
    """Neighbouring columns are written together, which spares making a string of each cell."""
    return json_numbers(np.column_stack(columns))[2:-2].replace("null", "").split("],[")


def _cells(values: np.ndarray) -> list[str]:
    if values.dtype.kind == "M":
        return list(map(_iso_date, values.astype("datetime64[D]").view(np.int64).tolist()))
    cells = (values.astype(str) if values.dtype.kind == "b" else values).tolist()
    written = {cell: _quoted(cell) if isinstance(cell, str) else "" for cell in set(cells)}
    return list(map(written.__getitem__, cells))


@cache
def _iso_date(days_since_1970: int) -> str:
    day = np.int64(days_since_1970).view("datetime64[D]").item()
    return day.isoformat() if day else ""


def _quoted(text: str) -> str:
    safe = spreadsheet_safe(text)
    return '"' + safe.replace('"', '""') + '"' if _NEEDS_QUOTES.search(safe) else safe
