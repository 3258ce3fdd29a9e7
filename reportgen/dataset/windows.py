"""A signal's last weeks as they were known at each origin, and the total of the regions in them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Bools, Floats, Ints, ever, fieldwise, pick, ratio
from reportgen.core.period import SILENCE, STEP
from reportgen.core.totals import add_known, add_up
from reportgen.dataset.timeline import Timeline

_SHARE_DAYS = 2 * STEP  # over which a region's share of the others is measured
VOLUME_DAYS = 4 * STEP  # over which a region's weight in the total is measured


class Windows(NamedTuple):
    """Arrays whose first two axes are regions and origins. Days run oldest first, up to `end`."""

    daily: Floats  # NaN before the season's first day
    lost: Floats  # the share of `daily` that is a guess
    end: Ints  # the last complete report
    reporting: Bools  # there is enough to forecast from
    fractional: Bools  # the values are no counts of people
    denominator: Floats  # of one of the last two weeks, as their harmonic mean; NaN if there is none

    def where(self, chosen: Bools, otherwise: "Windows") -> "Windows":
        """These windows for the `chosen` regions and origins, and the others elsewhere."""

        def choose(own: np.ndarray, other: np.ndarray) -> np.ndarray:
            return np.where(chosen if own.ndim == 2 else chosen[..., None], own, other)

        return fieldwise(choose, self, otherwise)


def windows_of(
    timeline: Timeline, origins: Ints, length: int, denominator: Timeline | None = None
) -> Windows:
    rows = np.arange(len(timeline.daily))[:, None]
    end = timeline.last_complete[:, origins]
    days = end[..., None] + np.arange(1 - length, 1)
    season_start = timeline.season_start[rows, np.maximum(end, 0)]
    in_season = (days >= season_start[..., None]) & (end[..., None] >= 0)
    cells = rows[..., None], np.maximum(days, 0)
    daily = np.where(in_season, timeline.daily[cells], np.nan)
    has_two_reports = end > timeline.first_report[:, None]
    reporting = has_two_reports & (origins - end <= SILENCE) & ~np.isnan(daily[..., -1])
    lost = (timeline.lost[cells] & in_season).astype(float)
    size = np.full(end.shape, np.nan)
    if denominator:
        last, before = (denominator.running[rows, np.maximum(end - ticks, 0)] for ticks in (0, STEP))
        size = np.where(before > 0, ratio(2 * last * before, last + before, np.nan), last)
    return Windows(daily, lost, end, reporting, timeline.fractional[:, origins], size)


def with_total(
    windows: Windows, weights: Floats, weights_on: Callable[[Ints], Floats] | None = None
) -> Windows:
    """`windows` with its last row replaced by the sum of the others, each times its (parts, origins) weight.

    Weights that change from day to day come from `weights_on` the (origins, days).

    The sum compares like with like. A region that no longer reports is left out of every day. One that is
    late, or began late, gets on its missing days the share of the others that it had beside them.
    """
    parts = fieldwise(lambda values: values[:-1], windows)
    counted = weights > 0
    daily = np.where(counted[..., None], parts.daily * weights[..., None], np.nan)
    volume = np.nansum(np.abs(daily[..., -VOLUME_DAYS:]), axis=-1)
    volume = np.where(volume.sum(axis=0) > 0, volume, counted)

    # The total ends where most of its volume does, and its season begins once half of that is present.
    end = _weighted_median(parts.end, volume)
    daily, lost = (_shifted(values, end - parts.end) for values in (daily, parts.lost))
    present = ~np.isnan(daily)
    half_is_present = 2 * (present * volume[..., None]).sum(axis=0) >= volume.sum(axis=0)[:, None]
    in_season = ever(half_is_present & present.any(axis=0))

    missing = counted[..., None] & in_season & ~present
    if missing.any():
        _fill_with_share_of_the_others(daily, missing, in_season)
    if weights_on:
        daily *= ratio(weights_on(end[:, None] + np.arange(1 - daily.shape[-1], 1)), weights[..., None])
    total = np.where(in_season, add_known(daily), np.nan)
    guessed = np.nansum(np.abs(daily) * np.where(missing, 1, lost), axis=0)
    row = Windows(
        daily=total,
        lost=np.minimum(ratio(guessed, np.abs(total)), 1),
        end=end,
        reporting=counted.sum(axis=0) > 0,
        fractional=(parts.fractional & counted).sum(axis=0) > 0,
        denominator=add_up(parts.denominator, counted),
    )
    return fieldwise(lambda values, last: np.concatenate([values, last[None]]), parts, row)


def _weighted_median(days: Ints, weights: Floats) -> Ints:
    """At each origin, the latest day that regions with half of the weight have reached."""
    order = np.argsort(-days, axis=0, kind="stable")
    reached = np.cumsum(np.take_along_axis(weights, order, axis=0), axis=0)
    middle = (2 * reached >= reached[-1]).argmax(axis=0)
    return np.take_along_axis(np.take_along_axis(days, order, axis=0), middle[None], axis=0)[0]


def _shifted(values: Floats, days: Ints) -> Floats:
    """Windows that end `days` later than they did; NaN where they then reach beyond what they held."""
    shifted, moves = values.copy(), days != 0
    steps = np.arange(values.shape[-1]) + days[moves, None]
    inside = (steps >= 0) & (steps < values.shape[-1])
    shifted[moves] = np.where(inside, pick(values[moves], steps), np.nan)
    return shifted


def _fill_with_share_of_the_others(windows: Floats, missing: Bools, in_season: Bools) -> None:
    """A region's missing days get the unbroken regions' sum, times its share on its nearest known days.

    Only days `in_season` tell a share, as before them some of the unbroken regions had not begun.
    """
    is_broken = missing.sum(axis=-1) > 0
    _, origins = np.nonzero(is_broken)
    others = np.nansum(np.where(is_broken[..., None], 0, windows), axis=0)[origins]
    daily = windows[is_broken]
    present = ~np.isnan(daily)
    days_seen = np.cumsum(present, axis=-1)

    def judged_by(nearest: Bools) -> Floats:
        own, beside = (
            np.sum(each, axis=-1, keepdims=True, where=nearest & in_season[origins])
            for each in (daily, others)
        )
        own_mean = ratio(
            daily.sum(axis=-1, keepdims=True, where=nearest), nearest.sum(axis=-1, keepdims=True)
        )
        # Much smaller neighbours say little about a region, so it is then held at its own mean.
        return np.where(beside > np.abs(own) / 4, ratio(own, beside) * others, own_mean)

    first_days = present & (days_seen <= _SHARE_DAYS)
    last_days = present & (days_seen > days_seen[..., -1:] - _SHARE_DAYS)
    estimate = np.where(days_seen == 0, judged_by(first_days), judged_by(last_days))
    windows[is_broken] = np.where(missing[is_broken], estimate, daily)
