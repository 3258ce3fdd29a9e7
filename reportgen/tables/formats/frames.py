"""The table in a pandas data frame."""

from typing import TYPE_CHECKING

import numpy as np

from reportgen.errors import DataError
from reportgen.sources import limits
from reportgen.tables.column import Column
from reportgen.tables.table import Table, cell_text, origin_of

if TYPE_CHECKING:
    import pandas as pd


def read_frame(frame: "pd.DataFrame", name: str) -> Table:
    """A copy of its cells as text, as from a Parquet file. Rows are numbered from 1.

    The index becomes columns too, unless it only numbers the rows.
    """
    import pandas as pd

    if frame.columns.nlevels > 1:
        raise DataError(f"{name}: its columns have several levels. Give each column one name.")
    levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    named = [
        (level.name or "", level)
        for level in levels
        if level.name not in frame.columns and (level.name or not pd.api.types.is_integer_dtype(level))
    ]
    limits.enforce_size(len(frame), frame.shape[1])
    origin, columns = origin_of(np.arange(1, len(frame) + 1, dtype=np.int32), name), []
    for title, values in (*named, *frame.items()):
        try:
            codes, distinct = values.factorize()
        except TypeError:  # its cells are lists or records
            continue
        texts = [
            *map(_text, pd.Index(distinct).array),
            *[""] * bool((codes < 0).any()),
        ]  # an unknown cell's code is −1
        codes = (codes % max(len(texts), 1)).astype(np.int32)
        columns.append(Column(_text(title).strip(), texts, codes, origin).renamed(texts))
    return Table(columns, origin)


def _text(cell: object) -> str:
    """A time is dated by its own clock, and a period by its last day."""
    import pandas as pd

    if isinstance(cell, np.floating):
        cell = float(str(cell))  # a float32 keeps the digits that it shows
    if isinstance(cell, pd.Period):
        cell = cell.end_time
    return cell_text(cell.date() if isinstance(cell, pd.Timestamp) else cell)
