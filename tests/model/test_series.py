"""Which days the model is fitted to."""

import numpy as np
import pandas as pd
import pytest

import reportgen
from reportgen.dataset.history import History
from reportgen.model.regression import useful_days
from reportgen.model.series import compartments_of, wave_starts
from tests.support import daily, outbreak, read


def series(data, **settings):
    return compartments_of(History(data, reportgen.Config(model=settings).model).today)


@pytest.mark.parametrize(
    ("peak", "trough_day", "trough", "then", "days_since", "is_new"),
    [
        (200, 42, 100, 150, 14, True),
        (199, 42, 100, 150, 14, False),
        (200, 41, 100, 150, 14, False),
        (200, 42, 100, 149, 14, False),
        (200, 42, 100, 150, 13, False),
        (200, 42, 100, 900, 14, True),
        (200, 42, 4, 14, 14, True),
        (200, 42, 4, 13, 14, False),
    ],
)
def test_a_trough_starts_a_wave(peak, trough_day, trough, then, days_since, is_new):
    cases = np.array([[peak] * (trough_day - 1) + [trough] * 2 + [then] * days_since], dtype=float)
    assert wave_starts(cases, np.array([0]))[0].tolist() == [0] * (trough_day + days_since) + [
        trough_day * is_new
    ]


def test_a_fit_is_a_year_long_at_the_most():
    assert wave_starts(np.full((1, 400), 50.0), np.array([0]))[0, -1] == 400 - 365


def test_rows_without_weight_are_dropped():
    """0.81¹⁰⁹ is just above 1e-10."""
    assert [useful_days(0.9, 500), useful_days(0.9, 40), useful_days(1, 500)] == [111, 40, 500]


@pytest.mark.parametrize(("earlier", "is_subtracted"), [(100, False), (101, True)])
def test_a_file_that_starts_late_counts_recoveries_and_deaths_from_its_first_day(earlier, is_subtracted):
    table = outbreak(["North"], days=20)
    table[["recovered", "deaths"]] += [earlier, 7]
    window = series(read(table)).window(np.array([0]), np.array([19]), length=23)
    assert np.ravel(window.offset).tolist() == [0, earlier * is_subtracted, 7 * is_subtracted]
    assert window.used.tolist() == [[0] * 3 + [1] * 19]
    assert window.reported_scale(window.state).deaths[3:].tolist() == table["deaths"].tolist()


@pytest.mark.parametrize(("small", "end"), [(20, 39), (21, 36)])
def test_a_total_waits_for_late_regions_unless_they_have_a_fiftieth_of_the_cases(small, end):
    dates = pd.date_range("2024-01-01", periods=40)
    tables = [
        pd.DataFrame({"date": dates, "region": "Large", "new_cases": 1000}),
        pd.DataFrame({"date": dates[:-3], "region": "Small", "new_cases": small}),
    ]
    assert series(read(pd.concat(tables))).ends[:, -1].tolist() == [39, 36, end]


@pytest.mark.parametrize(
    ("cases", "status"),
    [
        ([50] * 30 + [None] * 28, "ok"),
        ([50] * 30 + [None] * 29, "no_reports"),
        ([0] * 28 + [3, 4, 5], "too_few_days"),
        ([0] * 28 + [3, 4, 5, 6], "ok"),
    ],
)
def test_the_limits_of_what_is_fitted(cases, status):
    assert reportgen.fit(daily(cases))["status"].item() == status


def test_a_region_without_cases_among_others_has_no_reports():
    table = outbreak()[["date", "region", "deaths"]].assign(new_cases=[50, None] * 60)
    assert reportgen.fit(read(table))["status"].tolist() == ["ok", "no_reports", "ok"]
    assert set(reportgen.fit(read(table.drop(columns="new_cases")))["status"]) == {"not_applicable"}


def test_t0_never_lies_in_an_earlier_season():
    data = daily([50] * 20 + [None] * 40 + [50] * 20)
    for settings in ({}, {"t0": "2024-01-05"}):
        assert reportgen.fit(data, **settings)["t0"].item() == pd.Timestamp("2024-02-29")
