"""The shape of the ranges."""

from types import SimpleNamespace

import numpy as np
import pytest

from reportgen.forecast.calibration import headroom, spread_quantiles
from reportgen.forecast.quantiles import MEDIAN


def test_headroom_moves_only_the_upper_half_of_a_range():
    median, width = np.array([1000.0]), np.array([0.3])
    plain, narrow = spread_quantiles(median, width)[0], spread_quantiles(median, width, np.array([0.8]))[0]
    assert narrow[: MEDIAN + 1] == pytest.approx(plain[: MEDIAN + 1])
    assert (narrow[MEDIAN + 1 :] < plain[MEDIAN + 1 :]).all() and (np.diff(narrow) > 0).all()


def test_there_is_less_headroom_near_the_peak_unless_a_leader_is_reported():
    share_of_peak = np.array([[0.05, 1.0, 1.4, 1.0]])
    leader = SimpleNamespace(reporting=np.array([[False, False, False, True]]))
    low, at_the_peak, beyond_it, led = headroom(share_of_peak, [leader])[0]
    assert low > led == 1 > at_the_peak == beyond_it
