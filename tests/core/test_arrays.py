"""Operations on series, against values worked out by hand."""

from typing import NamedTuple

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from reportgen.core import arrays
from reportgen.core.ages import AgeBand, widest_apart
from reportgen.core.keys import count_keys, first_rows, number_keys

MASK = np.array([False, True, True, False, False, True, False])
GAPPY = np.array([[nan, 2, nan, nan, 8, nan], [nan] * 6, [1, 2, 3, 4, 5, 6]])


def test_where_the_true_steps_are():
    assert arrays.last_true(MASK).tolist() == [-1, 1, 2, 2, 2, 5, 5]
    assert arrays.next_true(MASK).tolist() == [1, 1, 2, 5, 5, 5, 7]
    assert arrays.ever(MASK).tolist() == [False] + [True] * 6
    assert arrays.true_runs(MASK) == [(1, 3), (5, 6)]
    assert arrays.true_runs(~MASK) == [(0, 1), (3, 5), (6, 7)]
    assert arrays.leading_run(np.array([MASK, ~MASK, MASK | True])).tolist() == [0, 1, 7]
    assert arrays.moving_count(MASK, 3).tolist() == [0, 1, 2, 2, 1, 1, 1]


@pytest.mark.parametrize(
    ("fill", "filled"),
    [
        (arrays.carry_forward, [nan, 2, 2, 2, 8, 8]),
        (arrays.interpolate, [nan, 2, 4, 6, 8, nan]),
        (arrays.without_gaps, [2, 2, 4, 6, 8, 8]),
    ],
)
def test_filling_gaps(fill, filled):
    assert_array_equal(fill(GAPPY), [filled, GAPPY[1], GAPPY[2]])


def test_known_values():
    assert_array_equal(arrays.first_known(GAPPY), [[2], [nan], [1]])
    assert_array_equal(arrays.known_median(GAPPY), [5, nan, 3.5])
    assert arrays.known_median(np.array([[9, nan, 1, 4]])) == 4


def test_looking_back():
    values = np.array([[1.0, 2, 4, 8]])
    assert_array_equal(arrays.lagged(values, 3), [[nan, nan, nan, 1]])
    assert_array_equal(arrays.lagged(values, 5), [[nan] * 4])
    assert_array_equal(arrays.earlier(values[..., None], 1)[..., 0], [[nan, 1, 2, 4]])
    assert_array_equal(arrays.change(values, 2), [[0, 1, 3, 6]])
    assert_array_equal(arrays.moving_sum(values, 3), [[nan, nan, 7, 14]])
    assert_array_equal(arrays.fading_sum(values, 0.5), [[1, 2.5, 5.25, 10.625]])


def test_steps_beyond_an_end_take_that_end():
    values = np.array([[1, 2, 3], [4, 5, 6]])
    assert arrays.pick(values, np.array([[-2, 1], [0, 9]])).tolist() == [[1, 2], [4, 6]]


def test_a_ratio_needs_a_positive_denominator():
    assert arrays.ratio(3.0, np.array([0.5, 0, -1, nan])).tolist() == [6, 0, 0, 0]
    assert arrays.ratio(3.0, 0.0, otherwise=7) == 7


def test_significant_figures():
    values = np.array([123456.0, 0.00123456, -98.76, 0, nan, np.inf, 1e-30])
    assert_allclose(arrays.significant(values, 3), [123000, 0.00123, -98.8, 0, nan, np.inf, 0], rtol=0)


@pytest.mark.parametrize(
    ("size_each", "expected"), [(3, ["abc", "de"]), (50, list("abcde")), (1, ["abcde"]), (0, ["abcde"])]
)
def test_batches(size_each, expected):
    assert ["abcde"[some] for some in arrays.batches(5, size_each, together=10)] == expected


def test_selecting_reaches_into_nested_tuples():
    class Pair(NamedTuple):
        left: object
        right: object

    chosen = arrays.select(Pair(np.array([1, 2]), Pair(np.array([3, 4]), np.array([5, 6]))), np.array(1))
    assert chosen == (2, (4, 6))


@pytest.mark.parametrize("scale", [1, 1000, 2**40])
def test_keys_are_numbered_in_sorted_order_however_far_apart(scale):
    keys = (np.random.default_rng(0).integers(-2, 3, (4, 200)) * [[scale], [1], [scale], [scale]]).tolist()
    rows = list(zip(*keys, strict=True))
    in_order, numbers = sorted(set(rows)), number_keys(*np.array(keys))
    assert numbers.tolist() == [in_order.index(row) for row in rows]
    assert first_rows(numbers).tolist() == [rows.index(row) for row in in_order]
    assert count_keys(*np.array(keys)) == len(in_order)


def test_no_rows_have_no_keys():
    nothing = np.array([], dtype=int)
    assert count_keys(nothing) == len(first_rows(nothing)) == 0


@pytest.mark.parametrize(
    ("bands", "chosen"),
    [
        ([(0, 4), (5, 14), (0, 14), (15, 99)], [(0, 14), (15, 99)]),
        ([(0, 5), (5, 10), (3, 8)], [(0, 5), (5, 10)]),
        ([(0, 0), (0, 0), (1, 1), (2, 5), (1, 4)], [(0, 0), (1, 1), (2, 5)]),
        ([], []),
    ],
)
def test_age_bands_cover_the_most_years_with_the_fewest(bands, chosen):
    assert widest_apart(AgeBand(*band) for band in bands) == chosen


def test_a_band_has_its_last_year_and_overlaps_itself():
    assert AgeBand(2, 4).years == {2, 3, 4} and AgeBand(1, 1).overlaps(AgeBand(1, 1))
