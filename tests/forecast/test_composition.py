"""How the members become the published forecast, and the weeks that it is judged by."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import reportgen
from benchmarks.trials import unscored
from reportgen.dataset.nowcast.pending import PendingReports
from reportgen.forecast import constants, ensemble
from reportgen.forecast.learning.member import learnt_growth
from reportgen.forecast.members import TREND, members_following
from reportgen.forecast.nowcast import Nowcasts
from reportgen.forecast.quantiles import LEVELS, MEDIAN
from reportgen.forecast.revisions import Revisions
from tests.forecast.given import backtest_of, inputs_of, recent_of
from tests.forecast.test_revisions import under_reported
from tests.support import daily, medians, read, weekly, weekly_by_place


def geometric(*weighted):
    """Of 1 + each path."""
    return (
        np.prod([(1 + path) ** weight for path, weight in weighted], axis=0)
        ** (1 / sum(weight for _, weight in weighted))
        - 1
    )


def without_outcomes(data):
    inputs = backtest_of(data).inputs
    for values in inputs.first_outcomes.values():
        values[:] = nan
    return inputs, ensemble.forecast_ensemble(inputs)


@pytest.mark.parametrize(
    ("days", "odds"),
    [(1, constants.HEAD_START), (7, constants.HEAD_START * constants.TREND_ODDS)],
    ids=["daily", "weekly"],
)
def test_before_any_outcome_the_members_have_their_first_weights(days, odds):
    dates = pd.date_range("2024-01-01", periods=84 // days, freq=f"{days}D")
    tables = [
        pd.DataFrame(
            {
                "date": dates,
                "region": name,
                "new_cases": (1e4 * rise ** np.arange(0, 84, days)).round(),
                "population": 1e8,
            }
        )
        for name, rise in (("A", 1.02), ("B", 0.99))
    ]
    inputs, forecast = without_outcomes(read(pd.concat(tables), total=False))
    past = ensemble.training_set_of(inputs, "cases")
    given = inputs_of(past.recent, population=1e8)
    trend = geometric(*((member(given), weight) for member, weight in TREND.items()))
    expected = geometric((trend, odds), (learnt_growth(past, 0), 1))
    assert_allclose(forecast.values["cases"][:, -1, :, MEDIAN], expected[:, -1], atol=0.51)


@pytest.mark.parametrize("signal", ["deaths", "hospitalised", "active"])
def test_a_region_follows_the_first_leader_that_it_reports(signal):
    weeks = 100 * 1.1 ** np.arange(14)
    own = inputs_of(recent_of([weeks[:10] / 9] * 3), signal)
    leaders = {
        name: (recent_of([path[:10]] * 3, reporting=reports), np.tile(path[10:], (3, 1, 1)))
        for name, path, reports in [
            ("cases", weeks, [[True], [False], [False]]),
            ("admissions", weeks[::-1], [[True], [True], [False]]),
        ]
    }
    found, members = ensemble._forecast_from_leaders(own, leaders), members_following(own.signal)
    for row, (name, (recent, median)) in enumerate(leaders.items()):
        leader = ensemble.Leader(recent, np.array([[name == "cases"]]), recent.weekly, median)
        assert_allclose(
            found[row], geometric(*((member(own, leader), weight) for member, weight in members.items()))[row]
        )
    assert np.isnan(found[2]).all()


def test_a_late_region_is_read_off_further_along_its_path():
    path = np.exp([[[1.0, 2, 3, 4, 5, 6]]] * 3) - 1
    found = ensemble._shift_to_horizons(recent_of([[1]] * 3, overdue=[[0], [1], [14]]), path)
    assert_allclose(np.log1p(found[:, 0]), np.arange(1, 5) + np.array([[0], [1 / 7], [2]]))


@pytest.mark.parametrize(("own_late", "leader_late"), [(0, 0), (7, 0), (0, 7), (3, 5)])
def test_a_leaders_weeks_are_lined_up_with_the_followers(own_late, leader_late):
    """The leader's log is the number of weeks after the origin, plus 20."""
    leader = recent_of([np.expm1(np.arange(11, 21) - leader_late / 7)], overdue=leader_late)
    given = inputs_of(recent_of([[1] * 10], overdue=own_late), "deaths")
    found = ensemble._align_leader(given, "cases", leader, np.expm1([[[21.0, 22, 23, 24]]]))
    assert_allclose(np.log1p(found.path[0, 0, 1:]), np.arange(12, 25) - own_late / 7)


