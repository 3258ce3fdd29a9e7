"""From reporting units to the dataset: regions, populations and the total."""

from dataclasses import replace
from datetime import date

import numpy as np

from reportgen.arrays import Floats, carry_forward
from reportgen.config import Config, suggest
from reportgen.errors import DataError
from reportgen.sources import italy
from reportgen.sources.dataset import Counts, Dataset, Publisher
from reportgen.sources.faults import Fault
from reportgen.sources.grid import Grid
from reportgen.sources.names import fold, means_total, tidy
from reportgen.sources.quality import inspect

Members = dict[str, list[int]]  # each region's rows of the grid


def assemble(grid: Grid, italian: bool, publisher: Publisher, config: Config, faults: list[Fault]) -> Dataset:
    usable, swapped, found = inspect(grid)
    parents = italy.PARENTS if italian else {}
    members = _members(grid.units, parents)
    population = {name: float(grid.population[rows].sum()) for name, rows in members.items()}
    if italian:
        population = {n: italy.POPULATIONS[n] if np.isnan(p) else p for n, p in population.items()}

    own_total = _own_total(members, grid, italian, config)
    chosen = {_find(name, list(members), "regions", italian) for name in config.regions}
    regions = sorted(chosen or members.keys() - {own_total}, key=lambda name: (fold(name), name))
    total = None
    if config.total is not False and len(regions) > 1:
        if own_total and (not chosen or own_total in chosen):
            total, regions = own_total, [name for name in regions if name != own_total]
        else:
            total = _name_total(len(regions), italian, publisher, config)
            members[total] = [row for name in regions for row in members[name]]
    names = [*regions, total] if total else regions
    for name, people in config.populations.items():
        population[_find(name, list(members), "populations", italian)] = people
    if total and np.isnan(population.get(total, np.nan)):
        population[total] = sum(population[name] for name in regions)

    def gather(counts: Counts) -> Counts:
        return counts.map(lambda series: np.stack([_add(series[members[name]]) for name in names]))

    reported, usable = gather(grid.counts), gather(usable)
    if total and total != own_total and not chosen:  # a swap leaves the sum right
        for right, used in zip(reported, usable, strict=True):
            used[-1, swapped.any(axis=0)] = right[-1, swapped.any(axis=0)]
    found = [replace(f, region=parents[f.region], unit=f.region) if f.region in parents else f for f in found]
    shown = {"", *names}
    return Dataset(
        dates=grid.dates,
        regions=tuple(names),
        total=total,
        population=np.array([population[name] for name in names]),
        reported=reported,
        usable=usable,
        weekly=grid.weekly,
        italian=italian,
        publisher=publisher,
        faults=tuple(
            sorted((f for f in faults + found if f.region in shown), key=lambda f: f.start or date.min)
        ),
    )


def _members(units: list[str], parents: dict[str, str]) -> Members:
    members: Members = {}
    for row, unit in enumerate(units):
        if parents.get(unit) in units:
            raise DataError(f"{parents[unit]} is listed as well as its part {unit}. Remove one or the other.")
        members.setdefault(parents.get(unit, unit), []).append(row)
    return members


def _name_total(regions: int, italian: bool, publisher: Publisher, config: Config) -> str:
    if isinstance(config.total, str) and tidy(config.total):
        return tidy(config.total)
    if italian and regions == len(italy.REGIONS):
        return italy.NATION
    return "Total" if config.regions else publisher.total


def _add(parts: Floats) -> Floats:
    """The sum of rows on each day that any of them reports. A silent one counts with its last report."""
    if len(parts) == 1:
        return parts[0]
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(carry_forward(parts), axis=0))


def _own_total(members: Members, grid: Grid, italian: bool, config: Config) -> str | None:
    """The file's own total row, which must not be counted twice."""
    if len(members) < 2:
        return None
    for name in members:
        if name == config.total or means_total(name) or (italian and name == italy.NATION):
            return name
    cases = np.nan_to_num(grid.counts.cases)
    largest = int(cases.sum(axis=1).argmax())
    parts = cases.any(axis=1).sum() - 1  # two could add up to a third by chance
    adds_up = parts > 2 and np.array_equal(2 * cases[largest], cases.sum(axis=0))
    return grid.units[largest] if adds_up and len(np.unique(cases[largest])) > 5 else None


def _find(name: str, regions: list[str], setting: str, italian: bool) -> str:
    spellings = {fold(region): region for region in regions}
    usual = (italian and italy.reporting_unit(name)) or name
    if name not in regions and fold(usual) not in spellings:
        raise DataError(f"`{setting}` names '{name}', which the data do not have. {suggest(name, regions)}")
    return name if name in regions else spellings[fold(usual)]
