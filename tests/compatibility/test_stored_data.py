"""The second promise: settings and archives that a release wrote keep opening whole."""

import json
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import reportgen
from tests.compatibility.interface import (
    RELEASED,
    RELEASES,
    build_example,
    flatten,
    write_county_sources,
    write_season_sources,
)
from tests.support import Page, outbreak, snapshot

FIRST, SECOND, THIRD = (RELEASED / commit for commit in RELEASES)


def test_a_released_settings_file_opens_with_every_value_and_builds(run):
    shutil.copy(FIRST / "reportgen.toml", ".")
    Path("own").mkdir()
    table = outbreak().set_axis(["When", "Where", "Ill", "Well", "Lost", "People"], axis=1)
    table.assign(When=pd.to_datetime(table["When"]).dt.strftime("%d/%m/%Y")).to_csv(
        "notified.csv", index=False
    )
    written = dict(flatten(tomllib.loads(Path("reportgen.toml").read_text())))
    opened = dict(flatten(reportgen.load_config().model_dump()))
    opened = {key: str(value) if isinstance(value, Path) else value for key, value in opened.items()}
    assert {key: opened[key] for key in written} == written | {"base_url": "https://example.org/report/"}

    assert run("build", "--jobs", 1)[0] == 0
    fitted = pd.read_csv("site/data/parameters.csv")
    assert fitted["region"].tolist() == ["Lowland", "North", "Both"]
    assert fitted[["alpha", "population", "t0"]].iloc[1].tolist() == [5, 2_500_000, "2024-01-05"]


def summed_pinball_loss(model, observed):
    table = pd.read_csv(FIRST / "archive/2024-02-01" / f"{model}.csv.gz")
    table = table.query("target == 'cases' and location != 'Total'").join(
        observed, on=["target_end_date", "location"]
    )
    excess = table["value"] - table["observed"]
    return (((excess > 0) - table["output_type_id"]) * excess).sum()


def test_a_format_1_archive_is_left_untouched_published_and_scored(tmp_path):
    shutil.copytree(FIRST / "archive", "archive")
    stored = snapshot(Path("archive"))
    site = build_example(tmp_path)
    assert stored.items() <= snapshot(Path("archive")).items()
    assert {name: content for name, content in stored.items() if "json" not in name}.items() <= (
        snapshot(site / "archive").items()
    )
    cases = outbreak().set_index(["date", "region"])[["active", "recovered", "deaths"]].sum(axis=1)
    observed = cases.groupby("region").diff(7).rename("observed")
    expected = summed_pinball_loss("ensemble", observed) / summed_pinball_loss("baseline", observed)
    shown = Page(site / "archive.html").text.partition("4/4")[2][:4]
    assert float(shown) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("release", [SECOND, THIRD], ids=RELEASES[1:])
def test_settings_with_several_reports_or_sources_open_with_every_value(release):
    shutil.copy(release / "reportgen.toml", ".")
    written = tomllib.loads(Path("reportgen.toml").read_text())
    opened = reportgen.load_config().model_dump(mode="json", exclude_unset=True, exclude={"cache"})
    assert opened == json.loads(json.dumps(written, default=str))


def test_an_archive_with_observed_values_and_several_reports_is_kept_scored_and_learnt_from(run):
    shutil.copy(SECOND / "reportgen.toml", ".")
    shutil.copytree(SECOND / "archive", "archive")
    stored = snapshot(Path("archive"))
    write_county_sources(weeks=9)
    assert run("build", "--jobs", 1)[0] == 0
    assert stored.items() <= snapshot(Path("archive")).items()
    assert "4/4" in Page(Path("site/outbreak/archive.html")).text

    # Each archived week was later revised from 160 to 200, so today's 160 is expected to be as well.
    ohio = pd.read_csv("site/data/regions/ohio/forecast.csv").dropna(subset="revised").iloc[0]
    assert (ohio["observed"], ohio["revised"]) == (160, pytest.approx(200, abs=2))
    assert pd.read_csv("site/data/parameters.csv")["population"].tolist() == [5e6, 5e6, 1e7]

    as_it_stood = reportgen.load_data(as_of="2024-02-17", config=reportgen.load_config()).observed()
    assert as_it_stood.query("region == 'Ohio'")["admissions"].iloc[-1] == 6 * 200 + 160


def test_an_archive_with_season_outlooks_and_a_signals_own_source_is_kept_and_guards_the_site(run):
    shutil.copy(THIRD / "reportgen.toml", ".")
    shutil.copytree(THIRD / "archive", "archive")
    stored = snapshot(Path("archive"))
    write_season_sources("2023-11-25")
    code, _, error = run("build", "--strict", "--jobs", 1)
    assert code == 1 and "already published reach 2023-12-16" in error

    write_season_sources("2024-01-13")
    assert run("build", "--strict", "--jobs", 1)[0] == 0
    assert stored.items() <= snapshot(Path("archive")).items()
    assert Path("site/archive/2023-12-09/season.csv.gz").read_bytes() == stored["2023-12-09/season.csv.gz"]
    assert "4/4" in Page(Path("site/archive.html")).text
