import numpy as np
import pandas as pd
import pytest

import reportgen
from reportgen.checks.active_cases import distrusted_active
from reportgen.errors import DataError
from tests.support import compartments, daily, kinds, outbreak, read, sird

TABLE = outbreak(("East", "North", "South"))
COUNTS = ["active", "recovered", "deaths"]


def altered(day, change):
    table = TABLE.copy()
    table.loc[table["date"] == day, COUNTS] = change(table.loc[table["date"] == day, COUNTS].to_numpy())
    return read(table)


CHANGES = {
    "swapped": lambda rows: rows[[2, 1, 0]],
    "leap": lambda rows: rows * [[1], [1], [10]],
    "fall": lambda rows: rows * 0,
    "impossible": lambda rows: -rows,
}


@pytest.mark.parametrize("kind", CHANGES)
def test_only_the_newest_day_can_fail_a_strict_build(kind):
    newest = altered("2024-02-29", CHANGES[kind])
    assert kind in {fault.kind for fault in newest.implausible()}
    with pytest.raises(DataError, match="2024-02-29, is implausible"):
        newest.require_plausible(strict=True)
    old = altered("2024-02-20", CHANGES[kind])
    assert kind.replace("leap", "backlog") in kinds(old) and not old.implausible()


@pytest.mark.parametrize(("cases", "fails"), [(1_200, False), (1_200_000, True)])
def test_among_many_regions_a_leap_must_matter_to_fail(cases, fails):
    days = pd.date_range("2024-01-01", periods=20)
    table = pd.DataFrame([(day, f"R{row}", 20 + 500 * row) for row in range(60) for day in days])
    table.loc[19, 2] = cases
    data = read(table.set_axis(["date", "region", "new_cases"], axis=1))
    assert "leap" in kinds(data) and bool(data.implausible()) == fails


def test_swapped_values_are_kept_but_not_used():
    data = altered("2024-02-29", CHANGES["swapped"])
    assert data.reported.active[0, -1] == TABLE["active"].iloc[-1]
    assert np.isnan(data.latest.usable.active[:3, -1]).tolist() == [True, False, True]


def test_a_newest_day_with_most_regions_missing_is_published_with_a_caution():
    data = read(TABLE.iloc[:-2])
    assert [fault.kind for fault in data.cautions()] == ["incomplete"] and not data.implausible()


def test_a_newest_day_in_the_future_is_implausible():
    assert [fault.kind for fault in daily([5] * 9, start="2090-01-01").implausible()] == ["future"]


def test_growth_is_no_weekday_pattern_but_a_slow_monday_is():
    growing = 20 * 1.15 ** np.arange(50)
    assert not daily(growing.round()).faults
    (fault,) = daily((growing * np.where(np.arange(50) % 7, 1, 0.4)).round()).faults
    assert (fault.kind, fault.text) == ("weekday", "Monday")


def test_unrecorded_recoveries_are_distrusted_and_slow_ones_are_not():
    dates = pd.date_range("2024-01-01", periods=250)
    slow = pd.DataFrame(sird(0.25, 0.015, 0.002, 1e5, days=250).T.round(), columns=COUNTS).assign(date=dates)
    assert not distrusted_active(read(slow).latest.usable).any()
    held = slow["recovered"].clip(upper=slow["recovered"][60])
    frozen = read(slow.assign(recovered=held, active=slow["active"] + slow["recovered"] - held))
    assert distrusted_active(frozen.latest.usable)[0].tolist() == [False] * 74 + [True] * 176


@pytest.mark.parametrize(
    "expected",
    [
        "Friuli Venezia Giulia, 2022-06-19: cumulative recovered fall by 17,634",
        "Campania, 2021-06-15: backlog of 48,213 recovered",
        "Sicilia, 2021-04-09: backlog of 258 deaths",
        "Emilia-Romagna, 2024-07-26 to 2025-01-01: recovered frozen",
        "2025-01-08: active inflated by unrecorded recoveries: 10,309, with 6 cases",
        "2025-01-08: active inflated by unrecorded recoveries: 88,813, with 880 cases",
        "P.A. Bolzano, 2024-04-12 to",
        "Campania, 2022-01-11: cases differ from active + recovered + deaths by 227",
        "weekday pattern: Mondays",
    ],
)
def test_the_feeds_known_faults_are_found(feed, expected):
    assert any(expected in str(fault) for fault in feed.faults)


def test_the_feeds_falls_are_all_counted(feed):
    falls = [fault.series for fault in feed.faults if fault.kind == "fall"]
    assert [falls.count(series) for series in ("recovered", "deaths", "cases")] == [256, 46, 48]


def test_the_regions_sum_to_the_national_file(feed, reference):
    nation = reportgen.load_data(reference / "dpc" / "nazionale.csv")
    assert (len(feed.regions), nation.regions) == (21, ("Italy",))
    assert np.array_equal(compartments(feed)[:, -1], compartments(nation)[:, 0])
    assert np.array_equal(feed.reported.cases[-1], nation.reported.cases[0])
    assert np.array_equal(feed.reported.intensive_care[-1], nation.reported.intensive_care[0])


def test_the_feed_as_published(reference):
    folder = reference / "dpc" / "as-published"
    causes = {
        "2020-03-17-151e150.csv": "line 466.*row by row",
        "2020-05-12-301e7bf.csv": "line 1639.*impossible",
    }
    for entry in pd.read_csv(folder / "index.tsv", sep="\t").itertuples():
        if entry.active == "broken":
            with pytest.raises(DataError, match=causes[entry.file]):
                reportgen.load_data(folder / entry.file)
            continue
        data = reportgen.load_data(folder / entry.file)
        assert (len(data.regions), str(data.last_date)) == (21, entry.last_date)
        assert [series[-1, -1] for series in compartments(data)] == [
            int(getattr(entry, name)) for name in COUNTS
        ]
        assert len(data.implausible()) == (16 if "BROKEN" in entry.special else 0)
        assert np.diff(data.reported.cases[-1]).min() > -200  # one real correction, and no missing region


def test_whos_file_is_weekly(reference):
    data = reportgen.load_data(reference / "who" / "WHO-COVID-19-global-data.csv")
    assert (data.weekly, len(data.regions), data.total) == (True, 241, "World")
    assert "Namibia" in data.regions
    assert "swapped" not in kinds(data)
