"""The shape of the ranges."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from reportgen.forecast import constants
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


def test_before_any_error_is_known_a_range_widens_with_the_horizon_a_surge_and_small_counts():
    median, unknown = one_error(np.nan)
    usual = width_of(median, unknown)
    assert (np.diff(usual) > 0).all() and (width_of(median, unknown, surge=2.0) > usual).all()
    assert (width_of(median / 10, unknown) > usual).all()


def test_a_region_that_is_a_week_late_is_as_uncertain_as_a_week_further_on():
    late, punctual = (width_of(*one_error(np.nan), delay=days) for days in (7, 0))
    assert late[..., :-1] == pytest.approx(punctual[..., 1:])


@pytest.mark.parametrize("sigma", [0.03, 0.12])
def test_the_width_comes_to_be_the_mean_absolute_error(sigma):
    by = np.random.default_rng(0).normal(0, sigma, (20, 200, 4))
    found = width_of(np.full(by.shape, 1e4), by)[:, 100:, 0]
    assert found.mean() == pytest.approx(sigma * math.sqrt(2 / math.pi), rel=0.05)


def test_an_error_counts_once_it_is_known_and_most_in_its_own_region():
    before = width_of(*one_error(np.nan, regions=2))[0, 0, 0]
    large, small = (width_of(*one_error(size, regions=2), wait=1)[..., 0] for size in (-0.6, 0.01))
    assert large[:, :2] == pytest.approx(before)
    assert large[0, 2] > large[1, 2] > before > small[1, 2] > small[0, 2]


def test_the_ranges_narrow_again_when_the_errors_do():
    by = np.full((1, 200, 4), 0.02)
    by[:, :50] = 0.3
    assert width_of(np.full(by.shape, 1e4), by)[0, [50, -1], 0] == pytest.approx([0.3, 0.02], rel=0.25)


def test_a_vast_dump_widens_the_ranges_no_more_than_a_large_one():
    assert width_of(*one_error(9.0)) == pytest.approx(width_of(*one_error(3.0)))


def test_no_week_is_surer_than_the_one_before():
    assert (np.diff(width_of(*one_error(3.0))) >= 0).all()


def test_ranges_that_always_miss_are_stretched_and_those_that_never_do_are_narrowed():
    median = np.full((2, 30, 4), 1000.0)
    width, ones = np.full(median.shape, 0.1), np.ones((2, 30))
    missing, holding = (errors_of(median, by).distances(median, width, ones) for by in (-2, 0))
    ends = [*BAND_50, *BAND_95]
    assert missing[0] == pytest.approx(np.abs(stats.t.ppf(LEVELS, constants.TAIL_FREEDOM)))
    assert (np.diff(missing[:, ends], axis=0) > 0).all() and (np.diff(holding[:, ends], axis=0) < 0).all()
    assert missing == pytest.approx(missing[:, ::-1])


def test_regions_that_err_alike_teach_the_ranges_no_more_than_one_does():
    def distances(regions):
        median = np.full((regions, 9, 4), 1000.0)
        return errors_of(median, 2).distances(median, np.full(median.shape, 0.1), np.ones((regions, 9)))

    assert distances(7) == pytest.approx(distances(1))


LOW, HIGH = np.full((3, 40, 4), 99.0), np.full((3, 40, 4), 1599.0)


def blended(outcome, first=LOW, odds=1, importance=1.0):
    errors = errors_of(np.full(LOW.shape, float(outcome)), 0)
    return errors.blend(first, HIGH, np.full(LOW.shape[:2], importance), odds)


@pytest.mark.parametrize(("odds", "expected"), [(1, 399), (3, 199)])
def test_forecasts_that_have_erred_alike_give_their_geometric_mean_at_the_odds(odds, expected):
    assert blended(399, odds=odds) == pytest.approx(expected)


@pytest.mark.parametrize("right", [99, 1599])
def test_the_forecast_that_has_been_right_takes_over(right):
    assert blended(right)[0, [0, -1], 0] == pytest.approx([399, right], rel=0.01)
    assert blended(right, importance=0) == pytest.approx(399)


def test_where_the_first_forecast_is_missing_the_second_stands_alone():
    assert (blended(99, first=LOW * np.nan) == HIGH).all()


def test_a_head_start_fades_with_each_week_that_teaches():
    median = np.full((3, 400, 4), 27.0)
    at_once, settling = (errors_of(median, 0.1, wait).head_start(median).ravel() for wait in (0, 1))
    assert at_once[0] > 2 and (np.diff(at_once) < 0).all() and at_once[-1] == pytest.approx(1, abs=0.01)
    assert settling[1:] == pytest.approx(at_once[:-1])
    assert (errors_of(0 * median, 0.1).head_start(0 * median) == at_once[0]).all()


def test_quantiles_are_students_on_the_log_scale_and_pulled_in_when_wide():
    student = stats.t.ppf(LEVELS, constants.TAIL_FREEDOM)
    narrow, wide = np.log((1 + spread_quantiles(np.array([99.0, 99]), np.array([1e-4, 1]))) / 100)
    assert narrow == pytest.approx(1e-4 * student, rel=1e-3)
    assert wide == pytest.approx(-wide[::-1]) and (np.diff(wide) > 0).all() and wide[-1] < 0.8 * student[-1]


def test_steep_growth_and_the_first_days_widen_the_ranges():
    def surge_of(weeks, *leaders, **fields):
        return surge(recent_of([weeks], **fields), list(leaders)).item()

    flat, rising = [500, 500], [500, 1000]
    assert surge_of(flat) == surge_of(rising[::-1]) == 1 < surge_of([500, 700]) < surge_of(rising)
    assert surge_of(flat, recent_of([rising])) == surge_of(rising)
    assert surge_of(flat, recent_of([rising], reporting=False)) == 1
    assert surge_of(flat, days_of_data=13) > 3 and surge_of(flat, days_of_data=14) == 1
