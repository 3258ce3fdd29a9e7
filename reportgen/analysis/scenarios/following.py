"""Admissions, beds and deaths, by the delay and the ratio to the headline's flow x that the data show.

    y(t) = ratio · exposure(t),   exposure(t) = Σₖ k(d) x(t − d)

k is a gamma distribution, summed over a week where y is a week's flow. Its mean is the one at which the ratio
has moved least from week to week, in all regions together. The ratio starts from that of the last weeks, and
wanders as it has lately done.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammainc

from reportgen.core.arrays import Floats, Ints, pick, ratio
from reportgen.core.period import DAYS_A_WEEK

PAST_WEEKS = 22

# Set by judgement, and scored in `benchmarks.scenarios`.
_MEAN_DELAYS = np.arange(2.0, 31, 2)  # days
_MEMORY = 0.85  # what a week's move of the ratio counts for a week later
_SHAPE = 2.0  # of the gamma distribution
_LONGEST = 56  # days
_DELAY_SPREAD = 7.0  # days: the prior's, around the usual delay
_SPAN = 4  # weeks over which the ratio's moves are measured
_USUAL_WANDER, _WANDER_WEIGHT = 0.25, 10.0  # of the log ratio in that span, and how many moves that is worth
_PERSISTENCE = 0.6  # the power of time by which the ratio's error grows: ½ if it had no memory
_JITTER = 0.1  # of a week's figure, beyond counting


@dataclass(frozen=True)
class Follower:
    """Arrays have regions as their first axis. A region that does not report the signal has a NaN ratio."""

    is_stock: bool
    delay: float  # its mean, in days
    ratio: Floats
    error: Floats  # of its log today
    wander: float  # the error that `_SPAN` weeks add
    unit: Floats  # what one count stands for

    def weeks(self, row: int, past: Floats, flow: Floats, normals: Floats) -> Floats:
        """Return (weeks, scenarios, paths), from the headline's `past` days and its `flow` on those to come.

        `normals` (3, paths) give each path its ratio today, the ratio's course, and its counting noise.
        """
        days = len(flow)
        kernel = _exposure_matrix(self.delay, self.is_stock, len(past) + days)[-(days // DAYS_A_WEEK) :]
        exposure = kernel[:, len(past) :].astype(flow.dtype) @ flow.reshape(days, -1)
        exposure = exposure.reshape(-1, *flow.shape[1:])
        exposure += (kernel[:, : len(past)] @ past)[:, None, None].astype(flow.dtype)
        spans = np.arange(1, len(kernel) + 1)[:, None, None] / _SPAN
        error = self.error[row] * normals[0] + self.wander * spans**_PERSISTENCE * normals[1]
        exposure *= (self.ratio[row] * np.exp(error)).astype(flow.dtype)
        noise = (np.sqrt(self.unit[row]) * normals[2] / 2).astype(flow.dtype)  # of the square root of a count
        roots = np.sqrt(exposure, out=exposure)
        roots += noise
        return np.square(np.maximum(roots, 0, out=roots), out=roots)


def by_the_day(weeks: Floats, delay: Ints, growth: Floats) -> Floats:
    """Spread each region's `weeks` over their days, and step them on by its `growth` over its `delay`."""
    days = np.arange(DAYS_A_WEEK * weeks.shape[1]) + delay[:, None]
    position = (days - DAYS_A_WEEK // 2) / DAYS_A_WEEK
    week = np.floor(position).astype(int)
    roots = np.sqrt(weeks)  # a line between their roots suits both growth and zeros
    between = pick(roots, week) + (position - week) * (pick(roots, week + 1) - pick(roots, week))
    beyond = np.maximum(position - (weeks.shape[1] - 1), 0)
    return between**2 * np.exp(beyond * np.nan_to_num(growth)[:, None]) / DAYS_A_WEEK


def fit_follower(
    weeks: Floats, late: Ints, unit: Floats, headline: Floats, is_stock: bool, usual_delay: float, parts: int
) -> Follower:
    """Find the delay and each region's ratio.

    Args:
        weeks: The follower's (regions, weeks), which end so many days `late`.
        headline: (regions, days), up to today.
        parts: How many of the first regions the delay is learnt from, so that a total does not count twice.
    """
    counts = weeks / unit[:, None]
    headline = pick(headline, np.arange(headline.shape[1]) - late[:, None])
    exposures = [_exposure(headline, delay, is_stock) for delay in _MEAN_DELAYS]
    moves, variances = np.stack([_moves(counts[:parts], each[:parts], 1) for each in exposures], axis=1)
    moves += 0 * moves.sum(axis=0)  # every delay is judged on the same weeks
    misfit = np.nansum(_fading(moves) * np.abs(moves) / np.sqrt(variances + 2 * _JITTER**2), axis=(1, 2))
    best = int(np.argmin(misfit + ((_MEAN_DELAYS - usual_delay) / _DELAY_SPREAD) ** 2 / 2))

    # The fewer the counts, the more weeks the ratio rests on.
    exposure, is_known = exposures[best], ~np.isnan(counts + exposures[best])
    memory = np.minimum(3 / np.sqrt(np.nansum(counts[:, -2:], axis=1) + 1), 0.9)
    weights = memory[:, None] ** np.arange(counts.shape[1])[::-1] * is_known
    seen = np.nansum(weights * counts, axis=1) + 0.5  # Jeffreys's prior
    share = ratio(seen * unit, np.nansum(weights * exposure, axis=1), np.nan)
    jitter = 0 if is_stock else _JITTER  # a level that is off stays so
    moves, variances = _moves(counts[:parts], exposure[:parts], _SPAN)
    return Follower(
        is_stock=is_stock,
        delay=float(_MEAN_DELAYS[best]),
        ratio=np.where(np.isnan(weeks[:, -1]), np.nan, share),
        error=np.sqrt(1 / seen + jitter**2),
        wander=_wander(moves, variances + 2 * jitter**2),
        unit=unit,
    )


def _exposure(headline: Floats, delay: float, is_stock: bool) -> Floats:
    """(regions, weeks); NaN where a tenth or more of it lies in days that are unknown."""
    kernel = _exposure_matrix(delay, is_stock, headline.shape[1]).T
    known = ~np.isnan(headline) @ kernel / kernel[:, -1].sum()
    return np.where(known > 0.9, np.nan_to_num(headline) @ kernel, np.nan)


@cache
def _exposure_matrix(delay: float, is_stock: bool, days: int) -> Floats:
    """(weeks, days): how much each day's flow bears on the follower's figure of each week."""
    ago = np.arange(DAYS_A_WEEK - 1, days, DAYS_A_WEEK)[:, None] - np.arange(days)

    def within(lag: Ints) -> Floats:
        return gammainc(_SHAPE, np.clip(lag + 0.5, 0, _LONGEST) * _SHAPE / delay)

    return within(ago) - within(ago - (1 if is_stock else DAYS_A_WEEK))


def _moves(counts: Floats, exposure: Floats, weeks: int) -> tuple[Floats, Floats]:
    """Return the log ratio's changes over so many `weeks`, and the variance that counting gives them."""
    logs, noise = np.log((counts + 0.5) / np.where(exposure > 0, exposure, np.nan)), 1 / (counts + 0.5)
    return logs[:, weeks:] - logs[:, :-weeks], noise[:, weeks:] + noise[:, :-weeks]


def _fading(moves: Floats) -> Floats:
    return np.power(_MEMORY, np.arange(moves.shape[-1], dtype=float)[::-1])


def _wander(moves: Floats, variances: Floats) -> float:
    """The standard deviation of the `moves` beyond counting noise. Those of small counts weigh little."""
    weights = _fading(moves) * (_USUAL_WANDER**2 / (_USUAL_WANDER**2 + variances)) ** 2
    weights[np.isnan(moves)] = 0
    excess = max(float(np.nansum(weights * (moves**2 - variances))), 0)
    return float(np.sqrt((excess + _WANDER_WEIGHT * _USUAL_WANDER**2) / (weights.sum() + _WANDER_WEIGHT)))
