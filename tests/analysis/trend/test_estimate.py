"""The growth, its error and its grade, in plain numbers."""

import math
from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from scipy import stats

from reportgen.analysis.trend import holidays, outlook
from reportgen.analysis.trend.agreement import turn_of
from reportgen.analysis.trend.growth import Growth, estimate_growth
from reportgen.config import Config
from reportgen.dataset.history import History
from reportgen.forecast.recent import second_differences
from reportgen.forecast.revisions import Revisions
from reportgen.model.renewal import generation_weights
from tests.support import daily, known_of, outlooks, read, weekly

UNEVEN = [900, 1010, 950, 1100, 1150, 1120, 1300, 1380, 1500]


def estimated(data, revised_by=(1,) * 6, error=nan):
    revisions = Revisions(np.log([[revised_by]]), np.array([[error]]))
    found = estimate_growth(
        known_of(data), data.headline.name, np.array([data.last_day]), revisions, data.period
    )
    return Growth(*(each[0, 0] for each in found))


def by_hand(weeks, revision_error=0.0, rounding=0.0):
    """The growth, its error, the weight of the week before, the data's weight, the prior and the noise."""
    moves = [math.log((new + 0.5) / (old + 0.5)) for old, new in pairwise(weeks)]
    bends = second_differences(np.array(weeks, dtype=float))
    measured = median(bends) / 0.674 / math.sqrt(10) if len(bends) else 0
    jitter = math.sqrt((len(bends) * measured**2 + 0.07**2) / (len(bends) + 1))
    counting = math.sqrt(1 / (weeks[-1] + 0.5) + 1 / (weeks[-2] + 0.5))
    noise = math.hypot(
        max(jitter, counting, rounding / math.sqrt(6) / (min(weeks[-2:]) + 0.5)), revision_error
    )
    weight = min(max(2 - abs(moves[-1] - moves[-2]) / noise, 0), 1)
    rate = math.log(
        (weeks[-1] + 0.5 + weight * (weeks[-2] + 0.5)) / (weeks[-2] + 0.5 + weight * (weeks[-3] + 0.5))
    )
    error = 0.75 * math.hypot(noise / (1 + weight), 0.7 * (moves[-1] - rate))
    prior, variance = (0.7 * (moves[-3] + moves[-2]) / 2, 0.09) if len(weeks) > 3 else (0, 0.09 / 0.51)
    trust = variance / (variance + error**2)
    return trust * rate + (1 - trust) * prior, math.sqrt(trust) * error, weight, trust, prior, noise


@pytest.mark.parametrize(
    "weeks",
    [
        [*UNEVEN, 1650],
        [*UNEVEN, 1830],
        [*UNEVEN, 1000],
        [10, 12, 11, 14, 15, 19, 22, 26, 30, 41],
        [500, 600, 700],
        [400, 500, 600, 690],
    ],
    ids=["even", "faster", "a turn", "few", "three weeks", "four weeks"],
)
@pytest.mark.parametrize("revision_error", [0, 0.1])
def test_the_growth_and_its_error(weeks, revision_error):
    found = estimated(weekly(weeks), error=revision_error)
    assert (found.rate, found.rate_error) == pytest.approx(by_hand(weeks, revision_error)[:2])


def test_the_growth_is_of_the_weeks_as_they_are_expected_to_become():
    factors, weeks = np.array([1.02, 1, 1, 1.05, 1.1, 1.25]), np.array([*UNEVEN, 1400])
    expected = by_hand([*weeks[:4], *(weeks[4:] * factors)])
    assert estimated(weekly(weeks), factors).rate == pytest.approx(expected[0])


def test_a_coarsely_rounded_rate_is_as_uncertain_as_its_steps():
    rates = [0.2] * 9 + [0.3]
    assert estimated(weekly(rates, "incidence")).rate_error == pytest.approx(
        by_hand([rate / 0.0003 for rate in rates], rounding=0.1 / 0.0003)[1], rel=1e-4
    )


