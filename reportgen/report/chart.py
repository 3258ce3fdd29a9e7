"""A chart as a page holds it: the name of a spec, and a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from reportgen.csv_output import Columns, plain_values


@dataclass(frozen=True)
class Chart:
    kind: str  # a key of `specs.KINDS`
    table: Columns  # the chart's CSV
    drawn: Columns | None = None  # what the page holds, if not the same
    notes: dict[str, Any] = field(default_factory=dict)  # figures for the caption and controls

    @cached_property
    def data(self) -> Markup:
        """JSON by column, safe inside a script element. Dates are days since 1970."""
        columns, dates = {}, []
        for name, values in (self.drawn or self.table).items():
            if values.dtype.kind == "M":
                dates.append(name)
                values = np.where(np.isnat(values), np.nan, values.astype("datetime64[D]").astype(float))
            columns[name] = plain_values(values)
        return htmlsafe_json_dumps({"columns": columns, "dates": dates}, separators=(",", ":"))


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
