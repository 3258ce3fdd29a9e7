"""The only place where figures are added across places or groups.

`add_up` serves arrays whose first axis has the parts, with the weights that a `Measure` gives. `add_parts`
serves the rows of a table, before they are laid out as arrays.
"""

from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Bools, Floats, Ints, ratio
from reportgen.core.keys import first_rows, number_keys


def add_up(values: Floats, weights: Floats | Bools) -> Floats:
    """Σ weight · value along the first axis; NaN if a part with weight is unknown, or none has any."""
    counts = weights > 0
    return np.where(counts.any(axis=0), np.where(counts, values * weights, 0).sum(axis=0), np.nan)


def add_known(values: Floats) -> Floats:
    return add_up(values, ~np.isnan(values))


def as_shares(sizes: Floats, counted: Bools) -> Floats:
    """Each counted part's share of their size, along the first axis; all 0 if one's size is unknown."""
    sizes = np.where(counted, sizes, 0)
    return np.nan_to_num(ratio(sizes, sizes.sum(axis=0)))


class Parts(NamedTuple):
    """The rows of one signal. A cell is one place, date and version, and its rows are its parts."""

    cell: Ints  # numbered in the order of version and date
    place: Ints
    part: Ints  # its age, sex and so on; the same for all rows if there are no such columns
    breadth: Ints  # higher for rows such as "all ages", which stand for the others of their cell
    values: Floats
    denominators: Floats  # NaN where there is none
    row: Ints  # of the table


def broadest(parts: Parts) -> Bools:
    """The rows that no other row of their cell includes."""
    widest = np.zeros(int(parts.cell.max(initial=0)) + 1, dtype=np.int64)
    np.maximum.at(widest, parts.cell, parts.breadth)
    return parts.breadth == widest[parts.cell]


def add_parts(cell: Ints, values: Floats, cells: int) -> Floats:
    """The sum for each of so many `cells`; NaN if one of its parts is unknown, or it has no row."""
    return np.where(np.bincount(cell, minlength=cells) > 0, np.bincount(cell, values, cells), np.nan)


def average_parts(cell: Ints, values: Floats, weights: Floats, cells: int) -> Floats:
    """The weighted mean for each cell. A cell's only row needs no weight, and one without weight no value."""
    is_alone = np.bincount(cell, minlength=cells)[cell] == 1
    weights = np.where(is_alone, 1, weights)
    weighted = np.where(weights == 0, 0, values * weights)
    return ratio(add_parts(cell, weighted, cells), add_parts(cell, weights, cells), np.nan)


def add_running_totals(parts: Parts, cells: int) -> Floats:
    """As `add_parts`, but a part without a row adds nothing new, and so counts with its last report.

    Each part's increases are added up by cell, and then accumulated along each place.
    """
    series = number_keys(parts.place, parts.breadth, parts.part)
    in_order = np.lexsort((parts.cell, series))
    known = in_order[~np.isnan(parts.values[in_order])]
    begins_a_series = np.diff(series[known], prepend=-1) != 0
    increase = np.where(begins_a_series, parts.values[known], np.diff(parts.values[known], prepend=0))

    total = np.full(cells, np.nan)
    for breadth in np.unique(parts.breadth):  # ascending, so that "all ages" replaces the sum of the ages
        is_chosen = parts.breadth == breadth
        added = np.bincount(parts.cell[known], increase * is_chosen[known], cells)
        chosen, first = np.unique(parts.cell[is_chosen], return_index=True)
        total[chosen] = accumulated(added[chosen], parts.place[is_chosen][first])

    # A blank is unknown once its part has begun to report, and so is a cell with nothing but blanks.
    first_known_cell = np.full(int(series.max(initial=0)) + 1, cells)
    first_known_cell[series[known][begins_a_series]] = parts.cell[known][begins_a_series]
    total[parts.cell[np.isnan(parts.values) & (parts.cell > first_known_cell[series])]] = np.nan
    total[np.bincount(parts.cell[known], minlength=cells) == 0] = np.nan
    return total


def accumulated(added: Floats, series: Ints) -> Floats:
    """A cumulative sum in the order of the rows, which starts anew for each series. An unknown lasts."""
    by_series = np.argsort(series, kind="stable")
    number = number_keys(series[by_series])

    def so_far(terms: Floats) -> Floats:
        sums = np.cumsum(terms)
        return sums - (sums - terms)[first_rows(number)][number]

    in_order, result = added[by_series], np.empty(len(added))
    result[by_series] = np.where(
        so_far(np.isnan(in_order) * 1.0) > 0, np.nan, so_far(np.nan_to_num(in_order))
    )
    return result
