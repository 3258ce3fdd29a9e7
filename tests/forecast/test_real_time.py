"""Revisions, seasons and the start of an outbreak."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import reportgen
from benchmarks import take_off
from benchmarks.skill import scored
from reportgen.forecast import constants
from reportgen.forecast.backtest import run_backtest
from reportgen.forecast.ensemble import forecast_last_week
from reportgen.forecast.quantiles import BAND_95, MEDIAN
from reportgen.forecast.scores import summarise
from reportgen.signals.history import History
from tests.support import Page, medians, outlooks, read, site_of, weekly


def under_reported(weeks=30, shown=(700, 900), paused=()):
    """1,000 a week, of which the newest weeks show less. No version is published in the `paused` weeks."""
    dates = pd.date_range("2024-01-06", periods=weeks, freq="7D")
    rows = [
        (dates[newest] + pd.Timedelta(days=4), dates[week], dict(enumerate(shown)).get(newest - week, 1000))
        for newest in range(8, weeks)
        if newest not in paused
        for week in range(newest + 1)
    ]
    return pd.DataFrame(rows, columns=["as_of", "date", "new_cases"])


def test_a_week_that_is_always_revised_upward_is_no_fall():
    data = read(under_reported())
    situation = run_backtest(History(data, reportgen.Config().model), data.last_day).situation
    assert forecast_last_week(situation, "cases")[0, -1, 0, MEDIAN] == pytest.approx(1000, rel=0.01)
    assert medians(data) == pytest.approx(1000, rel=0.08)
    assert medians(data, model="baseline") == pytest.approx(700)
    assert outlooks(data)[0].trend == "steady"


@pytest.mark.parametrize(
    "versions",
    [{"shown": (500, 600, 700, 800, 900, 950)}, {"paused": range(19, 29)}],
    ids=["revised for six weeks", "first version after a pause"],
)
def test_the_last_weeks_are_expected_to_become_what_they_will(versions):
    data = read(under_reported(**versions))
    situation = run_backtest(History(data, reportgen.Config().model), data.last_day).situation
    assert situation.revised("cases").weekly[0, -1] == pytest.approx(1000, rel=0.01)


def test_weeks_of_a_pause_are_seen_late_and_not_revised_again():
    data = read(under_reported(paused=range(19, 29)))
    situation = run_backtest(History(data, reportgen.Config().model), data.last_day).situation
    assert situation.revised("cases").last[0, 19:28] == pytest.approx(1000)


def test_the_page_says_and_draws_what_the_last_week_will_become():
    site = site_of(under_reported())
    assert "expect about 1,000 in the end" in Page(site / "index.html").text
    assert "as they stood that week" in Page(site / "track-record.html").text
    week = pd.read_csv(site / "data/regions/all/forecast.csv").dropna(subset="revised").iloc[0]
    assert week["observed"] == 700 and week["low_revised"] <= 1000 <= week["high_revised"]


def test_without_versions_nothing_is_revised():
    data = weekly([1000] * 20 + [900, 700])
    situation = run_backtest(History(data, reportgen.Config().model), data.last_day).situation
    assert np.isnan(forecast_last_week(situation, "cases")).all()
    assert situation.revised("cases").last[0, -1] == pytest.approx(700)


def seasons(years):
    week = np.arange(round(years * 365.25 / 7))
    in_year = week % (365.25 / 7)
    return (200 + 5000 * np.exp(-(((in_year - 30) / 4) ** 2))).round()


@pytest.mark.parametrize(("week", "moves"), [(21, "up"), (29, "down")])
def test_earlier_seasons_teach_the_take_off_and_the_peak(week, moves):
    series = seasons(7)
    errors = []
    for year in (0, 6):
        end = round(year * 365.25 / 7) + week + 1
        errors.append(abs(np.log(medians(weekly(series[:end]))[-1] / series[end + 3])))
    assert errors[1] < 0.35 and errors[1] < errors[0] / 2, moves


@pytest.mark.parametrize(
    ("weeks", "lasts"),
    [([1000, 1300, 1690, 2200], True), ([1000, 900, 1300, 1900], False), ([1000, 1500, 2100, 2300], False)],
    ids=["steady", "only two weeks", "slowing"],
)
def test_only_a_lasting_rise_fades_later(weeks, lasts, monkeypatch):
    data = weekly([1000] * 6 + weeks)
    forecast = medians(data)
    monkeypatch.setattr(constants, "LASTING_RISE", 0)
    assert forecast[1] / medians(data)[1] == (pytest.approx(1.17, abs=0.07) if lasts else 1)


def test_the_median_keeps_up_with_waves_that_take_off(feed):
    shares = take_off.lag(feed)
    assert 0.92 < shares["two weeks on"] < 1.08 and 0.92 < shares["four weeks on"] < 1.08


def test_a_rate_is_forecast_alike_in_any_unit():
    rates = seasons(3)[:125] / 777
    small, large = (medians(weekly(rates * unit, "incidence"), "incidence") for unit in (1, 100))
    assert large == pytest.approx(100 * small, rel=1e-4)


@pytest.mark.parametrize(
    ("last_weeks", "least", "most"), [([500, 3500], 400, 900), ([1500, 4500], 4000, 9000)]
)
def test_one_regions_leap_is_doubted_until_it_goes_on(last_weeks, least, most):
    dates = pd.date_range("2024-01-07", periods=14, freq="7D")
    counts = {f"Place {name}": [500] * 14 for name in "ABCDEF"} | {"Odd": [500] * 12 + last_weeks}
    tables = [pd.DataFrame({"date": dates, "region": name, "new_cases": own}) for name, own in counts.items()]
    assert least < medians(read(pd.concat(tables)), regions="Odd")[0] < most


@pytest.mark.parametrize(("hub", "limit"), [("influcast", 0.80), ("us-flu", 0.92), ("us-covid", 1.15)])
def test_against_the_hubs_ensembles_in_real_time(reference, hub, limit):
    folder = reference / "real-time" / hub
    data = reportgen.load_data(folder / "versions.csv.gz")
    scores = reportgen.backtest(
        data, "2023-01-01", "2026-12-01", compare=[folder / "hub-ensemble.csv.gz"]
    ).scores
    ours = scores.query("model == 'ensemble' and horizon == 'all'").iloc[0]
    assert ours["wis_vs_hub-ensemble"] <= limit
    assert 0.43 <= ours["coverage_50"] <= 0.57 and 0.90 <= ours["coverage_95"] <= 0.98


def test_the_first_wave(feed, paper_data):
    table = summarise(scored(feed, date(2020, 3, 2), date(2020, 4, 30)), ["baseline"], feed.parts)
    deaths = table.query("model == 'ensemble' and target == 'deaths' and horizon == 'all'").iloc[0]
    assert deaths["wis_vs_baseline"] <= 0.9 and deaths["coverage_95"] >= 0.88
    cases = reportgen.forecast_weeks(paper_data, "Italy").query("target == 'cases' and horizon == 4")
    low, high = cases["value"].to_numpy()[list(BAND_95)]
    assert low < 18_186 < high < 100 * low
