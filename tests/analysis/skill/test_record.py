"""The track record's figures, against a calculation from the forecast files that shares no code with it."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import reportgen
from reportgen.analysis.gather import analyse
from reportgen.analysis.skill.archive_scores import Published, score_archive
from reportgen.analysis.skill.phases import phases_of
from reportgen.dataset.history import History
from reportgen.loading.load import simulate_dataset
from tests.forecast.given import backtest_of, recent_of
from tests.forecast.test_revisions import under_reported
from tests.support import read, weekly


@pytest.fixture(scope="module")
def data():
    return simulate_dataset(date(2024, 6, 30))


@pytest.fixture(scope="module")
def record(data):
    return analyse(data, reportgen.Config(), data.last_date).record


@pytest.fixture(scope="module")
def forecasts(data):
    """One row for each forecast of cases that has an outcome, with each model's WIS."""
    cases = data.observed().set_index(["date", "region"])["cases"]
    outcome = cases.groupby("region").diff(7).rename("outcome")
    keys, columns = ["origin_date", "location", "horizon"], {}
    for model, table in reportgen.backtest(data, "2024-01-07", "2024-06-30").forecasts.items():
        table = table.query("target == 'cases'").join(outcome, on=["target_end_date", "location"]).dropna()
        excess, level = table["value"] - table["outcome"], table["output_type_id"].astype(float)
        table["loss"] = 2 * ((excess > 0) - level) * excess
        columns[model] = table.groupby(keys)["loss"].mean()
        if model == "ensemble":
            columns |= dict(table.pivot_table("value", keys, "output_type_id").items())
            columns["outcome"] = table.groupby(keys)["outcome"].first()
    return pd.DataFrame(columns).reset_index()


def relative(table, model):
    both = table.dropna(subset=[model, "baseline"])
    return both[model].sum() / both["baseline"].sum()


def test_the_summary_pools_the_regions(record, forecasts):
    parts = forecasts.query("location != 'Exampleland'")
    row = (
        pd.DataFrame(record.summary)
        .query("model == 'ensemble' and target == 'cases' and horizon == 'all'")
        .iloc[0]
    )
    assert (row.n, row.wis, row.wis_vs_baseline) == pytest.approx(
        (len(parts), parts["ensemble"].mean(), relative(parts, "ensemble"))
    )
    assert row.coverage_95 == pytest.approx(parts["outcome"].between(parts["0.025"], parts["0.975"]).mean())
    assert row.wis_vs_baseline < 0.95


@pytest.mark.parametrize("model", ["ensemble", "paper"])
def test_skill_by_region_and_by_month(record, forecasts, model):
    by_region = pd.DataFrame(record.by_region).query("target == 'cases'").set_index("region")[model]
    expected = {name: relative(table, model) for name, table in forecasts.groupby("location")}
    assert by_region.to_dict() == pytest.approx(expected)
    parts = forecasts.query("location != 'Exampleland'")
    expected = [relative(table, model) for _, table in parts.groupby(parts["origin_date"].dt.month)]
    assert pd.DataFrame(record.by_period).query("target == 'cases'")[model].tolist() == pytest.approx(
        expected
    )


def test_the_largest_miss(record, forecasts):
    worst = forecasts.query("location != 'Exampleland' and horizon == 2").nlargest(1, "ensemble").iloc[0]
    expected = [worst["location"], "cases", worst["origin_date"].date(), worst["0.5"], worst["outcome"]]
    assert list(record.misses[0].values()) == expected


def test_coverage_by_phase_shows_what_the_whole_hides(feed):
    record = analyse(feed, reportgen.Config(), feed.last_date).record
    phases = pd.DataFrame(record.by_phase).query("target == 'cases'").set_index("phase")
    assert phases.loc["rising", "bias"] < 0 < phases.loc["peak", "bias"]
    assert record.worst_months[0].coverage < 0.6 < phases["coverage_95"].min() and not record.on_versions


