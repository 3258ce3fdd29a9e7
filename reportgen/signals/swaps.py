"""Finding the days on which regions carry each other's values."""

import numpy as np

from reportgen.arrays import Bools, Floats, carry_forward
from reportgen.faults import Fault
from reportgen.signals.grid import Grid

_FALL = 0.99  # in a swap, some region's cases drop below this share of the day before


def find_swaps(grid: Grid) -> tuple[Bools, list[Fault]]:
    """Regions whose counts break from their own series and continue that of another which broke too."""
    counts = np.stack([grid.values[name] for name in ("cases", "deaths", "recovered")])
    swapped = np.zeros(counts.shape[1:], dtype=bool)
    faults: list[Fault] = []
    before = carry_forward(counts[0])
    for day in (
        np.flatnonzero(((np.diff(before) < -20) & (before[:, 1:] < _FALL * before[:, :-1])).any(0)) + 1
    ):
        if swapped[:, day - 1 : day + 1].any():
            continue
        trusted = carry_forward(counts[:, :, max(day - 14, 0) : day])[:, :, -1]
        for later in range(day, min(day + 14, counts.shape[2])):
            if np.isnan(counts[0, :, later]).all():
                continue
            if not (owners := _owners(counts[:, :, later], trusted)):
                break
            for row, owner in owners.items():
                swapped[row, later] = True
                when = grid.dates[later].item()
                faults.append(Fault("swapped", grid.units[row], when, text=grid.units[owner], grave=True))
            trusted = np.where(
                swapped[:, later] | np.isnan(counts[:, :, later]), trusted, counts[:, :, later]
            )
    return swapped, faults


def _owners(today: Floats, before: Floats) -> dict[int, int]:
    """For each region that holds another's counts, that other region."""

    def distance(now: Floats, then: Floats) -> Floats:
        growth = np.nan_to_num(np.log((np.abs(now) + 20) / (np.abs(then) + 20)))
        return np.maximum(growth, -4 * growth).mean(axis=0)  # cumulative counts rise far more easily

    own = distance(today, before)
    broken = np.flatnonzero((own > 1 - _FALL) & ~np.isnan(today[0] + before[0]))[:500]
    if len(broken) < 2:
        return {}
    across = distance(today[:, broken, None], before[:, None, broken])
    nearest = across.argmin(axis=1)
    fits = across.min(axis=1) < np.minimum(own[broken] / 2, 0.25)
    owners = {int(row): int(broken[at]) for row, at in zip(broken[fits], nearest[fits], strict=True)}
    confirmed = {}
    for start in (row for row in owners if today[0, row] < _FALL * before[0, row]):
        chain, row = {}, start
        while row in owners and row not in chain:
            chain[row] = owners[row]
            row = owners[row]
        if row == start:  # only a closed ring is a swap; among many regions, some match by chance
            confirmed.update(chain)
    return confirmed
