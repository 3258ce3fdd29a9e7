"""Regions that stop just as others of their size begin, as when one is renamed or split.

A late region counts in the total with an estimate, and a new one with an estimate of its past. Both at once
would count the same people twice.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reportgen.checks.places import LONGEST_HANDOVER
from reportgen.core.arrays import Bools, Ints, ratio
from reportgen.core.period import SILENCE, STEP
from reportgen.dataset.timeline import Timeline

_LEAST_SIZE = 0.5  # of the regions that stopped, for the new ones to stand for them


class Handover(NamedTuple):
    """Arrays about time cover the `ticks`, from the new regions' first report on."""

    old: Ints  # rows
    new: Ints
    ticks: Ints
    holds: Bools  # (old, ticks): that region is still silent, and the new ones are large enough so far


def handovers(course: Timeline) -> Iterator[Handover]:
    """Each is judged on every tick from what was known by then."""
    length = course.daily.shape[1]
    for first in np.unique(course.first_report[(course.first_report > 0) & (course.first_report < length)]):
        last = course.last_report[:, first]
        before_that = course.last_report[np.arange(len(last)), np.maximum(last - 1, 0)]
        was_due = (before_that >= 0) & (last < first) & (2 * last - before_that <= first)
        old = np.flatnonzero(was_due & (first - last <= LONGEST_HANDOVER))
        if not len(old):
            continue
        new, ticks = (
            np.flatnonzero(course.first_report == first),
            np.arange(first, min(first + SILENCE, length)),
        )
        is_silent = course.last_report[np.ix_(old, ticks)] == last[old, None]
        last_step = course.daily[old[:, None], np.maximum(last[old, None] - np.arange(STEP), 0)]
        old_size = np.nan_to_num(last_step).mean(axis=1) @ is_silent
        # The days since a region's last report are filled in only by its next, so they do not count yet.
        since = course.daily[np.ix_(new, ticks)]
        reached = course.last_report[np.ix_(new, ticks)] - first
        means = ratio(np.nancumsum(since, axis=1), np.cumsum(~np.isnan(since), axis=1))
        new_size = np.take_along_axis(means, reached, axis=1).sum(axis=0)
        yield Handover(old, new, ticks, is_silent & (new_size >= _LEAST_SIZE * old_size))


def superseded(course: Timeline) -> Bools:
    """(regions, ticks): others have taken the region's place, with the two reports that a forecast needs."""
    found = np.zeros(course.daily.shape, dtype=bool)
    for old, new, ticks, holds in handovers(course):
        found[np.ix_(old, ticks)] |= holds & (course.last_report[np.ix_(new, ticks)] > ticks[0]).any(axis=0)
    return found
