"""Which of a cell's rows make up its figure for everyone, and which that for each group."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reportgen.config import Config
from reportgen.core import totals
from reportgen.core.ages import OLDEST, AgeBand, widest_apart, years_in
from reportgen.core.arrays import ONE_DAY, Bools, Floats, or_else, ratio, select
from reportgen.core.faults import Fault
from reportgen.core.keys import count_keys, first_rows, number_keys
from reportgen.core.observations import ALWAYS, Observations
from reportgen.core.totals import Parts, broadest
from reportgen.tables.column import Column
from reportgen.tables.doubt import Choice, Doubt
from reportgen.tables.long_table import LongTable
from reportgen.tables.shapes.figures.signal_columns import SignalColumn
from reportgen.tables.shapes.groups import POPULATION, names_a_group
from reportgen.tables.shapes.row_keys import overlap_doubt
from reportgen.tables.values.names import fold
from reportgen.tables.values.vocabulary import age_band, is_age_or_sex, says

_FEWEST_UNEQUAL_BANDS = 3  # which cannot all hold the very same number of people


class OfGroup(NamedTuple):
    values: dict[str, Floats]  # by key, for each cell
    has_a_row: Bools


@dataclass(frozen=True)
class Adder:
    """Turns the parts of each of a table's columns into one figure for each cell."""

    long: LongTable
    cells: int
    has_row_populations: bool  # else each row repeats its place's
    stopped_rows: str | None  # the setting

    def for_everyone(self, by_key: dict[str, Parts]) -> dict[str, Floats]:
        running = [column.key for column in self.long.columns if column.form == "running"]
        apart = {
            key: select(parts, _not_counted_twice(parts, self.long.group, key in running, self.stopped_rows))
            for key, parts in by_key.items()
        }
        values, first = self._add(apart, self.long.values.get(POPULATION)), self.long.columns[0]
        could_be_added = ~np.isnan(
            totals.add_parts(apart[first.key].cell, apart[first.key].values, self.cells)
        )
        if np.isnan(values[first.key][could_be_added]).sum() > could_be_added.sum() / 2:
            raise _no_total(first, self.long)
        return self._with_quotients(values)

    def for_group(self, by_key: dict[str, Parts], population: Floats | None) -> OfGroup:
        """`population` has the group's own, for each row of the table."""
        has_a_row = (
            np.bincount(np.concatenate([parts.cell for parts in by_key.values()]), minlength=self.cells) > 0
        )
        return OfGroup(self._with_quotients(self._add(by_key, population)), has_a_row)

    def _add(self, by_key: dict[str, Parts], population: Floats | None) -> dict[str, Floats]:
        values = {}
        for column in (column for column in self.long.columns if column.key in by_key):
            parts = by_key[column.key]
            if column.form == "running" and self.long.published is None and parts.part.any():
                values[column.key] = totals.add_running_totals(parts, self.cells)
                continue
            parts = select(parts, broadest(parts))
            if column.signal.measure.adds_up:
                values[column.key] = totals.add_parts(parts.cell, parts.values, self.cells)
            else:
                values[column.key] = self._mean(
                    parts, column, population if self.has_row_populations else None
                )
        if population is not None:
            values[POPULATION] = self._population(next(iter(by_key.values())), population)
        return values

    def _population(self, parts: Parts, by_row: Floats) -> Floats:
        parts = select(parts, broadest(parts) & ~np.isnan(by_row[parts.row]))
        if self.has_row_populations:
            return totals.add_parts(parts.cell, by_row[parts.row], self.cells)
        return totals.average_parts(parts.cell, by_row[parts.row], np.ones(len(parts.row)), self.cells)

    def _mean(self, parts: Parts, column: SignalColumn, population: Floats | None) -> Floats:
        """Replicates weigh alike, and a blank one is left out.

        Groups weigh by their denominator or population.
        """
        if column.signal.measure.has_replicates and not self._spans_groups(parts):
            parts = select(parts, ~np.isnan(parts.values))
            return totals.average_parts(parts.cell, parts.values, np.ones(len(parts.row)), self.cells)
        weights = (
            parts.denominators if population is None else or_else(parts.denominators, population[parts.row])
        )
        return totals.average_parts(parts.cell, parts.values, weights, self.cells)

    def _spans_groups(self, parts: Parts) -> bool:
        group = self.long.group
        return bool(group and count_keys(parts.cell, group.codes[parts.row]) > count_keys(parts.cell))

    def _with_quotients(self, values: dict[str, Floats]) -> dict[str, Floats]:
        """A share or rate that is given by its terms is Σ numerator / Σ denominator."""
        for signal in self.long.signals.values():
            if (
                above := values.pop(signal.numerator_key, None)
            ) is not None and signal.denominator_key in values:
                values[signal.name] = ratio(
                    above * (signal.measure.per or 1), values[signal.denominator_key], np.nan
                )
        return values


def _no_total(column: SignalColumn, long: LongTable) -> Doubt:
    choices = [
        Choice(f"Only '{label}'", {"where": {part.title: label}})
        for part in long.parts[:1]
        for label in part.texts
    ]
    what = f"'{column.name}' is {column.signal.measure.description}, and its rows for one place and date"
    return Doubt(f"{what} cannot be added up without a row for all, or each one's population.", choices)


