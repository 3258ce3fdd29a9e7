"""From the names in a file to its reporting units."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from reportgen.arrays import Bools, Ints
from reportgen.config import Config
from reportgen.faults import Fault
from reportgen.signals import italy
from reportgen.signals.atlas import Atlas, atlas
from reportgen.tables.column import Column, count_groups, first_rows, groups
from reportgen.tables.long import LongTable
from reportgen.tables.names import fold, tidy
from reportgen.tables.row_keys import UNASSIGNED
from reportgen.tables.vocabulary import says

_ENOUGH_ITALIAN_REGIONS = 10
_LONGEST_HANDOVER = 14  # days from a place's last row under one name to its first under the next


@dataclass(frozen=True)
class Places:
    units: list[str]
    codes: Ints  # for each row, an index into `units`
    italian: bool
    atlas: Atlas | None  # whose names and populations the units have
    wanted: Bools  # for each unit, whether the settings leave it in
    other_names: dict[str, str]  # codes and names that stand beside a unit's in the file, and that unit


def identify_places(long: LongTable, is_feed: bool, config: Config, faults: list[Fault]) -> Places:
    column = long.places
    if column is None:
        name = tidy(config.place or "") or "All"
        return Places(
            [name], np.zeros(len(long.dates), dtype=np.int64), False, None, np.ones(1, dtype=bool), {}
        )
    aliases = {fold(spelling): tidy(name) for spelling, name in config.aliases.items()}
    column = column.renamed([aliases.get(fold(text), tidy(text)) for text in column.texts])
    days = long.dates.astype(np.int64)
    known = atlas(config.places) if config.places else None
    if known and config.places != "italy":
        column = column.renamed([known.find(name) or name for name in column.texts])
    if italian := _italian_units(column, is_feed or config.places == "italy"):
        column, known = column.renamed(italian), atlas("italy")
    else:
        column = column.renamed(_merge_spellings(column, long.slots, faults))
        column = column.renamed(_merge_renamed(column, days, long, faults))
    units = sorted(column.texts, key=lambda name: (fold(name), name))
    codes = column.mapped({unit: at for at, unit in enumerate(units)}.__getitem__)
    chosen, left_out = ({fold(name) for name in names} for names in (config.regions, config.leave_out or ()))
    wanted = [
        fold(unit) not in left_out and (not chosen or bool(italian) or fold(unit) in chosen) for unit in units
    ]
    return Places(units, codes, bool(italian), known, np.array(wanted), _other_names(long, units, codes))


def _italian_units(column: Column, is_feed: bool) -> list[str] | None:
    units = []
    for code, name in enumerate(column.texts):
        if unit := italy.reporting_unit(name):
            units.append(unit)
        elif is_feed:
            raise column.error(
                code, "is no known region. Give its usual name under [aliases] in reportgen.toml."
            )
        else:
            return None
    return units if is_feed or len(set(units)) >= _ENOUGH_ITALIAN_REGIONS else None


def _merge_spellings(column: Column, slots: Ints, faults: list[Fault]) -> list[str]:
    """Names that differ in case, accents, punctuation or leading zeros are one, unless they overlap."""
    alike: dict[str, list[int]] = defaultdict(list)
    for code, name in enumerate(column.texts):
        is_code = name.removesuffix(".0").isdecimal()
        alike[name.removesuffix(".0").lstrip("0") if is_code else fold(name).replace(" ", "")].append(code)
    names = list(column.texts)
    for codes in (codes for codes in alike.values() if len(codes) > 1):
        reported = {
            code: set(slots[column.codes == code].tolist()) for code in sorted(codes, key=names.__getitem__)
        }
        usual = max(reported, key=lambda code: (names[code].startswith("0"), len(reported[code])))
        for code, own in reported.items():
            if code != usual and len(own & reported[usual]) <= len(own) / 2:
                faults.append(Fault("respelled", names[usual], text=names[code]))
                names[code] = names[usual]
    return names


def _merge_renamed(column: Column, days: Ints, long: LongTable, faults: list[Fault]) -> list[str]:
    """A place that stops just before another starts is that other, if they share a code or a total."""
    names, count = list(column.texts), len(column.texts)
    first, last = np.full(count, days.max()), np.full(count, days.min())
    np.minimum.at(first, column.codes, days)
    np.maximum.at(last, column.codes, days)
    stopped, started = np.flatnonzero(last < days.max()), np.flatnonzero(first > days.min())
    if not len(stopped) or not len(started) or long.is_line_list:
        return names
    gap = first[started] - last[stopped, None]
    hands_on = (gap <= _LONGEST_HANDOVER) & _total_continues(
        long, column, days, first, last, stopped, started
    )
    same = (gap > 0) & (hands_on | _share_a_code(long, column, stopped, started))
    certain = same & (same.sum(axis=0) == 1) & (same.sum(axis=1, keepdims=True) == 1)
    pairs = sorted(zip(*np.nonzero(certain), strict=True), key=lambda pair: -first[started[pair[1]]])
    for old, new in ((stopped[one], started[other]) for one, other in pairs):
        faults.append(
            Fault("renamed", names[new], np.datetime64(int(first[new]), "D").item(), text=names[old])
        )
        names[old] = names[new]
    return names


def _code_columns(long: LongTable, codes: Ints, places: int) -> list[Column]:
    """Unread columns that speak of places or codes, and have one value for each place."""
    unread = [
        each for each in long.table.columns if each.title in long.unread and 2 * len(each.texts) > places > 1
    ]
    named = [
        each
        for each in unread
        if says(each.title, "place")
        or says(each.title, "identifier")
        or "code" in each.key
        or "fips" in each.key
    ]
    return [each for each in named if count_groups(codes, each.codes) == places]


def _share_a_code(long: LongTable, column: Column, stopped: Ints, started: Ints) -> Bools:
    shared = np.zeros((len(stopped), len(started)), dtype=bool)
    for codes in _code_columns(long, column.codes, len(column.texts)):
        own = codes.codes[first_rows(column.codes)]
        is_pair = (np.bincount(own)[own] == 2) & np.array([bool(codes.texts[code].strip()) for code in own])
        shared |= (own[stopped, None] == own[started]) & is_pair[started]
    return shared


def _total_continues(
    long: LongTable, column: Column, days: Ints, first: Ints, last: Ints, stopped: Ints, started: Ints
) -> Bools:
    """The new place opens no lower than the old one closed, and higher by no more than a few of its steps."""
    measure = long.measures[0]
    if measure.form != "running" or long.published is not None:
        return np.zeros((len(stopped), len(started)), dtype=bool)
    values = np.nan_to_num(long.values[measure.key]) * measure.rows

    def total_on(day: Ints) -> np.ndarray:
        return np.bincount(column.codes, values * (days == day[column.codes]), len(column.texts))

    opening, closing = total_on(first), total_on(last)
    daily_rise = (closing - opening) / np.maximum(last - first, 1)
    step = opening[started] - closing[stopped, None]
    usual = np.maximum(daily_rise[stopped, None], daily_rise[started]) * (
        first[started] - last[stopped, None]
    )
    is_sizeable = (closing[stopped, None] >= 20) & (step <= closing[stopped, None] / 2)
    return is_sizeable & (step >= 0) & (step <= 4 * usual + 2)


def _other_names(long: LongTable, units: list[str], codes: Ints) -> dict[str, str]:
    if long.is_line_list:
        return {}
    rows = first_rows(groups(codes))
    columns = [*_code_columns(long, codes, len(units)), *([long.places] if long.places else [])]
    names = {
        each.texts[each.codes[row]].strip(): unit
        for each in columns
        for row, unit in zip(rows, units, strict=True)
    }
    return {name: unit for name, unit in names.items() if name and name not in (unit, UNASSIGNED)}
