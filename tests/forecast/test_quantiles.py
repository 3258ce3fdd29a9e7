"""When an outcome becomes known."""

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from reportgen.core.period import step_ends
from reportgen.forecast.quantiles import (
    Forecast,
    OnDemand,
    at_settling_origin,
    shift_by_horizon,
)


@pytest.mark.parametrize("wait", [0, 1, 3])
def test_an_outcome_is_known_once_its_week_has_ended_and_settled(wait):
    made = np.zeros((1, 10, 4))
    made[0, 2] = [10, 20, 30, 40]
    known = shift_by_horizon(made, wait)[0]
    assert np.argwhere(known).tolist() == [[3 + wait, 0], [4 + wait, 1], [5 + wait, 2], [6 + wait, 3]]
    assert known.sum(axis=0).tolist() == [10, 20, 30, 40]


def test_each_forecast_is_matched_with_the_origin_that_knows_its_outcome():
    found = at_settling_origin(np.array([[0.0, 10, 20, 30, 40, 50]]), weeks_to_settle=1)
    assert_array_equal(found[0, [0, 2, 4]], [[20, 30, 40, 50], [40, 50, nan, nan], [nan] * 4])


def test_forecasts_are_chosen_by_their_origins():
    def forecast(origins):
        return Forecast(origins, {"cases": 2.0 * origins.reshape(1, -1, 1, 1)}, origins[None] > 12)

    chosen = Forecast.joined([forecast(step_ends(17)), forecast(step_ends(7))]).at([17, 0, 10])
    assert chosen.quantiles("cases").tolist() == [[[[value] * 23] for value in (34, 0, 20)]]
    assert chosen.origins.tolist() == [17, 0, 10] and chosen.estimated.tolist() == [[True, False, False]]


@pytest.mark.parametrize(
    "index", [1, np.s_[1:], np.s_[:, -1], np.s_[2, [3, 0]], np.s_[0, 1, 2, 3], np.s_[[2, 0], :2, :, 1:]]
)
def test_quantiles_on_demand_are_indexed_as_an_array_is(index):
    array = np.arange(3 * 5 * 4 * 23).reshape(3, 5, 4, 23)
    assert_array_equal(OnDemand(array.shape, array.__getitem__)[index], array[index])
