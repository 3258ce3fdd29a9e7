"""Which of a file's reporting units make up each region of the report, and which is the total."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reportgen.arrays import Bools, Floats, carry_forward, ratio
from reportgen.catalogue import Signal
from reportgen.config import Config, Settings, suggest
from reportgen.errors import DataError
from reportgen.faults import Fault
from reportgen.signals import italy
from reportgen.signals.atlas import Atlas
from reportgen.signals.grid import Grid
from reportgen.signals.places import Places
from reportgen.signals.publishers import Publisher
from reportgen.signals.totals import Sums, find_sums, require_no_successors
from reportgen.tables.names import fold, means_total, tidy


@dataclass(frozen=True)
class Regions:
    settings: Settings  # with which the same would be chosen
    members: dict[str, list[int]]  # each region's rows of the grid; the total, if any, comes last
    total: str | None
    summed: bool  # the total is our sum, and no row of the source
    given_population: Floats  # (regions,): from the settings, which win over the source; else NaN
    usual_population: Floats  # (regions,): from our reference tables, for as long as the source gives none

    def population(self, grid: Grid) -> Floats:
        """Shape (regions, days). The total's is that of the regions that have begun to report."""
        given = self.given_population[:, None]
        own = np.stack([grid.population[rows].sum(axis=0) for rows in self.members.values()])
        people = np.where(
            np.isnan(given), np.where(np.isnan(own), self.usual_population[:, None], own), given
        )
        if self.total:
            begun = np.logical_or.accumulate(self.listed(grid)[:-1], axis=1)
            parts = np.where(begun.any(axis=0), np.where(begun, people[:-1], 0).sum(axis=0), np.nan)
            people[-1] = np.where(
                np.isnan(given[-1]) if self.summed else np.isnan(people[-1]), parts, people[-1]
            )
        return people

    def listed(self, grid: Grid) -> Bools:
        return np.stack([grid.listed[rows].any(axis=0) for rows in self.members.values()])

    def add_as_reported(self, signal: Signal, values: Floats, grid: Grid, population: Floats) -> Floats:
        """For `observed.csv`. A silent part counts with its last running total; a rate is that of the rest.

        Active cases are carried forward with the running totals that they balance. Any other level is
        unknown while a part is silent.
        """
        if signal.kind == "rate":
            merged = self._each(lambda rows: _mean_rate(values[rows], self._weights(grid, rows)))
            if self.summed:
                merged[-1] = _mean_rate(merged[:-1], population[:-1])
            return merged
        if signal.kind == "level" and signal.name != "active":
            return self._each(lambda rows: _sum_if_whole(values[rows]))
        return self._each(lambda rows: _sum_of_last_reports(values[rows]))

    def add_if_known(self, signal: Signal, values: Floats, grid: Grid) -> Floats:
        """For the models. A region is unknown while one of its units is.

        A total that we add up is put together anew at each origin (`totals.py`), so its row here only tells
        when any of its parts reported.
        """
        if signal.kind == "rate":
            merged = self._each(lambda rows: _mean_rate(values[rows], self._weights(grid, rows)))
        else:
            merged = self._each(lambda rows: _sum_if_whole(values[rows]))
        if self.summed:
            merged[-1] = _sum_of_last_reports(merged[:-1])
        return merged

    def _weights(self, grid: Grid, rows: list[int]) -> Floats:
        """The populations of a region's units. Italy's two provinces are of nearly one size."""
        people = grid.population[rows]
        return (
            np.where(np.isnan(people), 1, people)
            if {grid.units[row] for row in rows} <= italy.PARENTS.keys()
            else people
        )

    def _each(self, combine: Callable[[list[int]], Floats]) -> Floats:
        return np.stack([combine(rows) for rows in self.members.values()])


def _sum_of_last_reports(parts: Floats) -> Floats:
    if len(parts) == 1:
        return parts[0]
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(carry_forward(parts), axis=0))


def _sum_if_whole(parts: Floats) -> Floats:
    """The sum on the days when every part that has begun to report does so."""
    if len(parts) == 1:
        return parts[0]
    begun = ~np.isnan(carry_forward(parts))
    return np.where(begun.any(axis=0), np.where(begun, parts, 0).sum(axis=0), np.nan)


