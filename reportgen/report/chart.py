"""A chart as a page holds it: the name of a spec, and a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from reportgen.csv_output import Columns, json_numbers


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
        columns = ",".join(f"{_safe_json(name)}:{_json_array(values)}" for name, values in table.items())
        dates = [name for name, values in table.items() if values.dtype.kind == "M"]
        return Markup(f'{{"columns":{{{columns}}},"dates":{_safe_json(dates)}}}')


def _safe_json(value: object) -> str:
    return str(htmlsafe_json_dumps(value, separators=(",", ":")))


def _json_array(values: np.ndarray) -> str:
    if values.dtype.kind == "M":
        values = np.where(np.isnat(values), np.nan, values.astype("datetime64[D]").astype(float))
    return f"[{json_numbers(values)}]" if values.dtype.kind in "fiu" else _safe_json(values.tolist())


def stack(parts: Sequence[dict[str, Any]]) -> dict[str, np.ndarray]:
    """Join groups of rows. A single value fills its group's column; a column that it lacks is empty."""
    groups = [dict(zip(part, np.broadcast_arrays(*part.values()), strict=True)) for part in parts]
    table = {}
    for name in dict.fromkeys(name for group in groups for name in group):
        kind = next(group[name].dtype.kind for group in groups if name in group)
        blank = np.datetime64("NaT", "D") if kind == "M" else None if kind in "OU" else np.nan
        sizes = (next(iter(group.values())).size for group in groups)
        table[name] = np.concatenate(
            [g[name].ravel() if name in g else np.full(n, blank) for g, n in zip(groups, sizes, strict=True)]
        )
    return table