@pytest.mark.parametrize("size", [2, 5000])
def test_r_is_the_infections_over_the_infectiousness_of_the_same_weeks(size):
    days = (size * 1.03 ** np.arange(70)).round()
    weeks = days.reshape(10, 7).sum(axis=1)
    _, error, weight, trust, prior, noise = by_hand(weeks)
    counted = np.array([0] * 56 + [weight] * 7 + [1] * 7)
    infections, exposure = counted @ days, counted @ np.convolve(days, generation_weights(5, 3))[:70]
    found = estimated(daily(days))
    assert found.log_reproduction == pytest.approx(
        trust * math.log((1 + infections) / (1 + exposure)) + (1 - trust) * prior * 5 / 7
    )
    by_the_change = found.log_reproduction * noise / (2 * math.log((weeks[9] + 0.5) / (weeks[8] + 0.5)))
    assert found.reproduction_error == pytest.approx(
        max(error * 5 / 7, math.sqrt(trust / (1 + infections)), by_the_change)
    )


def test_the_direction_is_no_surer_than_the_reported_change():
    found = estimated(weekly([1000, 1100, 1210, 1330, 1460, 1610, 1770, 1950, 2140, 2130]), error=0.2)
    assert found.rate > 0 and found.chance == pytest.approx(
        stats.t.cdf(min(0.7, found.log_reproduction / found.reproduction_error), 5)
    )
    cleaned = estimated(
        daily(
            [*(100 * 1.04 ** np.arange(60)).round(), *[-20_000], *(100 * 1.04 ** np.arange(61, 66)).round()]
        )
    )
    assert cleaned.chance == pytest.approx(stats.t.cdf(0.7, 5))


@pytest.mark.parametrize(
    ("data", "has_growth"),
    [
        (lambda: weekly([9, 11, 10]), True),
        (lambda: weekly([9, 10, 9]), False),
        (lambda: daily([50] * 14), True),
        (lambda: daily([50] * 13), False),
        (lambda: weekly([1.5, 2.5], "incidence"), False),
        (lambda: weekly([1.5, 2.5, 3.5], "incidence"), True),
        (lambda: weekly([15, 25, 35], "percent_positive"), True),
        (lambda: daily([50] * 30 + [None] * 6), True),
        (lambda: daily([50] * 30 + [None] * 7), False),
    ],
)
def test_growth_takes_twenty_cases_and_two_fresh_weeks_or_three_of_a_rate(data, has_growth):
    assert np.isfinite(estimated(data()).rate) == has_growth


@pytest.mark.parametrize(
    ("weeks", "run"),
    [
        ([1000, 1100, 1150, 1200, 1260], True),
        ([1000, 1100, 1150, 1200, 1240], False),
        ([1000, 1100, 1100, 1200, 1400], False),
        ([1000, 1150, 1300, 1500], False),
    ],
)
def test_a_run_is_four_moves_one_way_that_come_to_a_quarter(weeks, run):
    for sign, values in ((1, weeks), (-1, weeks[::-1])):
        assert estimated(weekly(values)).run == pytest.approx(sign * run * math.log(1260.5 / 1000.5) / 4)


def growth_of(rate, error, run=0.0):
    return Growth(*np.array([rate, error, rate, error, run, 0, 0]))


def test_ranges_and_chances_are_students():
    found = growth_of(0.1, 0.05)
    assert (found.rate_at(0.975), found.reproduction(0.025)) == pytest.approx(
        (0.1 + 0.05 * 2.5706, math.exp(0.1 - 0.05 * 2.5706)), rel=1e-4
    )
    assert found.chance_within(0.2) == pytest.approx(stats.t.cdf(2, 5) - stats.t.cdf(-6, 5))


@pytest.mark.parametrize(
    ("growth", "change", "grade"),
    [
        (growth_of(0.26, 0.1), 0.3, "rising"),
        (growth_of(0.25, 0.1), 0.3, "likely_rising"),
        (growth_of(0.08, 0.1), 0.1, "likely_rising"),
        (growth_of(0.07, 0.1), 0.1, "likely_steady"),
        (growth_of(0.07, 0.1), 0.21, "unclear"),
        (growth_of(0.08, 0.1), 0, "likely_steady"),
        (growth_of(0.01, 0.07), 0.2, "steady"),
        (growth_of(0.03, 0.07), 0.1, "likely_steady"),
        (growth_of(0, 0.24), 0, "likely_steady"),
        (growth_of(0, 0.25), 0, "unclear"),
        (growth_of(0.01, 0.07, run=0.1), 0.01, "likely_rising"),
        (growth_of(0.01, 0.07, run=0.1), -0.01, "steady"),
        (growth_of(nan, nan), 0.1, "few"),
    ],
)
def test_grades_either_way(growth, change, grade):
    assert outlook._grade(growth, change) == grade
    assert outlook._grade(growth_of(-growth.rate, growth.rate_error, -growth.run), -change) == grade.replace(
        "rising", "falling"
    )


