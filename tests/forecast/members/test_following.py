"""The members for a signal that follows another."""

import math

import numpy as np
import pytest

import reportgen
from reportgen.core.signals import BUILT_IN
from reportgen.forecast.members import following, members_following
from reportgen.forecast.members.inputs import Leader
from tests.forecast.given import inputs_of, recent_of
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


FLAT = np.full(14, 1e6)  # ten weeks of cases, and four of their forecast
DOUBLED = FLAT * np.repeat([1, 2], [10, 4])


def leader_of(path, counts_cases=True):
    path = np.array([[path]], dtype=float)
    return Leader(recent_of(path[..., :10]), np.array([[counts_cases]]), path[..., :10], path[..., 10:])


def ahead(member, weeks, cases=FLAT, signal="deaths", counts_cases=True, **settings):
    """The member's forecast, over the last of the signal's ten `weeks`."""
    weeks = np.broadcast_to(weeks, 10)
    inputs = inputs_of(recent_of([weeks]), signal, **{"fatality_drift": 0} | settings)
    return member(inputs, leader_of(cases, counts_cases))[0, 0] / weeks[-1]


@pytest.mark.parametrize("signal", ["deaths", "hospitalised", "active"])
def test_what_follows_a_flat_leader_stays_flat(signal):
    for member in members_following(BUILT_IN[signal]):
        assert ahead(member, 2e6, signal=signal) == pytest.approx(1), member.__name__


@pytest.mark.parametrize("weeks", [1, 2, 3])
def test_a_week_of_many_cases_brings_most_deaths_after_the_delay(weeks):
    cases = FLAT * np.where(np.arange(14) == 10, 3, 1)
    found = ahead(following.lagged_flow, 1e4, cases, death_delay_days=7 * weeks, late_detection=False)
    assert found.argmax() == weeks


@pytest.mark.parametrize(
    ("member", "signal"), [(following.lagged_flow, "deaths"), (following.lagged_level, "hospitalised")]
)
def test_twice_the_cases_bring_nearly_twice_the_deaths_and_beds(member, signal):
    found = ahead(member, 1e4, DOUBLED, signal, death_delay_days=7)
    assert (np.diff([1, *found]) > 0).all() and 1.5 < found[-1] < 2


def test_the_drift_of_fatality_is_as_set():
    assert ahead(following.lagged_flow, 1e4, fatality_drift=-0.1) == pytest.approx(
        np.exp([-0.1, -0.2, -0.3, -0.4])
    )


@pytest.mark.parametrize(
    ("member", "signal"), [(following.lagged_flow, "deaths"), (following.lagged_level, "hospitalised")]
)
def test_a_fall_that_the_leader_does_not_explain_goes_on_more_slowly(member, signal):
    rates = np.diff(np.log(ahead(member, 1e4 * np.exp(-0.1 * np.arange(10)), signal=signal)))
    assert (rates > -0.1).all() and (rates < -0.005).all()


def test_erratic_deaths_are_averaged_over_more_weeks():
    deaths = np.tile([5e3, 15e3], 5)
    assert ahead(following.lagged_flow, deaths)[0] * deaths[-1] == pytest.approx(1e4, rel=0.1)


def test_the_more_of_the_cases_die_the_sooner_they_do():
    def next_week(fatality, **options):
        return ahead(following.lagged_flow, fatality * 1e6, DOUBLED, **options)[0]

    usual = next_week(0.3, late_detection=False)
    assert next_week(0.3) > 1.3 * usual and usual < next_week(0.08) < next_week(0.3)
    assert [next_week(0.01), next_week(0.3, counts_cases=False)] == pytest.approx([usual] * 2, rel=1e-3)


def test_a_few_beds_are_drawn_toward_the_week_before_and_many_are_not():
    few, many = (
        ahead(following.lagged_level, size * np.array([1] * 9 + [2]), signal="hospitalised")[0]
        for size in (1, 1e4)
    )
    assert few < 1 < many


@pytest.mark.parametrize("rate", [-0.2, 0.2])
def test_the_flows_own_trend_goes_on_and_fades(rate):
    found = ahead(following.damped_trend, 1e6 * np.exp(rate * np.arange(10)))
    rates = np.diff(np.log([1, *found]))
    kept = rates / [rate, *rates[:-1]]
    assert 0.5 < kept[0] < 0.9 and kept == pytest.approx(kept[0], rel=1e-3)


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
