"""A line list's cases and deaths by one trait at a time. Each table adds up to the total."""

from typing import NamedTuple

import numpy as np

from reportgen.analysis.outbreak.suppression import hidden_cells, hidden_rows
from reportgen.core.arrays import Floats, Ints
from reportgen.core.columns import Columns, columns_of
from reportgen.line_lists.people import DIED, UNKNOWN, People

BREAKDOWNS = ("region", "age", "sex", "classification", "outcome")


class Count(NamedTuple):
    """A figure is NaN where it is hidden, and so are the deaths of a list without outcomes."""

    label: str
    cases: float
    deaths: float


def total_of(people: People) -> Count:
    return Count("total", len(people), int(people.died.sum()) if "outcome" in people.traits else np.nan)


def count_by(people: People, name: str, suppress_below: int | None) -> list[Count]:
    """Count the people with each label of a trait. A label that nobody has is left out."""
    trait = people.traits[name]
    cases, deaths = trait.tally(), trait.tally(people.died)
    is_public = np.array(
        [name == "outcome" and label == DIED for label in trait.labels]
    )  # as the total's deaths
    present = np.flatnonzero(cases)
    shown = [
        _without_small_cells(each[present], is_public[present], suppress_below) for each in (cases, deaths)
    ]
    has_outcomes = "outcome" in people.traits
    return [
        Count(trait.labels[at], own, dead if has_outcomes else np.nan)
        for at, own, dead in zip(present, *(each.tolist() for each in shown), strict=True)
    ]


def _without_small_cells(counts: Ints, is_public: np.ndarray, below: int | None) -> Floats:
    shown = counts.astype(float)
    shown[np.flatnonzero(~is_public)[hidden_cells(counts[~is_public], below)]] = np.nan
    return shown


def count_by_age_and_sex(people: People, suppress_below: int | None) -> dict[str, dict[str, float]]:
    """By age band and then by sex, for those that anybody has. A hidden cell is NaN."""
    ages, sexes = people.traits["age"], people.traits["sex"]
    shape = len(ages.labels), len(sexes.labels)
    counts = np.bincount(np.ravel_multi_index((ages.codes, sexes.codes), shape), minlength=np.prod(shape))
    counts = counts.reshape(shape)
    rows, columns = np.flatnonzero(counts.any(axis=1)), np.flatnonzero(counts.any(axis=0))
    counts = counts[np.ix_(rows, columns)]
    hidden = hidden_rows(counts, hidden_cells(counts.sum(axis=1), suppress_below), suppress_below)
    shown = np.where(hidden[:, None], np.nan, counts)
    return {
        ages.labels[row]: {sexes.labels[column]: cell for column, cell in zip(columns, cells, strict=True)}
        for row, cells in zip(rows, shown.tolist(), strict=True)
    }


def breakdown_table(people: People, suppress_below: int | None) -> Columns:
    """`cases-by.csv`. Where the list lacks a trait, everyone's is unknown."""
    total = total_of(people)
    rows = [{"by": "total", **total._asdict()}]
    for name in BREAKDOWNS:
        counts = (
            count_by(people, name, suppress_below)
            if name in people.traits
            else [total._replace(label=UNKNOWN)]
        )
        rows += [{"by": name, **each._asdict()} for each in counts]
    return columns_of(rows)
