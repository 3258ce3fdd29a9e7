"""Monthly data have messages of their own, and a user's words are kept."""

import html
import re
from datetime import date
from pathlib import Path
from string import Formatter

import numpy as np
import pandas as pd
import pytest

from reportgen.analysis.years.season_ahead import LikelyPeak
from reportgen.core.period import DAY, MONTH, WEEK
from reportgen.errors import ReportgenError
from reportgen.report.words.headline import peak_to_come
from reportgen.report.words.language import Language
from reportgen.report.words.messages import read_table
from reportgen.report.words.wording import wordings
from reportgen.system.resources import TEMPLATES
from tests.support import Page, site_of, table_of

CODES = sorted(path.name for path in (TEMPLATES / "languages").iterdir())
# A new language adds its own words for a week here.
WEEK_WORDS = {
    "en": re.compile(r"week|fortnight|\b(7|seven|28) days", re.I),
    "it": re.compile(r"settiman|\b(7|sette|28) giorni", re.I),
    "de": re.compile(r"w[oö]che|\b(7|sieben|28)[ -]Tag", re.I),
    "es": re.compile(r"semana|\b(7|siete|28) días", re.I),
}
# These are about the models that need days, or faults of daily and weekly files. No monthly page has them.
NEVER_MONTHLY = re.compile(
    r"monthly\.|season_model\.|what_if\.(?!none)|interventions\.|situation\.\w+\.week|status\.|(prediction|variation|growth)\.summary"
    r"|.*faults\.\w+\.(weekday|(padded|moved|skipped|split)_week)$"
)
# "Mese" is masculine, where "settimana" is feminine.
_BETWEEN = r"(?:(?:due|quattro|sei|dodici|\d+)\s)?"
_FEMININE = r"(?:la|le|una|(?:a|da|de|ne|su|que)ll[ae]|(?:quest|ultim|prossim|stess|prim|entramb)[ae]|alla)"
DISAGREEMENT = re.compile(
    rf"\b{_FEMININE}\s{_BETWEEN}mes[ei]\b|\bmes[ei]\s(?:passat|scors|valutat)[ae]\b"
    r"|\ba mese\b|\b(?:alla|nella) precedente\b|\b1\smesi\b",
    re.I,
)


def tables_of(code):
    return (read_table(TEMPLATES / "languages" / code / name) for name in ("strings.toml", "monthly.toml"))


