"""Could this be true, and what must the reader be told?"""

from pathlib import Path

import pandas as pd
import pytest

from tests.support import Page, kinds, medians, read, snapshot, table_of, weekly, weekly_by_place

WEEKS = pd.date_range(end="2024-12-22", periods=30, freq="7D")


@pytest.fixture
def build(run, monkeypatch):
    """Builds a table strictly, a few days after the last of `WEEKS`."""
    monkeypatch.setenv("SOURCE_DATE_EPOCH", str(int(pd.Timestamp("2024-12-24").timestamp())))

    def command(table, *flags, settings=""):
        table.to_csv("data.csv", index=False)
        Path("reportgen.toml").write_text(f'languages = ["en"]\nsource = "data.csv"\n{settings}')
        return run("build", "--offline", "--strict", "--jobs", 1, *flags)[::2]

    return command


def text(page="index.html"):
    return Page(Path("site", page)).text


def flat(column="new_cases", value=100.0, regions=("North", "South")):
    return table_of(date=WEEKS, region=list(regions)).assign(**{column: value})


@pytest.mark.parametrize(
    ("column", "usual", "factor"),
    [
        ("incidence", 4, 100),
        ("incidence", 400, 0.001),
        ("percent_positive", 20, 0.01),
        ("viral_load", 50, 1000),
    ],
)
@pytest.mark.parametrize("weeks", [1, 3])
def test_a_change_of_unit_cannot_be_true_for_as_long_as_it_lasts(column, usual, factor, weeks):
    values = [usual * 1.0] * 20 + [usual * factor] * weeks
    assert f"by a factor of {factor:,g} " in weekly_by_place(column, A=values, B=values).objection()
    assert not weekly_by_place(column, A=[*values, usual], B=[*values, usual]).objection()


def test_a_listed_change_of_definition_accepts_the_new_unit():
    changes = [{"date": "2024-05-20", "text": "Now per 100,000"}]
    assert not weekly([4.0] * 20 + [400.0], "incidence", definition_changes=changes).objection()


@pytest.mark.parametrize(("last", "kind"), [(400.0, "leap"), (0.01, "drop")])
def test_one_place_far_from_its_past_may_be_true_and_is_unconfirmed(last, kind):
    data = weekly_by_place("incidence", A=[4.0] * 20 + [last], B=[4.0] * 21, C=[4.0] * 21)
    assert kind in kinds(data) and not data.objection()
    assert [data.is_unconfirmed(place, "incidence") for place in "ABC"] == [True, False, False]


@pytest.mark.parametrize("weeks", [3, 30])
def test_an_outbreak_is_an_unconfirmed_alert_however_short_the_history(build, weeks):
    table = table_of(disease=["Mumps", "Salmonellosis"], date=WEEKS[-weeks:]).assign(new_cases=4)
    table.loc[table.index[-1], "new_cases"] = 240
    code, warnings = build(table, settings='split_by = "disease"')
    assert code == 0 and "published as unconfirmed" in warnings
    assert "One alert" in text() and "Salmonellosis New Unconfirmed 240" in text()
    assert "(unconfirmed)" in text("salmonellosis/index.html")
    assert "last 7 days 240 Unconfirmed" in text("salmonellosis/index.html")
    assert "Unconfirmed" not in text("mumps/index.html")


def test_a_negative_count_is_unknown_and_no_all_clear(build):
    table = table_of(disease=["Dengue", "Mumps"], date=WEEKS).assign(new_cases=40)
    assert build(table, settings='split_by = "disease"')[0] == 0 and "No alert" in text()
    table.loc[table.index[-1], "new_cases"] = -30
    assert build(table, settings='split_by = "disease"')[0] == 0
    assert "No alert" not in text() and "Mumps corrected by −30" in text()


GONE_BACK = {
    "two weeks": (lambda table: table[table["date"] < WEEKS[-2]], "already published reach 2024-12-22"),
    "its history": (lambda table: table[table["date"] > WEEKS[-6]], "lost some of its history"),
    "its unit": (lambda table: table.assign(new_cases=table["new_cases"] * 100), "100 times"),
}


