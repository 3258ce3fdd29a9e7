"""Small counts have a count distribution."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reportgen
from benchmarks import rare
from reportgen.forecast.quantiles import LEVELS
from reportgen.forecast.rare import _negative_binomial_quantiles
from tests.support import weekly, weekly_by_place


def quantiles(data, region=None, target="cases"):
    table = reportgen.forecast_weeks(data, region)
    return table.query("target == @target")["value"].to_numpy().reshape(4, -1)


@pytest.mark.parametrize(("mean", "variance"), [(0.02, 0.03), (0.7, 0.71), (3, 20)])
def test_the_quantiles_are_the_negative_binomials(mean, variance):
    expected = stats.nbinom.ppf(LEVELS, mean**2 / (variance - mean), mean / variance)
    assert (_negative_binomial_quantiles(np.array([mean]), np.array([variance])) == expected).all()


@pytest.mark.parametrize("target", ["cases", "active"])
def test_a_disease_that_was_never_seen_is_not_expected(target):
    assert not quantiles(weekly([0] * 100), target=target).any()


def test_a_steady_trickle_gets_about_its_poisson_quantiles():
    counts = np.random.default_rng(1).poisson(0.8, 400)
    assert np.abs(quantiles(weekly(counts)) - stats.poisson.ppf(LEVELS, 0.8)).max() <= 1


def test_an_outbreak_of_a_rare_disease_is_followed():
    assert quantiles(weekly([0, 0, 0, 1] * 40 + [6, 15, 40]))[0, 11] > 25


def test_a_region_without_a_case_is_not_safe_early_in_an_epidemic():
    data = weekly_by_place(A=[20, 90, 300], B=[10, 60, 250], C=[0, 0, 0], leave_out=[])
    assert quantiles(data, "C")[-1, -2] >= 5


def test_regions_are_forecast_the_same_one_by_one_as_together(monkeypatch):
    counts = np.random.default_rng(2).poisson([[0.3], [90], [2]], (3, 60)).tolist()
    data = weekly_by_place(**dict(zip("ABC", counts, strict=True)), leave_out=[])
    together = reportgen.forecast_weeks(data)
    monkeypatch.setattr("reportgen.forecast.rare._FORECASTS_AT_ONCE", 1)
    pd.testing.assert_frame_equal(reportgen.forecast_weeks(data), together)
    assert quantiles(data, "A")[0, 11] < quantiles(data, "C")[0, 11] < 4


@pytest.mark.usefixtures("reference")
def test_singapores_rare_diseases_are_forecast_better_than_by_their_own_frequencies():
    scores = pd.DataFrame([rare.scores_of(trial) for trial in rare.rare_diseases().values()]).sum()
    assert scores["ensemble"] < 0.95 * scores["frequencies"]
