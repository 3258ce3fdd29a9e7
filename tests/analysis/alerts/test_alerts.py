"""The usual range and the alarms, against the paper's method written out, and against R's."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reportgen
from reportgen.analysis.alerts import limits
from reportgen.analysis.alerts.bulletin import bulletin_of
from reportgen.analysis.alerts.calendar import anniversaries
from reportgen.analysis.alerts.watch import AlertDetector
from reportgen.config import Config
from reportgen.core.period import MONTH, WEEK
from reportgen.dataset.history import History
from tests.support import read

LAST = "2026-03-01"


def history(weeks=300, level=40, seed=0, drift=0.0):
    """Overdispersed counts with a yearly wave."""
    ages = np.arange(weeks)[::-1]
    means = level * np.exp(0.6 * np.cos(2 * np.pi * ages / 52.18) - drift * ages)
    return np.random.default_rng(seed).negative_binomial(means / 2, 1 / 3)


def frame(counts, column="new_cases", freq="7D", last=LAST, **columns):
    return pd.DataFrame(
        {"date": pd.date_range(end=last, periods=len(counts), freq=freq), column: counts, **columns}
    )


def verdicts(table, start=None, **settings):
    watch = AlertDetector(read(table, **settings), Config(**settings))
    return pd.DataFrame(watch.between(start, None) if start else watch.latest())


def verdict(counts, **settings):
    return verdicts(frame(counts), **settings).iloc[0]


def quasi_poisson(design, counts, weights):
    """By iteratively reweighted least squares on the whole design matrix."""
    means = counts + 0.5
    for _ in range(50):
        root = np.sqrt(weights * means)
        working = np.log(means) + (counts - means) / means
        coefficients = np.linalg.lstsq(design * root[:, None], working * root, rcond=None)[0]
        means = np.exp(design @ coefficients)
    leverages = (np.linalg.qr(design * root[:, None])[0] ** 2).sum(axis=1)
    dispersion = (weights * (counts - means) ** 2 / means).sum() / (len(counts) - design.shape[1])
    return coefficients, means, leverages, max(dispersion, 1)


def noufaily(counts, years_back=(52, 104, 157, 209, 261)):
    """The expected count of the last week and its threshold."""
    level = {age: 0 for centre in years_back for age in range(centre - 3, centre + 4)}
    for later, earlier in zip((0, *years_back), years_back, strict=False):
        for number, block in enumerate(np.array_split(range(earlier - 4, later + 3, -1), 9), 1):
            level |= dict.fromkeys(block.tolist(), number)
    ages = np.array([age for age in level if age > 26])
    design = np.column_stack([np.eye(10)[[level[age] for age in ages]], -ages])
    past = counts[::-1][ages].astype(float)
    _, means, leverages, dispersion = quasi_poisson(design, past, np.ones(len(ages)))
    anscombe = (
        1.5 * (past ** (2 / 3) * means ** (-1 / 6) - means**0.5) / np.sqrt(dispersion * (1 - leverages))
    )
    weights = np.where(anscombe > 2.58, anscombe**-2, 1)
    coefficients, _, _, dispersion = quasi_poisson(design, past, weights / weights.mean())
    mean = np.exp(coefficients[0])
    return mean, stats.nbinom.ppf(0.99, mean / (dispersion - 1), 1 / dispersion)


@pytest.mark.parametrize(
    ("seed", "drift", "outbreak"), [(0, 0, 0), (1, 0.002, 0), (2, -0.002, 0), (3, 0, 400)]
)
def test_the_expected_level_and_threshold_are_the_papers(seed, drift, outbreak):
    counts = history(seed=seed, drift=drift)
    counts[-107:-103] += outbreak
    found, (expected, threshold) = verdict(counts), noufaily(counts)
    assert (found.expected, found.threshold, found.rule) == (pytest.approx(expected), threshold, "seasonal")


def test_an_alarm_begins_one_above_the_threshold():
    counts = history()
    threshold = int(noufaily(counts)[1])
    assert [verdict([*counts[:-1], threshold + more]).alarm for more in (0, 1)] == [0, 1]


def test_an_outbreak_of_the_last_half_year_does_not_become_usual():
    counts, raised = history(), history()
    raised[-27:] += 500
    found = verdict(raised)
    assert found.expected == verdict(counts).expected and found.since == pd.Timestamp("2025-08-31")


@pytest.mark.parametrize(
    ("last_weeks", "alarm"), [([0, 0, 0, 4], 0), ([1, 0, 0, 4], 1), ([1, 0, 0, 0, 4], 0)]
)
def test_an_alarm_takes_five_cases_in_four_weeks(last_weeks, alarm):
    assert verdict([0] * 295 + last_weeks).alarm == alarm


def test_a_fixed_threshold_is_reached_by_one_case():
    assert [verdict([0] * 299 + [cases], alert_threshold=1).alarm for cases in (0, 1)] == [0, 1]


@pytest.mark.parametrize(("disease", "alarm"), [("Measles", 1), ("Mumps", 0)])
def test_a_fixed_threshold_is_for_its_own_disease(disease, alarm):
    assert verdict([0, 0, 1], alert_threshold={"measles": 1}, disease=disease).alarm == alarm


def test_a_short_series_is_tested_against_twelve_weeks_before_a_gap_of_two():
    found = verdict([900] * 5 + [8, 12] * 6 + [500, 500, 30])
    assert (found.expected, found.rule, found.alarm) == (10, "recent", 1)
    level, dispersion = stats.norm.cdf(stats.t.ppf(0.99, 11)), 1 + 1 / 12
    assert found.threshold == stats.nbinom.ppf(level, 10 / (dispersion - 1), 1 / dispersion)


@pytest.mark.parametrize(("weeks", "rule"), [(6, ""), (7, "recent"), (150, "recent"), (162, "seasonal")])
def test_the_rule_goes_by_the_length_of_the_history(weeks, rule):
    assert verdict(history(weeks)).rule == rule


def test_unknown_weeks_are_not_zeros():
    counts = np.full(300, 50.0)
    counts[1:250:3] = np.nan
    assert verdict(counts).expected == pytest.approx(50)


def test_nothing_from_before_a_change_of_definition_is_usual():
    counts, change = [10] * 280 + [100] * 20, [{"date": "2025-10-13", "text": "A wider definition"}]
    assert verdict(counts).alarm == 1
    assert verdict(counts, definition_changes=change)[["expected", "alarm"]].tolist() == [100, 0]


def test_a_month_is_compared_with_the_same_month_of_earlier_years():
    months = pd.date_range(end="2026-07-31", periods=80, freq="ME")
    usual = months.days_in_month.to_numpy() * np.where(months.month.isin([6, 7, 8]), 20, 2)
    found = verdicts(frame(usual, freq="ME", last="2026-07-31")).iloc[0]
    assert (found.expected, found.alarm) == (pytest.approx(620, rel=0.05), 0)


def test_an_outbreak_in_one_age_group_is_found_though_the_total_hides_it():
    tables = [frame([2] * 299 + [15], age="0-4"), frame([500] * 300, age="5+")]
    assert verdicts(pd.concat(tables)).query("alarm == 1")["group"].tolist() == ["0-4"]


def test_a_place_that_joins_is_no_outbreak_of_the_total():
    tables = [frame([50] * 300, region="Old"), frame([30] * 10, region="New")]
    total = verdicts(pd.concat(tables)).set_index("region").loc["Total"]
    assert (total.observed, total.expected, total.alarm) == (80, pytest.approx(80), 0)


@pytest.mark.parametrize(("tests", "alarm"), [(50, 0), (5000, 1)])
def test_a_share_is_as_noisy_as_its_tests_are_few(tests, alarm):
    table = frame([tests // 10] * 299 + [tests * 14 // 100], "positives", tests=tests)
    signals = {"positivity": {"numerator": "positives", "denominator": "tests"}}
    found = verdicts(table, signals=signals).set_index("signal").loc["positivity"]
    assert (found.observed, found.expected, found.alarm) == (pytest.approx(14), pytest.approx(10), alarm)


def test_a_past_test_uses_nothing_later():
    table, columns = frame(history(seed=5)), ["observed", "expected", "threshold", "alarm"]
    then = verdicts(table, date(2025, 12, 1)).set_index("date").loc["2026-01-04", columns]
    assert then.tolist() == pytest.approx(verdicts(table.iloc[:-8]).iloc[0][columns].tolist())


def test_as_many_alarms_come_by_chance_as_it_says():
    places = [frame(history(340, seed=seed), region=f"Place {seed}") for seed in range(100)]
    found = verdicts(pd.concat(places), date(2025, 3, 1), total=False, leave_out=[])
    assert found.alarm.sum() == pytest.approx(found.chance.sum(), rel=0.25)


def test_quantiles_are_scipys():
    mean, dispersion = np.array([[0.2, 3, 3, 195, 1e6], [1, 1, 2.5, 120, 40]])
    expected = [
        stats.poisson.ppf(0.99, m) if d == 1 else stats.nbinom.ppf(0.99, m / (d - 1), 1 / d)
        for m, d in zip(mean, dispersion, strict=True)
    ]
    assert limits.quantile(np.full(5, 0.99), mean, dispersion).tolist() == expected


def test_alarms_and_thresholds_equal_those_of_r(reference):
    theirs = pd.read_csv(reference / "alerts/singapore-farrington.csv", parse_dates=["date"])
    for disease, expected in theirs.groupby("disease"):
        config = Config(where={"disease": disease})
        data = reportgen.load_data(reference / "surveillance/real/singapore-bulletin.csv.gz", config=config)
        ours = pd.DataFrame(AlertDetector(data, config).between(expected["date"].min().date(), None))
        assert ours["date"].tolist() == expected["date"].tolist()
        np.testing.assert_array_equal(ours[["threshold", "alarm"]], expected[["threshold", "alarm"]])


def test_a_trend_that_leads_above_every_past_count_is_dropped():
    counts = (1000 * np.exp(-0.01 * np.arange(300)[::-1])).round()
    same_weeks = [-1 - centre - week for centre in (52, 104, 157, 209, 261) for week in range(-3, 4)]
    assert verdict(counts).expected == pytest.approx(counts[same_weeks].mean())


def test_the_score_and_the_chance_of_a_false_alarm():
    found = verdict([4, 16] * 6 + [0, 0, 30])
    dispersion = 12 * 3.6 / 11 * (1 + 1 / 12)
    assert found.score == pytest.approx(20 / (found.threshold - 10))
    assert found.chance == pytest.approx(
        stats.nbinom.sf(found.threshold, 10 / (dispersion - 1), 1 / dispersion)
    )
    assert verdict([0] * 14 + [9]).expected == pytest.approx(0.5 / 12)
    assert verdict([4, 16] * 6 + [0, 0, 30], alert_threshold=99).chance == 0


def test_the_usual_range_is_drawn_from_the_one_percent_quantile():
    data = read(frame([100] * 300))
    watch, ticks = AlertDetector(data, Config()), np.array([data.last_day - 7, data.last_day])
    usual = watch.usual(History(data, Config().model).today, ticks)
    assert [usual.low.tolist(), usual.high.tolist()] == [
        [[stats.poisson.ppf(level, 100)] * 2] for level in (0.01, 0.99)
    ]


def test_anniversaries_go_by_the_date():
    assert anniversaries(np.array(["2026-03-01"], "M8[D]"), WEEK).tolist() == [[52, 104, 157, 209, 261]]
    assert anniversaries(np.array(["2024-02-29"], "M8[D]"), MONTH).tolist() == [[12, 24, 36, 48, 60]]


def test_a_correction_is_left_out_of_the_usual():
    assert verdict([10] * 6 + [-30] + [10] * 8).expected == 10


def test_a_rate_is_as_noisy_as_the_cases_behind_it():
    """The least value is one case where zeros are common."""
    in_cases = verdict([0, 1, 2, 1] * 4 + [9])
    as_a_rate = verdicts(frame(0.25 * np.array([0, 1, 2, 1] * 4 + [9]), "incidence")).iloc[0]
    assert (as_a_rate.expected, as_a_rate.threshold, as_a_rate.alarm) == (0.25, in_cases.threshold / 4, 1)


def test_a_share_of_fewer_tests_counts_for_less_in_the_usual():
    table = frame([50, 20] * 7 + [10], "positives", tests=[100, 400] * 7 + [100])
    found = verdicts(table, signals={"positivity": {"numerator": "positives", "denominator": "tests"}})
    assert found.set_index("signal").loc["positivity", "expected"] == pytest.approx(100 * 70 / 500)


@pytest.mark.parametrize(("last", "has_a_row"), [(100, False), (400, True)])
def test_a_total_that_lacks_a_place_is_listed_only_if_it_is_too_high_already(last, has_a_row):
    tables = [frame([100] * 19 + [last], region="Large"), frame([30] * 20, region="Small").iloc[:-1]]
    total = verdicts(pd.concat(tables)).query("region == 'Total'")
    assert total[["observed", "alarm", "is_partial"]].to_numpy().tolist() == [[400, 1, True]] * has_a_row


def test_the_first_days_of_a_source_can_reach_a_fixed_threshold():
    found = verdicts(frame([1, 0, 2], freq="D"), alert_threshold=3).iloc[0]
    assert (found.observed, found.alarm, found.is_partial, found.score) == (3, 1, True, np.inf)


def test_a_range_of_dates_has_both_its_ends():
    watch = AlertDetector(read(frame([10] * 20)), Config())
    for start, end, dates in [(8, 22, [8, 15, 22]), (9, 21, [15]), (None, 21, [15])]:
        found = watch.between(start and date(2026, 2, start), date(2026, 2, end))
        assert [day.day for day in found["date"].tolist()] == dates


def test_a_bulletin_has_the_current_reports_with_the_most_unusual_first():
    tables = {
        "mild": frame([10] * 19 + [30]),
        "quiet": frame([10] * 20),
        "grave": frame([10] * 19 + [90], last="2026-02-08"),
        "ended": frame([10] * 19 + [500], last="2026-02-07"),
        "new": frame([10] * 3),
    }
    datasets = [read(table) for table in tables.values()]
    bulletin = bulletin_of(
        datasets,
        [AlertDetector(data, Config(), name).latest() for data, name in zip(datasets, tables, strict=True)],
    )
    assert [each.disease for each in bulletin.alarms] == ["grave", "mild"]
    assert (bulletin.tested, bulletin.last_date) == (3, date(2026, 3, 1))
    assert bulletin.by_chance == pytest.approx(3 * verdict([10] * 20).chance)
