"""What the newest counts will be once their late reports are in, and all that rests on that."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import reportgen
from benchmarks.nowcast import Outbreak, line_list, summary, trials
from reportgen.dataset.history import History
from reportgen.dataset.nowcast.pending import pending_reports
from reportgen.forecast.backtest import run_backtest
from reportgen.forecast.last_week import forecast_last_week
from reportgen.forecast.quantiles import MEDIAN
from tests.support import Page, kinds, medians, outlooks, read, same_forecasts, site_of, table_of

COLUMNS = {"date": "onset", "reported": "report"}
DELAY = np.array([0, 5, 10, 15, 20, 15, 10, 10, 5, 5, 5])  # of 100 cases, by days


def triangle(days=61, growth=0.0, delay=DELAY, step=1):
    """Without noise: 100 cases on the last date, which is a Friday unless `days` differs."""
    table = table_of(day=range(days), late=range(len(delay)))
    onset = pd.Timestamp("2025-01-06") + pd.to_timedelta(step * table["day"], "D")
    counts = np.round(delay[table["late"]] * np.exp(growth * (table["day"] - days + 1)))
    report = onset + pd.to_timedelta(step * table["late"], "D")
    return pd.DataFrame({"onset": onset, "report": report, "new_cases": counts})[report <= onset.max()]


def so_far(table):
    return table.assign(new_cases=table.groupby("onset")["new_cases"].cumsum())


def closed_at_weekends(table):
    wait = table["report"].dt.day_of_week.map({5: 2, 6: 1}).fillna(0)
    moved = table.assign(report=table["report"] + pd.to_timedelta(wait, "D"))
    return moved[moved["report"] <= table["report"].max()].groupby(["onset", "report"], as_index=False).sum()


def backtest(data):
    return run_backtest(History(data, reportgen.Config().model), data.last_day)


def last_week(table, **settings):
    return outlooks(read(table, **{"columns": COLUMNS} | settings))[-1].week


@pytest.mark.parametrize(("growth", "trend"), [(0.05, "rising"), (0, "steady"), (-0.05, "falling")])
def test_the_last_week_and_its_trend_are_those_of_all_cases(growth, trend):
    (outlook,) = outlooks(read(triangle(growth=growth), columns=COLUMNS))
    assert outlook.week.estimate == pytest.approx(100 * np.exp(-growth * np.arange(7)).sum(), rel=0.02)
    assert outlook.trend == trend and outlook.growth == pytest.approx(7 * growth, abs=0.03)
    assert outlook.week.change == pytest.approx(np.expm1(7 * growth), abs=0.03)


@pytest.mark.parametrize(
    ("table", "columns", "expected"),
    [
        (closed_at_weekends(triangle()), COLUMNS, 700),
        (closed_at_weekends(triangle(57)), COLUMNS, 700),
        (triangle(22), COLUMNS, 700),
        (so_far(triangle()), {}, 700),
        (so_far(triangle()).query("report >= '2025-02-03'"), {"date": "onset", "as_of": "report"}, 700),
        (triangle().query("report >= '2025-01-27'"), COLUMNS, 700),
        (triangle(20, delay=np.array([30, 40, 20, 10]), step=7), COLUMNS, 100),
        (so_far(triangle(20, delay=np.array([30, 40, 20, 10]), step=7)), {}, 100),
    ],
    ids=["Friday", "Monday", "short", "so far", "daily versions", "begun late", "weekly", "weekly so far"],
)
def test_every_kind_of_report_is_completed(table, columns, expected):
    week = last_week(table, columns=columns)
    assert week.value < 0.5 * expected and week.estimate == pytest.approx(expected, rel=0.03)
    assert week.value <= week.nowcast.low < expected < week.nowcast.high


def test_forecasts_and_what_they_learn_from_rest_on_the_nowcast():
    data = read(triangle(), columns=COLUMNS)
    run = backtest(data)
    inputs, revisions = run.inputs, run.inputs.revisions["cases"]
    assert "provisional" not in kinds(data) and inputs.recent["cases"].delay[0, -1] == 0
    assert inputs.recent["cases"].last[0, -1] == pytest.approx(240)
    assert inputs.revised("cases").weekly[0, -1] == pytest.approx(700, rel=0.01)
    assert inputs.revised("cases").acceleration[0, -1] == pytest.approx(0, abs=0.01)
    learnt_from = inputs.first_outcomes["cases"][0, -2, 0] * np.exp(revisions.growth[0, -1, -1])
    assert learnt_from == pytest.approx(700, rel=0.01)
    assert medians(data) == pytest.approx(700, rel=0.06)
    assert medians(data, model="paper")[0] == pytest.approx(700, rel=0.1)
    np.testing.assert_equal(run.observed["cases"][0, -4:-1, 0], [700, np.nan, np.nan])


def test_a_changed_delay_is_followed():
    slow, fast = triangle(delay=10 * DELAY), triangle(delay=np.array([300, 300, 200, 100, 100]))
    table = pd.concat([slow[slow["onset"] < "2025-02-10"], fast[fast["onset"] >= "2025-02-10"]])
    assert last_week(table).estimate == pytest.approx(7000, rel=0.03)


def test_a_lull_in_the_reports_is_no_fall():
    table = triangle()
    trickle = table["new_cases"].where(table["report"] < "2025-03-05", table["new_cases"] // 10)
    (outlook,) = outlooks(read(table.assign(new_cases=trickle), columns=COLUMNS))
    assert outlook.week.estimate == pytest.approx(700, rel=0.03) and "falling" not in outlook.grade


def test_a_week_that_has_not_ended_is_no_fall():
    table = triangle(59)  # up to a Wednesday
    sundays = table["onset"] + pd.to_timedelta(6 - table["onset"].dt.day_of_week, "D")
    weeks = table.assign(onset=sundays).groupby(["onset", "report"], as_index=False).sum()
    assert last_week(weeks).estimate == pytest.approx(700, rel=0.05)


def test_a_region_whose_newest_date_has_no_row_yet_is_part_of_the_total():
    quick = triangle(delay=np.array([50, 30, 20])).assign(region="Quick")
    week = last_week(pd.concat([triangle().query("new_cases > 0").assign(region="Slow"), quick]))
    assert week.value == 240 + 630 and week.nowcast.value == pytest.approx(1400, rel=0.02)


def test_a_real_collapse_is_no_lull():
    table = triangle(delay=10 * DELAY)
    days_since = (table["onset"] - pd.Timestamp("2025-02-18")).dt.days.clip(lower=0)
    week = last_week(table.assign(new_cases=(table["new_cases"] * 0.88**days_since).round()))
    assert week.estimate == pytest.approx(1000 * (0.88 ** np.arange(11, 18)).sum(), rel=0.1)


def test_cases_without_a_report_date_are_no_long_delay():
    undated = (triangle().groupby("onset")["new_cases"].sum() / 5).reset_index()
    assert last_week(pd.concat([triangle(), undated])).estimate == pytest.approx(840, rel=0.02)


def test_regions_keep_their_own_delays_and_add_up_to_the_total():
    fast = triangle(delay=np.array([50, 30, 20]), growth=0.03)
    table = pd.concat([triangle().assign(region="Slow"), fast.assign(region="Fast")])
    data = read(table, columns=COLUMNS)
    by_region = dict(zip(data.regions, (each.week.estimate for each in outlooks(data)), strict=True))
    assert [by_region["Slow"], by_region["Fast"]] == pytest.approx([700, 641], rel=0.04)
    weeks = pending_reports(History(data, reportgen.Config().model).today, "cases", np.arange(7, 61)).expected
    assert weeks[-1] == pytest.approx(weeks[:-1].sum(axis=0))


@pytest.mark.parametrize("outbreak", [Outbreak(regions=2), Outbreak(is_weekly=True)], ids=["daily", "weekly"])
def test_a_nowcast_uses_nothing_that_came_after_its_origin(outbreak):
    table, _ = line_list(np.random.default_rng(1), outbreak, growth=0)
    origin = date(2025, 2, 9)
    whole, cut = (read(each, columns=COLUMNS) for each in (table, table[table["report"] <= str(origin)]))
    assert whole.last_date > cut.last_date == origin and same_forecasts(whole, cut, origin)
    history = History(whole, reportgen.Config().model)
    then = run_backtest(history, whole.day(origin), first_published=True).inputs
    expected = forecast_last_week(backtest(cut).inputs, "cases")
    assert (expected[:, -1, 0, MEDIAN] > 0).all()
    np.testing.assert_equal(forecast_last_week(then, "cases"), expected)


def test_noisy_lists_are_nowcast_without_bias_and_with_honest_ranges():
    found = summary(trials(Outbreak(cases=(100, 400), days=(28, 35)), lists=45))
    assert found["nowcasts"] == 45 and abs(found["bias"]) < 0.05 and found["trend_wrong"] < 0.05
    assert 0.3 < found["coverage_50"] < 0.75 and found["coverage_95"] > 0.85


def test_declared_provisional_days_have_no_nowcast():
    week = last_week(triangle(), incomplete_days=10)
    assert (week.nowcast, week.value, week.provisional_days) == (None, 700, 10)


def test_nothing_is_claimed_while_the_delay_is_unknown():
    site = site_of(triangle(12), columns=COLUMNS)
    text = Page(site / "index.html").text
    assert "stands at 240 so far" in text and "too few so far to tell how many are still to come" in text
    assert pd.read_csv(site / "data/forecasts.csv").empty
    assert pd.read_csv(site / "data/summary.csv").loc[0, "grade"] == "few"


def test_the_page_says_and_draws_each_unfinished_week():
    site = site_of(triangle(), columns=COLUMNS)
    text = Page(site / "index.html").text
    assert "stands at 240 so far" in text and "expect about 700 in the end" in text
    assert "Expected with late reports" in text and "fewer than the week before" not in text
    chart = pd.read_csv(site / "data/regions/all/forecast.csv").query("target == 'cases'")
    open_weeks = chart.dropna(subset="revised")
    assert open_weeks["provisional"].tolist() == [685, 670, 645, 610, 560, 490, 410, 325, 240]
    assert (
        open_weeks["revised"].to_numpy() == pytest.approx(700, abs=5) and open_weeks["observed"].isna().all()
    )
    assert (open_weeks["low_revised"] >= open_weeks["provisional"]).all()
    row = pd.read_csv(site / "data/summary.csv").iloc[0]
    assert row["cases"] == 240 and row["cases_expected_low"] < 700 < row["cases_expected_high"]
