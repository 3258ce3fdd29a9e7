"""The members for a signal that follows another."""

import math

import numpy as np
import pytest

import reportgen
from reportgen.forecast.members import following
from reportgen.forecast.members.inputs import Leader
from tests.forecast.given import growth, inputs_of, recent_of, roughness
from tests.support import daily, medians

STEADY = np.full(84, 200.0)


def test_deaths_are_forecast_to_turn_after_cases_have():
    cases = 2000 - 1500 * np.cos(2 * np.pi * np.arange(-16, 216) / 100)
    deaths = (0.02 * cases[:-16]).round()
    assert deaths[-7:].sum() < deaths[-14:-7].sum()
    forecast = medians(daily(cases[16:].round(), deaths), "deaths")
    assert (np.diff(forecast) > 0).all() and forecast[-1] > 1.25 * deaths[-7:].sum()


def test_without_recoveries_active_cases_are_estimated_and_say_so():
    table = reportgen.forecast_weeks(daily(STEADY), recovery_days=10)
    assert table.groupby("target")["basis"].first().to_dict() == {
        "active": "estimated",
        "cases": "reported",
        "deaths": "reported",
    }
    assert medians(daily(STEADY), "active", recovery_days=10) == pytest.approx([2000] * 4, rel=0.05)


def test_the_diseases_settings_move_the_forecast_of_deaths():
    cases = (200 * 1.03 ** np.arange(42)).round()
    data = daily(cases, (cases / 10).round())
    assert medians(data, "deaths", fatality_drift=0.1)[-1] > 1.2 * medians(data, "deaths")[-1]


def test_the_right_delay_to_death_forecasts_better_than_a_wrong_one():
    cases = 2000 - 1500 * np.cos(2 * np.pi * np.arange(-30, 300) / 100)
    deaths = (0.02 * cases[:-30]).round()
    data, outcome = daily(cases[30:-28].round(), deaths[:-28]), deaths[-28:].reshape(4, 7).sum(axis=1)
    right, wrong = (
        np.abs(medians(data, "deaths", death_delay_days=days) - outcome).sum() for days in (30, 4)
    )
    assert right < wrong / 2


def test_the_rule_of_late_detection_has_its_own_setting_and_no_delay_switches_it():
    cases = (50 * 1.12 ** np.arange(35)).round()
    data = daily(cases, (cases / 8).round())
    usual, without = medians(data, "deaths"), medians(data, "deaths", late_detection=False)
    assert without[-1] > 1.3 * usual[-1]
    assert medians(data, "deaths", death_delay_days=16.1001) == pytest.approx(usual, rel=1e-3)
    by_delay = [medians(data, "deaths", death_delay_days=days)[-1] for days in np.arange(16, 24, 0.5)]
    assert np.abs(np.diff(np.log(by_delay))).max() < 0.15
    assert medians(data, "deaths", death_delay_days=30, late_detection=True) == pytest.approx(usual, rel=0.1)


CASES = [900, 1400, 1100, 1500, 2200, 2800, 3950, 4600, 5520, 5330, 5000, 4400, 3600, 2900]
DEATHS = [20, 26, 22, 31, 30, 44, 52, 75, 80, 104]


def leader_of(path=CASES, counts_cases=True):
    path = np.array([[path]], dtype=float)
    return Leader(recent_of(path[..., :10]), np.array([[counts_cases]]), path[..., :10], path[..., 10:])


def exposure(week, lag_days):
    """The cases that bear on a week, of which 9 is the last one reported."""
    lag = lag_days / 7
    bell = [
        math.exp(-(((back - lag) / min(1.5, 0.4 + 2 * lag)) ** 2) / 2)
        for back in range(max(5, math.ceil(lag) + 2))
    ]
    return sum(weight * (CASES[week - back] + 1) for back, weight in enumerate(bell)) / sum(bell)