def test_a_phase_goes_by_the_fortnights_before_and_after():
    """With the 15 that is added, fortnights of 85, 95, 96 and 75 are as 100, 110, 111 and 90."""
    fortnights = [
        (85, 85, 96),
        (85, 85, 95),
        (85, 96, 96),
        (85, 96, np.nan),
        (85, 85, 75),
        (85, 95, 95),
        (0, 85, 96),
    ]
    recent = recent_of([[900, 0, before, now, 0] for before, now, _ in fortnights], unit=2.0)
    outcomes = np.array([[[ahead, ahead, 900, 900]] for *_, ahead in fortnights])
    assert phases_of(recent, outcomes).ravel().tolist() == [0, -1, 1, -1, 2, -1, 0]


def test_the_phases_and_the_worst_months_are_of_the_regions_forecasts(data, record, forecasts):
    parts = forecasts.query("location != 'Exampleland'")
    parts = parts.assign(inside=parts["outcome"].between(parts["0.025"], parts["0.975"]))
    by_month = (
        parts.query("horizon == 4").groupby(parts["origin_date"].dt.month)["inside"].agg(["mean", "size"])
    )
    worst = by_month.query("size >= 20")["mean"].nsmallest(3)
    assert [(each.month.month, each.coverage) for each in record.worst_months] == list(worst.items())

    backtest = backtest_of(data)
    phases = phases_of(backtest.inputs.recent["cases"], backtest.observed["cases"])
    rows, origins = (
        parts["location"].map(data.regions.index),
        parts["origin_date"].map(lambda day: data.day(day.date()) // 7),
    )
    expected = parts.groupby(phases[rows, origins])["inside"].agg(["size", "mean"]).loc[[0, 1, 2]]
    assert pd.DataFrame(record.by_phase).query("target == 'cases'")[
        ["n", "coverage_95"]
    ].to_numpy() == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(("weeks", "months"), [(39, [1, 2, 3]), (40, [1, 4, 7])])
def test_a_long_record_is_told_by_quarters(weeks, months):
    data = weekly(100 + np.arange(weeks) % 3 * 20)
    record = analyse(data, reportgen.Config(), data.last_date).record
    assert [row["date"].month for row in record.by_period[:3]] == months


def test_three_months_or_fewer_have_no_worst_ones():
    data = simulate_dataset(date(2024, 4, 20))
    assert analyse(data, reportgen.Config(), data.last_date).record.worst_months == []


def test_with_versions_only_forecasts_in_real_time_are_scored():
    table = under_reported(weeks=60).query("as_of > '2025-01-01'")
    record = analyse(data := read(table), reportgen.Config(), data.last_date).record
    rows = pd.DataFrame(record.summary).query("model == 'ensemble' and target == 'cases' and horizon == '1'")
    assert record.on_versions and rows["n"].item() == table["as_of"].nunique() - 1
    assert [row["date"].month for row in record.by_period if row["target"] == "cases"] == [1, 2]


def test_an_archived_forecast_is_scored_as_its_weeks_come_in(tmp_path):
    entries = []
    for week, is_retrospective in ((8, False), (9, True), (10, False), (11, False)):
        then = weekly([100] * 7 + [150] * (week - 6))
        (folder := tmp_path / str(then.last_date)).mkdir()
        for model in ("ensemble", "paper", "baseline"):
            table = reportgen.forecast_weeks(then, model="baseline").assign(
                value={"ensemble": 160}.get(model, 190)
            )
            table.to_csv(folder / f"{model}.csv.gz", index=False)
        entries.append(Published(then.last_date, folder, [], is_retrospective))
    history = History(weekly([100] * 7 + [150] * 5), reportgen.Config().model)
    for _ in ("from the files", "from the index"):
        scores = score_archive(entries, history, tmp_path / "cache")
        assert list(scores.by_date.values()) == [(weeks, pytest.approx(0.25)) for weeks in (3, 2, 1)]
        row = pd.DataFrame(scores.summary).query(
            "model == 'ensemble' and target == 'cases' and horizon == 'all'"
        )
        assert (row["n"].item(), row["wis"].item()) == (4, pytest.approx(10))
        for path in tmp_path.glob("*/*.csv.gz"):
            path.write_bytes(bytes(path.stat().st_size))
    damaged = score_archive(entries, history, tmp_path / "no cache")
    assert (damaged.summary, damaged.damaged) == ([], tuple(each.data_date for each in entries[:3]))
