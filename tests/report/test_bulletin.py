"""One file of several diseases: its reports, its bulletin, its feed and the command."""

import io
from datetime import date
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import reportgen
from reportgen.config import Config
from tests.report.checks import check
from tests.support import Page, notifications, site_of

SETTINGS = """
source = "notifications.csv"
split_by = "disease"
alert_threshold = { Measles = 1 }
languages = ["en"]
[aliases]
"Hand foot and mouth" = "HFMD"
"""


def configured(folder, settings=SETTINGS):
    notifications().to_csv(folder / "notifications.csv", index=False)
    (folder / "reportgen.toml").write_text(settings)
    return reportgen.load_config(folder / "reportgen.toml")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bulletin")
    return reportgen.build_site(configured(folder), folder / "site").parent


def alert_ids(site):
    ids = (each.text for each in ElementTree.parse(site / "feed.xml").iterfind("{*}entry/{*}id"))
    return {each.partition("#alert/")[2] for each in ids if "#alert/" in each}


def test_each_disease_has_a_sound_report_and_a_renamed_one_is_whole(site):
    reports = {path.parents[1].name for path in site.glob("*/data/observed.csv")}
    assert reports - {name for name in reports if "_" in name} == {"dengue", "hfmd", "measles", "typhus"}
    assert (
        pd.read_csv(site / "hfmd/data/observed.csv").query("region == 'Total'")["cases"].max() == 200 * 2 * 20
    )
    for path in site.rglob("*.html"):
        for link in Page(path).links:
            assert "://" in link or (path.parent / link.partition("#")[0]).exists(), (path, link)


def test_the_bulletin_lists_the_most_unusual_first(site):
    alerts = pd.read_csv(site / "data/alerts.csv")
    assert list(alerts) == [
        "date",
        "disease",
        "region",
        "group",
        "signal",
        "observed",
        "expected",
        "threshold",
        "alarm",
    ]
    assert alerts.query("region != 'Total'")[["disease", "region", "observed"]].to_numpy().tolist() == [
        ["Measles", "South", 1],
        ["Dengue", "North", 400],
    ]
    text = Page(site / "index.html").text
    assert "4 alerts in the week to 1 March 2026" in text
    assert "to expect by chance alone is 0.1" in text
    assert "Not reported for this period: Typhus" in text and "†" not in text


def test_a_label_stays_text(site):
    assert (
        "<b>Odd</b>" in Page(site / "index.html").text and "<b>Odd" not in (site / "index.html").read_text()
    )


def test_the_headline_says_how_unusual_it_is(site):
    text = Page(site / "dengue/regions/north.html").text
    assert "far above the usual level" in text and "about 50" in text
    assert "usual level" not in Page(site / "dengue/regions/south.html").text.partition("Reported")[0][:600]


def test_the_feed_announces_an_alert_once(site, tmp_path):
    before = reportgen.build_site(configured(tmp_path), as_of=date(2026, 2, 22)).parent
    assert alert_ids(before) == {f"2026-02-22/dengue/{place}/all/cases" for place in ("north", "total")}
    assert alert_ids(site) - alert_ids(before) == {
        f"2026-03-01/measles/{place}/all/cases" for place in ("south", "total")
    }
    assert alert_ids(before) < alert_ids(site)


def test_the_command_prints_the_same_table(site, run, tmp_path):
    configured(tmp_path)
    assert run("alerts")[:2] == (0, (site / "data/alerts.csv").read_text())


def test_the_command_tests_earlier_weeks(run, tmp_path):
    configured(tmp_path)
    _, out, _ = run("alerts", "--from", "2026-02-10", "--to", "2026-02-22", "--all", "--report", "Dengue")
    north = pd.read_csv(io.StringIO(out)).query("region == 'North'")
    assert north[["date", "observed", "alarm"]].to_numpy().tolist() == [
        ["2026-02-15", 50, 0],
        ["2026-02-22", 300, 1],
    ]
    assert run("alerts", "--from", "2026-02-22", "--to", "2026-02-10")[0] == 2


def test_a_renaming_without_an_alias_is_pointed_out(run, tmp_path):
    configured(tmp_path, SETTINGS.partition("[aliases]")[0])
    assert "'Hand foot and mouth'. If renamed" in run("alerts")[2]


def test_python_loads_one_disease_by_its_label(tmp_path):
    data = reportgen.load_data(config=configured(tmp_path), report="Measles")
    assert (data.reported.cases[-1, -1], data.last_date) == (1, date(2026, 3, 1))


def test_one_report_has_its_page_of_alerts_too():
    notifications().query("disease == 'Dengue'").to_csv("dengue.csv", index=False)
    site = reportgen.build_site(Config(source="dengue.csv")).parent
    assert "2 alerts in the week to" in check(site)[Path("site/alerts.html").absolute()].text


def test_singapores_dengue_of_june_2020_is_far_above_the_usual(reference):
    source = str(reference / "surveillance/real/singapore-bulletin.csv.gz")
    config = Config(source=source, where={"disease": "Dengue Fever"}, languages=["en"])
    site = reportgen.build_site(config, as_of=date(2020, 6, 20)).parent
    (alert,) = pd.read_csv(site / "data/alerts.csv").itertuples()
    assert (alert.observed, round(alert.expected), alert.threshold) == (1369, 195, 713)
    assert "far above the usual level" in Page(site / "index.html").text


def test_the_usual_level_of_a_rare_disease_is_not_drawn_in_whole_cases():
    weeks = pd.date_range(end="2026-03-01", periods=300, freq="7D")
    site = site_of(pd.DataFrame({"date": weeks, "new_cases": [0, 1] * 150}), languages=["en"])
    (chart,) = site.glob("data/regions/*/forecast.csv")
    usual = pd.read_csv(chart)["usual"].dropna()
    assert len(usual) and usual.between(0.3, 0.7).all()
