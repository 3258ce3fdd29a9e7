"""One value for each place, date and version, from however many rows hold it."""

from typing import NamedTuple

import numpy as np

from reportgen.arrays import Bools, Floats, Ints
from reportgen.tables.column import first_rows, groups


class Cells(NamedTuple):
    """For each row of one measure."""

    cell: Ints  # its place, date and version, numbered in the order of version and date
    place: Ints
    part: Ints  # its age, sex and so on; the same for all rows if nothing is summed over
    wholeness: Ints  # higher for rows such as "all ages", which stand for the others of their cell
    values: Floats


def mismatch(total: Floats, parts: Floats) -> float:
    """The summed absolute difference, as a share of the total."""
    size = np.abs(total).sum()
    return float(np.abs(total - parts).sum() / size) if size else np.inf


def widest_rows(rows: Cells) -> Bools:
    """Those that no other row of their cell includes."""
    widest = np.zeros(int(rows.cell.max(initial=0)) + 1, dtype=np.int64)
    np.maximum.at(widest, rows.cell, rows.wholeness)
    return rows.wholeness == widest[rows.cell]


def add_up(rows: Cells, size: int, running: bool) -> Floats:
    """The sum for each of `size` cells; NaN if one of its parts is unknown, or it has no row.

    A part without a row adds nothing new, so a running total counts with its last report.
    """
    values = rows.values
    if running and rows.part.any():
        return _add_running_totals(rows, size)
    return np.where(np.bincount(rows.cell, minlength=size) > 0, np.bincount(rows.cell, values, size), np.nan)


def _add_running_totals(rows: Cells, size: int) -> Floats:
    """Each part's increases are added up by cell, and then accumulated along each place."""
    series = groups(rows.place, rows.wholeness, rows.part)
    order = np.lexsort((rows.cell, series))
    known = order[~np.isnan(rows.values[order])]
    begins = np.diff(series[known], prepend=-1) != 0
    increase = np.where(begins, rows.values[known], np.diff(rows.values[known], prepend=0))
    first_known = np.full(int(series.max()) + 1, size)
    first_known[series[known][begins]] = rows.cell[known][begins]
    lost = rows.cell[np.isnan(rows.values) & (rows.cell > first_known[series])]

    total = np.full(size, np.nan)
    for wholeness in np.unique(rows.wholeness):
        chosen = rows.wholeness == wholeness
        added = np.bincount(rows.cell[known], increase * chosen[known], size)
        cells, at = np.unique(rows.cell[chosen], return_index=True)
        by_place = np.argsort(rows.place[chosen][at], kind="stable")
        cells, place = cells[by_place], groups(rows.place[chosen][at][by_place])
        so_far = np.cumsum(added[cells])
        total[cells] = so_far - (so_far - added[cells])[first_rows(place)][place]
    total[lost] = np.nan
    total[np.bincount(rows.cell[known], minlength=size) == 0] = np.nan
    return total
