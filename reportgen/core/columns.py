"""A table as a mapping of columns, and as CSV: ISO dates, nothing for the unknown, and text that stays text.

A build writes hundreds of small tables, for which a pandas frame costs more than its content. The Python API
makes frames of them.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic_core import to_json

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
    """The values between commas: whole numbers without a point, and the unknown as null.

    Pydantic's encoder writes numbers several times faster than the standard library's.
    """
    if values.dtype.kind != "f":
        return to_json(values.tolist()).decode()[1:-1]
    if (np.abs(values) < _EXACT_UP_TO).all() and (values == (whole := values.astype(np.int64))).all():
        return json_numbers(whole)  # integers are written faster
    text = to_json((values + 0.0).tolist(), inf_nan_mode="null").decode()  # adding 0 drops the sign of −0
    return f"{text[1:-1]},".replace(".0,", ",")[:-1]


def to_csv(table: "Columns | pd.DataFrame") -> str:
    columns = [np.asarray(table[str(name)]) for name in table]
    parts = [",".join(_quoted(str(name)) for name in table)]
    for rows in batches(len(columns[0]), len(columns), _CELLS_AT_ONCE):
        parts.append("\n".join(map(",".join, zip(*(_cells(each[rows]) for each in columns), strict=True))))
    return "\n".join([*parts, ""])


def schema_of(table: Columns) -> dict[str, str]:
    """Return each header of the table's CSV with its type, as Frictionless' Table Schema names them."""
    return {spreadsheet_safe(name): _TYPES.get(column.dtype.kind, "string") for name, column in table.items()}


def _cells(values: np.ndarray) -> list[str]:
    if values.dtype.kind in "fiu":
        return json_numbers(values).replace("null", "").split(",")
    if values.dtype.kind == "M":
        days, codes = np.unique(values.astype("datetime64[D]").view(np.int64), return_inverse=True)
        return np.array(list(map(_iso_date, days.tolist())), dtype=object)[codes].tolist()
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
