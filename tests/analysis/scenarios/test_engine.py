import io
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gamma

import reportgen
from benchmarks import scenarios as benchmark
from benchmarks.proofreading import random_series
from reportgen.analysis.gather import Analysis
from reportgen.analysis.scenarios.outcomes import Outcomes
from reportgen.analysis.scenarios.planning import SAFE, cut_to_stay_under
from reportgen.core.signals import BUILT_IN
from tests.support import Page, admissions_in_winters, read, site_of, weekly

DAYS, TOMORROW = 160, date(2024, 6, 9)


def epidemic(course, sizes=(1, 3)):
    """Of the cases 2% die after a mean of 12 days, and each fills half a bed after a mean of 8."""
    tables, lags = [], np.arange(57)
    for name, size in zip(("North", "South"), sizes, strict=True):
        cases = size * course(np.arange(-60, DAYS))
        deaths, beds = (
            np.convolve(cases, gamma.pdf(lags, 2, scale=mean / 2))[60 : 60 + DAYS] for mean in (12, 8)
        )
        columns = {"new_cases": cases[60:], "new_deaths": 0.02 * deaths, "intensive_care": 0.5 * beds}
        dates = pd.date_range("2024-01-01", periods=DAYS)
        tables.append(pd.DataFrame(columns).round().assign(date=dates, region=name, population=5e8))
    return pd.concat(tables)


def level(days):
    return np.full(len(days), 1000.0)


def growing(days):
    return 1000 * np.exp(0.03 * (days - DAYS))


def settings(**changes):
    return [{"name": name, "changes": [{"from": TOMORROW, **each}]} for name, each in changes.items()]


def summary(table, regions=None, **config):
    found = reportgen.run_scenarios(read(table, **config), regions, summary=True)
    return found.set_index(["scenario", "region", "signal"]).sort_index()


def test_a_level_epidemic_stays_level_and_keeps_its_ratios():
    found = summary(epidemic(level)).loc["unchanged"]
    assert found.loc[("North", "cases"), "total"] == pytest.approx(56_000, rel=0.02)
    assert found.loc[("North", "deaths"), "total"] == pytest.approx(1120, rel=0.06)
    assert found.loc[("North", "intensive_care"), "peak"] == pytest.approx(500, rel=0.15)
    assert np.isnan(found.loc[("North", "intensive_care"), ["total", "above_capacity"]].astype(float)).all()


def test_the_delays_are_those_of_the_data():
    data = read(epidemic(lambda days: 5000 * np.exp(np.sin(days / 12))))
    followers = Analysis(data, data.config).scenario_engine.followers
    assert (followers["deaths"].delay, followers["intensive_care"].delay) == pytest.approx((12, 8), abs=2)
    assert followers["deaths"].ratio == pytest.approx(0.02, rel=0.05)


def test_cases_answer_after_the_delay_and_deaths_later_still():
    data = read(epidemic(level), scenarios=settings(half={"contacts": -0.5}))
    found = reportgen.run_scenarios(data, "North").query("output_type_id == '0.5'")
    weeks = found.pivot(index="horizon", columns=["scenario", "target"], values="value")
    share = weeks["half"] / weeks["unchanged"]
    assert share.loc[1].tolist() == [1] * 4 and share.loc[2, "cases"] < 0.5 < 0.8 < share.loc[2, "deaths"]
    at_once = reportgen.run_scenarios(data, "North", report_delay_days=0, scenario_weeks=3)
    assert at_once["horizon"].max() == 3 and at_once.query("scenario == 'half'")["value"].iloc[11] < 3500


def test_the_total_is_its_regions_and_a_change_of_nothing_is_unchanged():
    found = summary(epidemic(growing), scenarios=settings(same={"contacts": 0}, less={"contacts": -0.2}))
    assert found.loc["same"].equals(found.loc["unchanged"])
    totals = found["total"].dropna().unstack("region")
    assert totals.drop(columns=["North", "South"]).squeeze().tolist() == pytest.approx(
        (totals["North"] + totals["South"]).tolist(), rel=0.02
    )
    assert (found.loc["less", "difference_high"] < 0).all()


def test_the_cut_that_is_named_keeps_under_capacity_and_a_smaller_one_does_not():
    table, capacity = epidemic(growing), {"intensive_care": {"North": 1100}}
    data = read(table, capacity=capacity)
    cut = cut_to_stay_under(Analysis(data, data.config).scenario_engine, 0)["intensive_care"]
    tried = settings(enough={"contacts": -cut}, short={"contacts": 0.05 - cut})
    beds = summary(table, "North", capacity=capacity, scenarios=tried).xs("intensive_care", level="signal")
    enough, short, unchanged = beds["above_capacity"]
    assert unchanged >= short > SAFE >= enough
    # The beds are at 390 and grow by 3% a day, so they reach 1,100 in five weeks.
    assert abs(beds["capacity_date"].iloc[-1] - pd.Timestamp("2024-07-13")) <= pd.Timedelta(days=4)


def test_the_outcomes_of_four_paths_by_hand():
    paths = np.array([[[20, 10, 30, 10], [10] * 4], [[40, 10, 10, 24], [10] * 4]], dtype=float)
    found = Outcomes(BUILT_IN["cases"], paths, last_week=10, capacity=22)
    assert found.total.tolist() == [[37, 20, 60], [20, 20, 20]] and found.peak[0].tolist() == [27, 10, 40]
    assert found.difference[1].tolist() == [-17, -40, 0] and found.above_capacity.tolist() == [0.75, 0]
    assert found.days_to_capacity.tolist() == [[8, 5, np.inf], [np.inf] * 3]