def test_ranges_are_calibrated_on_outcomes_as_first_known():
    found = backtest_of(weekly([100, 110, 120, 130, 140, 150], incomplete_days=7))
    assert found.inputs.weeks_to_settle == 1
    assert_array_equal(found.inputs.first_outcomes["cases"][0, 1], [120, 130, 140, nan])
    assert_array_equal(found.observed["cases"][0, 2], [130, 140, nan, nan])


def test_the_ensemble_allows_for_the_months_lengths_and_no_change_does_not():
    months = pd.date_range("2022-01-31", "2023-01-31", freq="ME")
    data = read(pd.DataFrame({"date": months, "new_cases": 100 * months.day}))
    assert medians(data, model="baseline").tolist() == [3100] * 4
    assert medians(data) == pytest.approx([2800, 3100, 3000, 3100], rel=0.01)


def test_people_are_whole_and_within_the_population_and_a_rate_has_six_digits():
    values = np.array([-1, 2.6, 1234.56789, 9e9]).reshape(1, 1, 4, 1)
    counts, rates = daily([5] * 7, population=5000), weekly([1.5, 2.5], "incidence")
    for data, expected in ((counts, [0, 3, 1235, 5000]), (rates, [0, 2.6, 1234.57, 9e9])):
        inputs = backtest_of(data).inputs
        found = inputs.publishable(data.headline.name, values.repeat(len(inputs.origins), axis=1))
        assert found[0, -1].ravel().tolist() == expected


def test_the_papers_forecast_of_a_late_region_is_of_the_origins_weeks():
    cases = (50 * 1.05 ** np.arange(40)).round()
    data = daily([*cases, None, None, None], (cases / 20).round().tolist() + [None] * 3)
    predicted = reportgen.predict(data).set_index("date")
    ends = pd.Timestamp(data.last_date) + pd.to_timedelta(np.arange(5), "W")
    for target, columns in {"deaths": ["deaths"], "cases": ["active", "recovered", "deaths"]}.items():
        assert medians(data, target, model="paper") == pytest.approx(
            np.diff(predicted.loc[ends, columns].sum(axis=1)), abs=1
        )


def test_what_is_to_come_is_negative_binomial():
    coming = PendingReports(*np.array([[[30.0, 30, 30]], [[20, 0, 0.6]], [[60, 0, 0.6]]]))
    found, exact = coming.quantiles(LEVELS)[0], 30 + stats.nbinom.ppf(LEVELS, 10, 1 / 3)
    assert found[0, MEDIAN] == exact[MEDIAN] and (found[1] == 30).all() and found[2, 0] == 30
    assert set(found[0, :MEDIAN] - exact[:MEDIAN]) == {0, 1} and set(found[0, MEDIAN:] - exact[MEDIAN:]) == {
        0,
        -1,
    }
    assert coming.error[0, 0] == pytest.approx(60**0.5 / 51)
    assert_array_equal(coming.with_range()[0, :2], [[50, found[0, 1], found[0, 21]], [nan] * 3])


