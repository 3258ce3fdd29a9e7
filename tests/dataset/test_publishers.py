"""Several publishers of one series, and a file for each season and place."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reportgen
from reportgen.errors import DataError
from tests.support import kinds

WEEKS = pd.date_range("2024-10-06", periods=12, freq="7D")


def write(name, weeks, value, **others):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame({"date": weeks, "incidence": value, **others}).to_csv(name, index=False)


def joined(as_of=None, **settings):
    other = {"name": "New", "source": "new.csv"} | settings.pop("other", {})
    config = reportgen.Config(**{"source": "old.csv", "other_publishers": [other]} | settings)
    return reportgen.load_data(config=config, as_of=as_of)


def figures(data, region="All"):
    return data.observed().query("region == @region")["incidence"].dropna().tolist()


@pytest.mark.parametrize(
    ("old_weeks", "overlap", "expected"),
    [
        (8, "newest", [5] * 4 + [6] * 6),
        (8, "first", [5] * 8 + [6] * 2),
        (12, "newest", [5] * 12),
    ],
    ids=["the one that reaches furthest", "the first", "the old one resumes"],
)
def test_who_gives_the_weeks_that_both_have(old_weeks, overlap, expected):
    write("old.csv", WEEKS[:old_weeks], 5)
    write("new.csv", WEEKS[4:10], 6)
    assert figures(joined(overlap=overlap)) == expected


def test_a_look_at_the_past_does_not_know_the_later_publisher():
    write("old.csv", WEEKS[:6], 5)
    write("new.csv", WEEKS[8:], 6)
    assert figures(joined(as_of=WEEKS[5].date())) == [5] * 6


def test_a_denominator_stays_with_its_figure():
    write("old.csv", WEEKS[:8], 5, patients=1000)
    write("new.csv", WEEKS[4:], [6] * 7 + [7], sample=9000)
    data = joined(
        signals={"incidence": {"denominator": "patients"}},
        other={"signals": {"incidence": {"denominator": "sample"}}},
    )
    sizes = data.source_rows[""].values["incidence_denominator"]
    assert sizes.tolist() == [1000] * 4 + [9000] * 8


BROKEN = {
    "missing": (lambda: None, "No such file"),
    "a page": (lambda: Path("new.csv").write_text("<html>Moved"), "HTML"),
    "another unit": (lambda: write("new.csv", WEEKS[4:], 500), "100 times"),
    "another weekday": (lambda: write("new.csv", WEEKS[4:] - pd.Timedelta(days=1), 5), "another day"),
}


@pytest.mark.parametrize("how", BROKEN)
def test_a_broken_publisher_leaves_the_other_standing(caplog, how):
    write("old.csv", WEEKS[:8], 5)
    spoil, cause = BROKEN[how]
    spoil()
    data = joined()
    assert figures(data) == [5] * 8 and "lost_files" in kinds(data)
    assert "goes without New" in caplog.text and cause in caplog.text


def test_the_first_publisher_may_be_the_broken_one_but_not_all():
    with pytest.raises(DataError, match=r"old\.csv"):
        joined()
    write("new.csv", WEEKS[4:], 6)
    assert figures(joined()) == [6] * 8


def by_place_and_season(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", str(int(pd.Timestamp("2025-01-10").timestamp())))
    settings = {"source": "{season}/{place}.csv", "file_places": ["East", "West", "Island"]}
    return reportgen.load_data(config=reportgen.Config(first_season=2024, **settings))


def test_a_place_may_have_no_file_or_a_broken_one(monkeypatch, caplog):
    write("2024-2025/East.csv", WEEKS, 5)
    assert by_place_and_season(monkeypatch).regions == ("East",) and not caplog.text
    Path("2024-2025/West.csv").write_text("date,incidence\nsoon,many\n")
    assert figures(by_place_and_season(monkeypatch), "East") == [5] * 12 and "West.csv" in caplog.text


@pytest.mark.parametrize(
    ("earlier", "is_kept"),
    [
        (["2024-01-07"], False),
        (WEEKS[:6] - pd.Timedelta(weeks=52), False),
        (pd.date_range("2023-10-01", periods=28, freq="7D"), True),
    ],
    ids=["a stray row", "a wrong year", "an earlier season"],
)
def test_rows_before_the_first_files_season(monkeypatch, earlier, is_kept):
    write("2024-2025/East.csv", pd.DatetimeIndex(earlier).append(WEEKS), 5)
    data = by_place_and_season(monkeypatch)
    assert len(figures(data, "East")) == len(WEEKS) + is_kept * len(earlier)
    assert ("out_of_season" in kinds(data)) != is_kept


def test_a_small_sample_is_noisier_than_a_large_one():
    rates = np.tile([8.0, 8.0, 8.0], 4)

    def width(patients):
        write("one.csv", WEEKS, rates, patients=patients)
        config = reportgen.Config(per=1000, signals={"incidence": {"denominator": "patients"}})
        forecast = reportgen.forecast_weeks(reportgen.load_data("one.csv", config=config)).query(
            "horizon == 1"
        )
        return np.ptp(forecast.loc[forecast["output_type_id"].isin(["0.025", "0.975"]), "value"])

    assert width(1_500) > 2 * width(500_000)
