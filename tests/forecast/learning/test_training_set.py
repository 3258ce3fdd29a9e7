"""The learning member's scale, its regression and its look at earlier years, in plain numbers."""

import math

import numpy as np
import pytest
from numpy import nan

from reportgen.core.period import MONTH, WEEK
from reportgen.forecast.learning.earlier_years import at_this_time
from reportgen.forecast.learning.leading import adjust_for_leaders
from reportgen.forecast.learning.member import PRIORS, learning_design, learnt_growth
from reportgen.forecast.learning.regression import explained, weights_of
from reportgen.forecast.learning.training_set import TrainingSet, above_its_mean
from tests.forecast.given import recent_of, windows_of

WEEKS = [300, 280, 330, 310, 400, 520, 640, 800, 1000, 700]
CARRIED = np.array([1, 1.8, 2.44, 2.952])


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
    found = training_set_of([100] * 10 + [10, 900, 10, 10]).peak[0]
    assert found == pytest.approx([100, 99, 900, 900 * 0.99, 900 * 0.99**2])


def test_the_scale_is_the_log_above_a_floor():
    past, floor = training_set_of([*WEEKS, 90_000, -5], unit=2.0), 0.03 * 1400 + 2 * 2
    logs = [math.log(2 * week + floor) for week in WEEKS]
    assert past.growth[0, 0] == pytest.approx(np.diff(logs))
    assert past.changes[0, 0] == pytest.approx([3, -3, nan, nan], nan_ok=True)
    assert past.growth[0, 1, -1] == 1 and past.share_of_peak[0, 0] == 1

    jitter = (
        sum(abs(logs[at + 3] - 3 * logs[at + 2] + 3 * logs[at + 1] - logs[at]) for at in range(7)) / 7 / 3.6
    )
    variance = jitter**2 + (1400 / (1400 + floor)) ** 2 / 701 / 2
    assert past.reliability[0, 0] == pytest.approx(0.06**2 / (0.06**2 + variance))


@pytest.mark.parametrize(("period", "weeks"), [(WEEK, 1), (MONTH, 30.4375 / 7)])
def test_a_change_leads_back_to_counts_within_the_cap_on_growth(period, weeks):
    found = training_set_of([100] * 10, unit=2.0, period=period).forecast_of(
        np.array([[[math.log(1.5), 9, -9, 0]]])
    )
    assert found[0, 0] == pytest.approx([152.5, 100 * math.exp(2 * 0.63 * weeks) + 15, 0, 100])


def test_regions_are_pooled_by_their_reliability():
    past = training_set_of(
        WEEKS, [500] * 10, [500] * 10, [500] * 10, reporting=[[True], [True], [True], [False]]
    )
    rough, smooth = past.reliability[:2, 0]
    assert past.pooled(np.array([[1], [3], [nan], [50]])) == pytest.approx(
        (rough + 3 * smooth) / (rough + smooth)
    )


def test_a_level_against_its_fading_mean():
    found = above_its_mean(np.array([[1, nan, 2, 90]]))[0]
    assert found == pytest.approx([0, nan, 2 - (0.98**2 + 2) / (0.98**2 + 1), 3], nan_ok=True)


def test_an_outlier_weighs_less():
    past = training_set_of([100] * 10 + [45])
    weights = weights_of(np.array([[[0.05, nan, 0, -0.8]] * 2]), past)
    share = (45 + 2.97 + 2) / (99 + 2.97 + 2)
    assert weights[0] == pytest.approx(np.outer([1, share], [1, 0, 1, 0.25]))


@pytest.mark.parametrize("wait", [0, 2])
def test_each_origin_fits_the_outcomes_that_it_knows(wait):
    random = np.random.default_rng(0)
    design, (residuals, weights) = random.normal(size=(3, 9, 4, 2)), random.uniform(size=(2, 3, 9, 4))
    found = explained(design, residuals, weights, np.full((4, 2), 0.7), wait)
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
    found = at_this_time(values, 2, WEEK, [trait])
    assert found.mean(0.2)[0, -1] == pytest.approx(np.dot(weights, [2, 5, 7]) / (sum(weights) + 0.2))
    assert found.lack(0.2)[0, -1] == pytest.approx(0.2 / (sum(weights) + 0.2))


def test_the_same_month_counts_in_full_for_ten_years():
    found = at_this_time(np.arange(150.0)[None], 0.4, MONTH)
    assert (found.years[0, -1], found.total[0, -1]) == pytest.approx((10, sum(range(137, 28, -12))))