def test_a_nowcast_takes_the_place_of_the_usual_revision():
    reported = recent_of([[10] * 7 + [12, 5, 0]] * 2)
    coming = PendingReports(*np.array([[[0], [nan]], [[8], [nan]], [[16], [nan]]]))
    nowcasts = Nowcasts(np.array([[[10.0] * 9 + [8]]] * 2), coming)
    usual = Revisions(np.full((2, 1, 6), 0.1), np.full((2, 1), 0.2))
    found = nowcasts.in_place_of(usual, reported)
    assert_allclose(np.exp(found.growth[0, 0]), [1, 1, 1, 1, 2, 16])
    assert_allclose(found.error[:, 0], [0.79788 * 4 / 9, 0.2], rtol=1e-5)
    assert (found.growth[1] == 0.1).all() and nowcasts.applied_to(reported).last.ravel().tolist() == [8, 0]


def test_an_outcome_is_learnt_from_with_the_revision_that_was_then_expected():
    for wait, factor in ((0, 1.5), (1, 1.25)):
        inputs = backtest_of(weekly([100] * 9, incomplete_days=7 * wait)).inputs
        inputs.revisions["cases"].growth[0, 4 + wait, -2:] = np.log([1.25, 1.5])
        assert_allclose(
            ensemble.training_set_of(inputs, "cases").outcomes[0, 2], [100, 100 * factor, 100, 100]
        )


def test_cases_that_flow_into_active_ones_are_brought_to_their_unit():
    cases, median = recent_of([[8] * 10], unit=0.5), np.full((1, 1, 4), 8.0)
    for signal, inflow in (("active", 16), ("deaths", 8)):
        given = inputs_of(recent_of([[1] * 10], unit=0.25), signal)
        assert_allclose(ensemble._align_leader(given, "cases", cases, median).path, inflow)


@pytest.mark.parametrize(
    ("own_late", "leader_late", "last"), [(0, 0, [7, 8]), (0, 6, [8, nan]), (7, 0, [7, 8])]
)
def test_a_leaders_growth_is_unknown_for_the_weeks_that_it_has_yet_to_report(own_late, leader_late, last):
    leader = SimpleNamespace(recent=recent_of([[1]], delay=leader_late), growth=np.arange(9.0)[None, None])
    assert_array_equal(
        ensemble._align_leader_growth(recent_of([[1]], delay=own_late), leader)[0, 0, -2:], last
    )


def test_scaling_a_rate_scales_all_its_quantiles():
    rates = np.array([1.5, 2.5, 2, 3, 4.5, 3])
    small, large = (reportgen.forecast_weeks(weekly(rates * by, "incidence"))["value"] for by in (1, 37))
    assert_allclose(large, 37 * small, rtol=1e-4)


def test_the_published_ranges_hold_what_they_say_of_a_random_walk():
    logs = np.random.default_rng(0).normal(0, 0.08, (8, 150)).cumsum(axis=1)
    places = dict(zip("ABCDEFGH", (5000 * np.exp(logs)).round(), strict=True))
    skill = unscored(weekly_by_place(**places, total=False), "cases").skill()
    assert skill.coverage_50 == pytest.approx(0.5, abs=0.07)
    assert skill.coverage_95 == pytest.approx(0.95, abs=0.03)


def test_a_total_is_judged_by_the_regions_that_it_was_forecast_for():
    data = weekly_by_place(A=[10] * 12, B=[nan] * 6 + [5] * 6)
    found = backtest_of(data).observed["cases"][-1]
    assert (found[4] == 10).all() and (found[7] == 15).all()


def test_a_region_that_is_added_to_a_total_is_no_revision_of_it():
    table = under_reported(shown=())
    added = table.query("as_of > '2024-07-01'").assign(region="C", new_cases=3000)
    data = read(pd.concat([table.assign(region="A"), table.assign(region="B"), added]), leave_out=[])
    assert backtest_of(data).inputs.revisions["cases"].error[-1, -1] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(("column", "is_limited"), [("new_cases", True), ("new_admissions", False)])
def test_only_cases_use_up_the_population(column, is_limited):
    weeks = (2000 * 1.3 ** np.arange(8)).round()
    small, large = (
        medians(data := weekly_by_place(column, A=weeks, populations={"A": people}), data.headline.name)
        for people in (2e5, 2e9)
    )
    assert (small < large).all() if is_limited else (small == large).all()
