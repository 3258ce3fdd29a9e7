"""The learning member's scale, its regression and its look at earlier years."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy import nan

from reportgen.core.period import MONTH, WEEK
from reportgen.forecast import constants
from reportgen.forecast.learning.earlier_years import sum_earlier_years
from reportgen.forecast.learning.leading import adjust_for_leaders
from reportgen.forecast.learning.member import PRIORS, learning_design, learnt_growth
from reportgen.forecast.learning.regression import predict_by_ridge, weigh_residuals
from reportgen.forecast.learning.training_set import TrainingSet, subtract_fading_mean
from tests.forecast.given import recent_of, windows_of

WEEKS = [300, 280, 330, 310, 400, 520, 640, 800, 1000, 700]


def training_set_of(*series, period=WEEK, **fields):
    """Each origin's outcomes are the series' next weeks."""
    padded = np.pad(np.array(series, dtype=float)[:, 10:], ((0, 0), (0, 4)), constant_values=nan)
    recent = recent_of(windows_of(*series), **fields)
    return TrainingSet(
        recent, np.lib.stride_tricks.sliding_window_view(padded, 4, axis=-1) * recent.unit[..., None], period
    )


def ridge(rows, penalty):
    """From rows of (features, outcome, weight), as a least squares with a row more for each feature."""
    stacked = [math.sqrt(weight) * np.append(features, outcome) for features, outcome, weight in rows]
    stacked = np.vstack([*stacked, math.sqrt(penalty) * np.eye(len(stacked[0]))[:-1]])
    return np.linalg.lstsq(stacked[:, :-1], stacked[:, -1])[0]


def test_the_peak_is_the_highest_week_and_fades():
    found = training_set_of([100] * 10 + [10, 900, 10, 10])
    assert found.peak[0, [0, 2]].tolist() == [100, 900] and 700 < found.peak[0, 4] < found.peak[0, 3] < 900
    assert found.share_of_peak[0, 2] == 1 and found.share_of_peak[0, 3] < 0.1


def test_the_scale_does_not_depend_on_the_unit():
    small, large = (training_set_of([*WEEKS, 900, 0], unit=unit) for unit in (1.0, 50.0))
    for name in ("growth", "changes", "reliability", "share_of_peak"):
        np.testing.assert_allclose(getattr(small, name), getattr(large, name), err_msg=name)


def test_a_change_is_nearly_the_log_ratio_and_bounded_for_a_dump_or_a_correction():
    doubled, dump, larger_dump, correction = training_set_of([1e3] * 10 + [2e3, 1e6, 1e9, -5]).changes[0, 0]
    assert doubled == pytest.approx(math.log(2), rel=0.05) and dump == larger_dump
    assert -dump <= correction < -2


@pytest.mark.parametrize("sigma", [0.02, 0.1])
def test_the_noise_is_the_size_of_white_noise(sigma):
    weeks = 1e6 * np.random.default_rng(0).lognormal(0, sigma, (20, 100))
    assert training_set_of(*weeks).noise.mean() == pytest.approx(sigma, rel=0.1)


def test_a_change_leads_back_to_the_counts_that_it_came_from():
    past = training_set_of([100] * 10 + [150, 20, 90, 300], unit=2.0)
    assert past.apply_change(past.changes)[0, 0] == pytest.approx([150, 20, 90, 300])


@pytest.mark.parametrize(("period", "weeks"), [(WEEK, 1), (MONTH, 30.4375 / 7)])
def test_no_change_leads_below_zero_or_beyond_the_cap_on_growth(period, weeks):
    found = training_set_of([1e6] * 10, period=period).apply_change(np.array([[[99, -99, 0, 0]]]))[0, 0]
    assert found == pytest.approx([1e6 * math.exp(constants.MAX_GROWTH * weeks), 0, 1e6, 1e6], rel=1e-4)


def test_regions_are_pooled_by_their_reliability():
    past = training_set_of(
        WEEKS, [500] * 10, [500] * 10, [500] * 10, reporting=[[True], [True], [True], [False]]
    )
    rough, smooth = past.reliability[:2, 0]
    assert past.pooled(np.array([[1], [3], [nan], [50]])) == pytest.approx(
        (rough + 3 * smooth) / (rough + smooth)
    )


def test_a_level_that_stays_high_comes_to_be_its_own_mean():
    found = subtract_fading_mean(np.array([[1.0] * 100 + [nan] + [2] * 300]))[0]
    assert found[:100] == pytest.approx(0) and np.isnan(found[100])
    assert found[[101, -1]] == pytest.approx([1, 0], abs=0.05)


def test_an_outlier_pulls_no_harder_for_being_larger_and_a_low_week_weighs_less():
    past = training_set_of([100] * 10 + [45])
    small, large, larger = (weigh_residuals(np.full((1, 2, 4), size), past)[0] for size in (0.01, -1, 2))
    assert (small[0] == 1).all() and small[1] == pytest.approx(0.45, abs=0.05)
    assert (large < small).all() and large == pytest.approx(2 * larger)
    assert not weigh_residuals(np.full((1, 2, 4), nan), past).any()


@pytest.mark.parametrize("wait", [0, 2])
def test_each_origin_fits_the_outcomes_that_it_knows(wait):
    random = np.random.default_rng(0)
    design, (residuals, weights) = random.normal(size=(3, 9, 4, 2)), random.uniform(size=(2, 3, 9, 4))
    found = predict_by_ridge(design, residuals, weights, np.full((4, 2), 0.7), wait)
    for horizon in range(4):
        cells = [
            (row, origin, horizon)
            for row in range(3)
            for origin in range(9)
            if origin + horizon + 1 + wait <= 8
        ]
        slopes = ridge([(design[at], residuals[at], weights[at]) for at in cells], 0.7)
        assert found[:, 8, horizon] == pytest.approx(design[:, 8, horizon] @ slopes)
        assert not found[:, : horizon + 1 + wait, horizon].any()


def test_earlier_years_count_in_a_bell_around_the_date_and_by_their_likeness():
    values, trait = np.full((1, 120), nan), np.zeros((1, 120))
    for age, value, unlike in [(3, 99, 0), (52, 2, 0), (50, 5, 2), (105, 7, 0), (53, 99, nan), (70, 99, 0)]:
        values[0, -1 - age], trait[0, -1 - age] = value, unlike
    weights = [
        math.exp(-((off / 2) ** 2) / 2) / (2 * math.sqrt(2 * math.pi))
        for off in (52 - 365.25 / 7, 50 - 365.25 / 7, 105 - 730.5 / 7)
    ]
    weights[1] /= 25
    found = sum_earlier_years(values, 2, WEEK, [trait])
    assert found.mean(0.2)[0, -1] == pytest.approx(np.dot(weights, [2, 5, 7]) / (sum(weights) + 0.2))
    assert found.prior_share(0.2)[0, -1] == pytest.approx(0.2 / (sum(weights) + 0.2))


def test_the_same_month_counts_in_full_for_ten_years():
    found = sum_earlier_years(np.arange(150.0)[None], 0.4, MONTH)
    assert (found.years[0, -1], found.total[0, -1]) == pytest.approx((10, sum(range(137, 28, -12))))


def features_of(*series):
    design = learning_design(training_set_of(*series))
    return dict(zip(PRIORS, np.moveaxis(design, -1, 0), strict=True))


def test_a_flat_series_has_no_features_and_is_forecast_flat():
    past = training_set_of([500] * 130)
    assert learning_design(past) == pytest.approx(0, abs=1e-9)
    assert learnt_growth(past, 0) == pytest.approx(500)


def winters(weeks=240, late=0):
    return 1000 * np.exp(np.sin(2 * np.pi * (np.arange(weeks) - late) * 7 / 365.25))


@pytest.mark.parametrize("name", ["analogues", "shared_analogues", "shared_usual_change"])
def test_in_seasons_that_repeat_earlier_years_foretell_the_change(name):
    last_year = np.s_[0, -56:-4]
    found, changes = features_of(winters())[name][last_year], training_set_of(winters()).changes[last_year]
    assert np.abs(found - changes).mean() < 0.25 * np.abs(changes).mean()


def test_the_features_of_the_first_year_give_way_to_earlier_years():
    found = features_of(winters())
    assert not found["analogues"][0, :30].any()
    for name in ("growth_without_analogues", "level_in_the_first_year"):
        assert np.abs(found[name][0, -52:]).mean() < 0.3 * np.abs(found[name][0, :30]).mean()


def test_a_dip_in_the_same_week_of_each_year_is_a_holiday():
    weeks = np.full(177, 1000.0)
    weeks[[20, 72, 124, 176]] = 600
    found = features_of(weeks)
    for name in ("holiday", "shared_holiday"):
        assert found[name][0, -3].argmin() == 1 and math.log(0.6) < found[name][0, -3, 1] < -0.2


def test_growth_is_shared_among_the_regions_and_the_one_that_grows_is_ahead():
    found = features_of([1000] * 20, 1000 * 1.1 ** np.arange(20))
    for name in ("shared_growth", "shared_growth_before", "growth_near_the_peak"):
        assert found[name][:, -1, 0] == pytest.approx(math.log(1.1) / 2, rel=0.1)
        assert (np.diff(found[name][:, -1]) > 0).all()
    behind, ahead = found["ahead_of_other_regions"][:, -1, 0]
    assert behind < 0 < ahead


@pytest.mark.parametrize("late", [-4, 4])
def test_a_season_that_rises_early_or_late_is_seen_to(late):
    weeks = np.concatenate([winters(196), winters(210, late)[196:]])
    assert features_of(weeks)["early_or_late"][0, -1, 0] * -np.sign(late) > 0.2


def test_the_member_starts_from_its_priors_and_learns_other_coefficients():
    past = training_set_of(1e4 * np.exp(np.random.default_rng(0).normal(0, 0.2, 400).cumsum()))
    by_priors = past.apply_change(learning_design(past) @ list(PRIORS.values()))
    assert learnt_growth(past, 0)[0, 0] == pytest.approx(by_priors[0, 0])

    reversing = replace(past, outcomes=past.apply_change(-past.growth[..., [-1] * 4]))
    errors = np.abs(reversing.change_to(learnt_growth(reversing, 0)) - reversing.changes)[0, :, 0]
    assert errors[-50:].mean() < 0.6 * errors[:50].mean()


def test_copies_of_a_region_teach_no_more_than_it_does():
    weeks = winters(80) * np.random.default_rng(1).lognormal(0, 0.1, 80)
    alone, copies = (learnt_growth(training_set_of(*[weeks] * count), 0)[0] for count in (1, 5))
    assert copies == pytest.approx(alone)


def test_a_leader_that_is_a_week_ahead_comes_to_foretell_the_next_week():
    weeks = 1e4 * np.exp(np.random.default_rng(2).normal(0, 0.1, (10, 101)).cumsum(axis=1))
    past, leader = training_set_of(*weeks[:, :-1], unit=3.0), training_set_of(*weeks[:, 1:])
    no_change = past.recent.last[..., None].repeat(4, axis=-1)
    found = adjust_for_leaders(no_change, past, [leader.growth], weeks_to_settle=1)
    before, after = (np.abs(np.log(3 * each / past.outcomes))[:, -30:-1, 0] for each in (no_change, found))
    assert after.mean() < 0.6 * before.mean()
    assert (found[:, :2] == no_change[:, :2]).all()
