"""A user's own model, in a backtest and as the site's forecaster."""

import sys
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import reportgen
from reportgen import ReportgenError, load_data
from reportgen.forecast.quantiles import LEVELS
from tests.support import Page, admissions_in_winters, table_of

WEEKS = pd.date_range("2024-01-07", periods=30, freq="7D")
TABLE = table_of(date=WEEKS, region=["North", "South"]).assign(new_cases=range(100, 700, 10))


def last_value(series, origin, spread=100):
    """Each region stays where it is, evenly likely within half the `spread` either way."""
    last = series.dropna(subset="expected").groupby(["region", "signal"])["expected"].last()
    rows = [
        (region, signal, horizon, level, value + spread * (level - 0.5))
        for (region, signal), value in last.items()
        for horizon in (1, 2, 3, 4)
        for level in LEVELS
    ]
    return pd.DataFrame(rows, columns=["location", "target", "horizon", "output_type_id", "value"])


def backtest(model, data=None):
    return reportgen.backtest(data or load_data(TABLE), WEEKS[20], WEEKS[23], models={"mine": model})


def test_a_model_sees_only_what_was_known_and_is_scored_beside_ours():
    data, seen = load_data(TABLE), {}

    def median_only(series, origin):
        seen[origin] = series
        return last_value(series, origin).query("output_type_id == 0.5")

    result = backtest(median_only, data)
    assert list(seen) == list(WEEKS[20:24].date)
    for origin, series in seen.items():
        assert_frame_equal(series, data.as_of(origin).series())
    scores = result.scores.query("target == 'cases'").set_index(["model", "horizon"])
    assert scores.loc["mine", "wis"].tolist() == [20, 40, 60, 80, 50]  # each region gains 20 a week
    assert scores.loc[("ensemble", "all"), "n"] == scores.loc[("mine", "all"), "n"] == 32
    assert "mine" in repr(result) and len(repr(result)) < 400


def test_with_versions_a_model_sees_each_origin_as_it_was_first_published():
    rows = [
        (day, now + pd.Timedelta(days=4), 80 if day == now else 100)
        for now in WEEKS[10:]
        for day in WEEKS[now >= WEEKS]
    ]
    data, last_rows = load_data(pd.DataFrame(rows, columns=["date", "as_of", "new_cases"])), []

    def spy(series, origin):
        last_rows.append((series["date"].iloc[-1].date() == origin, series["reported"].iloc[-1]))
        return last_value(series, origin)

    backtest(spy, data)
    assert last_rows == [(True, 80)] * 4


def test_a_models_forecasts_score_the_same_from_a_file():
    result = backtest(last_value)
    result.forecasts["mine"].to_csv("mine.csv", index=False)
    scores = reportgen.score_forecasts(pd.read_csv("mine.csv"), load_data(TABLE))
    expected = result.scores.query("model == 'mine'").reset_index(drop=True)
    assert_frame_equal(scores.drop(columns="model"), expected[scores.columns[1:]])


FAULTS = {
    "must return a data frame": lambda own: own.to_dict(),
    "must have the columns horizon": lambda own: own.drop(columns="horizon"),
    "unknown location.*'North'": lambda own: own.replace("North", "Norht"),
    "unknown target 'case'": lambda own: own.assign(target="case"),
    "below that of a lower level: North": lambda own: own.assign(value=1000 - own["value"]),
    "two values for one quantile": lambda own: pd.concat([own, own.assign(value=own["value"] + 1)]),
    "`value` that is no number": lambda own: own.assign(value="many"),
    "no value at a horizon of 1 to 4": lambda own: own.assign(horizon=own["horizon"] * 7),
    "failed on the data to 2024-05-26: KeyError": lambda own: own["nothing"],
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_models_fault_is_named(cause):
    with pytest.raises(ReportgenError, match=f"'mine'.*{cause}"):
        backtest(lambda series, origin: FAULTS[cause](last_value(series, origin)))


@pytest.fixture
def build(run, monkeypatch):
    """Builds a project whose forecaster lies beside its settings, from another folder."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "our_model", raising=False)

    def command(code, table=TABLE):
        Path("project").mkdir()
        table.to_csv("project/cases.csv", index=False)
        Path("project/our_model.py").write_text(f"from {__name__} import last_value\n{code}")
        Path("project/reportgen.toml").write_text(
            'source = "cases.csv"\nlanguages = ["en"]\n[model]\nforecaster = "our_model:forecast"'
        )
        return run("build", "--config", "project/reportgen.toml")[::2]

    return command


def test_the_forecaster_makes_the_sites_forecast_and_its_track_record(build):
    assert build("forecast = last_value")[0] == 0
    forecasts = pd.read_csv("site/data/forecasts.csv").query("location == 'North' and output_type_id == 0.5")
    assert forecasts.query("target == 'cases'")["value"].tolist() == [680] * 4
    assert len(forecasts.query("target == 'active'")) == 4  # which it leaves to the ensemble
    scores = pd.read_csv("site/data/scores.csv").query("model == 'ensemble' and target == 'cases'")
    assert scores["absolute_error"].tolist()[:4] == [20, 40, 60, 80]
    assert "expect about 680 a week" in Page(Path("site/regions/north.html")).text
    for page in ("regions/north.html", "method.html", "track-record.html"):
        assert "our_model:forecast" in Page(Path("site", page)).text, page


def test_the_seasons_outlook_goes_on_from_the_forecaster(build):
    code = "forecast = lambda *given: last_value(*given).assign(value=lambda own: own['value'] + 5000)"
    assert build(code, admissions_in_winters("2024-01-06", places=["North"]))[0] == 0
    peak = pd.read_csv("site/data/season.csv").query("target == 'peak_size' and output_type_id == '0.1'")
    assert peak["value"].item() > 5000


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("", "cannot be imported"),
        ("forecast = lambda series, origin: 1 / 0", "failed on the data to 2024-07-28: ZeroDivisionError"),
        ("forecast = lambda *given: last_value(*given).query('horizon == 1')", "must give all 23 quantiles"),
    ],
)
def test_a_forecaster_that_cannot_be_published_stops_the_build(build, code, cause):
    exit_code, error = build(code)
    assert exit_code and cause in error and not Path("site").exists()
