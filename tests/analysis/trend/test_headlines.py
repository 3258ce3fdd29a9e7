"""Headlines that a reader would believe: runs, holidays, the forecast's word, and small numbers."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

import reportgen
from reportgen.analysis.claims.agreement import turn_of
from tests.support import Page, outlooks, site_of, weekly


def first_screen(table, **settings):
    return Page(site_of(table, languages=["en"], **settings) / "index.html").text.partition(", last 7 days")[
        0
    ]


def rates(values, last="2026-03-01"):
    return pd.DataFrame(
        {"date": pd.date_range(end=last, periods=len(values), freq="7D"), "incidence": values}
    )


def with_christmas(until, dips_since=2021):
    """A level of 1,500 with a little noise, and a dip in the two weeks that end from 25 December on."""
    dates = pd.date_range("2021-07-04", until, freq="7D")
    days = (dates - pd.to_datetime([f"{day.year - (day.month < 7)}-12-25" for day in dates])).days
    dip = np.select([(days >= 0) & (days < 7), (days >= 7) & (days < 14)], [0.55, 0.65], 1)
    dip[dates < f"{dips_since}-07-01"] = 1
    noise = np.random.default_rng(0).normal(1, 0.01, len(dates))
    return pd.DataFrame({"date": dates, "incidence": (1500 * dip * noise).round()})


@pytest.mark.parametrize(("sign", "word"), [(-1, "falling"), (1, "rising")])
def test_a_wave_that_slows_is_said_to(sign, word):
    values = (1e5 * np.exp(sign * np.cumsum([0.4] * 6 + [0.28, 0.15]))).round()
    table = rates(values).rename(columns={"incidence": "new_cases"})
    assert f"cases are {word} more slowly" in first_screen(table)


def test_the_end_of_a_yearly_dip_is_no_rise():
    text = first_screen(with_christmas("2026-01-11"))
    assert "back to the level before the holidays" in text and "doubles" not in text
    summary = pd.read_csv("site/data/summary.csv").iloc[0]
    assert summary.grade.endswith("steady") and summary.reproduction == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("until", ["2025-12-28", "2026-01-04"])
def test_a_yearly_dip_is_no_fall(until):
    assert "the holidays hide the trend" in first_screen(with_christmas(until))
    assert pd.read_csv("site/data/summary.csv")["grade"].item() == "unclear"


def test_a_dip_that_earlier_years_lack_is_taken_as_it_is():
    assert "holidays" not in first_screen(with_christmas("2026-01-11", dips_since=2025))


def test_a_true_rise_over_the_holidays_is_still_one():
    table = with_christmas("2026-01-11")
    table.loc[table.index[-1], "incidence"] = 4000
    assert "rising" in first_screen(table)


@pytest.mark.parametrize(
    ("weekly_growth", "in_two_weeks", "turn"),
    [
        (0.7, 0.5, None),
        (0.7, 0.87, "slower"),
        (0.7, 0.2, "faster"),
        (0.7, 1.2, "up"),
        (1.4, 0.8, "down"),
        (1, 0.7, "down"),
        (1, 0.92, None),
        (1, 0.85, "later_down"),
    ],
)
def test_the_forecast_bears_on_the_trend(weekly_growth, in_two_weeks, turn):
    (found,) = outlooks(weekly((1e5 * weekly_growth ** np.arange(8.0)).round()))
    assert turn_of(found, 10_000, 10_000 * in_two_weeks ** (np.arange(1, 5) / 2)) == turn


def test_a_few_cases_get_no_percentage():
    dates = pd.date_range("2026-01-04", periods=8, freq="7D")
    counts = {"Few": [2, 1, 0, 2, 1, 3, 1, 3], "Gone": [2, 1, 0, 2, 1, 3, 2, 0], "Many": [100] * 7 + [110]}
    site = site_of(
        pd.concat(pd.DataFrame({"date": dates, "region": k, "new_cases": v}) for k, v in counts.items())
    )
    everything = " ".join(
        Page(site / page).text.partition("The paper’s model")[0]
        for page in ("index.html", "regions/few.html", "regions/gone.html")
    )
    assert "3 cases were reported in the last week, against 1 the week before" in everything
    assert "+10%" in everything and re.findall(".{0,40}[12]00%.{0,30}", everything) == []


@pytest.mark.parametrize(
    ("source", "day", "said", "unsaid"),
    [
        (
            "italy-respiratory",
            date(2026, 3, 1),
            "is (probably )?falling.*0–4 were hit hardest, at 30 per 1,000",
            "about level",
        ),
        ("germany-ari", date(2026, 1, 11), "back to the level before the holidays", "doubles"),
        ("us-flu", date(2026, 1, 10), "expects the pace to slow", "halves"),
    ],
)
def test_real_weeks(mirror, monkeypatch, source, day, said, unsaid):
    monkeypatch.setenv("REPORTGEN_MIRROR", mirror)
    page = reportgen.build_site(reportgen.Config(source=source, languages=["en"]), as_of=day)
    text = Page(page).text.partition(", last 7 days")[0]
    assert re.search(said, text) and unsaid not in text


@pytest.mark.parametrize(("north", "explained"), [(27_000, [("rising", "10")]), (300, [])])
def test_a_total_that_does_not_go_the_way_of_most_regions_gives_their_share(north, explained):
    ago, dates = np.arange(11, -1, -1), pd.date_range("2024-03-03", periods=12, freq="7D")
    regions = {"North": north * 1.1**ago, "South": 1000 / 1.3**ago, "West": 2000 / 1.4**ago}
    table = pd.concat(
        pd.DataFrame({"date": dates, "region": name, "new_cases": own.round()})
        for name, own in regions.items()
    )
    text = Page(site_of(table, languages=["en"]) / "index.html").text
    assert "2 probably or clearly rising" in text
    assert re.findall(r"that are (\w+) make up (\d+)%", text) == explained


def test_a_late_regions_card_does_not_speak_of_the_last_7_days():
    table = pd.concat(
        [rates([5.0] * 20).assign(region="A"), rates([7.0] * 19, last="2026-02-22").assign(region="B")]
    )
    site = site_of(table, languages=["en"])
    assert "Incidence, last 7 days 5" in Page(site / "regions" / "a.html").text
    late = Page(site / "regions" / "b.html").text
    assert re.search(r"Weekly incidence 7 .{0,20}To 22 Feb", late) and "last 7 days" not in late