def deaths_after(lag_days):
    first = max(4, math.ceil(lag_days / 7) + 1)
    due = {week: exposure(week, lag_days) ** 0.85 for week in range(first, 14)}
    memory = roughness(DEATHS) / 3 + 1 / math.sqrt(80 + 104 + 1)
    died, exposed = (
        sum(each[week] * memory ** (9 - week) for week in range(first, 10)) for each in (DEATHS, due)
    )
    drift = 0.28 * growth(80 + 104, (52 + 75) / (due[6] + due[7]) * (due[8] + due[9])) / 2
    return np.array([died / exposed * due[9 + ahead] * math.exp(drift * ahead) for ahead in (1, 2, 3, 4)])


@pytest.mark.parametrize("delay", [2, 9, 24])
def test_deaths_are_a_share_of_the_cases_of_some_weeks_before(delay):
    given = inputs_of(recent_of([DEATHS]), "deaths", death_delay_days=delay, fatality_drift=-0.1)
    assert following.lagged_flow(given, leader_of())[0, 0] == pytest.approx(
        deaths_after(delay) * np.exp([-0.1, -0.2, -0.3, -0.4])
    )


@pytest.mark.parametrize(
    ("delay", "counts_cases", "belief"), [(16.1, True, 1), (13.1, True, 0.5), (16, False, 0)]
)
def test_the_more_of_the_cases_die_the_sooner_they_do(delay, counts_cases, belief):
    odds = (104 / (exposure(9, delay) + 15) / 0.08) ** 4
    weight = belief * odds / (1 + odds)
    expected = (1 + deaths_after(delay)) ** (1 - weight) * (1 + deaths_after(0.05 * delay)) ** weight - 1
    given = inputs_of(recent_of([DEATHS]), "deaths", death_delay_days=delay, fatality_drift=0)
    assert following.lagged_flow(given, leader_of(counts_cases=counts_cases))[0, 0] == pytest.approx(expected)


def test_beds_move_with_the_cases_of_a_week_before():
    due = {week: exposure(week, 7) ** 0.85 for week in range(8, 14)}
    implied = 80 * due[9] / due[8]
    level, drift = 104 + (implied - 104) / (2 + 104 / 15), 0.5 * growth(104, implied)
    expected = [
        level * due[9 + ahead] / due[9] * math.exp(drift * (1 - 0.7**ahead) / 0.3) for ahead in (1, 2, 3, 4)
    ]
    assert following.lagged_level(inputs_of(recent_of([DEATHS]), "hospitalised"), leader_of())[
        0, 0
    ] == pytest.approx(expected)


def test_the_flows_own_trend_is_of_two_fortnights_that_overlap():
    rate = math.log((80 + 104 + 15) / (75 + 80 + 15))
    expected = (2 * 104 + 80 * math.exp(rate)) / 3 * np.exp(rate * np.array([0.7, 1.19, 1.533, 1.7731]))
    assert following.damped_trend(inputs_of(recent_of([DEATHS]), "deaths"), leader_of())[
        0, 0
    ] == pytest.approx(expected)


def test_active_cases_leave_at_the_rate_of_the_last_two_weeks():
    """Of 100 + 140 new cases, 60 stayed. So 180 left in 50 + 120 + 80 person-weeks."""
    cases, rate, active, expected = leader_of([0] * 8 + [100, 140, 90, 0, 0, 30]), 180 / 250, 160, []
    for new in (90, 0, 0, 30):
        expected.append(active := new / rate + (active - new / rate) * math.exp(-rate))
    assert following.sird_removal(inputs_of(recent_of([[100, 120, 160]]), "active"), cases)[
        0, 0
    ] == pytest.approx(expected)


@pytest.mark.parametrize(("active", "expected"), [(190, [160, 45, 0, 30]), (247, [237, 97, 7, 37])])
def test_the_oldest_active_cases_leave_first(active, expected):
    """190 are the last week's cases and half of the week before's. Of 247, seven stay on."""
    cases = leader_of([0] * 8 + [100, 140, 90, 0, 0, 30])
    assert following.first_in_first_out(inputs_of(recent_of([[active]]), "active"), cases)[
        0, 0
    ] == pytest.approx(expected)
