"""A data frame in, and the labelled series out."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import reportgen
from reportgen import Config, ReportgenError, load_data
from tests.support import notifications, outbreak, table_of

WEEKS = pd.date_range("2024-01-07", periods=8, freq="7D")
DAYS = pd.date_range("2024-01-01", periods=21)


def frame(values, column="new_cases", dates=WEEKS, **others):
    return pd.DataFrame({"date": dates[: len(values)], column: values, **others})


def of(data, region=None, **options):
    return data.series(**options).query("region == @region" if region else "group == ''")


RATES = frame([1.234, 2.5, nan, 4.125], "incidence", region="North")
FORMS = {
    "plain": lambda table: table,
    "dates as text": lambda table: table.astype({"date": str}),
    "an index of dates": lambda table: table.set_index("date"),
    "an index without a name": lambda table: table.set_index("date").rename_axis(None),
    "two levels": lambda table: table.set_index(["region", "date"]),
    "an index that is a column too": lambda table: table.set_index("date", drop=False),
    "shuffled": lambda table: table.iloc[[2, 0, 3, 1]],
    "nullable": lambda table: table.convert_dtypes(),
    "float32": lambda table: table.astype({"incidence": "float32"}),
    "an unused category": lambda table: table.astype({"region": pd.CategoricalDtype(["West", "North"])}),
    "a time zone": lambda table: table.assign(date=table["date"].dt.tz_localize("Asia/Tokyo")),
    "periods": lambda table: table.assign(date=table["date"].dt.to_period("W")),
    "a column of lists": lambda table: table.assign(notes=[[1], [], [2], []]),
    "in two parts": lambda table: [table.iloc[:2], table.iloc[2:]],
}


@pytest.mark.parametrize("form", FORMS)
def test_a_frame_of_any_form_is_read_like_its_file(form):
    RATES.to_csv("rates.csv", index=False)
    series = load_data(FORMS[form](RATES)).series()
    assert_frame_equal(series, load_data("rates.csv").series())
    assert_allclose(series["reported"], RATES["incidence"], rtol=0)


@pytest.mark.parametrize(
    ("source", "cause"),
    [(pd.DataFrame(), "no data rows"), (frame([1, "many"]), "data frame.*many"), ({"a": 1}, "not a dict")],
)
def test_a_wrong_source_is_named(source, cause):
    with pytest.raises(ReportgenError, match=cause):
        load_data(source)


def test_each_period_has_its_own_figure_and_a_status():
    data = load_data(frame([70, 70, nan, 70, 70, 35]), config=Config(incomplete_days=7))
    series = data.series()
    assert ",".join(series) == "date,region,group,signal,reported,expected,status"
    assert series["status"].tolist() == ["final", "final", "filled", "final", "final", "provisional"]
    assert_allclose(series[["reported", "expected"]].T, [[70, 70, nan, 70, 70, 35], [70] * 5 + [nan]])


def test_running_totals_become_each_days_count_and_weeks_add_them_up():
    totals = np.cumsum(np.arange(21.0) + 10)
    totals[9] = nan
    data = load_data(frame(totals, "total_cases", DAYS))
    days, weeks = (data.series("cases", period).set_index("date") for period in ("day", "week"))
    assert days["reported"].dropna().tolist() == [*range(11, 19), *range(21, 31)]
    assert days.loc[DAYS[9:11], ["expected", "status"]].to_numpy().tolist() == [[19.5, "filled"]] * 2
    assert weeks["reported"].to_dict() == {DAYS[13]: sum(range(17, 24)), DAYS[20]: sum(range(24, 31))}


def test_months_stay_months():
    series = load_data(frame([31, 290, 62], dates=pd.period_range("2024-01", periods=3, freq="M"))).series()
    assert series["date"].dt.day.tolist() == [31, 29, 31] and series["expected"].tolist() == [31, 290, 62]


@pytest.mark.parametrize("dates", [WEEKS, DAYS], ids=["weekly", "daily"])
def test_a_late_region_is_missing_and_its_total_is_an_estimate(dates):
    table = table_of(date=dates, region=["Big", "Small"]).assign(new_cases=[70, 35] * len(dates))
    last = load_data(table.iloc[:-1]).series().groupby("region").tail(1)
    assert last["status"].tolist() == ["final", "missing", "filled"]
    assert_allclose(last[["reported", "expected"]], [[70, 70], [nan, nan], [nan, 105]])


def test_a_days_share_is_its_own_and_its_total_weighs_the_tests():
    table = table_of(date=DAYS, region=["A", "B"]).assign(tests=[100, 300] * 21, positives=[10, 60] * 21)
    table.loc[40, ["tests", "positives"]] = 300, 150
    config = Config(signals={"positivity": {"numerator": "positives", "denominator": "tests"}})
    last = load_data(table, config=config).series("positivity").tail(3)
    assert last["reported"].tolist() == last["expected"].tolist() == [50, 20, 35]


def test_groups_stand_beside_everyone():
    table = table_of(date=WEEKS, age=["0-64", "65+"]).assign(new_cases=[10, 30] * len(WEEKS))
    data = load_data(table)
    assert data.series().groupby("group")["reported"].mean().to_dict() == {"": 40, "0-64": 10, "65+": 30}
    assert data.groups["65+"].as_of(WEEKS[3]).series()["reported"].tolist() == [30] * 4


def test_estimated_active_cases_are_never_called_reported():
    table = outbreak().assign(active=lambda own: own["active"] + own["recovered"], recovered=0)
    for period in ("day", "week"):
        active = of(load_data(table), "North", signal="active", period=period)
        assert active["reported"].iloc[-1] == table["active"].iloc[-2]


@pytest.mark.parametrize(
    ("options", "cause"), [({"signal": "case"}, "Did you mean 'cases'"), ({"period": "day"}, "only 'week'")]
)
def test_a_signal_or_period_that_the_data_lack_is_refused(options, cause):
    with pytest.raises(ReportgenError, match=cause):
        load_data(frame([5, 6, 7])).series(**options)


def test_as_of_is_the_file_as_it_was_read_cut_at_that_day(source):
    data, expected = load_data(source), load_data(source, as_of="2024-02-01")
    Path(source).unlink()
    for each in (data, pickle.loads(pickle.dumps(data))):
        assert_frame_equal(each.as_of("2024-02-01").series(), expected.series())
    assert_frame_equal(reportgen.fit(data.as_of(pd.Timestamp("2024-02-01"))), reportgen.fit(expected))
    assert str(data.as_of("2024-02-01").as_of("2024-02-20").last_date) == "2024-02-01"


def test_as_of_knows_no_later_revision_and_no_later_change_to_the_frame():
    rows = [
        (day, day + pd.Timedelta(days=lag), count) for day in WEEKS for lag, count in ((3, 80), (10, 100))
    ]
    table = pd.DataFrame(rows, columns=["date", "as_of", "new_admissions"])
    data = load_data(table)
    table["new_admissions"] = 0
    assert data.as_of(WEEKS[3] + pd.Timedelta(days=3)).series()["reported"].tolist() == [100, 100, 100, 80]


def test_as_of_keeps_to_its_disease_of_a_split_file():
    data = load_data(notifications(), config=Config(split_by="disease"), report="Measles")
    assert set(data.as_of("2025-01-05").series()["reported"]) == {0}


def test_a_dataset_prints_a_few_lines_and_its_names_stay_text():
    regions = ["<b>Bold</b>", *(f"Place {number}" for number in range(300))]
    data = load_data(table_of(date=WEEKS, region=regions).assign(new_cases=5))
    assert len(repr(data)) < 300 and "weekly, 2024-01-07 to 2024-02-25" in repr(data)
    assert "and 295 more" in repr(data) and "&lt;b&gt;Bold" in data._repr_html_()


def test_a_count_from_a_source_of_its_own_has_its_first_day():
    frame([3] * 21, "new_admissions", DAYS).to_csv("beds.csv", index=False)
    config = Config(signals={"admissions": {"source": "beds.csv"}})
    series = load_data(frame([50] * 21, dates=DAYS), config=config).series("admissions")
    assert series["reported"].tolist() == [3] * 21 and set(series["status"]) == {"final"}
