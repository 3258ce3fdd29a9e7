"""Tests as rows. The first columns are those of `alerts.csv`, and the others serve the pages."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Bools, Ints, significant
from reportgen.core.columns import Columns, one_below_another


class Test(NamedTuple):
    """One series in one step."""

    date: datetime.date
    disease: str
    region: str
    group: str
    signal: str
    observed: float
    expected: float
    threshold: float
    alarm: int
    report: str
    high: float  # the top of the usual range
    rule: str  # that gave it: "seasonal", "recent", or none
    is_fixed: bool  # the threshold is from the settings
    is_partial: bool
    is_unconfirmed: bool  # the figure is so far from those before it that it may be an error
    since: datetime.date  # from which each step has had an alarm
    score: float
    chance: float


class Untested(NamedTuple):
    """A series that is being reported, and whose last step could not be tested."""

    region: str
    group: str
    signal: str
    why: str  # "no_figure", "incomplete" or "no_history"


_KINDS = {datetime.date: "datetime64[D]", str: "O", float: "f8", int: "i8", bool: "?"}
_PUBLISHED = Test._fields[: Test._fields.index("alarm") + 1]


def joined(tables: Sequence[Columns]) -> Columns:
    empty = {name: np.empty(0, _KINDS[kind]) for name, kind in Test.__annotations__.items()}
    return one_below_another([empty, *tables])


def as_tests(table: Columns) -> list[Test]:
    return [Test(*row) for row in zip(*(table[name].tolist() for name in Test._fields), strict=True)]


def take(table: Columns, rows: Bools | Ints) -> Columns:
    return {name: values[rows] for name, values in table.items()}


def most_unusual_first(table: Columns) -> Columns:
    return take(table, np.lexsort((-table["score"], -table["alarm"])))


def by_date(table: Columns) -> Columns:
    return take(table, np.lexsort((-table["score"], -table["alarm"], table["date"])))


def published(table: Columns, quiet_too: bool = False) -> Columns:
    """The alarms, in the columns of `alerts.csv`."""
    own = {name: table[name] for name in _PUBLISHED}
    own = dict(own if quiet_too else take(own, table["alarm"] == 1))
    for name, digits in (("observed", 12), ("expected", 6), ("threshold", 9)):
        own[name] = significant(own[name], digits)
    return own
