"""A last week that leaps in one region alone."""

import math

import numpy as np
import pandas as pd
import pytest

from reportgen.forecast.ensemble import training_set_of
from reportgen.forecast.jumps import trim_lone_jumps
from tests.forecast.given import backtest_of, recent_of
from tests.support import medians, read, weekly_by_place


@pytest.mark.parametrize(
    ("last_weeks", "least", "most"), [([500, 3500], 400, 900), ([1500, 4500], 4000, 9000)]
)
def test_one_regions_leap_is_doubted_until_it_goes_on(last_weeks, least, most):
    dates = pd.date_range("2024-01-07", periods=14, freq="7D")
    counts = {f"Place {name}": [500] * 14 for name in "ABCDEF"} | {"Odd": [500] * 12 + last_weeks}
    tables = [pd.DataFrame({"date": dates, "region": name, "new_cases": own}) for name, own in counts.items()]
    assert least < medians(read(pd.concat(tables)), regions="Odd")[0] < most


def test_a_large_regions_leap_is_not_passed_on_to_its_only_neighbour():
    data = weekly_by_place(A=[5000] * 13 + [15000], B=[500] * 14)
    assert training_set_of(backtest_of(data).inputs, "cases").last[:2, -1] == pytest.approx([15000, 500])


def test_a_places_first_few_cases_stay_where_the_others_have_none():
    recent = recent_of([[0] * 10] * 5 + [[0] * 9 + [2]])
    assert trim_lone_jumps(recent).last[-1, 0] == 2


def last_week_of_the_odd_one(weeks, others=4, applies=True):
    recent = recent_of([[985] * 10] * others + [[985] * (10 - len(weeks)) + weeks])
    trimmed = trim_lone_jumps(recent, applies).weekly
    assert (trimmed[:-1] == 985).all() and (trimmed[..., :-1] == recent.weekly[..., :-1]).all()
    return trimmed[-1, 0, -1]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_jump_either_way_is_cut_to_one_limit(sign):
    small, large = (
        sign * math.log(last_week_of_the_odd_one([985 * math.exp(sign * jump)]) / 985) for jump in (0.3, 0.9)
    )
    assert 0.05 < small < 0.2 and large == pytest.approx(small)


def test_a_rise_that_goes_on_at_its_pace_is_no_jump():
    assert last_week_of_the_odd_one([2000, 4000]) == 4000


@pytest.mark.parametrize(("scatter", "is_cut"), [(0, True), (0.5, False)])
def test_a_jump_is_believed_where_the_other_regions_scatter_as_much(scatter, is_cut):
    logs = np.zeros((5, 10))
    logs[:, -1] = [-scatter, -scatter, 0, scatter, 0.5]
    recent = recent_of(1000 * np.exp(logs))
    assert (trim_lone_jumps(recent).last[-1, 0] < recent.last[-1, 0]) == is_cut


@pytest.mark.parametrize(("last", "options"), [(1100, {}), (3000, {"others": 3}), (3000, {"applies": False})])
def test_a_small_jump_or_one_among_few_regions_stays(last, options):
    assert last_week_of_the_odd_one([last], **options) == last
