"""The shape of the ranges."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from reportgen.forecast.calibration import Errors, spread_quantiles, surge, upper_stretch
from reportgen.forecast.quantiles import BAND_50, BAND_95, LEVELS, MEDIAN
from tests.forecast.given import recent_of


def test_upper_stretch_moves_only_the_upper_half_of_a_range():
    median, width = np.array([1000.0]), np.array([0.3])
    plain, narrow = spread_quantiles(median, width)[0], spread_quantiles(median, width, np.array([0.8]))[0]
    assert narrow[: MEDIAN + 1] == pytest.approx(plain[: MEDIAN + 1])
    assert (narrow[MEDIAN + 1 :] < plain[MEDIAN + 1 :]).all() and (np.diff(narrow) > 0).all()


def test_there_is_less_upper_stretch_near_the_peak_unless_a_leader_is_reported():
    share_of_peak = np.array([[0.05, 1.0, 1.4, 1.0]])
    leader = SimpleNamespace(reporting=np.array([[False, False, False, True]]))
    low, at_the_peak, beyond_it, led = upper_stretch(share_of_peak, [leader])[0]
    assert low > led == 1 > at_the_peak == beyond_it


@pytest.mark.parametrize("tails", [1.5, 100], ids=["heavy", "normal"])
def test_the_ranges_come_to_hold_what_they_say_whatever_the_errors_tails(tails):
    shape = (20, 300, 4)
    median = np.full(shape, 1000.0)
    observed = np.log1p(median) + 0.05 * np.random.default_rng(0).standard_t(tails, shape)
    errors, ones = Errors(observed, weeks_to_settle=0), np.ones(shape[:2])
    width = errors.width(median, delay=0 * ones, surge=ones)[..., :1].repeat(4, axis=-1)
    quantiles = np.log1p(spread_quantiles(median, width, 1, errors.distances(median, width, ones)[:, None]))
    inside_50, inside_95 = (
        ((quantiles[..., low] < observed) & (observed < quantiles[..., high]))[:, 150:].mean()
        for low, high in (BAND_50, BAND_95)
    )
    assert inside_50 == pytest.approx(0.5, abs=0.06) and inside_95 == pytest.approx(0.95, abs=0.03)


def errors_of(median, by, wait=0):
    """Outcomes that are `by` above the `median` on the log scale; NaN is unknown."""
    return Errors(np.log1p(median) + by, wait)


def one_error(size, regions=1, horizon=0):
    """For the first region's first forecast, of four origins."""
    by = np.full((regions, 4, 4), np.nan)
    by[0, 0, horizon] = size
    return np.full(by.shape, 27.0), by


def width_of(median, by, wait=0, delay=0, surge=1.0):
    given = (np.full(median.shape[:2], each) for each in (delay, surge))
    return errors_of(median, by, wait).width(median, *given)


def test_before_any_error_is_known_the_width_is_the_prior():
    found = width_of(*one_error(np.nan), delay=7, surge=2.0)
    prior = [math.sqrt((2 * 0.14 * weeks**0.7) ** 2 + 0.6 / 28) for weeks in (2, 3, 4, 5)]
    assert found[0, -1] == pytest.approx(1.5 * np.array(prior))


@pytest.mark.parametrize(("times", "counted"), [(-0.5, 0.5), (2, 2), (9, 3.5)])
def test_a_known_error_moves_its_own_regions_width_most_and_fades(times, counted):
    prior = math.sqrt(0.14**2 + 0.6 / 28)
    found = width_of(*one_error(times * prior, regions=2), wait=1)[..., 0] / prior
    assert found[:, :2] == pytest.approx(1.5)
    for origin, weight in ((2, 0.9), (3, 0.9 * 0.96)):  # 27 cases weigh 27 / (27 + 3)
        shared = (weight * counted + 1.5) / (weight + 1)
        assert found[:, origin] == pytest.approx([(weight * counted + 4 * shared) / (weight + 4), shared])


def test_no_week_is_surer_than_the_one_before():
    found = width_of(*one_error(3.0))[0, 1]
    assert found[1] == found[0] > 1.5 * math.sqrt((0.14 * 2**0.7) ** 2 + 0.6 / 28)