@pytest.mark.parametrize("seed", range(12))
def test_the_properties_hold_on_random_series(seed):
    data = random_series(5 * seed + seed % 3)
    assert list(benchmark.breaches(Analysis(data, data.config))) == []


def test_a_season_turns_by_itself_and_more_contacts_raise_its_peak():
    more = [{"name": "more", "changes": [{"from": date(2023, 12, 17), "contacts": 0.2}]}]
    data = read(admissions_in_winters("2023-12-16"), scenarios=more)
    found = reportgen.run_scenarios(data, "North", scenario_weeks=16).query("output_type_id == '0.5'")
    weeks = found.pivot(index="horizon", columns="scenario", values="value")
    assert 3 <= weeks["unchanged"].idxmax() <= 9 and weeks["more"].max() > 1.3 * weeks["unchanged"].max()


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (lambda: weekly([10, 20, 30, 40], "percent_positive"), "does not count infections"),
        (lambda: weekly([1, 0, 2, 1]), "too few cases"),
        (lambda: weekly([100, 200, 300], disease="Odd fever"), "set generation_days"),
    ],
)
def test_data_that_cannot_support_a_scenario_get_none_and_the_reason(data, why, caplog):
    found = reportgen.run_scenarios(data())
    assert found.empty and "output_type_id" in found and why in caplog.text


def test_the_command_the_function_and_the_site_agree(run):
    table = epidemic(growing)
    site = site_of(table, scenarios=settings(**{"=half": {"contacts": -0.5}}), languages=["en"])
    Path("reportgen.toml").write_text(
        'source = "site.csv"\n[[scenarios]]\nname = "=half"\n'
        "changes = [{ from = 2024-06-09, contacts = -0.5 }]"
    )
    for flags, name in (([], "scenarios"), (["--summary"], "scenarios-summary")):
        assert run("scenarios", *flags) == (0, (site / f"data/{name}.csv").read_text(), "")
    printed = pd.read_csv(io.StringIO(run("scenarios", "--region", "south")[1]))
    config = reportgen.load_config()
    assert (
        printed["value"].tolist()
        == reportgen.run_scenarios(read(table), "South", config=config)["value"].tolist()
    )
    assert set(printed["scenario"]) == {"unchanged", "'=half"}


def test_a_page_leads_with_the_capacity_and_gives_no_millions():
    table = epidemic(lambda days: 1000 * np.exp(0.09 * (days - DAYS)))
    named = [{"name": "a", "label": "<b>Stop</b>", "changes": [{"from": TOMORROW, "contacts": -0.6}]}]
    site = site_of(table, capacity={"intensive_care": {"North": 2000}}, scenarios=named, languages=["en"])
    text = Page(site / "regions/north.html").text.partition("What if contacts changed?")[2]
    section = text.partition("Small figures give the 95% range")[0]
    assert section.startswith(
        " Intensive care: with contacts unchanged, the chance of passing the capacity of 2,000"
    )
    assert "contacts must fall by about 34%" in section and "A scenario is no forecast" in section
    assert "Cases in 8 weeks Far beyond anything seen" in section and "<b>Stop</b>" in section


def test_a_scenario_of_one_week_is_told_in_the_singular():
    table, settings = epidemic(lambda days: 1000 + 0 * days), {"model": {"scenario_weeks": 1}}
    site = site_of(table, capacity={"intensive_care": {"North": 2000}}, languages=["en"], **settings)
    text = Page(site / "regions/north.html").text
    assert "within 1 week is" in text and "Cases in 1 week " in text and " 1 weeks" not in text


def test_a_page_of_positivity_says_why_it_has_no_controls():
    table = pd.DataFrame({"date": pd.date_range("2024-01-07", periods=9, freq="7D"), "percent_positive": 20})
    page = next((site_of(table, languages=["en"]) / "regions").glob("*.html"))
    assert (
        "does not count new infections" in Page(page).text
        and 'data-control="contacts"' not in page.read_text()
    )


@pytest.mark.usefixtures("reference")
def test_lombardia_passes_its_beds_within_four_weeks():
    assert benchmark.lombardias_capacity()["capacity_date"].item() <= pd.Timestamp("2020-11-22")


def test_told_the_truth_it_follows_italys_second_wave(feed):
    engines = [
        benchmark.engine_on(feed, day) for day in pd.date_range("2020-10-04", "2021-04-11", freq="21D").date
    ]
    found = benchmark.scores(feed, engines)
    assert (found["median_error"] < [0.05, 0.25, 0.14]).all() and (found["held"] > 0.88).all()


def test_on_the_papers_day_contacts_matter_and_no_region_outgrows_italy(paper_data):
    tried = [
        {"name": name, "changes": [{"from": date(2020, 3, 31), "contacts": size}]}
        for name, size in (("half", -0.5), ("more", 0.5))
    ]
    found = reportgen.run_scenarios(paper_data, summary=True, config=reportgen.Config(scenarios=tried))
    deaths = found.query("signal == 'deaths'").pivot(index="region", columns="scenario", values="total")
    assert (deaths["half"] < 0.6 * deaths["unchanged"]).all() and (deaths["more"] > deaths["unchanged"]).all()
    assert (deaths.idxmax() == "Italy").all() and 15_000 < deaths.loc["Italy", "half"] < 40_000