@pytest.fixture(scope="module")
def rising():
    return outlooks(weekly([1000, 1200, 1440, 1728, 2074]))[0]


def test_what_an_outlook_says_of_its_change(rising):
    run = replace(rising, run=math.log(1.2))
    assert [replace(run, expected_change=change).is_slowing for change in (0.09, 0.11)] == [True, False]
    assert [replace(rising, expected_change=change).is_revised for change in (0.205, 0.22)] == [False, True]
    assert replace(rising, holidays="over", before_holidays=1037).telling_change == 1
    assert (
        replace(rising, grade="likely_rising", run=0, growth_interval=(0, 0.1), expected_change=0.1).trend
        == "steady"
    )
    assert math.isnan(replace(rising, grade="likely_rising").doubling_days) and math.isnan(
        rising.weekly["deaths"]
    )


@pytest.mark.parametrize(
    ("grade", "last", "ahead", "turn"),
    [
        ("steady", 25, 37, None),
        ("steady", 25, 38, "up"),
        ("likely_rising", 100, 83, None),
        ("likely_rising", 100, 81, "down"),
        ("likely_rising", 1e4, 9200, None),
        ("rising", 100, 0, "down"),
        ("rising", 0, 50, None),
        ("unclear", 100, 900, None),
    ],
)
def test_a_turn_must_exceed_counting_noise(rising, grade, last, ahead, turn):
    assert turn_of(replace(rising, grade=grade), last, ahead) == turn


@pytest.mark.parametrize(("zeros", "silent"), [(27, False), (28, True)])
def test_four_weeks_without_a_case_are_silence(zeros, silent):
    (found,) = outlooks(daily([1] * 30 + [0] * zeros))
    assert (found.grade == "silent", found.last_case) == (silent, 29)


@pytest.mark.parametrize(
    ("weeks", "change"), [([0, 5], math.inf), ([0, 0], nan), ([5, 0], -1), ([40, 50], 0.25)]
)
def test_the_change_on_the_week_before(weeks, change):
    week = outlooks(weekly([3, 3, *weeks], incomplete_days=0))[0].week
    assert (week.value, week.estimate, week.change) == pytest.approx(
        (weeks[1], weeks[1], change), nan_ok=True
    )


@pytest.mark.parametrize(("lost", "change"), [(3, 1), (4, nan)])
def test_a_change_is_of_the_days_that_both_weeks_have_if_those_are_most(lost, change):
    week = outlooks(daily([10] * 21 + [None] * lost + [10] * (7 - lost) + [20] * 7))[0].week
    assert week.change == pytest.approx(change, nan_ok=True) and week.lost == pytest.approx([0, lost / 7, 0])
    assert (week.value, week.per_100k, week.days_of_data) == (140, pytest.approx(2.8), 21)


@pytest.mark.parametrize(("days", "value", "is_whole"), [(3, 30, False), (7, 70, True), (8, 70, True)])
def test_the_first_days_are_all_that_there_has_been(days, value, is_whole):
    week = outlooks(daily([10] * days))[0].week
    assert (week.value, week.is_whole_step) == (value, is_whole)


def dips_of(*regions, years=5):
    """This week's usual dip, if it was lower by each region's factors in earlier years, newest first."""
    dates = pd.date_range("2019-01-06", periods=round(52.18 * years) + 21, freq="7D")
    values = np.full((len(regions), len(dates)), 10_000.0)
    for row, factors in enumerate(regions):
        values[row, [-1 - round(52.18 * (ago + 1)) for ago in range(len(factors))]] *= factors
    tables = [
        pd.DataFrame({"date": dates, "region": f"Place {at}", "new_cases": own})
        for at, own in enumerate(values)
    ]
    data = read(pd.concat(tables), total=False, leave_out=[])
    dips = holidays.usual_dips(known_of(data), "cases", data.last_day)
    assert (dips[:, -4:] == dips[:, -1:]).all() and not dips[:, -60:-4].any()
    return np.exp(-dips[:, -1]).round(3).tolist()