@pytest.mark.parametrize(("widths", "misses"), [(0.7, (0, 0)), (0.8, (1, 0)), (-2.9, (1, 0)), (-3, (1, 1))])
def test_a_range_is_stretched_by_how_often_it_has_missed(widths, misses):
    """Student's 50% and 95% ranges, for 3.5 degrees of freedom, end at 0.751 and 2.940."""
    stretch = 0.5 if widths > 0 else 1
    median, by = one_error(np.sign(widths) * math.log1p(0.4 * abs(widths) * 0.2 * stretch) / 0.4, regions=2)
    by[1] = by[0]
    found = errors_of(median, by).distances(median, np.full(by.shape, 0.2), np.full((2, 4), 0.5))
    t, weight = stats.t(3.5), 0.9 / 4  # one of four horizons, and all regions count as one
    assert found[0] == pytest.approx(np.abs(t.ppf(LEVELS)))
    at_50, at_95 = (
        t.isf(alpha / 2) / t.isf((weight * missed + 20 * alpha) / (weight + 20) / 2)
        for alpha, missed in zip((0.5, 0.05), misses, strict=True)
    )
    between = at_50 + (at_95 - at_50) * (t.ppf(0.9) - t.ppf(0.75)) / (t.ppf(0.975) - t.ppf(0.75))
    assert found[1, [6, 16, 19, 21]] == pytest.approx(
        t.ppf([0.75, 0.75, 0.9, 0.975]) * [at_50, at_50, between, at_95]
    )


def test_the_forecast_that_has_erred_less_gains_weight():
    first, by = one_error(0.02)
    first[0, 3, 1], second = np.nan, np.full(by.shape, 28 * math.exp(0.1) - 1)
    found = errors_of(first, by).better_of(first, second, importance=np.full((1, 4), 0.5), odds=3)
    odds = np.array([3, 3 * (1.04 / 1.01) ** 25, 3 * ((1 + 0.98 * 0.04) / (1 + 0.98 * 0.01)) ** 25])
    assert found[0, :3, 2] == pytest.approx(28 * np.exp(0.1 / (1 + odds)) - 1)
    assert found[0, 3, 1] == second[0, 3, 1]
    assert errors_of(*one_error(9.0)).better_of(first, second, np.ones((1, 4)))[0, 1, 0] == pytest.approx(
        28 * math.exp(0.05) - 1
    )


@pytest.mark.parametrize(
    ("size", "wait", "weeks"),
    [(27, 0, [0, 0.9, 1.8, 2.7]), (27, 1, [0, 0, 0.9, 1.8]), (0, 0, [0, 0, 0, 0])],
    ids=["at once", "a week to settle", "zeros"],
)
def test_a_head_start_fades_with_each_week_that_teaches(size, wait, weeks):
    median = np.full((3, 4, 4), float(size))
    median[2] = 0
    found = errors_of(median, 0.1, wait).head_start(median)
    assert found.ravel() == pytest.approx(10 ** (0.98 ** np.array(weeks)))


def test_quantiles_are_students_pulled_in():
    found = spread_quantiles(np.array([99.0]), np.array([0.5]))[0]
    factor = (1 + 0.4 * 0.5 * stats.t.ppf(0.975, 3.5)) ** 2.5
    assert found[[1, MEDIAN, 21]] == pytest.approx([100 / factor - 1, 99, 100 * factor - 1])


def test_steep_growth_and_the_first_days_widen_the_ranges():
    own = recent_of([[0, 85, 385], [0, 85, 85], [0, 185, 85]], days_of_data=[[14], [13], [14]])
    leader = recent_of([[0, 85, 185]] * 3, reporting=[[False], [False], [True]])
    assert surge(own, [leader]).ravel() == pytest.approx([1 + 0.7 * 0.6**2, 7, 1 + 0.7 * math.log(2) ** 2])
    assert upper_stretch(np.array([0, 0.5]), []) == pytest.approx([1.1, 0.96])
