import gzip
import json
from datetime import date
from pathlib import Path

import pytest

import reportgen
from tests.support import Page, outbreak, snapshot

ARCHIVE = Path("archive")


def build(source, day):
    reportgen.build_site(reportgen.Config(source=str(source), archive=ARCHIVE), as_of=day)


def test_an_entry_is_what_was_published_and_never_changes(source):
    build(source, date(2024, 2, 1))
    kept = snapshot(ARCHIVE)
    assert gzip.decompress(kept["2024-02-01/ensemble.csv.gz"]) == Path("site/data/forecasts.csv").read_bytes()
    assert kept["2024-02-01/parameters.csv"] == Path("site/data/parameters.csv").read_bytes()
    revised = outbreak()
    revised.assign(active=revised["active"] * 2).to_csv(source, index=False)
    build(source, date(2024, 2, 1))
    assert snapshot(ARCHIVE) == kept


def write_format_1(value):
    """An entry as format 1 defines it, written without reportgen. It must open in every later release."""
    folder = ARCHIVE / "2024-02-01"
    folder.mkdir(parents=True)
    about = {
        "format": 1,
        "data_date": "2024-02-01",
        "published": "2024-02-02T05:00:00+00:00",
        "estimated": [],
    }
    (folder / "report.json").write_text(json.dumps(about))
    (folder / "parameters.csv").write_text("region,alpha\nNorth,3\n")
    for model, miss in (("ensemble", 10), ("paper", 80), ("baseline", 40)):
        levels = [0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99]
        rows = [
            f"2024-02-01,cases,1,North,2024-02-08,quantile,{level},{value + miss},reported"
            for level in levels
        ]
        header = "origin_date,target,horizon,location,target_end_date,output_type,output_type_id,value,basis"
        (folder / f"{model}.csv.gz").write_bytes(gzip.compress("\n".join([header, *rows]).encode()))
    return folder


def test_format_1_opens_and_is_scored(source):
    cases = reportgen.load_data(source).reported.cases[0]
    write_format_1(int(cases[38] - cases[31]))
    build(source, date(2024, 2, 10))
    assert "1 Feb 20242 Feb 20241/40.25" in Page(Path("site/archive.html")).text.replace(
        "2024 2 Feb", "20242 Feb"
    )
    assert Path("site/archive/2024-02-01/parameters.csv").read_text() == "region,alpha\nNorth,3\n"


@pytest.mark.parametrize(("about", "cause"), [('{"format": 2}', "Upgrade reportgen"), ("{", "damaged")])
def test_an_unreadable_entry_stops_the_build_and_is_left_alone(source, about, cause):
    (write_format_1(0) / "report.json").write_text(about)
    before = snapshot(ARCHIVE)
    with pytest.raises(reportgen.ReportgenError, match=cause):
        build(source, None)
    assert snapshot(ARCHIVE) == before


def test_a_failed_build_archives_nothing(source, monkeypatch):
    monkeypatch.setattr("reportgen.build.write_site", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        build(source, None)
    assert not list(ARCHIVE.iterdir())