def test_a_dip_is_usual_if_most_years_have_it_and_four_where_it_is_one_regions_alone():
    assert dips_of([0.5, 0.7, 0.6]) == [0.7] and dips_of([0.5, 0.5]) == [1] and dips_of([0.87] * 5) == [1]
    assert dips_of([0.5, 0.5], years=2) == [0.5] and dips_of([0.5], years=2) == [1]
    assert dips_of([0.5] * 4, [0.5] * 3, [], [], []) == [0.5, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("weeks", "usual", "lifted"),
    [
        ([100, 50, 100, 800], [0, 1, 1, 0], [1, 4, 4, 1]),
        ([900, 100, 50], [0, 0, 1], [1, 1, 2]),
        ([100, 10, 100], [0, math.log(2), 0], [1, 4, 1]),
        ([100, 87, 100], [0, 1, 0], [1, 1, 1]),
        ([50, 100, 100], [1, 0, 0], [1, 1, 1]),
    ],
    ids=["between", "at the end", "twice the usual", "hardly", "at the start"],
)
def test_a_holiday_week_is_lifted_onto_the_line_between_its_neighbours(weeks, usual, lifted):
    found = holidays.shortfalls(
        np.array([[weeks]], dtype=float), np.arange(len(weeks))[None, None], np.array([usual])
    )
    assert np.exp(found[0, 0]) == pytest.approx(lifted)


@pytest.mark.parametrize(
    ("weeks_on", "said", "lifted", "after"),
    [(0, "now", 2, 0), (1, "now", 4, 0), (2, "over", 1, 3), (3, None, 1, 0)],
)
def test_holidays_are_lifted_with_some_doubt_and_the_week_after_is_set_against_the_one_before(
    weeks_on, said, lifted, after
):
    values = np.full(3 * 52 + 21 + weeks_on, 8000.0)
    for year in (20, 72, 124, 176):
        values[year : year + 2] = [4000, 2000][: len(values) - year]
    data = weekly(values, incomplete_days=0, seasonal=False)
    found, (own,) = estimated(data), outlooks(data)
    assert (own.holidays, math.exp(found.in_holidays), found.after_holidays) == (
        said,
        pytest.approx(lifted),
        after,
    )
    guessed = 0.15 * math.log([2, 8, 4, 1][weeks_on])
    assert (found.rate, found.rate_error) == pytest.approx(by_hand([8000] * 10, guessed)[:2], abs=1e-9)
    assert own.telling_change == pytest.approx(nan if said == "now" else 0, nan_ok=True)


def test_a_guessed_part_of_the_last_two_weeks_widens_the_error():
    whole, guessed = (
        estimated(daily([500] * 60 + [first] + [500] * 5 + [second] * 2 + [500] * 2))
        for first, second in ((500, 500), (None, None))
    )
    assert guessed.rate_error / whole.rate_error == pytest.approx((6 / 7 * 5 / 7) ** -0.5, rel=1e-3)


def test_the_change_beside_the_trend_is_that_once_the_revisions_are_in():
    data = weekly([1000] * 8 + [900, 450], incomplete_days=0)
    revisions = Revisions(np.log([[[1, 1, 1, 1, 1.25, 2.5]]]), np.array([[nan]]))
    history = History(data, Config().model)
    growth = estimate_growth(history.today, "cases", np.array([63]), revisions, data.period)
    (found,) = outlook.assess(history, growth, revisions)
    assert (found.week.change, found.expected_change, found.expected_revision) == pytest.approx(
        (-0.5, 0, 2.5)
    )
    assert found.reproduction_interval == tuple(growth.reproduction(level).item() for level in (0.025, 0.975))
    assert found.growth_interval == tuple(growth.rate_at(level).item() for level in (0.025, 0.975))


def test_a_share_grows_by_its_weeks_and_has_no_reproduction_number():
    table = pd.DataFrame({"date": pd.date_range("2024-01-07", periods=10, freq="7D"), "tests": 10**7})
    data = read(table.assign(positive=np.array([*UNEVEN, 1650]) * 100))
    found = estimated(data)
    assert found.log_reproduction == pytest.approx(found.rate, rel=1e-3) and math.isnan(
        outlooks(data)[0].reproduction
    )
