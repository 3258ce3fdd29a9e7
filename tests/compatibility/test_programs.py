"""The first promise: what was written against any release keeps working."""

import json
import re
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import reportgen
from tests.compatibility.interface import ARCHIVED_DAY, RELEASED, RELEASES, build_example, describe
from tests.support import Page, site_of


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASED / request.param


@pytest.fixture
def then(release):
    return json.loads((release / "interface.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    build_example(folder, ARCHIVED_DAY)
    return describe(build_example(folder))


@pytest.mark.parametrize("part", ["names", "templates", "addresses"])
def test_nothing_is_gone(then, now, part):
    assert set(then[part]) - set(now[part]) == set()


@pytest.mark.parametrize("part", ["flags", "settings"])
def test_flags_and_settings_keep_their_form_and_default(then, now, part):
    assert {key: now[part].get(key, "gone") for key in then[part]} == then[part]


def test_no_new_flag_is_required(then, now):
    commands = {flag.split()[0] for flag in then["flags"]}
    added = [flag for flag in now["flags"].keys() - then["flags"].keys() if flag.split()[0] in commands]
    assert [flag for flag in added if now["flags"][flag]["required"]] == []


def test_functions_take_their_arguments_and_new_ones_are_optional_keywords(then, now):
    for name, released in then["signatures"].items():
        current = now["signatures"][name]
        assert [each for each in current if each in released] == released
        added = [each for each in current if each not in released]
        assert all(kind == "KEYWORD_ONLY" and default is not None for _, kind, default in added)


def test_columns_are_only_added_at_the_end(then, now):
    for name, header in then["columns"].items():
        assert f"{now['columns'][name]},".startswith(f"{header},"), name


def test_links_into_pages_still_land(then, now):
    for name, anchors in then["anchors"].items():
        assert set(anchors) - set(now["anchors"][name]) == set(), name


def test_results_have_their_documented_attributes(then, source):
    data = reportgen.load_data(source, as_of="2024-02-20")
    assert (data.regions, str(data.last_date), data.faults) == (("North", "South", "Total"), "2024-02-20", ())
    assert ",".join(data.observed()) == then["columns"]["data/observed.csv"]
    result = reportgen.backtest(data, "2024-01-30", "2024-02-06", "North", rho=0.8)
    assert list(result.forecasts) == ["ensemble", "paper", "baseline"]
    assert ",".join(result.scores).startswith(then["columns"]["data/scores.csv"])


def test_a_translation_with_every_released_string_is_used_and_gets_its_fields(then, now, tmp_path):
    assert then["strings"].keys() - now["strings"].keys() == set()
    lines = [
        f"{json.dumps(key)} = {json.dumps(f'«{key}»' + ''.join(f'{{{field}}}' for field in fields))}"
        for key, fields in then["strings"].items()
        if key not in ("locale", "units.short_date")  # a code and a pattern, and no words
    ]
    Path("own/languages/xx").mkdir(parents=True)
    Path("own/languages/xx/strings.toml").write_text("\n".join(lines), "utf-8")
    site = build_example(tmp_path, templates="own", languages=["xx"])
    used = set(re.findall("«(.+?)»", " ".join(Page(path).text for path in site.rglob("*.html"))))
    assert {"headline.rising", "lede.cases.other", "keys.cases", "options.deaths", "model.intro"} <= used


@pytest.mark.parametrize("copied", ["", "parts/", "assets/", "region.html overview.html base.html"])
def test_copies_of_the_released_templates_still_build(release, tmp_path, copied):
    with zipfile.ZipFile(release / "templates.zip") as templates:
        chosen = [name for name in templates.namelist() if name.startswith(tuple(copied.split(" ")))]
        templates.extractall("own", chosen)
    shutil.copytree(RELEASED / "c2962d6/archive", "archive")
    site = build_example(tmp_path, templates="own")
    cases = reportgen.load_data("outbreak.csv").observed().query("region == 'North'")["cases"]
    text = Page(site / "regions/north.html").text
    assert f"{cases.iloc[-1] - cases.iloc[-8]:,.0f} cases were reported in the last week" in text


def test_a_released_translation_keeps_its_monthly_replacements(tmp_path):
    with zipfile.ZipFile(RELEASED / "4134889/templates.zip") as templates:
        for code in ("it", "xx"):  # a copy of our language, and a language of the user's own
            Path("own/languages", code).mkdir(parents=True)
            Path("own/languages", code, "strings.toml").write_bytes(
                templates.read("languages/it/strings.toml")
            )
    table = pd.DataFrame({"date": pd.date_range("2025-01-31", periods=8, freq="ME"), "new_cases": 300})
    site = site_of(table, templates="own", languages=["xx", "it"])
    own, copied = (Page(site / address).text for address in ("index.html", "it/index.html"))
    assert "Nell’ultimo mese sono stati segnalati 300 casi" in own and "I prossimi quattro mesi" in own
    assert "Casi previsti nel mese fino al 31 dicembre 2025" in own
    assert "Casi previsti per dicembre 2025" in copied
