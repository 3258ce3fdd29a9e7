"""What the last weeks will become."""

import math

import numpy as np
import pandas as pd
import pytest

from reportgen.forecast.last_week import forecast_last_week
from reportgen.forecast.quantiles import MEDIAN
from reportgen.forecast.revisions import estimate_revisions
from tests.forecast.given import backtest_of, recent_of
from tests.support import Page, medians, outlooks, read, site_of, weekly


def under_reported(weeks=30, shown=(700, 900), paused=()):
    """1,000 a week, of which the newest weeks show less. No version is published in the `paused` weeks."""
    dates = pd.date_range("2024-01-06", periods=weeks, freq="7D")
    rows = [
        (dates[newest] + pd.Timedelta(days=4), dates[week], dict(enumerate(shown)).get(newest - week, 1000))
        for newest in range(8, weeks)
        if newest not in paused
        for week in range(newest + 1)
    ]
    return pd.DataFrame(rows, columns=["as_of", "date", "new_cases"])


def test_a_week_that_is_always_revised_upward_is_no_fall():
    data = read(under_reported())
    inputs = backtest_of(data).inputs
    assert forecast_last_week(inputs, "cases")[0, -1, 0, MEDIAN] == pytest.approx(1000, rel=0.01)
    assert medians(data) == pytest.approx(1000, rel=0.08)
    assert medians(data, model="baseline") == pytest.approx(700)
    assert outlooks(data)[0].trend == "steady"


@pytest.mark.parametrize(
    "versions",
    [{"shown": (500, 600, 700, 800, 900, 950)}, {"paused": range(19, 29)}],
    ids=["revised for six weeks", "first version after a pause"],
)
def test_the_last_weeks_are_expected_to_become_what_they_will(versions):
    data = read(under_reported(**versions))
    inputs = backtest_of(data).inputs
    assert inputs.revised("cases").weekly[0, -1] == pytest.approx(1000, rel=0.01)


def test_weeks_of_a_pause_are_seen_late_and_not_revised_again():
    data = read(under_reported(paused=range(19, 29)))
    inputs = backtest_of(data).inputs
    assert inputs.revised("cases").last[0, 19:28] == pytest.approx(1000)


def test_the_page_says_and_draws_what_the_last_week_will_become():
    site = site_of(under_reported())
    assert "expect about 1,000 in the end" in Page(site / "index.html").text
    assert "as they stood that week" in Page(site / "track-record.html").text
    week = pd.read_csv(site / "data/regions/all/forecast.csv").dropna(subset="revised").iloc[0]
    assert week["observed"] == 700 and week["low_revised"] <= 1000 <= week["high_revised"]


def test_without_versions_nothing_is_revised():
    data = weekly([1000] * 20 + [900, 700])
    inputs = backtest_of(data).inputs
    assert np.isnan(forecast_last_week(inputs, "cases")).all()
    assert inputs.revised("cases").last[0, -1] == pytest.approx(700)


def revised(shares, origins=12, is_version=True, **fields):
    """Each region has 9,999 a week, and first shows a share of that, which may vary by origin."""
    weeks = np.full((len(shares), origins, 10), 9999.0)
    for row, own in enumerate(shares):
        weeks[row, :, -1] = 10_000 * np.resize(own, origins) - 1
    return estimate_revisions(recent_of(weeks, **fields), np.broadcast_to(is_version, origins))


def test_a_regions_own_revisions_count_for_more_against_the_others_as_versions_come():
    found, own, shared = revised([0.5, 0.9, 0.9]).growth[0], math.log(2), -math.log(0.9)
    assert (np.diff([shared, *found[[4, 6, 11], -1], own]) > 0).all()
    assert found[:, :-1] == pytest.approx(0)


def test_the_first_versions_are_believed_in_part():
    belief = revised([0.5]).growth[0, :, -1] / math.log(2)
    assert 0 == belief[0] < belief[1] < 0.5 < belief[2] < 1 and belief[4:] == pytest.approx(1)


def test_the_error_is_the_mean_distance_from_the_usual_revision_and_a_faulty_version_counts_little():
    found = revised([np.exp([-0.1, -0.2, -0.5]), np.exp([0, 0, -1]), np.exp([0, 0, -3])]).error
    assert np.isnan(found[:, :3]).all() and found[0, 6] == pytest.approx(0.4 / 3)
    assert 0 < found[1, 6] == pytest.approx(found[2, 6])


def test_origins_without_a_version_or_with_another_delay_teach_nothing():
    is_version = np.arange(12) % 2 == 1
    assert revised([[0.1, 0.5]], is_version=is_version).growth[0, -2:, -1] == pytest.approx([0, math.log(2)])
    assert revised([[0.1, 0.5]], delay=7 * is_version).growth[0, -1, -1] == pytest.approx(math.log(2))


@pytest.mark.parametrize(
    ("factors", "is_summed"), [([2, 2, 1], False), ([1, 1, 2], True)], ids=["most", "sum"]
)
def test_a_restatement_is_no_revision_to_expect(factors, is_summed):
    weeks = np.full((3, 8, 10), 1e6)
    weeks[:, 5:] *= np.array(factors)[:, None, None]
    found = estimate_revisions(recent_of(weeks), np.full(8, True), is_summed)
    assert found.growth == pytest.approx(0, abs=1e-3) and found.error[:, 3:] == pytest.approx(0, abs=1e-3)


def test_the_last_weeks_range_is_as_wide_as_its_revisions_have_varied():
    inputs, margins = backtest_of(read(under_reported())).inputs, []
    for error in (0.02, 0.04):
        inputs.revisions["cases"].error[:] = error
        low, middle, high = forecast_last_week(inputs, "cases")[0, -1, 0, [1, MEDIAN, 21]]
        assert middle == 1000 and 2 * error < math.log(high / middle) < 6 * error
        margins.append(math.log(high / low))
    assert margins[1] == pytest.approx(2 * margins[0], rel=0.05)