def _mean_rate(rates: Floats, population: Floats) -> Floats:
    """The rate of those who report, weighted by population; unknown if one of them has none."""
    if len(rates) == 1:
        return rates[0]
    people = np.where(np.isnan(rates), 0, population)
    return ratio((np.nan_to_num(rates) * people).sum(axis=0), people.sum(axis=0), np.nan)


def choose_regions(
    grid: Grid, headline: Signal, places: Places, publisher: Publisher, config: Config, faults: list[Fault]
) -> Regions:
    italian = places.italian
    members = _members(grid.units, italy.PARENTS if italian else {})
    own_total, groups = _find_sums(grid, headline, places.atlas, config, faults)
    unwanted = {fold(name) for name in config.leave_out or ()}
    left_out = {*groups, *(name for name in members if fold(name) in unwanted)}
    chosen = {find_region(name, list(members), "regions", italian) for name in config.regions}
    names = sorted(chosen or members.keys() - {own_total, *left_out}, key=lambda name: (fold(name), name))
    if not names:
        raise DataError("`leave_out` leaves no region.")
    total = None
    if config.total is not False and len(names) > 1:
        if own_total and (not chosen or own_total in chosen):
            total, names = own_total, [name for name in names if name != own_total]
        else:
            total = _name_total(len(names), places.atlas, publisher, config)
            members[total] = [row for name in names for row in members[name]]
    given = {
        find_region(name, list(members), "populations", italian): n for name, n in config.populations.items()
    }
    usual = places.atlas.populations if places.atlas else {}
    weighable = all(
        name in given or name in usual or grid.population[members[name], -1].sum() > 0 for name in names
    )
    if total != own_total and headline.kind == "rate" and not weighable:
        total = None  # rates cannot be totalled without populations
    names += [total] if total else []
    return Regions(
        settings={
            "leave_out": sorted(left_out),
            **({"total": own_total} if own_total and config.total is True else {}),
        }
        if len(grid.units) > 1 and not italian
        else {},
        members={name: members[name] for name in names},
        total=total,
        summed=bool(total) and (total != own_total or (bool(chosen) and own_total not in chosen)),
        given_population=np.array([given.get(name, np.nan) for name in names]),
        usual_population=np.array([usual.get(name, np.nan) for name in names]),
    )


def _members(units: list[str], parents: dict[str, str]) -> dict[str, list[int]]:
    members: dict[str, list[int]] = {}
    for row, unit in enumerate(units):
        if parents.get(unit) in units:
            raise DataError(f"{parents[unit]} is listed as well as its part {unit}. Remove one or the other.")
        members.setdefault(parents.get(unit, unit), []).append(row)
    return members


def _name_total(regions: int, atlas: Atlas | None, publisher: Publisher, config: Config) -> str:
    if isinstance(config.total, str) and tidy(config.total):
        return tidy(config.total)
    if atlas and regions == len(atlas.tiles):
        return atlas.nation
    return "Total" if config.regions else publisher.total


def _find_sums(
    grid: Grid, headline: Signal, atlas: Atlas | None, config: Config, faults: list[Fault]
) -> Sums:
    """With `leave_out` set, the settings decide, and a place that looks like a sum is only pointed out."""
    units = grid.units
    named = next((name for name in units if name == config.total or (atlas and name == atlas.nation)), None)
    if atlas or len(units) < 2:
        return Sums(named if len(units) > 1 else None)
    is_decided = config.leave_out is not None
    found = find_sums(
        grid, headline, named, ask=not is_decided and not config.regions and config.total is not False
    )
    if not is_decided:
        if not found.total and not config.regions and config.total is not False:
            require_no_successors(grid, headline)
        faults += [Fault("subtotal", text=name) for name in found.groups if not config.regions]
        return found
    total = found.total if found.total and (found.total == named or means_total(found.total)) else None
    unheeded = {found.total, *found.groups} - {total, None, *(config.leave_out or ())}
    faults += [Fault("like_a_sum", text=name) for name in sorted(filter(None, unheeded))]
    return Sums(total)


def find_region(name: str, regions: list[str], setting: str, italian: bool) -> str:
    spellings = {fold(region): region for region in regions}
    usual = (italian and italy.reporting_unit(name)) or name
    if name not in regions and fold(usual) not in spellings:
        raise DataError(f"`{setting}` names '{name}', which the data do not have. {suggest(name, regions)}")
    return name if name in regions else spellings[fold(usual)]
