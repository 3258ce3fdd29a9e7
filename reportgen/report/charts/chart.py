"""A chart as a page holds it: the name of a spec, and a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup
from pydantic_core import to_json

from reportgen.core.columns import Columns, json_numbers


@dataclass(frozen=True)
class Chart:
    kind: str  # a key of `specs.KINDS`
    table: Columns  # the chart's CSV
    drawn: Columns | None = None  # what the page holds, if not the same
    notes: dict[str, Any] = field(default_factory=dict)  # figures for the caption and controls

    @cached_property
    def data(self) -> Markup:
        """JSON by column, safe inside a script element. Dates are days since 1970."""
        table = self.drawn or self.table
        columns = ",".join(f"{safe_json(name)}:{_json_array(values)}" for name, values in table.items())
        dates = [name for name, values in table.items() if values.dtype.kind == "M"]
        return Markup(f'{{"columns":{{{columns}}},"dates":{safe_json(dates)}}}')


def _json_array(values: np.ndarray) -> str:
    if values.dtype.kind == "M":
        values = np.where(np.isnat(values), np.nan, values.astype("datetime64[D]").astype(np.int64))
    return json_numbers(values) if values.dtype.kind in "fiu" else safe_json(values.tolist())


def safe_json(value: object) -> Markup:
    """Return JSON that may stand in a script element. Pydantic's encoder is several times the faster."""
    return htmlsafe_json_dumps(value, dumps=lambda each: to_json(each).decode())


def stack(parts: Sequence[dict[str, Any]]) -> dict[str, np.ndarray]:
    """Join groups of rows. A single value fills its group's column; a column that it lacks is empty."""
    shapes = [np.broadcast(*part.values()).shape for part in parts]
    ends = np.cumsum([math.prod(shape) for shape in shapes]).tolist()
    table = {}
    for name in dict.fromkeys(chain(*parts)):
        given = {at: np.asarray(part[name]) for at, part in enumerate(parts) if name in part}
        column = _empty_column(np.result_type(*given.values()), ends[-1], has_gaps=len(given) < len(parts))
        for at, values in given.items():
            column[ends[at] - math.prod(shapes[at]) : ends[at]].reshape(shapes[at])[...] = values
        table[name] = column
    return table


def _empty_column(kind: np.dtype, rows: int, has_gaps: bool) -> np.ndarray:
    if not has_gaps:
        return np.empty(rows, kind)
    if kind.kind == "M":
        return np.full(rows, np.datetime64("NaT", "D"))
    return np.full(rows, None if kind.kind in "OU" else np.nan)


def with_drawn_targets(table: Columns) -> Columns:
    """In the page an underscore sets a target's basis apart from its name, so names have hyphens there."""
    return {**table, "target": np.char.replace(table["target"].astype(str), "_", "-")}
