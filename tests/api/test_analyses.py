"""Each public function gives the table that the site publishes."""

import io

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import reportgen
from reportgen import Config, load_data
from reportgen.core.columns import to_csv
from tests.support import admissions_in_winters, table_of


def as_published(frame):
    return pd.read_csv(io.StringIO(to_csv(frame)))


@pytest.fixture(scope="module")
def winter(tmp_path_factory):
    """The data and the site of a season with an outbreak, under settings that change every result."""
    folder, table = tmp_path_factory.mktemp("winter"), admissions_in_winters("2024-01-06")
    table.loc[table.index[table["date"] == "2024-01-06"], "new_admissions"] *= 3
    table.to_csv(folder / "flu.csv", index=False)
    config = Config(
        source=str(folder / "flu.csv"), languages=["en"], alert_threshold=900, model={"generation_days": 9}
    )
    data = load_data(table, config=config)
    return data, reportgen.build_site(config, folder / "site", as_of=data.last_date).parent / "data"


@pytest.mark.parametrize(
    ("function", "file"),
    [
        (lambda data: data.series(), "series.csv"),
        (reportgen.estimate_trend, "summary.csv"),
        (reportgen.detect_alerts, "alerts.csv"),
        (reportgen.summarise_season, "season-summary.csv"),
    ],
)
def test_a_function_gives_the_sites_table(winter, function, file):
    data, folder = winter
    published = pd.read_csv(folder / file)
    assert len(published)
    assert_frame_equal(as_published(function(data)), published)


def test_the_reproduction_number_is_the_headlines_and_the_charts(winter):
    data, folder = winter
    found = reportgen.estimate_reproduction(data, "north")
    summary = reportgen.estimate_trend(data, "North").filter(like="reproduction")
    assert found.iloc[-1, 2:].tolist() == summary.iloc[0].tolist()
    chart = pd.read_csv(folder / "regions/north/growth.csv").dropna(subset="median")
    assert found["estimate"].tolist() == pytest.approx(chart["median"].tolist(), rel=0.01)


def test_backtests_and_the_scores_of_their_forecasts_agree_with_the_sites(winter):
    data, folder = winter
    result = reportgen.backtest(data, data.dates[0], data.last_date, generation_days=9)
    scores = reportgen.score_forecasts(result.forecasts["ensemble"].assign(model="ensemble"), data)
    published = pd.read_csv(folder / "scores.csv").query("model == 'ensemble'")
    assert_frame_equal(as_published(scores), published, atol=1e-4)


def growing(days=60):
    """5% a day, so that R is 1.05 to the power of the generation interval, if that hardly varies."""
    dates = pd.date_range("2024-01-01", periods=days)
    return pd.DataFrame({"date": dates, "new_cases": (1000 * 1.05 ** np.arange(days)).round()})


def test_a_keyword_or_a_config_amends_the_settings_that_the_data_were_loaded_with():
    data = load_data(growing(), config=Config(disease="Unheard-of", model={"generation_spread_days": 0.5}))
    assert reportgen.estimate_reproduction(data).empty
    by_keyword = reportgen.estimate_reproduction(data, generation_days=6)
    assert by_keyword["estimate"].iloc[-1] == pytest.approx(1.05**6, rel=0.01)
    assert by_keyword["date"].diff().max() == pd.Timedelta(days=1)
    by_config = reportgen.estimate_reproduction(data, config=Config(model={"generation_days": 6}))
    assert_frame_equal(by_config, by_keyword)


def test_what_the_data_cannot_tell_is_a_table_without_rows():
    data = load_data(growing())
    assert reportgen.summarise_season(data).empty
    assert (
        ",".join(nowcast := reportgen.nowcast_counts(data)) == "date,region,signal,reported,expected,low,high"
    )
    assert nowcast.empty


def test_the_nowcast_finds_the_reports_that_are_still_to_come():
    table = table_of(date=pd.date_range("2024-01-01", periods=70), delay=range(5)).assign(new_cases=20)
    table["report_date"] = table["date"] + pd.to_timedelta(table.pop("delay"), "D")
    config = Config(columns={"date": "date", "reported": "report_date"})
    data = load_data(table[table["report_date"] <= table["date"].max()], config=config)
    last = reportgen.nowcast_counts(data).iloc[-1]
    assert last["reported"] == 500 and last["low"] < 700 < last["high"]
    assert last["expected"] == pytest.approx(700, rel=0.02)
    days = data.series().tail(7)
    assert days["status"].tolist() == ["final"] * 3 + ["provisional"] * 4
    assert days["expected"].sum() == pytest.approx(last["expected"], abs=0.5)


def test_versions_tell_what_the_last_week_will_be_revised_to():
    weeks = pd.date_range("2024-01-07", periods=20, freq="7D")
    rows = [(day, now, 800 if day == now else 1000) for now in weeks[8:] for day in weeks if day <= now]
    data = load_data(pd.DataFrame(rows, columns=["date", "as_of", "new_admissions"]))
    (row,) = reportgen.nowcast_counts(data).to_dict("records")
    assert (row["date"], row["reported"]) == (weeks[-1], 800)
    assert row["expected"] == pytest.approx(1000, rel=0.05)


def test_alerts_of_earlier_weeks():
    weeks = pd.date_range("2024-01-07", periods=30, freq="7D")
    data = load_data(pd.DataFrame({"date": weeks, "new_cases": [10] * 20 + [90] + [10] * 9}))
    assert reportgen.detect_alerts(data).empty
    assert reportgen.detect_alerts(data, weeks[0], "2024-12-31")["date"].tolist() == [weeks[20]]


def test_a_frame_in_place_of_the_dataset_is_told_what_to_do():
    with pytest.raises(reportgen.ReportgenError, match="must come from `load_data`"):
        reportgen.estimate_trend(growing())


def test_a_chart_holds_the_regions_reports_and_forecast(winter):
    data, _ = winter
    rows = reportgen.plot(data, "forecast", "south").data
    assert rows["observed"].dropna().iloc[-1] == data.series().query("region == 'South'")["reported"].iloc[-1]
    assert rows["median"].count() == 4


def test_an_epidemic_that_has_ended_has_its_story():
    cases = (1000 * np.exp(-(((np.arange(40) - 15) / 5) ** 2))).round()
    data = load_data(
        pd.DataFrame({"date": pd.date_range("2020-01-05", periods=40, freq="7D"), "new_cases": cases})
    )
    assert reportgen.plot(data, "story").data["observed"].max() == 1000
