"""Ages and other strata, kept beside the total."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reportgen.tables.doubt import Doubt, to_toml
from reportgen.tables.values.vocabulary import age_band
from tests.report.checks import check
from tests.support import Page, kinds, last_value, read, site_of, table_of

WEEKS = pd.date_range("2025-01-05", periods=12, freq="7D")


def by_age(counts, dates=WEEKS, column="new_cases"):
    return table_of(date=dates, age=list(counts)).assign(**{column: list(counts.values()) * len(dates)})


def last_values(data):
    return {name: last_value(group) for name, group in data.groups.items()}


@pytest.mark.parametrize(
    ("label", "band"),
    [
        ("0-4", (0, 4)),
        ("<5", (0, 4)),
        ("<=14", (0, 14)),
        ("under 5", (0, 4)),
        ("≥75", (75, 200)),
        (">64", (65, 200)),
        ("85 and over", (85, 200)),
        ("A15-A34", (15, 34)),
        ("7", None),
    ],
)
def test_age_bands(label, band):
    assert age_band(label) == band


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from(["new_cases", "total_cases"]), st.integers(2, 5))
def test_splitting_rows_into_groups_leaves_the_total(seed, column, groups):
    random = np.random.default_rng(seed)
    table = table_of(
        region=["North", "South"], age=[f"{10 * at}-{10 * at + 9}" for at in range(groups)], date=WEEKS
    )
    new = random.poisson(30, (len(table) // 12, 12))
    table[column] = (new.cumsum(axis=1) if column == "total_cases" else new).ravel()
    whole = table.groupby(["date", "region"], as_index=False)[column].sum()
    data = read(table.sample(frac=1, random_state=seed))
    assert data.observed().equals(read(whole).observed()) and len(data.groups) == groups
    assert sum(last_values(data).values()) == last_value(data) == new[:, -1].sum()


def test_a_row_for_all_is_the_total_and_unknown_ages_are_no_group():
    assert (lambda data: (last_value(data), last_values(data)))(
        read(by_age({"65+": 7, "0-64": 20, "unknown": 3}))
    ) == (30, {"0-64": 20, "65+": 7})
    data = read(by_age({"0-64": 20, "65+": 7, "All ages": 31}))
    assert (last_value(data), list(data.groups)) == (31, ["0-64", "65+"])


def test_bands_that_overlap_are_all_kept_and_nobody_is_counted_twice():
    data = read(by_age({"0-4": 5, "5-14": 6, "0-14": 11, "15+": 30, "65+": 9}))
    assert (last_value(data), last_values(data)) == (
        41,
        {"0-4": 5, "0-14": 11, "5-14": 6, "15+": 30, "65+": 9},
    )


@pytest.mark.parametrize("absent_rows", ["unknown", "zero"])
def test_bands_may_change_between_years(absent_rows):
    earlier, later = (
        by_age({"0-14": 4, "15+": 30}, WEEKS[:6]),
        by_age({"0-14": 4, "15-64": 20, "65+": 10}, WEEKS[6:]),
    )
    data = read(pd.concat([earlier, later]), absent_rows=absent_rows)
    assert np.diff(data.reported.cases[0, ::7], prepend=0).tolist() == [34] * 12
    rows = pd.DataFrame(data.group_columns()).groupby("group")["value"].agg(list).to_dict()
    assert rows == {"0-14": [4] * 12, "15+": [30] * 6, "15-64": [20] * 6, "65+": [10] * 6}


def test_running_totals_of_bands_that_change_are_not_counted_twice():
    earlier = by_age({"0-14": 4, "15+": 30}, WEEKS[:6], "total_cases")
    later = by_age({"0-14": 5, "15-64": 21, "65+": 11}, WEEKS[6:], "total_cases")
    with pytest.raises(Doubt, match="change, and each has a running total"):
        read(pd.concat([earlier, later]))
    assert read(pd.concat([earlier, later]), stopped_rows="withdrawn").reported.cases[-1, -1] == 37


def test_groups_from_columns():
    columns = {"incidence": 7.5, "inc_0-4": 30, "inc_65+": 4, "pop_0-4": 100, "pop_65+": 400}
    table = table_of(date=WEEKS, region=["North", "South"]).assign(**columns)
    table.loc[table["region"] == "South", ["inc_0-4", "pop_0-4"]] = 10, 300
    written = tomllib.loads(to_toml({"guess": False, **read(table).how_read.settings}))
    for data in (read(table), read(table, **written)):
        assert (last_value(data, "North"), last_value(data.groups["0-4"], "South")) == (7.5, 10)
    assert last_values(read(table, populations={"North": 1e6, "South": 1e6})) == {"0-4": 15, "65+": 4}
    assert not read(table, groups={}).groups


def test_columns_by_age_without_one_for_all_are_added_up():
    data = read(pd.DataFrame({"date": WEEKS, "new_cases_0-17": 3, "new_cases_18+": 9}))
    assert (data.regions, last_value(data), last_values(data)) == (("All",), 12, {"0-17": 3, "18+": 9})


def test_a_rate_by_age_is_totalled_by_each_groups_population():
    table = by_age({"0-14": 30, "15+": 10}, column="incidence")
    assert last_value(read(table.assign(population=[1000, 3000] * 12))) == 15
    with pytest.raises(Doubt, match="cannot be added up"):
        read(table)


def test_equal_populations_are_a_question_unless_the_bands_rule_one_answer_out():
    table = table_of(date=WEEKS, sex=["F", "M"]).assign(new_cases=[20, 30] * 12, population=50_000)
    with pytest.raises(Doubt, match="same 'population'") as doubt:
        read(table)
    by_row, by_place = (read(table, **choice.settings) for choice in doubt.value.choices)
    assert (by_row.population[0], by_row.groups["F"].population[0], by_place.population[0]) == (1e5, 5e4, 5e4)
    assert not by_place.groups["F"].has_population
    assert read(by_age({"0-4": 1, "5-64": 2, "65+": 3}).assign(population=9000)).population[0] == 9000

    released = {
        "guess": False,
        "sum_over": ["sex"],
        "columns": {"new_cases": "new_cases", "population": "population"},
    }
    assert (read(table, **released).population[0], kinds(read(table, **released))) == (
        5e4,
        {"same_population"},
    )


def test_a_line_list_shows_its_ages_only_if_asked_and_in_bands():
    table = pd.DataFrame(
        {"id": range(6), "date": ["2025-01-01", "2025-01-02"] * 3, "age": [3, 4.5, 40, 70, 99, None]}
    )
    assert not read(table).groups
    data = read(table, columns={"group": "age"})
    assert {name: group.reported.cases[0, -1] for name, group in data.groups.items()} == {
        "0-4": 2,
        "15-44": 1,
        "65+": 2,
    }
    assert data.reported.cases[0, -1] == 6


def test_each_group_has_its_trend_rate_and_forecast_on_the_site():
    young, old = (200 * 1.3 ** np.arange(12)).round(), (9000 * 0.75 ** np.arange(12)).round()
    table = table_of(date=WEEKS, setting=["=school", "<care home>"]).assign(population=[1e5, 4e5] * 12)
    site = site_of(table.assign(new_cases=np.transpose([young, old]).ravel()), columns={"group": "setting"})
    check(site)
    summary = pd.read_csv(site / "data/groups-summary.csv").set_index("group")
    assert summary.loc["'=school", ["trend", "value", "per_100k"]].tolist() == [
        "rising",
        young[-1],
        young[-1],
    ]
    assert summary.loc["<care home>", ["trend", "per_100k"]].tolist() == ["falling", old[-1] / 4]
    rows = pd.read_csv(site / "data/groups.csv")
    assert ",".join(rows) == "date,region,group,signal,value"
    assert rows.query("group == '<care home>'")["value"].tolist() == old.tolist()
    ahead = pd.read_csv(site / "data/forecasts-groups.csv").query("horizon == 1 and output_type_id == 0.5")
    falling, rising = ahead["value"]
    assert 0.7 * old[-1] < falling < old[-1] and young[-1] < rising < 1.3 * young[-1]
    assert f"<care home> {old[-1]:.0f}" in Page(site / "index.html").text
