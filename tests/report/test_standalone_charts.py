"""The charts for Python users, against the site's CSV files and as Vega draws them."""

import json
import subprocess
import sys
from datetime import date
from functools import cache
from xml.etree import ElementTree

import altair as alt
import numpy as np
import pandas as pd
import pytest
import vl_convert

import reportgen
from reportgen.analysis.gather import analyse
from reportgen.config import Config
from reportgen.errors import UsageError
from reportgen.report.standalone import views
from reportgen.report.standalone.captions import Caption
from reportgen.report.standalone.chart import standalone_chart
from reportgen.report.standalone.drawing import draw
from reportgen.report.words.language import Language
from reportgen.system.resources import TEMPLATES
from tests.support import admissions_in_winters, outbreak, read, table_of, weekly_by_place

LATER = date(2026, 1, 1)
INK, BLUE, ORANGE = "#1b1d21", "#0b5fa5", "#b8430b"


def winters_by_age():
    table = admissions_in_winters("2024-01-06", places=("North", "South"))
    young = table.assign(age="00-04", new_admissions=table["new_admissions"] // 3, population=5e4)
    return pd.concat([young, table.assign(age="5+")])


TABLES = {
    "outbreak": lambda: outbreak(days=150).assign(hospitalised=lambda own: own["active"] // 10),
    "winters": winters_by_age,
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Gives the analysis of one of the tables, and the folder of its site's data."""

    @cache
    def build(name):
        folder, table = tmp_path_factory.mktemp(name), TABLES[name]()
        table.to_csv(folder / "table.csv", index=False)
        config = Config(source=str(folder / "table.csv"))
        today = LATER if name == "outbreak" else date(2024, 1, 10)
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("SOURCE_DATE_EPOCH", str(int(pd.Timestamp(today).timestamp())))
            site = reportgen.build_site(config, folder / "site").parent
        return analyse(reportgen.load_data(config=config), config, today), site / "data"

    return build


def analysed(dataset, **settings):
    return analyse(dataset, Config(**settings), dataset.last_date)


class Picture:
    """The texts of a chart as Vega draws it, and the paths of its marks."""

    def __init__(self, chart):
        self.spec = json.dumps(chart.to_dict(), allow_nan=False)
        self.root = ElementTree.fromstring(vl_convert.vegalite_to_svg(self.spec))
        self.texts = [text for each in self.root.findall(".//{*}text") for text in each.itertext()]

    def marks(self, kind, colour):
        groups = (each for each in self.root.iter() if f"mark-{kind} role-mark" in each.get("class", ""))
        return [
            mark for group in groups for mark in group if colour in (mark.get("stroke"), mark.get("fill"))
        ]

    def points(self, colour):
        """Gives the corners of the first line of that colour, in pixels."""
        path = self.marks("line", colour)[0].get("d")
        return np.array([point.split(",") for point in path[1:].split("L")], dtype=float)


def site_rows(path):
    rows = pd.read_csv(path, dtype={"group": str})
    dated = {"date", "origin", "start", "week_ending"}.intersection(rows)
    return rows.assign(**{name: pd.to_datetime(rows[name]) for name in dated})


def assert_same_rows(found, expected):
    assert len(expected) and list(found.columns[: expected.shape[1]]) == list(expected.columns)
    found, expected = (
        each.astype(object).where(each.notna(), None).to_numpy().tolist()
        for each in (found[expected.columns], expected)
    )
    assert found == expected


@pytest.mark.parametrize(
    ("table", "name", "shown", "title", "mark"),
    [
        (
            "outbreak",
            "forecast",
            "target == 'cases' and date >= '2024-03-06'",
            "Weekly cases",
            ("area", BLUE),
        ),
        ("outbreak", "hospitalised", "date >= '2024-03-06'", "In hospital", ("area", BLUE)),
        ("outbreak", "story", "target == 'cases'", "Weekly cases", ("line", INK)),
        ("outbreak", "growth", "", "The reproduction number through time", ("line", BLUE)),
        ("outbreak", "active", "", "Active cases", ("line", ORANGE)),
        ("outbreak", "deaths", "", "Deceased", ("symbol", INK)),
        ("outbreak", "variation", "", "Daily variation of positives", ("line", BLUE)),
        ("outbreak", "beta", "", "β, infection rate", ("area", ORANGE)),
        ("outbreak", "reproduction", "", "β/(γ+ν), the model’s own ratio", ("rule", INK)),
        ("outbreak", "surface", "", "How well each α and ω fit", ("symbol", INK)),
        ("winters", "seasons", "", "Weekly admissions", ("area", BLUE)),
        ("winters", "groups", "group == '00-04' and date >= '2023-10-14'", "0–4", ("area", BLUE)),
        ("winters", "group-weeks", "", "per 100,000", ("rect", "#3d143c")),
        ("winters", "heatmap", "", "per 100,000", ("rect", "#3d143c")),
        ("winters", "skill", "", "Error relative to no change", ("line", BLUE)),
    ],
)
def test_a_chart_has_the_rows_of_the_sites_file_and_draws_them(built, table, name, shown, title, mark):
    analysis, folder = built(table)
    is_of_all = name in ("heatmap", "skill")
    chart = standalone_chart(analysis, name, None if is_of_all else analysis.dataset.regions.index("South"))
    expected = site_rows(folder / ("charts" if is_of_all else "regions/south") / f"{name}.csv")
    found = chart.data[chart.data["end"].isna()] if "end" in chart.data else chart.data
    assert_same_rows(found, expected.query(shown) if shown else expected)
    picture = Picture(chart)
    assert title in chart.title["text"] and chart.title["text"] in picture.texts
    assert chart.title["text"].endswith(" · South") != is_of_all
    assert picture.marks(*mark)
    assert "var(--" not in picture.spec


def test_past_has_one_forecast_whose_weeks_are_all_reported_and_the_reports_before_it(built):
    analysis, folder = built("outbreak")
    chart = standalone_chart(analysis, "past", 0, signal="deaths")
    made = site_rows(folder / "regions/north/past.csv").query(
        "target == 'deaths' and '2024-04-30' < origin < '2024-05-02'"
    )
    assert_same_rows(chart.data.dropna(subset="origin"), made)
    before = chart.data[chart.data["origin"].isna()].set_index("date")["observed"]
    deaths = outbreak(days=150).query("region == 'North'").set_index("date")["deaths"]
    assert len(before) == 11 and before["2024-05-01"] == deaths["2024-05-01"] - deaths["2024-04-24"]
    assert {"Weekly deaths · North", "No change", "Paper’s model"} <= set(Picture(chart).texts)


def test_the_forecast_is_drawn_from_the_last_report_which_has_no_forecast_in_the_data(built):
    chart = standalone_chart(built("winters")[0], "forecast", None)
    picture = Picture(chart)
    reported, forecast = picture.points(INK), picture.points(BLUE)
    assert (len(reported), len(forecast), chart.data["median"].count()) == (13, 5, 4)
    assert forecast[0].tolist() == reported[-1].tolist()
    assert reported[:, 0].tolist() == [40 * week for week in range(13)]  # 16 weeks on 640 pixels
    assert {"Reported", "Forecast", "50% range", "95% range"} <= set(picture.texts)
    assert "Data fault" not in picture.texts


def test_the_fan_has_a_line_for_each_start(built):
    chart = standalone_chart(built("outbreak")[0], "active", 0)
    lines = Picture(chart).marks("line", ORANGE)
    assert len(lines) == chart.data["start"].nunique() + 1
    assert len({line.get("opacity") for line in lines}) > 10


def test_a_group_is_chosen_by_its_name_or_its_label(built):
    analysis = built("winters")[0]
    for wanted, group in (("5+", "5+"), ("0–4", "00-04")):
        assert set(standalone_chart(analysis, "groups", None, signal=wanted).data["group"]) == {group}


def test_late_reports_are_shown_beside_their_nowcast():
    random, days = np.random.default_rng(1), pd.date_range("2024-01-01", periods=70)
    onsets = np.repeat(days, 20)
    cases = pd.DataFrame({"onset": onsets, "told": onsets + pd.to_timedelta(random.poisson(4, 1400), "D")})
    known = cases[cases["told"] <= days[-1]].reset_index(names="id")
    chart = standalone_chart(
        analysed(read(known, columns={"date": "onset", "reported": "told"})), "forecast", None
    )
    last = chart.data.set_index("date").loc[days[-1]]
    assert last["provisional"] < 90 and last["anchor"] == last["revised"] == pytest.approx(140, rel=0.15)
    assert {"Reported so far", "Expected with late reports"} <= set(Picture(chart).texts)


def test_monthly_data_show_a_year_and_four_months_in_the_language_asked_for():
    months = pd.period_range("2022-01", "2024-06", freq="M").astype(str)
    analysis = analysed(read(pd.DataFrame({"month": months, "new_cases": 3000})))
    assert standalone_chart(analysis, "forecast", None).title["text"].startswith("Monthly cases")
    chart = standalone_chart(analysis, "forecast", None, language="it")
    assert chart.data["date"].tolist() == pd.date_range("2023-06-30", "2024-10-31", freq="ME").tolist()
    assert {"Previsione", "2.000", "gen"} <= set(Picture(chart).texts)


def test_more_rows_than_altair_allows_are_written_and_its_limit_stays():
    weeks = pd.date_range("2020-01-05", periods=130, freq="7D")
    table = table_of(region=[f"Place {number}" for number in range(40)], date=weeks).assign(new_cases=9)
    chart = standalone_chart(analysed(read(table)), "heatmap", None).properties(width=300)
    spec = chart.to_dict()
    assert len(spec["datasets"][spec["data"]["name"]]) == 5200
    with pytest.raises(alt.MaxRowsError):
        alt.Chart(chart.data).mark_point().to_dict()


def test_dates_have_no_time_that_a_browser_would_read_in_its_own_zone(built):
    spec = standalone_chart(built("winters")[0], "forecast", None).to_dict()
    assert spec["datasets"][spec["data"]["name"]][0]["date"] == "2023-10-14"


def test_names_and_events_stay_text():
    name, event = "top' + datum.x + \"var(--ink)", "bottom <b>{shut}</b>"
    table = outbreak((name, "constructor"))
    analysis = analysed(read(table), events=[{"date": "2024-02-01", "text": event}])
    assert {name[:10], "constructo"} <= {
        text[:10] for text in Picture(standalone_chart(analysis, "heatmap", None)).texts
    }
    picture = Picture(standalone_chart(analysis, "growth", analysis.dataset.regions.index(name)))
    assert f"The reproduction number through time · {name}" in picture.texts
    assert f"(1)\u00a01 Feb 2024: {event}" in picture.texts
    assert [mark.text for mark in picture.marks("text", INK)] == ["1"]


def test_a_place_with_a_unit_of_its_own_is_titled_in_it_and_compared_with_its_own_peak():
    settings = {"units": {"A": "per 100 visits"}}
    analysis = analysed(
        weekly_by_place("incidence", A=[1.5, 2, 3, 4], B=[10, 20, 30, 45.5], **settings), **settings
    )
    assert standalone_chart(analysis, "forecast", 0).title["text"].endswith("per 100 visits · A")
    assert "percent_of_peak" in standalone_chart(analysis, "heatmap", None).data


def test_a_wild_estimate_is_drawn_near_enough_for_a_png_and_stays_in_the_data():
    values = np.array([3e7, 1, 1, 1, 1])
    rows = pd.DataFrame(
        {"date": pd.date_range("2024-01-01", periods=5), "value": values, "loose": values > 1}
    )
    view = views.history(rows.assign(low_95=0, high_95=2 * values))
    chart = draw("history", view, Caption("Wild"), Language("en", [TEMPLATES]))
    assert -1e5 < Picture(chart).points(ORANGE)[0, 1] < -1e3
    assert chart.data["value"][0] == 3e7


def test_charts_can_be_resized_set_side_by_side_and_saved(built, tmp_path):
    left, right = (standalone_chart(built("winters")[0], "forecast", row) for row in (0, 1))
    assert Picture(left.properties(width=320)).points(BLUE)[-1, 0] == 320
    alone = [Picture(each).marks("line", BLUE)[0].get("d") for each in (left, right)]
    assert [line.get("d") for line in Picture(left | right).marks("line", BLUE)] == alone
    rule = alt.Chart(pd.DataFrame({"beds": [300]})).mark_rule(color="red").encode(y="beds:Q")
    assert len(Picture((left + rule).interactive()).marks("rule", "red")) == 1
    left.save(tmp_path / "chart.png")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "row", "signal", "message"),
    [
        ("forcast", None, None, "no chart 'forcast' .* Did you mean 'forecast'.* are forecast, .*, skill"),
        ("seasons", 0, None, "no chart 'seasons' for North"),
        ("forecast", 0, "death", "Did you mean 'deaths'.* It can show cases, "),
        ("growth", 0, "deaths", "It can show cases.$"),
        ("beta", 0, "cases", "no signals to choose from"),
        ("skill", 0, None, "Leave the region out"),
        ("scenario", 0, None, "needs its slider"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_what_can(built, name, row, signal, message):
    with pytest.raises(UsageError, match=message):
        standalone_chart(built("outbreak")[0], name, row, signal=signal)


def test_without_a_total_a_chart_of_one_place_asks_for_the_region():
    analysis = analysed(weekly_by_place("incidence", A=[1.5, 2, 3, 4], B=[10, 20, 30, 45.5]))
    with pytest.raises(UsageError, match="needs a region: A, B"):
        standalone_chart(analysis, "forecast", None)
    with pytest.raises(UsageError, match=r"The charts are forecast, .*heatmap"):
        standalone_chart(analysis, "pie", None)


def test_the_build_does_not_import_altair():
    code = "import sys, reportgen.build, reportgen.api, reportgen.commands; sys.exit('altair' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
