"""What a test is given of a series' past, and which step of it is listed."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from reportgen.analysis.alerts import farrington, limits
from reportgen.analysis.alerts.calendar import baseline_of
from reportgen.analysis.alerts.series import SignalHistory
from reportgen.analysis.alerts.watch import AlertDetector
from reportgen.config import Config
from reportgen.core.period import WEEK
from tests.analysis.alerts.test_alerts import frame, history, quasi_poisson, verdicts
from tests.support import known_of, read, table_of, weekly_by_place

SHARE = {"signals": {"positivity": {"numerator": "positives", "denominator": "tests"}}}


def past_of(data, name=None, changes=()):
    """The last row's newest step, and all those before it."""
    series = SignalHistory(replace(known_of(data), definition_changes=changes), name or data.headline.name)
    found = series.before(
        np.array([len(data.regions) - 1]), np.array([data.last_day]), data.last_day // 7 + 1
    )
    return found.counts[0, ::-1], found.exposures[0, ::-1], found.unit[0]


def test_a_sum_is_of_the_places_with_a_figure_and_needs_half_the_usual_volume():
    counts, exposures, _ = past_of(
        weekly_by_place(A=[30, nan, 30, 30, 30], B=[0, 20, nan, 10, 0], C=[nan] * 4 + [10], incomplete_days=0)
    )
    assert_array_equal(counts, [30, nan, 30, 40, 40])
    assert_allclose(exposures, [0.8, 0.2, 0.6, 0.8, 1], rtol=1e-5)


def test_a_sum_is_partial_only_while_a_place_is_late_or_provisional():
    ticks = np.array([21, 28, 35])
    for settings, last, partial in [
        ({}, 7, [0, 0, 0]),
        ({}, nan, [0, 0, 1]),
        ({"incomplete_days": 7}, 7, [0, 0, 1]),
    ]:
        data = weekly_by_place(A=[30] * 6, B=[7] * 5 + [last], **settings)
        values, is_partial = SignalHistory(known_of(data), "cases").observed(ticks)
        assert values[-1].tolist() == [37, 37, 30 + np.nan_to_num(last)]
        assert is_partial[-1].tolist() == partial


@pytest.mark.parametrize(("day", "known"), [(15, 3), (16, 2)])
def test_only_whole_weeks_since_a_change_of_definition_are_comparable(day, known):
    """The weeks end on Sundays, from 7 January."""
    counts, _, _ = past_of(
        weekly_by_place(A=[5] * 5), changes=[date(2024, 1, day), date(2023, 1, 1), date(2025, 1, 1)]
    )
    assert np.isnan(counts).tolist() == [True] * (5 - known) + [False] * known


def test_a_share_is_counted_as_its_positives_with_its_tests_as_the_exposure():
    tables = [
        frame([0, 0, 0, 1, 8], "positives", tests=[10, 20, 10, 40, 20], region="A"),
        frame([0, 0, 0, 3, 2], "positives", tests=30, region="B"),
    ]
    counts, exposures, unit = past_of(read(pd.concat(tables), **SHARE), "positivity")
    assert_allclose([counts, exposures], [[0, 0, 0, 4, 10], [0.8, 1, 0.8, 1.4, 1]])
    assert unit == 2


@pytest.mark.parametrize(
    ("values", "settings", "unit"),
    [
        ([0.5, 0.5, 0.5, 0.2], {}, 0.0005),
        ([0.5, 0.5, 0.5, 50_000], {}, 0.0005),
        ([0.5, 0.5, 0.5, 50_000, 0.5], {}, 0.0005),
        ([0.0, 0.0, 0.0], {}, 1),
        ([0.0, 0.3, 0.5, 0.1], {}, 0.3),
        ([0.0, *[0.3] * 19, 0.5], {}, 0.0003),
        ([0.2, 0.3, 0.5], {"per": 1000, "populations": {"A": 50_000}}, 0.02),
    ],
    ids=["assumed", "a spike", "after a spike", "no cases", "often zero", "seldom zero", "by its population"],
)
def test_what_one_case_is_of_a_rate(values, settings, unit):
    assert past_of(weekly_by_place("incidence", A=values, **settings))[2] == pytest.approx(unit)


