"""Tables as surveillance publishes them, against the right answers in each folder's `index.tsv`."""

import re
import tomllib
from pathlib import Path

import pytest

import reportgen
from reportgen.tables.doubt import to_toml

# The last running totals by region, where "" is the total or the only region; and the last date.
ANSWERS = {
    "small/nation-row-almost-sum.csv": {"Veldonia": 1511, "": 1511},
    "small/nation-row-two-parts.csv": {"": 476},
    "small/two-levels.csv": {"": 1510},
    "small/renamed-region.csv": {"": 3390, "regions": 3},
    "small/code-loses-zero.csv": {"": 3390, "regions": 3},
    "small/line-list-with-count-1.csv": {"": 23},
    "small/line-list.csv": {"": 23},
    "small/strata-equal-counts.csv": {"": 15},
    "small/strata.csv": {"": 484},
    "small/strata-with-all.csv": {"": 263},
    "small/new-counts-headed-cases.csv": {"": 557},
    "small/new-counts-headed-cases-weekly.csv": {"": 1447},
    "small/daily-deaths-headed-deaths.csv": {"": 590, "deaths": 2},
    "small/minus-99.csv": {"Ashby": 1119, "fault": "suppressed"},
    "small/suppressed.csv": {"": 90, "fault": "suppressed"},
    "small/date-NA.csv": {"": 100, "fault": "4 undated cases"},
    "small/region-blank.csv": {"": 459, "Unassigned": 224},
    "small/same-name-two-parents.csv": {"": 1024, "regions": 4},
    "small/mmwr-53.csv": {"": 75, "date": "2026-01-17"},
    "small/mmwr-2026.csv": {"": 75, "date": "2026-02-14"},
    "small/week-yyyyww.csv": {"": 75},
    "small/week-yyyy-ww.csv": {"": 75, "date": "2026-04-19"},
    "small/year-and-week.csv": {"": 75, "date": "2026-04-19"},
    "small/year-month-day.csv": {"": 75, "date": "2026-03-06"},
    "small/week-start.csv": {"": 75, "date": "2026-04-12"},
    "small/wide-dates.csv": {"": 312},
    "small/wide-regions.csv": {"": 312},
    "small/long-indicator.csv": {"": 70, "deaths": 7, "reading": 'new_cases = "cases"'},
    "small/as-of-versions.csv": {"": 51, "reading": "new_cases"},
    "small/deaths-only.csv": {"": 20, "deaths": 20},
    "small/deaths-header-unknown.csv": {"": 200, "deaths": 9},
    "small/rates.csv": {"fault": "not whole counts"},
    "small/incomplete-last-days.csv": {"fault": "look incomplete"},
    "small/no-zero-rows.csv": {"": 270, "weekly": False},
    "small/bad-region-excluded.csv": {"": 312, "reading": "leave_out"},
    "real/cdc-hub.csv": {"": 566_055, "last_week": 2207, "reading": "new_admissions"},
    "real/pcm-province.csv.gz": {"": 2_541_783},
    "real/measles-county.csv": {"": 4585, "weekly": False},
    "real/ebola-wide.csv": {"Guinea": 2776, "Liberia": 8166, "SierraLeone": 10_030},
    "real/jhu-wide.csv": {"": 467_635, "Canada": 3293, "date": "2020-03-25"},
    "real/uk-indicators.csv": {"UK": 303_952, "": 303_952, "deaths": 46_193},
    "real/uk-cases.csv.gz": {"York": 924},
    "real/westnile.csv": {"": 70},
    "real/ecdc-erviss.csv.gz": {"Ireland": 6304, "EU/EEA": 12_020, "": 12_020, "reading": "Influenza"},
    "real/canada-cases.csv.gz": {"": 3_777_337},
}


def found(data, key):
    observed = data.observed().set_index("region")

    def reports(region, signal=data.headline.name):
        return observed.loc[[region or data.regions[-1]], signal].dropna()

    figures = {
        "regions": lambda: len(data.parts),
        "date": lambda: str(data.last_date),
        "weekly": lambda: data.weekly,
        "deaths": lambda: reports("", "deaths").iloc[-1],
        "last_week": lambda: reports("").diff().iloc[-1],
    }
    return figures[key]() if key in figures else reports(key).iloc[-1]


def test_every_file_has_its_answer_and_most_need_no_settings(reference):
    files = {f"{path.parent.name}/{path.name}" for path in reference.glob("tables/*/*.csv*")}
    assert files == ANSWERS.keys()
    assert sum("reading" not in answer for answer in ANSWERS.values()) >= 2 / 3 * len(files)


@pytest.mark.parametrize("name", ANSWERS)
def test_it_is_read_at_once_or_with_the_settings_that_its_refusal_prints(reference, run, name):
    path, answer = reference / "tables" / name, dict(ANSWERS[name])
    if reading := answer.pop("reading", None):
        code, _, message = run("check", path)
        assert code == 1
        blocks = re.split(r"\n\n(?=# )", message)[1:]
        Path("reportgen.toml").write_text(next(block for block in blocks if reading in block))
    data = reportgen.load_data(path, config=reportgen.load_config())
    fault = answer.pop("fault", "")
    assert not fault or any(fault in f"{each.kind} {each}" for each in data.faults)
    assert {key: found(data, key) for key in answer} == answer

    written = tomllib.loads(to_toml({"guess": False, **data.how_read.settings}))
    assert reportgen.load_data(path, config=reportgen.Config(**written)).observed().equals(data.observed())


def test_the_settings_beside_the_small_files_work_too(reference):
    for settings in reference.glob("tables/small/*.toml"):
        data = reportgen.load_data(settings.with_suffix(".csv"), config=reportgen.load_config(settings))
        assert found(data, "") == ANSWERS[f"small/{settings.stem}.csv"][""]


def test_check_is_short_for_the_feed_and_can_list_everything(reference, run, feed):
    lines = run("check", reference / "dpc/regioni.csv")[1].splitlines()
    assert (
        len(lines) < 50 and lines[0].startswith("Read as") and "Total: Italy, the sum of the regions" in lines
    )
    assert any(re.fullmatch(r"  totale_casi +cases, a running total", line) for line in lines)
    assert any(line.startswith("Columns left out: ") and "tamponi" in line for line in lines)
    before, last = feed.reported.cases[-1, [-8, -1]]
    assert f"  cases: {last:,.0f} in all; {last - before:,.0f} in the week to 2025-01-08" in lines
    assert len(run("check", "--all", reference / "dpc/regioni.csv")[1].splitlines()) > len(feed.faults)
