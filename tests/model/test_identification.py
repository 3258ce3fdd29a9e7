import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reportgen
from reportgen.model.dynamics import State
from reportgen.model.identification import identify, least_squares
from reportgen.model.regression import Rows
from tests import literal
from tests.support import compartments, read, sird

RATES = ["beta", "gamma", "nu_tilde"]


def rows_of(data, rho=0.9):
    return Rows.of(State(*data[:, None]), rho)


def test_table_one_with_its_alpha_and_omega(paper_data, reference):
    table = pd.read_csv(reference / "paper" / "table-1.csv").dropna()
    assert len(table) == 12
    for row in table.itertuples():
        found = reportgen.fit(
            paper_data, row.region, rho=row.reproduced_with_rho, alpha=row.alpha, omega=row.omega
        )
        assert found[RATES].iloc[0].tolist() == pytest.approx([row.beta, row.gamma, row.nu_tilde], rel=2e-4)
        assert found["population"][0] == row.population


def test_the_free_fit_beats_the_literal_grid_in_every_region(paper_data):
    found = reportgen.fit(paper_data)
    assert found["loss"].iloc[-1] <= 2_990_200
    assert (found[RATES] >= 0).all(axis=None) and found["omega"].between(0, 1).all()
    for row, fit in enumerate(found.itertuples()):
        data = compartments(paper_data)[:, row]
        assert fit.loss <= literal.algorithm_1(data, fit.population) * (1 + 1e-12)
        assert fit.loss == pytest.approx(literal.inner_step(data, fit.pool, fit.alpha, 0.9)[0])


def test_a_negative_rate_is_constrained(paper_data):
    data, pool = (
        compartments(paper_data)[:, paper_data.regions.index("Marche")],
        0.0681818 * 1525271 / 25.9947,
    )
    assert literal.inner_step(data, pool, 25.9947, 0.9, constrained=False)[1][1] < 0
    assert reportgen.fit(paper_data, "Marche", alpha=25.9947, omega=0.0681818)["gamma"][0] == 0


def random_walk(seed):
    """Series with nothing of an epidemic about them, so that every constraint gets to bind."""
    random = np.random.default_rng(seed)
    return np.abs(400 + np.cumsum(random.normal(random.normal(0, 6, (3, 1)), 8, (3, 25)), axis=1)) + 1


@given(st.integers(0, 10**6), st.floats(1, 100), st.floats(1.001, 50), st.floats(0.6, 1))
def test_the_closed_form_is_the_constrained_least_squares(seed, alpha, headroom, rho):
    data = random_walk(seed)
    pool = data.sum(axis=0).max() * headroom
    found, loss = least_squares(rows_of(data, rho), np.array([[alpha]]), np.array([[pool]]))
    expected_loss, rates = literal.inner_step(data, pool, alpha, rho)
    assert loss[0, 0] == pytest.approx(expected_loss, rel=1e-7)
    assert np.ravel(found[1:4]) == pytest.approx(rates, rel=1e-4, abs=1e-7)


@given(st.integers(0, 10**6), st.floats(2, 2000))
def test_no_grid_point_beats_the_search(seed, headroom):
    data = random_walk(seed)
    population = data.sum(axis=0).max() * headroom
    best = identify(rows_of(data), np.array([population]), 1, 100)
    assert 1 <= best.alpha[0] <= 100 * (1 + 1e-12) and best.alpha[0] * best.pool[0] <= population * (
        1 + 1e-12
    )
    assert rows_of(data).loss(best)[0] <= literal.algorithm_1(data, population, points=12) * (1 + 1e-9)


@pytest.mark.parametrize("population", [3e6, None])
@pytest.mark.parametrize("truth", [(0.25, 0.03, 0.01, 120_000), (0.15, 0.07, 0.001, 9_000)])
def test_known_parameters_are_recovered(truth, population):
    table = pd.DataFrame(sird(*truth, days=45).T, columns=State._fields)
    found = reportgen.fit(
        read(table.assign(date=pd.date_range("2024-01-01", periods=45), population=population))
    )
    assert found[[*RATES, "pool"]].iloc[0].tolist() == pytest.approx(truth, rel=1e-3)
    assert np.isnan(found["omega"][0]) == (population is None)