@pytest.mark.parametrize(
    ("last_two", "listed", "alarm"),
    [([10, 10], 22, 0), ([90, 10], 22, 1), ([90, 90], 1, 1), ([10, 90], 1, 1)],
)
def test_the_newest_alarm_is_listed_or_else_the_newest_complete_week(last_two, listed, alarm):
    found = verdicts(frame([10] * 18 + last_two), incomplete_days=7)
    assert [(each.date.day, each.alarm, each.is_partial) for each in found.itertuples()] == [
        (listed, alarm, listed == 1)
    ]


def test_a_run_of_alarms_ends_at_the_first_quiet_week_before_it():
    tables = [
        frame(counts, region=name)
        for name, counts in {"A": [5, 5, 0, 5, 5], "B": [5] * 5, "C": [5, 5, 5, 5, 0]}.items()
    ]
    found = verdicts(
        pd.concat(tables), alert_threshold=1, total=False, leave_out=[], incomplete_days=0
    ).sort_values("region")
    assert [(each.alarm, f"{each.since:%m-%d}") for each in found.itertuples()] == [
        (1, "02-22"),
        (1, "02-01"),
        (0, "03-01"),
    ]


def test_each_report_is_tested_once_from_the_first_and_a_missing_one_never():
    tables = [frame([5, 5, nan, 5], region="A"), frame([5, nan, nan, 5], region="B")]
    found = verdicts(pd.concat(tables), date(2026, 1, 1), total=False)
    assert sorted(f"{each.region} {each.date.day:02}" for each in found.itertuples()) == [
        "A 01",
        "A 08",
        "A 15",
        "B 01",
        "B 08",
    ]


def test_a_disease_is_called_by_any_of_its_names():
    settings = {"disease": {"it": "Morbillo", "en": "Measles"}, "aliases": {"Rubeola": "Measles"}}
    watch = AlertDetector(read(frame([1] * 3), **settings), Config(**settings), "first")
    assert all(map(watch.is_called, ["morbillo", "MEASLES", "Rubeola", "first"])) and not watch.is_called(
        "en"
    )
    assert watch.disease == "Measles"


def test_active_cases_and_recoveries_are_not_tested_beside_the_new_ones():
    table = frame([5] * 3, new_deaths=1, active=9, new_recovered=4)
    assert set(verdicts(table)["signal"]) == {"cases", "deaths"}


def test_a_new_count_scatters_by_the_dispersion_and_the_error_of_the_expected_level():
    baseline = baseline_of((52, 104, 157, 209, 261), WEEK)
    counts = history(seed=4)[::-1][baseline.ages].astype(float).clip(0, 60)
    design = np.column_stack([np.eye(10)[baseline.levels], baseline.ages])
    coefficients, means, _, dispersion = quasi_poisson(design, counts, np.ones(len(counts)))
    of_the_level = np.linalg.inv(design.T * means @ design)[0, 0]
    found = farrington.fit(counts[None], np.ones((1, len(counts))), baseline)
    assert found.predictive_dispersion == pytest.approx(
        dispersion * (1 + np.exp(coefficients[0]) * of_the_level), rel=2e-3
    )


def test_a_slight_dispersion_is_not_taken_for_none():
    assert limits.at_most(np.zeros(2), np.array([0.5, 0]), np.full(2, 1.5)) == pytest.approx([1 / 1.5, 1])


def test_a_monthly_rate_is_exposed_by_its_days_and_by_its_denominator():
    months = pd.date_range("2024-01-31", periods=4, freq="ME")
    table = pd.DataFrame({"date": months, "ill": 30, "patients": [1000, 2000, 4000, 2000]})
    signal = {"measure": "rate", "per": 1000, "numerator": "ill", "denominator": "patients"}
    data = read(table, signals={"consultations": signal}, incomplete_days=0)
    counts, exposures, unit = past_of(data, "consultations")
    assert_allclose([counts, exposures], [[30] * 4, np.array([31 / 2, 29, 31 * 2, 30]) / 30])
    assert unit == 0.5


@pytest.mark.parametrize(("days_late", "is_listed"), [(6, True), (7, False)])
def test_a_region_is_tested_if_it_has_reported_in_the_last_week(days_late, is_listed):
    table = table_of(region=["A", "B"], date=pd.date_range("2024-01-01", periods=60)).assign(new_cases=5)
    data = read(table.iloc[:-days_late], total=False, leave_out=[])
    assert ("B" in AlertDetector(data, Config()).latest()["region"]) == is_listed
