import numpy as np
import pandas as pd
import pytest

from reportgen.model.dynamics import Parameters, State, reproduction_number, simulate
from reportgen.model.prediction import find_peak, predict, predict_one_step
from tests import literal
from tests.support import compartments, sird

TRUE = Parameters(*np.array([[10], [0.2], [0.05], [0.01], [5e4]]))
START = State(*np.array([[100.0], [0], [0]]))


def test_algorithm_2_equals_the_reference_file(paper_data, reference):
    expected = pd.read_csv(reference / "paper" / "italy-algorithm-2.csv")[list(State._fields)].to_numpy().T
    printed = Parameters(
        *np.array([[63.135], [0.21542], [0.017129], [0.011832], [0.12384 * 60359546 / 63.135]])
    )
    predicted = predict(State(*compartments(paper_data)[:, -1:]), printed, 60)
    assert np.array(predicted)[:, 0] == pytest.approx(expected, abs=5.1e-4)


@pytest.mark.parametrize("days", [1, 2, 30, 70])
def test_algorithm_2_equals_a_literal_one(days):
    data = sird(0.15, 0.05, 0.01, 4e4, days=days) * np.random.default_rng(1).uniform(0.9, 1.1, (3, days))
    expected = literal.algorithm_2(data, 5e4, 10, np.array([0.2, 0.05, 0.01]), 20)
    assert np.array(predict(State(*data[:, None]), TRUE, 20))[:, 0] == pytest.approx(expected, rel=1e-9)


def test_one_step_predicts_the_models_own_data():
    data = sird(0.2, 0.05, 0.01, 5e4, days=30)
    assert np.array(predict_one_step(State(*data[:, None]), TRUE))[:, 0, :-1] == pytest.approx(data[:, 1:])


def test_the_peak_is_the_highest_day():
    active = simulate(START, TRUE, 200).active[0]
    assert np.ravel(find_peak(START, TRUE)).tolist() == [active.argmax(), active.max()]
    assert np.isinf(find_peak(START, TRUE._replace(beta=np.array([0.052])))).all()


def test_active_cases_grow_exactly_while_r_exceeds_one():
    data = sird(0.2, 0.05, 0.01, 5e4, days=70)
    above_one = reproduction_number(State(*data), TRUE)[:-1] > 1
    assert 0 < above_one.sum() < 69 and np.array_equal(above_one, np.diff(data[0]) > 0)


def test_wild_rates_give_no_negative_count():
    course = simulate(START, TRUE._replace(beta=np.array([40.0]), gamma=np.array([3.0])), 50)
    assert (np.array(course) >= 0).all() and course.recovered.max() <= 5e4