def fields_of(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


@pytest.mark.parametrize("code", CODES)
def test_a_message_that_names_a_week_has_a_monthly_form_that_does_not(code):
    weekly, monthly = tables_of(code)
    shown = {key: text for key, text in (weekly | monthly).items() if not NEVER_MONTHLY.match(key)}
    assert [key for key, text in shown.items() if WEEK_WORDS[code].search(text)] == []


@pytest.mark.parametrize("code", CODES)
def test_a_monthly_form_differs_from_its_message_and_has_the_same_fields(code):
    weekly, monthly = tables_of(code)
    assert [key for key, text in monthly.items() if weekly.get(key, text) == text] == []
    assert {key: fields_of(text) for key, text in monthly.items()} == {
        key: fields_of(weekly[key]) for key in monthly
    }


@pytest.mark.parametrize("code", CODES)
def test_a_language_has_each_form_that_english_has(code):
    """An article may stand for the week, as in "rispetto alla precedente", where no search would find it."""
    needless = {
        "it": {"alerts.method", "heatmap.endemic", "outlook.box", "outlook.chances", "outlook.happened"}
    }
    (_, english), (_, own) = tables_of("en"), tables_of(code)
    assert english.keys() - own.keys() == needless.get(code, set())


@pytest.mark.parametrize(
    "wrong", ["Oltre le quattro mesi", "delle ultime quattro mesi", "Questa mese", "rispetto alla precedente"]
)
def test_the_search_for_disagreement_finds_it(wrong):
    assert DISAGREEMENT.search(wrong)


def test_italian_messages_agree_with_a_month():
    weekly, monthly = tables_of("it")
    shown = {key: text for key, text in (weekly | monthly).items() if not NEVER_MONTHLY.match(key)}
    assert [key for key, text in shown.items() if DISAGREEMENT.search(text)] == []


def words_of(code="en", period=MONTH, signal="cases", **files):
    """Returns a signal's wording, with a user's own `strings` and `monthly` files in that language."""
    Path("own/languages", code).mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        Path("own/languages", code, f"{name}.toml").write_text(text, "utf-8")
    return wordings(Language(code, [Path("own"), TEMPLATES]), {}, period)[signal]


def test_the_form_is_chosen_by_period_signal_and_count():
    cases, rate = words_of("it"), words_of("it", signal="incidence")
    day = cases.language.date(date(2026, 8, 31))
    assert cases("lede.dated", 1, date=day) == "Nel mese di agosto 2026 è stato segnalato 1 caso"
    assert cases("lede.dated", 2, date=day) == "Nel mese di agosto 2026 sono stati segnalati 2 casi"
    assert rate("lede.cases", 2) == "Nell’ultimo mese l’incidenza è stata di 2"
    assert rate("options.incidence") == "Incidenza mensile"
    assert {words_of("it", period)("forecast.heading") for period in (DAY, WEEK)} == {
        "Le prossime quattro settimane"
    }


def peak_in(words, first, last, verdict="ahead"):
    return peak_to_come(words, LikelyPeak(first, last, 300, 500), verdict)


def test_a_peak_within_one_month_is_not_between_that_month_and_itself():
    february, march = date(2026, 2, 28), date(2026, 3, 31)
    assert "comes in February 2026, at 300 to 500" in peak_in(words_of(), february, february)
    assert "comes between February 2026 and March 2026," in peak_in(words_of(), february, march)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("period", [WEEK, MONTH])
@pytest.mark.parametrize("signal", ["cases", "incidence", "positivity", "hospitalised"])
@pytest.mark.parametrize("verdict", ["ahead", "open"])
def test_a_peak_within_one_step_names_it_once(code, period, signal, verdict):
    day = date(2026, 2, 8)
    said = peak_in(words_of(code, period, signal), day, day, verdict)
    assert said.lower().count("feb") == 1, said


@pytest.mark.parametrize(
    ("signal", "low", "high", "said"),
    [
        ("incidence", 17.65, 22, "17 to 22"),
        ("incidence", 0.29, 0.5, "0.29 to 0.50"),
        ("positivity", 17.65, 22, "17% to 22%"),
        ("cases", 1293, 2000, "1,200 to 2,000"),
    ],
)
def test_the_size_of_a_peak_that_may_have_passed_holds_the_highest_week_so_far(signal, low, high, said):
    peak = LikelyPeak(date(2026, 1, 12), date(2026, 3, 15), low, high)
    assert f"has {said}" in peak_to_come(words_of("en", WEEK, signal), peak, "open")


def test_a_date_that_a_template_wrote_itself_stays_as_it_is():
    assert words_of()("alerts.none", date="8/2026") == "No alert in 8/2026"


def test_a_users_message_is_kept_and_its_neighbours_have_our_forms():
    words = words_of(strings='lede.cases.other = "We had {count} last week"\nregion.description = "Ours"')
    assert (words("lede.cases", 5), words("region.description")) == ("We had 5 last month", "Ours")
    assert words("lede.cases", 1) == "1 case was reported in the last month"
    assert words("downloads.weekly") == "The source reports monthly."


def test_a_users_monthly_form_wins_on_monthly_pages_only():
    files = {
        "strings": 'forecast.heading = "Weeks ahead"',
        "monthly": 'forecast.heading = "The season ahead"',
    }
    assert words_of(**files)("forecast.heading") == "The season ahead"
    assert words_of(period=WEEK, **files)("forecast.heading") == "Weeks ahead"


def test_a_users_phrase_is_replaced_in_our_messages():
    words = words_of(strings='[monthly]\n"next four weeks" = "coming third of a year"')
    assert words("forecast.heading") == "The coming third of a year"
    assert words("downloads.weekly") == "The source reports monthly."


def test_a_translation_gets_english_forms_only_for_what_it_lacks():
    words = words_of("nl", strings='forecast.heading = "Vier weken"\ntable.sparkline = "12 weken"')
    assert (words("forecast.heading"), words("overview.table")) == ("Vier weken", "The last month")


def test_a_users_english_leaves_italian_alone():
    words_of(strings='forecast.heading = "Weeks ahead"', monthly='overview.table = "Lately"')
    words = words_of("it")
    assert (words("forecast.heading"), words("overview.table")) == (
        "I prossimi quattro mesi",
        "L’ultimo mese",
    )


def test_a_broken_file_is_named():
    with pytest.raises(ReportgenError, match=r"monthly\.toml is not valid TOML"):
        words_of(monthly="heading = ")


def in_seasons(end, **by):
    """Returns six years of monthly counts that peak each February."""
    table = table_of(**by, date=pd.date_range(end=end, periods=72, freq="ME"))
    from_february = (table["date"].dt.month + 4) % 12 - 6
    return table.assign(
        new_cases=np.random.default_rng(1).poisson(20 + 900 * np.exp(-(from_february**2) / 3))
    )


def groups_in_season():
    table = in_seasons("2025-12-31", region=["North", "South"], age=["0-14", "15+"])
    settings = {"seasonal": True, "population_of": "row", "archive": "archive"}
    return table.assign(population=1e5, new_deaths=table["new_cases"] // 30), settings


def rate_with_a_late_region():
    table = in_seasons("2025-12-31", region=["North", "South"])
    return table.assign(incidence=table.pop("new_cases") / 7.3).iloc[:-1], {"per": 100_000}


def bulletin_with_an_alert():
    table = in_seasons("2025-12-31", disease=["Dengue", "Zika"])
    table.loc[71, "new_cases"] = 900
    return table, {"split_by": "disease"}


def ended_epidemic():
    months = pd.date_range("2020-01-31", periods=16, freq="ME")
    cases = 5000 * np.exp(-(((np.arange(16) - 9) / 3) ** 2))
    return pd.DataFrame({"date": months, "new_cases": cases.astype(int)}), {}


def all_words_in(path):
    """Returns a page's or feed's text, with its labels and the words for its charts."""
    source = path.read_text("utf-8")
    labels = re.findall(r'(?:aria-label|title|content|data-text)="(.*?)"', source)
    charts = re.findall(r'id="chart-words".*?>(.*?)</script>', source)
    return html.unescape(" | ".join([Page(path).text, *labels, *re.findall(r': "(.*?)"', "".join(charts))]))


@pytest.mark.parametrize(
    ("make", "address", "english", "italian"),
    [
        (
            groups_in_season,
            "index.html",
            "The highest month is above",
            "Ogni riga è un gruppo, mese per mese",
        ),
        (rate_with_a_late_region, "regions/south.html", "in November 2025", "novembre 2025"),
        (bulletin_with_an_alert, "feed.xml", "Monthly cases, December 2025", "Casi mensili, dicembre 2025"),
        (ended_epidemic, "index.html", "highest month was October 2020", "nel mese di ottobre 2020"),
    ],
)
def test_a_monthly_site_has_no_week_and_its_italian_agrees(make, address, english, italian, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", str(int(pd.Timestamp("2026-01-10").timestamp())))
    table, settings = make()
    site = site_of(table, **settings)
    pages = {path: all_words_in(path) for path in site.rglob("*") if path.suffix in (".html", ".xml")}
    assert english in pages[site / address] and italian in pages[site / "it" / address]
    for path, text in pages.items():
        for wrong in (*WEEK_WORDS.values(), DISAGREEMENT):
            assert not wrong.search(text), path


def test_the_charts_get_a_users_monthly_words():
    words_of(monthly='columns.observed = "That month"')
    site = site_of(ended_epidemic()[0], templates="own", languages=["en"])
    assert '["observed", "That month"]' in (site / "index.html").read_text("utf-8")
