"""Is it high, which disease and place, and what does a zero mean?"""

import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

import reportgen
from reportgen.analysis.gather import Analysis
from reportgen.analysis.years import season_ahead
from reportgen.core.signals import BUILT_IN
from reportgen.report.words.language import Language
from reportgen.report.words.wording import wordings
from reportgen.system.resources import TEMPLATES
from tests.support import Page, admissions_in_winters, read, several_reports, site_of, weekly, winters


def weeks_of(values, column="new_cases", **more):
    dates = pd.date_range(end="2026-03-01", periods=len(values), freq="7D")
    return pd.DataFrame({"date": dates, column: values, **more})


def text_of(table, page="index.html", **settings):
    return Page(site_of(table, languages=["en"], **settings) / page).text


@pytest.fixture(autouse=True)
def in_march(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", str(int(pd.Timestamp("2026-03-03").timestamp())))


@pytest.mark.parametrize(
    ("values", "level"),
    [
        ([100, 120] * 10 + [200], "recent_high"),
        ([100, 120] * 10 + [125], "recent_typical"),
        ([100, 120] * 10 + [70], "recent_low"),
        ([1, 2] * 10 + [4], "recent_typical"),
        ([9000] * 60 + [100, 120] * 30 + [200], "recent_high"),
        ([100, 120, 200], "too_early"),
    ],
)
def test_without_seasons_it_is_high_or_low_against_the_last_year(values, level):
    data = weekly(values, incomplete_days=0)
    assert Analysis(data, data.config).regions[0].claims.height.level == level


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ([0] * 160, "Cholera: no case reported"),
        ([0, 0, 0, 1] * 38 + [0] * 8, "Cholera: no case since 4 January 2026"),
        ([300] * 100 + [0] * 60, "reporting may have stopped"),
    ],
)
def test_a_zero_is_a_report_and_what_means_nothing_is_left_out(values, said):
    text = text_of(weeks_of(values), disease="Cholera")
    assert said in text
    assert not re.search("No reports|Reproduction number|Intensity|Is it high|Peak size", text)


def test_a_series_of_zeros_has_no_track_record_and_no_empty_download():
    site = site_of(weeks_of([0] * 60), languages=["en"])
    assert "no forecast to judge" in Page(site / "track-record.html").text
    listed = [link for link in Page(site / "downloads.html").links if link.endswith(".csv")]
    assert "data/observed.csv" in listed and all(len(pd.read_csv(site / link)) for link in listed)
    assert (site / "data/alerts.csv").is_file()


def test_scattered_cases_make_no_season_and_no_threshold_is_zero():
    few = np.zeros(52 * 8)
    few[5::52] = few[20::52] = 1
    for values, has_seasons in ((few, False), (np.tile([0] * 30 + [5, 20, 60, 20, 5] + [0] * 17, 8), True)):
        data = weekly(values, incomplete_days=0)
        season = Analysis(data, data.config).regions[0].season
        assert bool(season) == has_seasons
    assert (season.thresholds[0], season.level) == (5, "baseline")


def test_a_handful_of_tests_makes_no_peak():
    table = winters(2020, 2025, weeks_of_last=10)
    table = table.assign(tests=1000, positive=(table.pop("incidence") * 30).round())
    table.iloc[-9, -2:] = 2
    data = read(table, seasonal=True)
    claims = Analysis(data, data.config).regions[0].claims
    assert claims.season.current.peak < 20 and claims.peak.verdict == "ahead"
    assert "fewer than 30 samples" in text_of(table[:-8], seasonal=True)


@pytest.mark.parametrize(
    ("signal", "figures", "texts"),
    [
        ("incidence", (21.94, 21.8712), ("21.94", "21.87")),
        ("incidence", (22, 21.96), ("22.00", "21.96")),
        ("positivity", (10.4, 3.4412), ("10.4%", "3.4%")),
        ("cases", (1260, 1255), ("1,260", "1,255")),
    ],
)
def test_figures_that_are_compared_have_the_same_decimals(signal, figures, texts):
    assert wordings(Language("en", [TEMPLATES]), {})[signal].alike(*figures) == texts


@pytest.mark.parametrize("signal", [name for name, each in BUILT_IN.items() if each.forecast])
def test_an_italian_adjective_agrees_with_its_subject(signal):
    words = wordings(Language("it", [TEMPLATES]), {})[signal]
    for grade in ("steady", "likely_steady"):
        assert re.search(r"(sono \w+ stabili|è \w+ stabile)$", words(f"headline.{grade}", place=""))


def test_the_alerts_of_several_reports_are_under_none_of_their_names(tmp_path):
    text = Page(several_reports(tmp_path) / "alerts.html").text
    assert text.startswith("Alerts") and "Data to 6 January 2024" in text and "Data: Ours <&>." in text


def test_the_first_report_keeps_its_name_beside_the_sites_title():
    admissions_in_winters().to_csv("table.csv", index=False)
    reports = [{"name": name.lower(), "source": "table.csv", "disease": name} for name in ("Flu", "RSV")]
    site = reportgen.build_site(
        reportgen.Config(title="County watch", reports=reports, languages=["en"])
    ).parent
    assert "Flu report RSV report" in Page(site / "rsv/method.html").text


def test_one_state_is_not_called_the_united_states(mirror, monkeypatch):
    monkeypatch.setenv("REPORTGEN_MIRROR", mirror)
    page = reportgen.build_site(reportgen.Config(source="us-flu", regions=["Texas"], languages=["en"]))
    assert "Influenza, Texas" in Page(page).text and "United States" not in Page(page).text


def test_the_papers_day_can_be_set_beside_table_one_and_promises_no_outcome(real_site):
    site = real_site("2020-03-30")
    overview, paper = (Page(site / name).text for name in ("index.html", "reproduction.html"))
    beta = pd.read_csv(site / "data/parameters.csv", index_col="region").loc["Italy", "beta"]
    assert f"β = {beta:.3f}" in overview and "The paper has α = 63" in overview
    assert not re.search("what (then )?happened", paper)
    assert "what then happened" in Page(real_site() / "reproduction.html").text


@pytest.mark.parametrize("day", ["2020-03-09", "2020-03-10", "2022-10-10"])
def test_a_fit_that_stops_today_does_not_put_the_peak_in_the_past(feed, day):
    data = feed.as_of(date.fromisoformat(day))
    rising = [each.claims for each in Analysis(data, data.config).regions if each.outlook.grade == "rising"]
    assert len(rising) > 5 and "past" not in {each.model_peak for each in rising}


@pytest.mark.parametrize(
    ("low", "high", "shown"),
    [(17.6, 22, ("17.6–22", "17.65")), (10, 17.6, ("10–17.6", "17.65 ✕"))],
)
def test_an_earlier_outlook_is_not_rounded_across_the_peak_that_came(monkeypatch, low, high, shown):
    expected = season_ahead.LikelyPeak(date(2026, 1, 12), date(2026, 2, 1), low, high)
    monkeypatch.setattr(season_ahead, "likely_peak", lambda *_, **__: expected)
    site = site_of(winters(2021, 2026, heights=[17.15] * 5, weeks_of_last=20), languages=["en"])
    table = (site / "index.html").read_text("utf-8").partition('id="earlier-outlooks"')[2]
    cells = re.findall(r'<td class="ranged">([^<]*)', table.partition("</details>")[0])
    assert tuple(cells[-2:]) == shown
