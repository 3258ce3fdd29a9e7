"""Scores on the reference data, against hubs and against no change."""

from datetime import date

import pytest

import reportgen
from benchmarks import skill, take_off
from benchmarks.skill import scored
from reportgen.forecast.quantiles import BAND_95
from reportgen.forecast.scores import summarise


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


def test_us_covid_in_the_season_on_which_no_constant_was_chosen(reference):
    folder = reference / "real-time" / "us-covid"
    data = reportgen.load_data(folder / "versions.csv.gz")
    scores = reportgen.backtest(
        data, "2025-08-01", "2026-12-01", compare=[folder / "hub-ensemble.csv.gz"]
    ).scores
    assert scores.query("model == 'ensemble' and horizon == 'all'").iloc[0]["wis_vs_hub-ensemble"] <= 1


def test_the_first_wave(feed, paper_data):
    table = summarise(scored(feed, date(2020, 3, 2), date(2020, 4, 30)), ["baseline"], feed.parts)
    deaths = table.query("model == 'ensemble' and target == 'deaths' and horizon == 'all'").iloc[0]
    assert deaths["wis_vs_baseline"] <= 0.9 and deaths["coverage_95"] >= 0.88
    cases = reportgen.forecast_weeks(paper_data, "Italy").query("target == 'cases' and horizon == 4")
    low, high = cases["value"].to_numpy()[list(BAND_95)]
    assert low < 18_186 < high < 100 * low


def test_the_median_keeps_up_with_waves_that_take_off(feed):
    shares = take_off.lag(feed)
    assert 0.92 < shares["two weeks on"] < 1.08 and 0.92 < shares["four weeks on"] < 1.08


def test_skill_in_italy_and_its_regions(feed):
    scores = skill.scored(feed, skill.FIRST, skill.LAST, (skill.HUB, "EuroCOVIDhub-baseline"))
    assert (skill.ratios(scores, "ensemble", skill.HUB).iloc[-1] <= 0.8).all()
    assert skill.ratios(scores, "EuroCOVIDhub-baseline", skill.HUB).iloc[-1].tolist() == pytest.approx(
        [1.26, 1.71], abs=0.006
    )
    table = summarise(scores, ["baseline", "paper"], range(20))
    table = table.query("model == 'ensemble' and target in ('cases', 'deaths', 'active')")
    assert len(table) == 15 and (table[["wis_vs_baseline", "wis_vs_paper"]] < 1).all(axis=None)
    assert table["coverage_50"].between(0.44, 0.58).all() and table["coverage_95"].between(0.90, 0.98).all()


def test_skill_in_eight_countries(reference):
    scores = skill.scored(
        reportgen.load_data(reference / "hub" / "countries.csv"), skill.FIRST, skill.LAST, (skill.HUB,)
    )
    assert (skill.geometric_mean(skill.ratios(scores, "ensemble", skill.HUB)) <= [0.8, 0.85]).all()


def test_skill_for_hospitals(feed):
    scores = skill.scored(feed, skill.HOSPITALS_FIRST, skill.HOSPITALS_LAST)
    table = summarise(scores, ["baseline"], feed.parts).query("model == 'ensemble' and horizon == 'all'")
    table = table.set_index("target").loc[["hospitalised", "intensive_care"]]
    assert (table["wis_vs_baseline"] <= 0.65).all() and table["coverage_95"].between(0.90, 0.98).all()
