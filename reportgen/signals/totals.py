"""Finding the rows that are sums of others, so that nobody is counted twice.

Places are compared by their new counts. Running totals would make any large place look like a sum for a
while.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from reportgen.arrays import Floats, carry_forward
from reportgen.catalogue import Signal
from reportgen.signals.grid import Grid
from reportgen.tables.doubt import Choice, Doubt
from reportgen.tables.names import fold, means_total
from reportgen.tables.sums import mismatch

_EXACT = 0.005  # mismatch of a sum of two, or of a group, which chance could come close to
_NEARLY = 0.03  # mismatch of a total of three or more
_ROUGHLY = 0.12  # mismatch up to which a place may be the total, and we ask
_MANY = 8  # parts, of which chance does not make one the sum of the rest
_RECENT_WEEKS = 12
_MOST_SEARCHED = 400  # places among which groups are looked for
_MOST_GROUPS = 60  # candidates that are tried


class Sums(NamedTuple):
    total: str | None = None
    groups: tuple[str, ...] = ()  # sums of some of the other places


def find_sums(grid: Grid, signal: Signal, named_total: str | None, ask: bool) -> Sums:
    """If `ask`, stop where a place may be the total but is not clearly so."""
    names = grid.units
    total = named_total or next((name for name in names if means_total(name)), None)
    by_name = tuple(name for name in names if ", " in name and means_total(name.partition(", ")[0]))
    if signal.kind == "rate":
        countries = [name for name in names if _is_country(name)]
        return Sums(
            total
            or (
                countries[0]
                if len(countries) == 1 and len(names) > _MANY and _is_central(grid, signal, countries[0])
                else None
            ),
            by_name,
        )
    new = _new_counts(grid, signal)
    rows = [
        row
        for row in np.argsort(np.abs(new).sum(axis=1), kind="stable")
        if new[row].any() and names[row] not in (total, *by_name)
    ]
    groups = _groups(new, rows)
    parts = [row for row in rows if row not in groups]
    if not total and rows and rows[-1] in groups and groups[rows[-1]] == set(parts):
        total = names[rows[-1]]
    elif (
        not total
        and len(parts) > 2
        and _is_total(
            names[parts[-1]], new[parts[-1]], new[parts[:-1]], [names[row] for row in parts[:-1]], grid, ask
        )
    ):
        total = names[parts[-1]]
    return Sums(total, (*by_name, *(names[row] for row in groups if names[row] != total)))


def _new_counts(grid: Grid, signal: Signal) -> Floats:
    """On the days that have rows. A level is compared as it is."""
    values = grid.values[signal.name]
    held = np.nan_to_num(carry_forward(values))[:, ~np.isnan(values).all(axis=0)]
    return held if signal.kind == "level" else np.diff(held, prepend=0)


def _is_total(name: str, own: Floats, parts: Floats, part_names: list[str], grid: Grid, ask: bool) -> bool:
    rest = parts.sum(axis=0)
    by_report = mismatch(own[1:], rest[1:]) if own[1:].any() else mismatch(own, rest)
    block = max(round(7 * len(own) / len(grid.dates)), 1)
    weeks = min((len(own) - 1) // block, _RECENT_WEEKS)
    by_week = (
        by_report
        if weeks < 6
        else mismatch(*(each[-weeks * block :].reshape(weeks, block).sum(axis=1) for each in (own, rest)))
    )
    closeness, size = min(by_report, by_week), own.sum() / max(rest.sum(), 1e-9)
    if size < 1 - _ROUGHLY:
        return False
    if (
        _is_country(name)
        and 2 * sum(map(_is_country, part_names)) < len(part_names)
        and (size > 1 - _NEARLY or closeness <= _ROUGHLY)
    ):
        return True
    if size > 1 + _ROUGHLY or not _are_distinct(own, parts):
        return False
    # Two unrelated counts of one size would differ by their counting noise, √(2n) · √(2/π) on average.
    chance = 1.13 * np.sqrt(np.abs(own)).sum() / np.abs(own).sum()
    if closeness <= _NEARLY and (len(parts) >= _MANY or by_report < chance / 2):
        return True
    if ask and closeness <= _ROUGHLY and len(parts) > 2 and len(own) > 4:
        choices = [
            Choice(f"{name} is the total", {"total": name}),
            Choice(f"{name} is a place like the others", {"leave_out": []}),
        ]
        raise Doubt(f"{name} is within {closeness:.0%} of the sum of the other places.", choices)
    return False


def _are_distinct(own: Floats, parts: Floats) -> bool:
    """A sum says nothing if the figures hardly vary, or if the parts are multiples of one series."""
    return len(parts) >= _MANY or (
        len(np.unique(own)) > 3 and np.linalg.matrix_rank(parts[:, 1:], rtol=1e-9) > 1
    )


def _groups(new: Floats, ascending: list[int]) -> dict[int, set[int]]:
    """The places that are the sum of two or more smaller ones, and those.

    In a QR decomposition, a column's diagonal entry is what the earlier columns leave unexplained. Where that
    is next to nothing, non-negative least squares must explain it with weights of 0 and 1.
    """
    if not 3 <= len(ascending) <= _MOST_SEARCHED or new.shape[1] < 5:
        return {}
    columns = new[ascending].T
    unexplained = np.zeros(len(ascending))
    diagonal = np.abs(np.diag(np.linalg.qr(columns, mode="r")))
    unexplained[: len(diagonal)] = diagonal
    candidates = np.flatnonzero(unexplained <= 4 * _EXACT * np.linalg.norm(columns, axis=0))[-_MOST_GROUPS:]
    found: dict[int, set[int]] = {}
    for at in candidates:
        own = new[ascending[at]]
        smaller = np.array([row for row in ascending[:at] if row not in found], dtype=np.int64)
        within = smaller[
            np.maximum(new[smaller] - np.maximum(own, 0), 0).sum(axis=1) <= _EXACT * np.abs(own).sum()
        ]
        if len(within) < 2 or new[within].sum() < (1 - _EXACT) * own.sum():
            continue
        from scipy.optimize import nnls  # slow to import, and seldom needed

        members = within[nnls(new[within].T, own, maxiter=30 * len(within))[0] > 0.5]
        rest = new[members].sum(axis=0)
        is_exact = (
            len(members) > 1
            and mismatch(own[1:], rest[1:]) <= _EXACT
            and (own == rest)[own > 0].mean() >= 0.8
        )
        if is_exact and own[1:].sum() >= 30 and _are_distinct(own, new[members]):
            found[ascending[at]] = set(members.tolist())
    return found


def _is_central(grid: Grid, signal: Signal, name: str) -> bool:
    """Whether a rate keeps among the middle half of the others, as their mean would."""
    values = grid.values[signal.name]
    own = values[grid.units.index(name)]
    days = ~np.isnan(own) & ((~np.isnan(values)).sum(axis=0) > _MANY)
    below = (values[:, days] < own[days]).sum(axis=0) / (~np.isnan(values[:, days])).sum(axis=0)
    return bool(days.any()) and bool((np.abs(below - 0.5) <= 0.3).mean() > 0.9)


def _is_country(name: str) -> bool:
    return fold(name) in _countries()


@cache
def _countries() -> set[str]:
    from babel import Locale

    names = {
        name
        for code in ("en", "it", "de", "fr", "es", "pt", "nl")
        for name in Locale(code).territories.values()
    }
    return {*map(fold, names), "us", "usa", "uk", "eu", "eu eea"}


def require_no_successors(grid: Grid, signal: Signal) -> None:
    """Places that were merged or split hand their running totals on, which would then be counted twice."""
    if signal.kind != "flow" or signal.name in grid.new:
        return
    values = grid.values[signal.name][:, ~np.isnan(grid.values[signal.name]).all(axis=0)]
    known, held = ~np.isnan(values), np.nan_to_num(carry_forward(values))
    first, last = known.argmax(axis=1), known.shape[1] - 1 - known[:, ::-1].argmax(axis=1)
    for day in np.intersect1d(first[first > 0], last + 1):
        old, new = np.flatnonzero(last == day - 1), np.flatnonzero(first == day)
        closed, opened = held[old, day - 1].sum(), held[new, day].sum()
        if closed >= max(50, 0.01 * held[:, day - 1].sum()) and 0.98 * closed <= opened <= 1.25 * closed:
            gone, successors = ([grid.units[row] for row in rows] for rows in (old, new))
            choices = [
                Choice("They are the same people, so count only the new places", {"leave_out": gone}),
                Choice("They are different places", {"leave_out": []}),
            ]
            raise Doubt(
                f"{', '.join(gone[:5])} stop where {', '.join(successors[:5])} start with the same total.",
                choices,
            )