@pytest.mark.parametrize("memory", [("--archive", "archive", "--out", "first"), ()], ids=["archive", "site"])
@pytest.mark.parametrize("what", GONE_BACK)
def test_a_source_that_goes_back_is_refused_until_that_is_accepted(build, what, memory):
    spoil, cause = GONE_BACK[what]
    assert build(flat(), *memory)[0] == 0
    before = snapshot(Path("archive" if memory else "site"))
    code, error = build(spoil(flat()), *memory[:2])
    assert code == 1 and cause in error and snapshot(Path("archive" if memory else "site")) == before
    assert build(spoil(flat()), *memory[:2], "--accept-rollback") == (0, "")
    assert build(spoil(flat()), *memory[:2], settings="accept_rollback = true") == (0, "")


def test_the_newest_week_may_be_withdrawn_and_the_feed_keeps_it(build):
    flags = "--archive", "archive", "--base-url", "https://example.org/"
    assert build(flat(), *flags) == build(flat().iloc[:-2], *flags) == (0, "")
    assert "Data to 22 December 2024" in Path("site/feed.xml").read_text()


def test_another_report_may_take_the_sites_folder(build, run):
    assert build(flat())[0] == 0
    flat(value=7, regions=["East"]).iloc[:10].to_csv("other.csv", index=False)
    assert run("build", "--strict", "--source", "other.csv")[0] == 0


def test_a_late_regions_total_is_one_figure(build):
    table = flat("positives", 30, "ABCD").assign(tests=200)
    table.loc[table["region"] == "D", "positives"] = 5
    table.loc[table.index[-4], "positives"] = 90
    settings = '[signals.positivity]\nnumerator = "positives"\ndenominator = "tests"'
    assert build(table.iloc[:-1], settings=settings)[0] == 0
    total = pd.read_csv("site/data/alerts.csv").query("region == 'Total' and signal == 'positivity'")
    assert f"an estimated {total['observed'].item():.0f}%" in text()


def test_a_concentration_of_zero_is_not_detected(build):
    assert build(pd.DataFrame({"date": WEEKS, "viral_load": [50.5] * 24 + [0] * 6}))[0] == 0
    assert "not detected" in text() and "up to 22 December 2024" in text() and "No reports" not in text()


def test_a_region_that_leaves_the_source_keeps_its_address(build):
    assert build(flat())[0] == 0
    assert build(flat(), settings='[aliases]\nSouth = "Southern"')[0] == 0
    assert "no longer reports under this name. Go to Southern" in text("regions/south.html")


def test_weeks_52_and_1_in_a_year_of_53_get_a_hint(run):
    rows = [f"2015,{week},50" for week in range(40, 53)] + [f"2016,{week},50" for week in (1, 2, 3)]
    Path("weeks.csv").write_text("\n".join(["year,week,new_cases", *rows]))
    assert 'weeks = "mmwr"' in run("check", "weeks.csv")[1]


@pytest.mark.parametrize(("size", "is_a_rename"), [(100, True), (140, True), (20, False), (900, False)])
def test_a_region_that_begins_as_another_stops_is_its_rename_only_if_of_its_size(size, is_a_rename):
    old, new = flat(regions=["South"]).iloc[:-3], flat(value=size, regions=["Coast"]).iloc[-3:]
    data = read(pd.concat([flat(regions=["North"]), old, new]))
    assert ("like_renamed" in kinds(data)) == is_a_rename
    assert medians(data, regions="Total")[0] == pytest.approx(100 + size + 100 * (not is_a_rename), rel=0.1)


def test_a_region_that_joins_is_named_until_the_total_counts_it(build):
    assert build(pd.concat([flat(), flat(value=300, regions=["Coast"]).iloc[-1:]])) == (0, "")
    assert "200 cases were reported" in text() and "Coast, 22 Dec 2024: This is its first report" in text()
    assert build(pd.concat([flat(), flat(value=300, regions=["Coast"]).iloc[-2:]])) == (0, "")
    assert "500 cases were reported" in text() and "first report" not in text()
