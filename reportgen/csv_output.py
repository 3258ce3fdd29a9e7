"""CSV as we write it: UTF-8, ISO dates, empty cells for the unknown, and text that stays text."""

import csv
import io
from collections.abc import Mapping

import numpy as np
import pandas as pd

Columns = Mapping[str, np.ndarray]


def spreadsheet_safe(text: str) -> str:
    """`text` with an apostrophe in front if a spreadsheet would run it as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def plain_values(values: np.ndarray) -> list:
    """Python values: whole numbers as int, dates as ISO text and the unknown as None."""
    if values.dtype.kind == "M":
        days, codes = np.unique(values.astype("datetime64[D]"), return_inverse=True)
        return np.array([day and day.isoformat() for day in days.tolist()], dtype=object)[codes].tolist()
    if values.dtype.kind != "f":
        return values.tolist()
    cells = values.astype(object)
    whole = (values == np.round(values)) & (np.abs(values) < 1e15)
    cells[whole] = values[whole].astype(np.int64).astype(object)
    cells[~np.isfinite(values)] = None
    return cells.tolist()


def to_csv(table: Columns | pd.DataFrame) -> str:
    columns = []
    for name in table:
        values = np.asarray(table[str(name)])
        cells = plain_values(values)
        if values.dtype.kind in "OU":
            safe = {cell: spreadsheet_safe(cell) for cell in set(cells) if isinstance(cell, str)}
            cells = list(map(safe.get, cells))
        columns.append(cells)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(spreadsheet_safe(str(name)) for name in table)
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue()
