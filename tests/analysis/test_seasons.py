from datetime import date

import numpy as np
import pandas as pd
import pytest

import reportgen
from reportgen.analysis import intensity
from reportgen.analysis.gather import analyse
from reportgen.config import Config
from tests.support import Page, daily, read, site_of, winters


def season(table, **settings):
    data = read(table)
    return analyse(data, Config(**settings), data.last_date).regions[0].season


def test_thresholds_by_hand():
    seasons = [np.array([1, 2, 3, 50, 100, 50, 1.0]) * size for size in (1, 2, 4)]
    assert intensity.epidemic_weeks(seasons[0]) == slice(3, 6)
    before, logs = np.outer([1, 2, 4], [1, 2, 3]).ravel(), np.log(np.outer([1, 2, 4], [50, 100, 50]).ravel())
    expected = [
        before.mean() + 1.645 * before.std(ddof=1),
        *np.exp(logs.mean() + logs.std(ddof=1) * np.array([-0.2533, 1.2816, 1.96])),
    ]
    assert intensity.thresholds(seasons) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("height", "weeks", "level", "peak"),
    [
        (9, 4, "baseline", "ahead"),
        (9, 12, "low", "ahead"),
        (9, 15, "moderate", None),
        (30, 15, "very_high", None),
        (9, 17, "low", "open"),
        (9, 24, "baseline", "passed"),
    ],
)
def test_the_level_and_the_peak(height, weeks, level, peak):
    found = season(winters(2017, 2024, [8, 9, 10, 8, 9, 10, height], weeks))
    assert (found.level, found.seasons_used) == (level, 6)
    assert found.peak == peak or (peak is None and found.peak != "passed")


@pytest.mark.parametrize(("first_share", "foreseen"), [(1, False), (0.6, True)])
def test_the_page_says_where_the_usual_revision_would_change_the_level(first_share, foreseen):
    final = winters(2017, 2024, [8, 9, 10, 8, 9, 10, 9], weeks_of_last=15)
    versions = []
    for newest in final["date"].iloc[-9:]:
        version = final[final["date"] <= newest].assign(as_of=newest + pd.Timedelta(days=5))
        version.loc[version["date"] == newest, "incidence"] *= first_share
        versions.append(version.round({"incidence": 2}))
    text = " ".join(Page(site_of(pd.concat(versions), languages=["en"]) / "index.html").text.split())
    assert ("the intensity is low. After revision it may be moderate." in text) == foreseen
    assert ("the intensity is moderate." in text, "After revision it may" in text) == (not foreseen, foreseen)


def test_a_season_without_an_epidemic_sets_no_threshold_and_two_seasons_give_no_level():
    assert season(winters(2018, 2024, [8, 9, 0.1, 8, 9, 9], 15)).seasons_used == 4
    assert season(winters(2021, 2024, weeks_of_last=15)).level is None


def test_no_level_is_compared_across_a_change_of_definition():
    change = {"date": date(2022, 9, 1), "text": "Wider"}
    found = season(winters(2017, 2024, weeks_of_last=15), definition_changes=[change])
    assert (found.level, [each.year for each in found.earlier], found.hidden) == (None, [2022], 5)


def test_waves_at_any_time_of_year_are_no_seasons():
    table = daily((100 + 90 * np.sin(np.arange(1200) / 37)).round()).observed()[["date", "cases"]]
    assert season(table) is None and season(winters(2017, 2024), seasonal=False) is None


@pytest.mark.parametrize(
    ("today", "is_off"),
    [("2024-08-15", True), ("2024-10-30", True), ("2024-12-15", False), ("2025-08-15", False)],
)
def test_off_season_the_page_says_so_and_raises_no_alarm(monkeypatch, today, is_off):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", str(int(pd.Timestamp(today).timestamp())))
    text = Page(site_of(winters(2018, 2024), languages=["en"]) / "index.html").text
    assert ("off-season" in text, "days old" in text) == (is_off, not is_off)


def test_an_ended_feed_leads_with_its_waves(monkeypatch):
    days = np.arange(420)
    cases = sum(
        height * np.exp(-(((days - peak) / 20) ** 2)) for peak, height in ((66, 500), (255, 2000))
    ).round()
    data = daily(cases, cases // 100)
    story = analyse(data, Config(), date(2026, 1, 1)).regions[0].story
    assert [(str(wave.peak_date), wave.peak) for wave in story.waves] == [
        ("2024-03-10", cases[63:70].sum()),
        ("2024-09-15", cases[252:259].sum()),
    ]
    assert [wave.totals["cases"] for wave in story.waves] == [cases[:160].sum(), cases[160:].sum()]
    assert analyse(data, Config(), data.last_date).regions[0].story is None


def test_italys_story(real_site):
    text = Page(real_site() / "index.html").text
    assert text.index("Italy: the whole epidemic") < text.index("26,964,654") < text.index("Its last week")
    assert "the whole epidemic" not in Page(real_site("2022-01-15") / "index.html").text


def test_the_peak_is_not_called_ahead_beside_a_forecast_that_falls(reference):
    config = reportgen.Config(seasonal=True)
    data = reportgen.load_data(reference / "real-time/us-flu/versions.csv.gz", as_of="2026-01-07")
    nation = analyse(data, config, data.last_date).regions[-1]
    assert (nation.outlook.trend, nation.season.peak) == ("rising", "open")
