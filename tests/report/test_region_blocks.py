"""A user's `region.html` extends the built-in one, and overrides one block at a time."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from jinja2 import Environment, nodes

from reportgen.errors import ReportgenError
from reportgen.report.pages import writing
from reportgen.report.pages.site import Theme
from reportgen.system.resources import TEMPLATES
from tests.compatibility.interface import RELEASED
from tests.support import admissions_in_winters, outbreak, site_of

EXTENDS = '{% extends "reportgen/region.html" %}'
SOURCE = (TEMPLATES / "region.html").read_text("utf-8")
BLOCKS = [block.name for block in Environment().parse(SOURCE).find_all(nodes.Block)]
SECTIONS = BLOCKS[BLOCKS.index("headline") + 1 :]
MANUAL = (Path(__file__).parents[2] / "docs/configuration.md").read_text("utf-8").partition("### Blocks")[2]


def place_of(table, folder, **settings):
    """Builds a site, and returns its renderer with the context of its first place's page."""
    found, region_context = [], writing.region_context

    def kept(renderer, region):
        found.append((renderer, region_context(renderer, region)))
        return found[-1][1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writing, "region_context", kept)
        patch.setattr(writing, "parallel_map", lambda function, items, jobs: map(function, items))
        site_of(table, str(folder / "site"), languages=["en"], **settings)
    return found[0]


@pytest.fixture(scope="module")
def daily(tmp_path_factory):
    table = outbreak(names=("North",))
    table["hospitalised"] = table["active"] // 10
    measure = {"date": str(table["date"].iloc[30])[:10], "text": "A measure"}
    folder = tmp_path_factory.mktemp("daily")
    (folder / f"{table['date'].max()}.md").write_text("Our words.")
    return place_of(table, folder, interventions=[measure], commentary=folder)


@pytest.fixture(scope="module")
def seasonal(tmp_path_factory):
    table = admissions_in_winters("2024-01-06", ("0-64", "65+")).rename(columns={"region": "age"})
    return place_of(table, tmp_path_factory.mktemp("seasonal"))


def page_of(place, own=None):
    """Renders the place's page with a user's templates, which are given by path."""
    renderer, context = place
    for name, source in (own or {}).items():
        Path("own", name).parent.mkdir(parents=True, exist_ok=True)
        Path("own", name).write_text(source, "utf-8")
    theme = Theme.of(renderer.config.model_copy(update={"templates": Path("own") if own else None}))
    renderer = replace(renderer, site=replace(renderer.site, theme=theme))
    return " ".join(renderer.render("region.html", theme.languages[0], "regions/x.html", **context).split())


def sections_of(page):
    return [name.replace("-", "_") for name in re.findall(r'<section [^>]*aria-labelledby="(.+?)"', page)]


@pytest.fixture
def place(request, block):
    return request.getfixturevalue("seasonal" if block in ("seasons", "groups") else "daily")


def test_the_manual_lists_the_blocks_in_their_order():
    assert re.findall(r"^\| `(\w+)` \|", MANUAL.partition("\n##")[0], re.M) == BLOCKS


def test_every_section_has_a_block(daily, seasonal):
    assert {*sections_of(page_of(daily)), *sections_of(page_of(seasonal))} == set(SECTIONS)


@pytest.mark.parametrize("block", BLOCKS)
def test_a_block_is_overridden_alone_and_super_gives_ours(place, block):
    def overridden(body):
        return page_of(place, {"region.html": f"{EXTENDS}{{% block {block} %}}{body}{{% endblock %}}"})

    plain, wrapped, replaced = page_of(place), overridden("⟦{{ super() }}⟧"), overridden("⟦⟧")
    assert re.search(r"⟦\s*[^⟧\s]", wrapped)
    assert re.sub("[⟦⟧ ]", "", wrapped) == plain.replace(" ", "")
    assert replaced == re.sub("⟦.*?⟧", "⟦⟧", wrapped)
    gone = set(SECTIONS) if block == "content" else {block}
    assert sections_of(replaced) == [name for name in sections_of(plain) if name not in gone]


@pytest.mark.parametrize("block", SECTIONS)
def test_a_copy_of_our_block_finds_its_macros_and_variables(place, block):
    copied = re.search(rf"{{% block {block} %}}.*?{{% endblock %}}", SOURCE, re.S)[0]
    assert page_of(place, {"region.html": EXTENDS + copied}) == page_of(place)


def test_the_manuals_example_works(daily):
    page = page_of(daily, {"region.html": re.search(r"(?m)^    (.*\n)+?(?=\S)", MANUAL)[0]})
    assert "</section> <p>Ask the health office of North" in page
    assert 'href="#past"' in page_of(daily) and 'href="#past"' not in page and "past" not in sections_of(page)


@pytest.mark.parametrize("name", ["parts/headline.html", "region.html"])
def test_with_a_released_template_each_section_is_there_once(seasonal, name):
    with zipfile.ZipFile(RELEASED / "4134889/templates.zip") as released:
        page = page_of(seasonal, {name: released.read(name).decode()})
    assert sections_of(page) == sections_of(page_of(seasonal))


def test_a_part_that_includes_the_built_in_one_keeps_the_sections(seasonal):
    page = page_of(seasonal, {"parts/headline.html": 'Ours {% include "reportgen/parts/headline.html" %}'})
    assert page.count("Ours") == 1 and sections_of(page) == sections_of(page_of(seasonal))


def test_a_template_that_extends_itself_is_told_of_the_prefix(daily):
    with pytest.raises(ReportgenError, match=r'extends or includes itself.*"reportgen/region\.html"'):
        page_of(daily, {"region.html": '{% extends "region.html" %}'})