@pytest.fixture(scope="module")
def years():
    """Two regions, for a year and a half."""
    wave = 300 + 250 * np.sin(np.arange(90) / 8.3)
    return training_set_of(*(wave * np.random.default_rng(1).lognormal(0, [[0.03], [0.1]], (2, 90))))


def test_the_features_are_as_their_names_say(years):
    def earlier(values, weeks, *traits):
        return at_this_time(values, weeks, WEEK, traits)

    own_level, pooled = above_its_mean(years.level), years.pooled
    alike = [
        earlier(years.changes, 3.5, level / 0.5, years.growth[..., 6:].sum(axis=-1) / 3 / 0.12)
        for level in (years.level, own_level)
    ]
    analogues, lacking = (
        sum(each.total / (each.years + 0.05) for each in alike) / 2,
        sum(each.lack(0.05) for each in alike) / 2,
    )
    usual, seen = earlier(years.changes, 3.5).mean(0.2), earlier(years.level, 3.5)
    holiday = earlier(years.changes, 0.4).mean(0.2) - usual
    last, before = pooled(years.growth[..., 8]), pooled(years.growth[..., 7])

    def carried(values):
        return values[..., None] * CARRIED

    expected = {
        "analogues": analogues,
        "shared_analogues": pooled(analogues),
        "shared_usual_change": pooled(usual),
        "holiday": holiday,
        "shared_holiday": pooled(holiday),
        "shared_growth": carried(last),
        "shared_growth_before": carried(before),
        "growth_without_analogues": carried((last + before) / 2) * pooled(lacking),
        "growth_near_the_peak": carried((last + before) / 2 * years.share_of_peak),
        "ahead_of_other_regions": carried(own_level - pooled(own_level)),
        "early_or_late": carried(
            above_its_mean((years.level * seen.years - seen.total) / (seen.years + 0.2))
        ),
        "level_in_the_first_year": carried(pooled(own_level) * seen.lack(0.2)),
    }
    for name, found in zip(PRIORS, np.moveaxis(learning_design(years), -1, 0), strict=True):
        np.testing.assert_allclose(
            found, np.broadcast_to(expected[name], found.shape), atol=1e-12, err_msg=name
        )


def test_the_member_is_a_ridge_regression_toward_its_priors(years):
    design, priors = learning_design(years), np.array(list(PRIORS.values()))
    residuals = years.changes - design @ priors
    weights, changes = weights_of(residuals, years), []
    for origin in range(81):  # all regions together are one observation a week, in the long run
        memory = 0.98 ** np.arange(origin, -1, -1)
        weights[:, origin] *= (
            years.reliability[:, [origin]]
            * memory.sum()
            / (years.reliability[:, : origin + 1] @ memory).sum()
        )
    for horizon in range(4):
        cells = [(row, origin, horizon) for row in range(2) for origin in range(80 - horizon)]
        slopes = priors + ridge(
            [(design[at], residuals[at], weights[at]) for at in cells], 6 * CARRIED[horizon] ** 2
        )
        changes.append(design[:, :, horizon] @ slopes)
    assert learnt_growth(years, 0)[:, -1] == pytest.approx(
        years.forecast_of(np.stack(changes, axis=-1))[:, -1]
    )


def test_a_leader_moves_the_forecast_by_what_its_gaps_have_foretold():
    random = np.random.default_rng(2)
    past = training_set_of(500 * random.lognormal(0, 0.1, 30), unit=3.0)
    leader, median = random.normal(0, 0.1, (1, 21, 9)), 1.1 * past.recent.last[..., None].repeat(4, axis=-1)
    expected = past.change_to(3 * median)
    residuals, rows = past.changes - expected, []
    for origin in range(21):
        gaps = leader[0, origin, 6:] - past.growth[0, origin, 6:]
        news = abs(gaps).sum() / (abs(gaps).sum() + 0.05)
        features = [*gaps, *(news * (leader[0, origin, 6:] - expected[0, origin, 0]))]
        rows.append((features, residuals[0, origin, 1], weights_of(residuals, past)[0, origin, 1]))
    in_two_weeks = expected + rows[-1][0] @ ridge(rows[:18], 0.3 * 2)
    found = adjust_for_leaders(median, past, [leader], weeks_to_settle=1)
    assert found[0, -1, 1] == pytest.approx(past.forecast_of(in_two_weeks)[0, -1, 1])
    assert (found[0, :2] == median[0, :2]).all()
