"""Signals that lead others."""

import logging

import numpy as np
import pandas as pd
import pytest

import reportgen
from benchmarks.trials import unscored
from reportgen.errors import ReportgenError, UsageError
from reportgen.forecast.ensemble import forecast_ensemble
from reportgen.sources.named import settings_of
from tests.support import read

WEEKS, REGIONS = 130, 6
DATES = pd.date_range("2023-01-07", periods=WEEKS, freq="7D")


def wander(seed):
    """Weekly values, two weeks longer than the table, that their own past foretells poorly."""
    steps = np.random.default_rng(seed).normal(0, 0.15, (REGIONS, WEEKS + 2))
    return 2000 * np.exp(pd.DataFrame(steps.T).ewm(alpha=0.1, adjust=False).mean().to_numpy().T * 10)


def table(**columns):
    rows = {"date": np.tile(DATES, REGIONS), "region": np.repeat(list("ABCDEF"), WEEKS), "population": 1e7}
    return pd.DataFrame(rows | {name: values[:, :WEEKS].ravel() for name, values in columns.items()})


ADMISSIONS = wander(0).round()
ALONE = table(new_admissions=ADMISSIONS)


def wis(rows, target="admissions", **settings):
    trial = unscored(read(rows, **settings), target)
    return np.nansum(trial.wis(forecast_ensemble(trial.inputs).quantiles(target))[:REGIONS, 30:])


def led_by(values, measure="concentration"):
    rows = table(new_admissions=ADMISSIONS, sewage=values)
    return wis(rows, signals={"sewage": {"measure": measure, "leads": "admissions"}})


@pytest.mark.parametrize("measure", ["concentration", "count", "level"])
def test_a_signal_that_moves_two_weeks_earlier_helps(measure):
    assert led_by(ADMISSIONS[:, 2:], measure) < 0.75 * wis(ALONE)


@pytest.mark.parametrize(
    "values",
    [wander(1), ADMISSIONS / 7, np.full(ADMISSIONS.shape, 5.0)],
    ids=["unrelated", "the same", "constant"],
)
def test_a_useless_leader_costs_nothing(values):
    assert led_by(values) < 1.02 * wis(ALONE)


def test_a_rate_of_the_same_admissions_costs_nothing():
    rows = table(new_admissions=ADMISSIONS, incidence=ADMISSIONS / 100)
    assert read(rows).targets == ("incidence", "admissions") and wis(rows) < 1.02 * wis(ALONE)


def test_a_signal_may_lead_the_one_that_it_usually_follows():
    rows = table(new_cases=ADMISSIONS, new_admissions=ADMISSIONS[:, 2:] // 10)
    assert wis(rows, "cases", signals={"admissions": {"leads": "cases"}}) < 0.75 * wis(rows, "cases")


def test_a_leader_that_reports_a_week_late_still_helps():
    rows = table(new_admissions=ADMISSIONS, sewage=ADMISSIONS[:, 2:])
    versions = pd.concat(
        [
            rows.assign(as_of=rows["date"] + pd.Timedelta(days=3), sewage=np.nan),
            rows.assign(as_of=rows["date"] + pd.Timedelta(days=10))[rows["date"] < DATES[-1]],
        ]
    )
    signals = {"sewage": {"measure": "concentration", "leads": "admissions"}}
    assert wis(versions, signals=signals) < 0.9 * wis(ALONE)


def test_a_leaders_later_weeks_move_no_forecast():
    signals = {"sewage": {"measure": "concentration", "leads": "admissions"}}
    rows = table(new_admissions=ADMISSIONS, sewage=ADMISSIONS[:, 2:])
    whole, cut = (
        forecast_ensemble(unscored(read(each, signals=signals), "admissions").inputs).quantiles("admissions")
        for each in (rows, rows[rows["date"] <= DATES[99]])
    )
    np.testing.assert_array_equal(whole[:, :100], cut)


@pytest.mark.parametrize("led", ["sewage", "cases", "admisions"])
def test_leading_what_is_not_there_is_an_error(led):
    with pytest.raises(UsageError, match=f"signals.sewage.leads is '{led}'.*admissions"):
        read(
            table(new_admissions=ADMISSIONS, sewage=ADMISSIONS),
            signals={"sewage": {"measure": "count", "leads": led}},
        )


@pytest.mark.parametrize(
    "content", [None, "date,region,sewage\n2023-01-07,Elsewhere,1\n2023-01-14,Yonder,2\n", "<html>"]
)
def test_an_optional_leader_that_cannot_be_had_is_left_out_with_a_warning(content, tmp_path, caplog):
    ALONE.to_csv(source := tmp_path / "admissions.csv", index=False)
    if content:
        (tmp_path / "sewage.csv").write_text(content)
    sewage = {"measure": "count", "leads": "admissions", "source": str(tmp_path / "sewage.csv")}
    with pytest.raises(ReportgenError):
        reportgen.load_data(source, config=reportgen.Config(signals={"sewage": sewage}))
    with caplog.at_level(logging.WARNING):
        data = reportgen.load_data(
            source, config=reportgen.Config(signals={"sewage": sewage | {"optional": True}})
        )
    assert list(data.targets) == ["admissions"] and "goes without sewage" in caplog.text


@pytest.mark.parametrize("name", ["us-flu", "us-covid", "us-rsv"])
def test_the_us_sources_are_led_by_their_emergency_visits(name):
    visits = settings_of(name).signals["ed_visits"]
    assert visits.leads == "admissions" and visits.optional
