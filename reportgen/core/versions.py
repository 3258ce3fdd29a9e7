"""Which rows stood in each version of a source. That is settled before anything is added up."""

from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Bools, Ints, ratio, select
from reportgen.core.keys import first_rows, number_keys
from reportgen.core.measures import Measure
from reportgen.core.totals import Parts, accumulated, add_parts, average_parts


class Cells(NamedTuple):
    """For each cell, in the order of publication."""

    version: Ints
    subject: Ints  # its place and date


def reported_so_far(parts: Parts, cells: Cells, measure: Measure) -> Parts:
    """Rows that add to the earlier ones of their place, date and part, as rows that replace them."""
    key = number_keys(parts.cell, parts.part)
    size, merged = int(key.max(initial=-1)) + 1, select(parts, first_rows(key))
    series = number_keys(cells.subject[merged.cell], merged.part)
    if np.isnan(parts.denominators).all():
        if not measure.is_flow:  # a later level or mean is no addition to an earlier
            return merged._replace(values=average_parts(key, parts.values, np.ones(len(key)), size))
        return merged._replace(values=accumulated(add_parts(key, parts.values, size), series))
    numerators = np.where(parts.denominators == 0, 0, parts.values * parts.denominators)
    above, below = (
        accumulated(add_parts(key, each, size), series) for each in (numerators, parts.denominators)
    )
    return merged._replace(values=ratio(above, below, np.nan), denominators=below)


def standing(parts: Parts, cells: Cells, may_be_whole: bool) -> Parts:
    """For every cell, the latest row of each of its parts, from that version or an earlier one.

    A version may list only what changed, and what it leaves out then stands. One that repeats unchanged rows,
    and lists most of the parts, is whole: a part that it leaves out of a place and date has been withdrawn.
    """
    if not parts.part.any() and np.bincount(parts.cell, minlength=len(cells.version)).all():
        return parts
    import pandas as pd

    by_cell = pd.DataFrame(cells._asdict()).rename_axis("cell").reset_index()
    given = by_cell.iloc[parts.cell].assign(
        part=parts.part, at=np.arange(len(parts.cell)), value=parts.values
    )
    given = given.sort_values("version", kind="stable")
    latest = given.drop_duplicates(["cell", "part"], keep="last")
    wanted = by_cell.merge(latest[["subject", "part"]].drop_duplicates()).sort_values(
        "version", kind="stable"
    )
    sources = latest[["version", "subject", "part", "cell"]].rename(columns={"cell": "source"})
    found = pd.merge_asof(wanted, sources, on="version", by=["subject", "part"]).dropna()
    cell, source = found["cell"].to_numpy(), found["source"].to_numpy(np.int64)

    is_repeat = latest["value"] == latest.groupby(["subject", "part"])["value"].shift()
    is_whole = may_be_whole & _lists_everything(cells, cell, source, latest["cell"][is_repeat].to_numpy())
    last_whole = by_cell["cell"].where(is_whole, -1).groupby(by_cell["subject"]).cummax().to_numpy()
    rows = found[source >= last_whole[cell]].astype({"source": np.int64})
    rows = rows.merge(given[["cell", "part", "at"]].rename(columns={"cell": "source"}))
    return select(parts, rows["at"].to_numpy())._replace(cell=rows["cell"].to_numpy())


def _lists_everything(cells: Cells, cell: Ints, source: Ints, repeating: Ints) -> Bools:
    """For each cell. Each standing part is in a `cell`, and was given in the cell `source`."""
    versions, is_own = int(cells.version.max()) + 1, cell == source
    is_listed = np.bincount(cell[is_own], minlength=len(cells.version)) > 0
    own, standing_parts = (
        np.bincount(cells.version[cell[chosen]], minlength=versions) for chosen in (is_own, is_listed[cell])
    )
    repeats = np.bincount(cells.version[repeating], minlength=versions) > 0
    return is_listed & (repeats & (2 * own > standing_parts))[cells.version]
