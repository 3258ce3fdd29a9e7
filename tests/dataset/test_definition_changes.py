"""A declared change of definition triples a level series. Its step is no growth, and no revision."""

import math

import numpy as np
import pandas as pd
import pytest

from reportgen.forecast.ensemble import training_set_of
from tests.forecast.given import backtest_of
from tests.support import Page, medians, outlooks, read, site_of

CHANGE = pd.Timestamp("2024-09-23")  # a Monday
DECLARED = {"definition_changes": [{"date": CHANGE.date(), "text": "Probable cases now count."}]}
KINDS = {
    "daily": ("D", "new_cases"),
    "weekly": ("W", "new_cases"),
    "weekly rate": ("W", "incidence"),
    "beds": ("D", "hospitalised"),
}


def tripled(days_since, kind="weekly", places="A"):
    """From 700 a week, up to the last of so many days under the new definition."""
    frequency, column = KINDS[kind]
    dates = pd.date_range(end=CHANGE + pd.Timedelta(days=days_since - 1), periods=140, freq=frequency)
    before = 100 if kind == "daily" else 700
    rows = pd.DataFrame({"date": dates, column: np.where(dates >= CHANGE, 3 * before, before)})
    return pd.concat([rows.assign(region=name) for name in places])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("weeks", [1, 2, 3, 5])
def test_the_step_is_no_growth(kind, weeks):
    data = read(tripled(7 * weeks, kind), **DECLARED)
    (now,) = outlooks(data)
    assert now.week.value == 2100
    assert math.isnan(now.week.change) if weeks == 1 else now.week.change == 0
    assert now.trend in ("unclear", "steady")
    assert medians(data, data.headline.name) == pytest.approx([2100] * 4, rel=0.02)


def test_a_step_that_is_not_declared_is_growth():
    (now,) = outlooks(read(tripled(7)))
    assert now.trend == "rising" and now.week.change == 2


@pytest.mark.parametrize(("days", "change"), [(3, math.nan), (13, math.nan), (14, 0), (17, 0)])
def test_a_week_that_straddles_the_change_is_given_but_not_compared(days, change):
    found = outlooks(read(tripled(days, "daily", "AB"), leave_out=[], **DECLARED))
    week = 700 + 200 * min(days, 7)
    assert [now.week.value for now in found] == [week, week, 2 * week]
    assert [now.week.change for now in found] == pytest.approx([change] * 3, nan_ok=True)


def test_a_month_is_not_compared_with_one_that_the_change_fell_in():
    months = pd.date_range("2023-01-31", "2024-11-30", freq="ME")
    rows = pd.DataFrame({"date": months, "new_cases": [700] * 20 + [1000, 2100, 2100]})
    changes = [each.week.change for end in (22, 23) for each in outlooks(read(rows[:end], **DECLARED))]
    assert changes == pytest.approx([math.nan, 0], nan_ok=True)


def test_forecasts_from_before_the_change_do_not_know_of_it():
    rows = tripled(28)
    plain, declared = (
        backtest_of(read(rows, **settings)).forecasts["ensemble"] for settings in ({}, DECLARED)
    )
    np.testing.assert_array_equal(plain.quantiles("cases")[:, :-4], declared.quantiles("cases")[:, :-4])


@pytest.mark.parametrize("incomplete_days", [0, 7])
def test_the_forecast_learns_from_weeks_and_outcomes_on_one_scale(incomplete_days):
    data = read(tripled(70), incomplete_days=incomplete_days, **DECLARED)
    past = training_set_of(backtest_of(data).inputs, "cases")
    assert past.last[0, 5:] == pytest.approx(700, rel=0.02)
    assert past.changes[0, 5:-5] == pytest.approx(0, abs=0.02)


def test_the_scale_is_taken_to_hold_across_a_pause():
    rows = tripled(21).query("date < '2024-06-01' or date >= @CHANGE")
    assert training_set_of(backtest_of(read(rows, **DECLARED)).inputs, "cases").last[0, -1] == 2100


def test_a_rate_that_was_zero_before_the_change_is_forecast():
    rows = tripled(35, "weekly rate").replace({"incidence": {700: 0, 2100: 2.5}})
    assert medians(read(rows, **DECLARED), "incidence")[0] == pytest.approx(2.5, rel=0.2)


def test_the_step_is_no_revision():
    rows = tripled(21)
    versions = pd.concat([rows[rows["date"] <= day].assign(as_of=day) for day in rows["date"][-15:]])
    assert not backtest_of(read(versions, **DECLARED)).inputs.revisions["cases"].growth.any()


@pytest.mark.parametrize(("weeks", "is_said"), [(1, True), (8, False)])
def test_the_page_says_why_it_tells_no_trend(weeks, is_said):
    text = Page(site_of(tripled(7 * weeks), **DECLARED) / "index.html").text
    assert ("therefore leave out the figures from before 23 September 2024" in text) == is_said
