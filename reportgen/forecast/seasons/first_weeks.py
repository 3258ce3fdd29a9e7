"""Paths through the four weeks of the headline forecast."""

import numpy as np
from scipy.special import ndtri

from reportgen.core.arrays import Floats, Ints
from reportgen.forecast.quantiles import LEVELS
from reportgen.forecast.seasons import constants


def draw_shocks(random: np.random.Generator, regions: int, *shape: int) -> Floats:
    """Draw standard normal numbers (regions, *shape), with the correlation SHARED between any two regions."""
    common, regional = random.standard_normal(shape), random.standard_normal((regions, *shape))
    return np.sqrt(constants.SHARED) * common + np.sqrt(1 - constants.SHARED) * regional


def draw_from(chances: Floats, uniform: Floats) -> Ints:
    """Turn each `uniform` number into a position on the last axis of `chances`, which may have any sum."""
    reached = np.cumsum(chances, axis=-1)
    return (reached <= uniform[..., None] * reached[..., -1:])[..., :-1].sum(axis=-1)


def draw_first_weeks(quantiles: Floats, random: np.random.Generator, paths: int = constants.PATHS) -> Floats:
    """Draw paths (regions, paths, weeks) through a forecast's `quantiles` (regions, weeks, levels).

    Each week has just those quantiles. A random walk decides which path gets which value, so that one that
    starts high tends to stay so: ensemble copula coupling (Schefzik, Thorarinsdottir and Gneiting, 2013).
    """
    regions, weeks, _ = quantiles.shape
    return reorder_quantiles(draw_shocks(random, regions, paths, weeks).cumsum(axis=-1), quantiles)


def reorder_quantiles(template: Floats, quantiles: Floats) -> Floats:
    """Return paths that have each week's `quantiles` (regions, weeks, levels), ranked as in the `template`.

    The template and the result are (regions, paths, weeks).
    """
    paths = template.shape[1]
    ranks = template.argsort(axis=1).argsort(axis=1)
    position = np.interp(ndtri((np.arange(paths) + 0.5) / paths), ndtri(LEVELS), np.arange(len(LEVELS)))
    below = np.minimum(position.astype(np.int64), len(LEVELS) - 2)
    ordered = quantiles[..., below] + (position - below) * np.diff(quantiles)[..., below]
    return np.take_along_axis(ordered.swapaxes(1, 2), ranks, axis=1)