def _not_counted_twice(
    parts: Parts, group: Column | None, is_running: bool, stopped_rows: str | None
) -> Bools:
    """Of age bands that overlap, those that cover the same years without doing so.

    A running total outlives its rows, so where its bands change, only `stopped_rows` can say whether the new
    ones have taken over the old ones' cases.
    """
    counted = np.ones(len(parts.row), dtype=bool)
    bands = {
        code: band
        for code, text in enumerate(group.texts if group else ())
        if names_a_group(text) and (band := age_band(text))
    }
    if not group or len(widest_apart(bands.values())) == len(bands):
        return counted
    codes = group.codes[parts.row]
    is_withdrawn = (parts.values == 0) & (is_running and stopped_rows == "withdrawn")
    at = np.flatnonzero(broadest(parts) & np.isin(codes, list(bands)) & ~is_withdrawn)
    cell = number_keys(parts.cell[at])
    is_present = np.zeros((int(cell.max(initial=-1)) + 1, len(group.texts)), dtype=bool)
    is_present[cell, codes[at]] = True
    sets, number = np.unique(is_present, axis=0, return_inverse=True)
    for present in sets:
        own = {bands[code]: code for code in np.flatnonzero(present).tolist()}
        chosen = widest_apart(own)
        if years_in(chosen) != years_in(own):
            raise overlap_doubt(group)
        present[:] = np.isin(np.arange(len(present)), [own[band] for band in chosen])
    counted[at] = sets[number.ravel()[cell], codes[at]]
    ever_chosen = [bands[code] for code in np.flatnonzero(sets.any(axis=0)).tolist()]
    if is_running and not stopped_rows and len(widest_apart(ever_chosen)) < len(ever_chosen):
        choices = [
            Choice("The new groups include the old ones' figures", {"stopped_rows": "withdrawn"}),
            Choice("They count from the change on", {"stopped_rows": "kept"}),
        ]
        raise Doubt(f"the age groups in '{group.title}' change, and each has a running total.", choices)
    return counted


def whose_population(parts: Parts, long: LongTable, config: Config, faults: list[Fault]) -> str | None:
    """The setting `population_of`, where several rows of a cell give one. Equal figures may be either."""
    if POPULATION not in long.values or config.population_of:
        return config.population_of
    people = long.values[POPULATION][parts.row]
    parts, people = select(parts, ~np.isnan(people)), people[~np.isnan(people)]
    first = first_rows(parts.cell)[parts.cell]
    if (first == np.arange(len(first))).all():
        return None
    if (people != people[first]).any():
        return "row"
    strata = [part for part in long.parts if says(part.title, "age") or is_age_or_sex(part.texts)]
    bands = {band for part in strata for band in map(age_band, part.texts) if band}
    are_unequal = len(bands) >= _FEWEST_UNEQUAL_BANDS and len({len(band.years) for band in bands}) > 1
    if not strata or are_unequal or parts.breadth.any():
        return "place"
    title = long.settings["columns"][POPULATION]
    if not config.guess:
        faults.append(Fault("same_population", text=title))
        return "place"
    choices = [
        Choice("It is each row's own, so they add up", {"population_of": "row"}),
        Choice(f"It is the whole place's, {people[0]:,.0f}", {"population_of": "place"}),
    ]
    raise Doubt(f"the rows for each '{strata[0].title}' have the same '{title}'. Whose is it?", choices)


def split(by_key: dict[str, Parts], group: Column) -> dict[str, dict[str, Parts]]:
    """By the label of each group."""
    found: dict[str, dict[str, Parts]] = {label: {} for label in group.texts}
    for key, parts in by_key.items():
        codes = group.codes[parts.row]
        ends = np.cumsum(np.bincount(codes, minlength=len(group.texts)))
        for label, rows in zip(group.texts, np.split(np.argsort(codes, kind="stable"), ends), strict=False):
            found[label][key] = select(parts, rows)
    return {label: own for label, own in found.items() if names_a_group(label)}


def observations_of(label: str, group: OfGroup, is_kept: Bools, everyone: Observations) -> Observations:
    """`everyone` has a row for each cell that `is_kept`.

    The group has only its own, so that others are absent.
    """
    values, has_a_row = {key: each[is_kept] for key, each in group.values.items()}, group.has_a_row[is_kept]
    if everyone.published is not None:  # a row that was withdrawn must give way
        has_a_row = (
            totals.accumulated(has_a_row.astype(float), number_keys(everyone.place, everyone.ticks)) > 0
        )
    signals = {
        name: signal for name, signal in everyone.signals.items() if {name, signal.new_key} & values.keys()
    }
    return replace(everyone, signals=signals, values=values, group=label).take(has_a_row)


def within_their_years(groups: list[Observations]) -> list[Observations]:
    """Youngest first. An absent row is no zero before a band took over from others, or after it gave way."""

    def order(group: Observations) -> tuple[AgeBand, str]:
        return age_band(group.group) or AgeBand(OLDEST, OLDEST), fold(group.group)

    groups = sorted((group for group in groups if len(group.dates) and group.signals), key=order)
    spans = [
        (band, group.dates.min(), group.dates.max()) for group in groups if (band := age_band(group.group))
    ]

    def limited(group: Observations) -> Observations:
        if not group.zero_between or not (own := age_band(group.group)):
            return group
        rivals = [(first, last) for band, first, last in spans if band.overlaps(own)]
        since = max((last + ONE_DAY for _, last in rivals if last < group.dates.min()), default=ALWAYS[0])
        until = min((first - ONE_DAY for first, _ in rivals if first > group.dates.max()), default=ALWAYS[1])
        return replace(group, zero_between=(since, until))

    return [limited(group) for group in groups]
