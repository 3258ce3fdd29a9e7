"""The manual's examples of shapes are read as it says."""

import re
import tomllib
from pathlib import Path

import pytest

from tests.support import read

PAGE = (Path(__file__).parents[2] / "docs/own-data.md").read_text("utf-8")
SHAPES = PAGE.partition("## Shapes")[2].partition("\n## ")[0]
EXAMPLES = re.findall(r"\*\*(.+?)\*\*.*?```csv\n(.+?)```(?:\n```toml\n(.+?)```)?", SHAPES, re.S)


@pytest.mark.parametrize(("name", "table", "settings"), EXAMPLES, ids=[each[0] for each in EXAMPLES])
def test_each_example_has_twelve_in_all(name, table, settings):
    data = read(table, **tomllib.loads(settings))
    assert data.reported[data.headline.name][-1, -1] == 12


def test_every_example_is_found():
    assert len(EXAMPLES) == SHAPES.count("```csv") > 10


def test_several_region_columns_give_the_names_that_it_says():
    table = next(table for name, table, _ in EXAMPLES if name.startswith("Several region"))
    assert read(table).regions == ("Ashby, Lowland", "Ashby, Upland", "Unassigned, Upland", "Total")
