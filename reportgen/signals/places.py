"""From the names in a file to its reporting units."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from reportgen.arrays import Dates, Ints
from reportgen.config import Config
from reportgen.faults import Fault
from reportgen.signals import italy
from reportgen.signals.publishers import PROTEZIONE_CIVILE, publisher_of
from reportgen.tables.column import Column
from reportgen.tables.names import fold, tidy
from reportgen.tables.table import Table

_ENOUGH_ITALIAN_REGIONS = 10


@dataclass(frozen=True)
class Places:
    units: list[str]
    codes: Ints  # for each row, an index into `units`
    italian: bool


def identify_places(table: Table, dates: Dates, config: Config, faults: list[Fault]) -> Places:
    column = table.columns.get("region")
    if column is None:
        return Places([tidy(config.place or "") or "All"], np.zeros(len(dates), dtype=np.int64), False)
    aliases = {fold(spelling): tidy(name) for spelling, name in config.aliases.items()}
    names = [aliases.get(fold(text), tidy(text)) for text in column.texts]
    if "" in names:
        raise column.error(names.index(""), "is blank, so the row belongs to no region.")
    italian = _italian_units(names, column, is_feed=publisher_of(table.header.cells) is PROTEZIONE_CIVILE)
    names = italian or _merge_spellings(names, column, dates, faults)
    units = sorted(set(names), key=lambda name: (fold(name), name))
    index = {unit: at for at, unit in enumerate(units)}
    return Places(units, np.array([index[name] for name in names])[column.codes], bool(italian))


def _italian_units(names: list[str], column: Column, is_feed: bool) -> list[str] | None:
    units = []
    for code, name in enumerate(names):
        if unit := italy.reporting_unit(name):
            units.append(unit)
        elif is_feed:
            raise column.error(
                code, "is no known region. Give its usual name under [aliases] in reportgen.toml."
            )
        else:
            return None
    return units if is_feed or len(set(units)) >= _ENOUGH_ITALIAN_REGIONS else None


def _merge_spellings(names: list[str], column: Column, dates: Dates, faults: list[Fault]) -> list[str]:
    """Names that differ in case, accents or punctuation are one region, unless they report side by side."""
    groups: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for code, name in enumerate(names):
        groups[fold(name).replace(" ", "")][name].append(code)
    merged = {}
    for spellings in groups.values():
        if len(spellings) == 1:
            continue
        days = {name: set(dates[np.isin(column.codes, codes)].tolist()) for name, codes in spellings.items()}
        usual = max(sorted(days), key=lambda name: len(days[name]))
        for name in sorted(days.keys() - {usual}):
            if len(days[name] & days[usual]) <= len(days[name]) / 2:
                merged[name] = usual
                faults.append(Fault("respelled", usual, text=name))
    return [merged.get(name, name) for name in names]
