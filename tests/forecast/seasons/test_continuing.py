"""The two ways in which a season's paths go on, in plain numbers and without chance."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from reportgen.config import ModelSettings
from reportgen.dataset.history import History
from reportgen.forecast.quantiles import LEVELS
from reportgen.forecast.seasons import by_the_model, mixing, outlook
from reportgen.forecast.seasons.first_weeks import in_the_order_of, surprises
from reportgen.forecast.seasons.like_earlier import like_earlier_seasons
from reportgen.forecast.seasons.paths import SeasonPaths
from reportgen.forecast.seasons.start import OutlookInputs, start_of
from reportgen.model import flow
from tests.forecast.given import backtest_of
from tests.forecast.seasons.given import CALENDAR, WAVE, season_of
from tests.support import weekly, weekly_by_place


class Constant:
    """In the place of a random generator: every surprise is `size`."""

    def __init__(self, size=0.0):
        self.size = size

    def standard_normal(self, shape):
        return np.full(shape, self.size / math.sqrt(2))  # a common part and a region's own

    def standard_t(self, _freedom, shape):
        return np.full(shape, self.size)


def start_from(*regions, so_far=15):
    """With one path, whose first weeks are the season's own."""
    season = season_of(*regions, so_far=so_far)
    first = np.array([seasons[-1][None, so_far : so_far + 4] for seasons in regions])
    return OutlookInputs(season, season.current, np.zeros(season.current.shape), first, np.ones(len(regions)))


def test_past_weeks_may_be_revised_and_awaited_ones_lie_on_a_line():
    start = start_from([WAVE, WAVE], so_far=4)
    start = replace(
        start,
        expected=np.array([[10, 20, nan, nan]]),
        doubt=np.array([[0.9, 0, 0, 0]]),
        first_weeks=np.full((1, 1, 4), 50.0),
    )
    assert_allclose(start.past_weeks(Constant(0.5)), [[[10 * math.exp(0.45), 20, 30, 40]]])
    assert start.past_weeks(Constant(-9))[0, 0, 0] == pytest.approx(10 / math.e)
    assert (start.floor, start.further_weeks) == (pytest.approx(0.02 * 1020 + 1), 44)
    assert start_from([WAVE]).size == WAVE[18]


def test_the_newest_weeks_get_their_revisions_and_the_most_doubt():
    season = season_of([WAVE], so_far=9)
    backtest = backtest_of(weekly(WAVE[:9].round()))
    revisions = backtest.inputs.revisions["cases"]
    revisions.growth[0, -1], revisions.error[0, -1] = np.log([1.01, 1, 1, 1, 1.1, 1.5]), 0.2
    start = start_of(season, backtest, "cases", Constant(), paths=3)
    assert_allclose(start.expected / WAVE[:9], [[1, 1, 1, 1.01, 1, 1, 1, 1.1, 1.5]])
    assert_allclose(start.doubt[0, -3:], 0.2 * np.array([0.475, 0.65, 1]) + 0.01)
    settled = start_of(season, backtest, "cases", Constant(), paths=3, revise=False)
    assert (settled.expected == WAVE[:9]).all() and not settled.doubt.any()


def test_half_of_a_regions_surprise_is_shared():
    assert_allclose(np.cov(surprises(np.random.default_rng(0), 2, 20_000)), [[1, 0.5], [0.5, 1]], atol=0.03)


def test_the_first_weeks_have_the_forecasts_quantiles_in_the_order_of_a_template():
    found = in_the_order_of(np.array([[[7], [-1], [3], [9]]]), stats.norm.ppf(LEVELS)[None, None])
    assert_allclose(found.ravel(), stats.norm.ppf([5 / 8, 1 / 8, 3 / 8, 7 / 8]))


@pytest.mark.parametrize("surprise", [-1.5, -0.3, 0.4, 1.2, 2])
def test_a_path_joins_the_earlier_season_that_is_drawn_by_its_likeness(surprise):
    now, floor = 1.6 * np.roll(WAVE, 2), 0.02 * 1530 + 1
    own, candidates = np.log(now + floor), []
    for season in (np.log(2 * WAVE + floor), np.log(WAVE + floor)):
        for shift in range(-6, 7):
            course = season[np.clip(np.arange(52) + shift, 0, 51)]
            gap = own - course
            distance = (gap[18] / 0.7) ** 2 + ((gap[18] - gap[14]) / 0.6) ** 2
            candidates.append((math.exp(-((shift / 3) ** 2) / 2) / (1 + distance) ** 2, course))
    reached = np.cumsum([chance for chance, _ in candidates])
    _, course = candidates[np.searchsorted(reached, stats.norm.cdf(surprise) * reached[-1])]
    kept = 0.75 ** np.arange(1, 34)
    logs = course[19:] + kept * (own[18] - course[18]) + 0.25 * surprise * np.sqrt(1 - kept**2)
    found = like_earlier_seasons(start_from([WAVE, 2 * WAVE, now]), Constant(surprise))
    assert_allclose(found[0, 0], np.maximum(np.exp(logs) - floor, 0))


@pytest.fixture(scope="module")
def model():
    """Of a region with one earlier season, and one with none."""
    return by_the_model.model_of(start_from([WAVE, 1.3 * WAVE], [WAVE * nan, 0.5 * WAVE]), ModelSettings())


def test_the_background_is_four_fifths_of_the_quiet_weeks_level(model):
    quiet = np.sort(WAVE)[10]
    assert model.background == pytest.approx([0.8 * quiet, 0.8 * 0.5 * WAVE[0]])
    assert by_the_model.model_of(start_from([WAVE, WAVE / 2]), ModelSettings()).background == pytest.approx(
        0.8 * WAVE[7] / 2
    )


def test_the_usual_contacts_are_those_that_earlier_seasons_imply_smoothed(model):
    epidemic, floor = WAVE - model.background[0], 0.02 * 1020 + 1
    implied = flow.implied_contacts(epidemic + floor, epidemic.cumsum(), 1.5 * (epidemic.sum() + floor), 1.4)
    for week in (5, 20, 30):
        weights = np.sqrt(epidemic + floor)[:51] * stats.norm.pdf(np.arange(51), week, 2)
        assert model.usual[:, week] == pytest.approx(np.average(implied, weights=weights))


def test_a_regions_contacts_are_shrunk_toward_those_of_all_regions():
    regions = [WAVE, WAVE], [np.roll(WAVE, 8), WAVE]
    alone = [by_the_model.model_of(start_from(each), ModelSettings()) for each in regions]
    own = np.array([each.usual[0, 24] for each in alone])
    heights = [each[0] - alone[0].background + 21.4 for each in regions]
    counts = np.array(
        [np.sqrt(each / each.max())[:51] @ stats.norm.pdf(np.arange(51), 24, 2) for each in heights]
    )
    expected = (counts * own + 3 * np.average(own, weights=counts)) / (counts + 3)
    assert by_the_model.model_of(start_from(*regions), ModelSettings()).usual[:, 24] == pytest.approx(
        expected
    )


def test_the_pools_chances_are_a_log_normal_prior_times_the_likelihood(model):
    floors, epidemics = model.start.floor, np.outer([1.3, 0.5], WAVE) - model.background[:, None]
    usual = 1.5 * ((WAVE - model.background[0]).sum() + floors[0])
    soon = epidemics[:, :19].sum(axis=1) + floors
    for row, (pool, spread) in enumerate([(usual, 0.3), (usual * soon[1] / soon[0], 0.9)]):
        values, used = epidemics[row, :15] + floors[row], epidemics[row, :15].cumsum()
        weights = 0.81 ** np.arange(14)[::-1] * np.sqrt(
            np.minimum(values[1:] / (model.start.size[row] / 2 + floors[row]), 1)
        )
        grid = flow.search(
            values[None], used[None], model.usual[[row], :14], weights[None], np.array([pool]), 1.4
        )
        chances = (
            stats.lognorm.pdf(grid.pool, spread, scale=pool)
            * (grid.pool - used[-1])
            * np.exp(grid.log_likelihood)
        )
        assert_allclose(model.chances[row], chances[0] / chances.max(), atol=1e-9)


@pytest.mark.parametrize("surprise", [0, 0.8, -3])
@pytest.mark.parametrize(("row", "size", "noise"), [(0, 1.3, 0.12), (1, 0.5, 0.16)])
def test_contacts_return_from_the_last_weeks_to_the_usual(model, surprise, row, size, noise):
    floor, background, usual = model.start.floor[row], model.background[row], model.usual[row]
    epidemic, reached = size * WAVE[:19] - background, model.chances[row].cumsum()
    pool = max(
        model.grid.pool[row, np.searchsorted(reached, stats.norm.cdf(surprise) * reached[-1])],
        1.1 * epidemic.sum() + floor,
    )
    lately = flow.implied_contacts(epidemic + floor, epidemic.cumsum(), pool, 1.4)[16:].mean()
    departure, contacts = min(max(lately - usual[17], -0.63), 0.63), []
    for week in range(18, 51):
        departure = 0.82 * departure + noise * surprise
        contacts.append(usual[week] + departure)
    course = flow.run_on(epidemic[-1] + floor, epidemic.sum(), pool, np.array(contacts), 1.4, floor)
    expected = (course - floor + background) * math.exp(0.12 * surprise / math.sqrt(2))
    assert_allclose(model.paths(Constant(surprise))[row, 0], expected)


def test_the_fit_is_the_mean_of_the_contacts_and_the_range_of_the_pool():
    model = by_the_model.model_of(start_from([WAVE, 1.3 * WAVE], so_far=20), ModelSettings())
    fit, chances = model.fit(), model.chances[0] / model.chances.sum()
    pools = model.grid.pool[0, np.searchsorted(chances.cumsum(), [0.025, 0.5, 0.975])]
    assert fit.beta == pytest.approx(model.usual[0, 19] * (chances @ model.grid.contacts[0]) / 7)
    assert_allclose([fit.pool[0], fit.used[0]], [pools, model.used / pools[::-1]])
    assert (fit.gamma, fit.background) == (pytest.approx(0.2), model.background)


@pytest.mark.parametrize(("so_far", "has_begun"), [(15, False), (16, True)])
def test_a_wave_is_fitted_from_a_tenth_of_the_usual_peak(so_far, has_begun):
    fit = by_the_model.model_of(start_from([WAVE, WAVE], so_far=so_far), ModelSettings()).fit()
    assert np.isfinite(fit.beta) == has_begun


def test_the_total_returns_from_its_own_forecast_to_the_sum_of_its_regions():
    start = start_from([WAVE, WAVE], [WAVE, 3 * WAVE], [WAVE, 5 * WAVE])
    floor, values = start.floor[-1], np.outer([1, 3, nan], WAVE)[:, None]
    found = outlook._total(values, np.ones(2), start, np.full((1, 4, 23), 3000.0))[0]
    usual, kept = (5 * WAVE[14] + floor) / (4 * WAVE[14] + floor), 0.75 ** np.arange(1, 34)
    later = (4 * WAVE[19:] + floor) * usual ** (1 - kept) * (
        (3000 + floor) / (4 * WAVE[18] + floor)
    ) ** kept - floor
    assert_allclose(found, [3000] * 4 + list(later))


@pytest.mark.parametrize(
    ("so_far", "level", "under_way"),
    [(4, 250, False), (4, 260, True), (5, 20, True), (42, 20, True), (43, 20, False)],
)
def test_a_season_is_under_way_from_six_weeks_before_its_usual_start_or_once_it_is_high(
    so_far, level, under_way
):
    assert outlook._is_under_way(start_from([WAVE, np.full(52, level)], so_far=so_far)) == under_way


def test_the_models_weight_grows_with_the_seasons_in_which_it_erred_less(monkeypatch):
    tried = []

    def errors(then, outcome, *_):
        tried.append((then.year, then.weeks_so_far, outcome.max()))
        return np.array([[1, 2], [2, 3]]) * (then.year > 2020)

    monkeypatch.setattr(mixing, "_errors", errors)
    season = season_of([np.append(WAVE, 20), 2 * WAVE, 3 * WAVE, WAVE])
    odds = math.sqrt(2 * 1.5) ** (4 * 2 / 3)
    assert mixing.model_weight(season, None, "cases") == pytest.approx(odds / (1 + odds))
    assert tried == [(2020 + at, weeks, 1020 * (at + 1)) for at in (2, 1, 0) for weeks in (15, 19)]
    assert mixing.model_weight(replace(season, year=2021), None, "cases") == 0.5


def test_each_way_is_scored_on_the_peaks_size_and_week(monkeypatch):
    rest = {"model": np.roll(WAVE, 3), "earlier": 2 * WAVE}
    rest = {name: np.tile(values[19:], (1, 60, 1)) for name, values in rest.items()}
    monkeypatch.setattr(by_the_model.SeasonModel, "paths", lambda *_: rest["model"])
    monkeypatch.setattr(mixing, "like_earlier_seasons", lambda *_: rest["earlier"])
    then = season_of([WAVE, WAVE])
    backtest = backtest_of(weekly(then.weekly[0].round()))
    found = mixing._errors(then, WAVE[None], backtest, "cases", np.random.default_rng(0))
    assert_allclose(found, [[0, 3], [math.log((2040 + 21.4) / (1020 + 21.4)), 0]], atol=0.02)


def test_a_region_that_has_stopped_has_no_paths_and_is_no_part_of_the_totals():
    wave = np.tile(WAVE.round(), 3)[:122]
    data = weekly_by_place(A=wave, B=2 * wave, C=np.where(np.arange(122) < 110, 5 * wave, nan), leave_out=[])
    (paths,) = outlook.season_paths(
        History(data, ModelSettings()), backtest_of(data), np.array([data.last_day])
    )
    later = paths.values[..., paths.weeks_so_far + 12 :]
    assert paths.exists.tolist() == [True, True, False, True] and paths.values.shape[1] == 1000
    assert np.median(later[3] / (later[0] + later[1])) == pytest.approx(1, abs=0.1)
    assert np.corrcoef(later[3, :, 0], later[0, :, 0] + later[1, :, 0])[0, 1] > 0.99
    assert (paths.values[0] == paths.values[0].round())[:, paths.weeks_so_far :].all()
    assert [replace(paths, model_weight=weight).has_little_of_the_model for weight in (0.33, 0.34)] == [
        True,
        False,
    ]


def test_more_contacts_run_the_model_on_from_the_median():
    values = np.array([[[40, 110, 210, 260, 200.0]]])
    fit = flow.FlowFit(
        *np.array([[0.3], [0.2], [10]]),
        np.array([[900, 2000, 5000.0]]),
        np.array([[0.01, 0.1, 0.5]]),
        np.array([True]),
    )
    paths = SeasonPaths("cases", 7, CALENDAR, 2023, np.arange(5), 2, values, True, True, nan, 0, fit, 1)
    floor, epidemic = 0.02 * 260, np.array([100, 200, 250, 190])
    contacts = flow.implied_contacts(epidemic + floor, np.array([200, 400, 650, 840]), 2000, 1.4)
    expected = flow.run_on(100 + floor, 200, 2000, 1.2 * contacts, 1.4, floor) - floor + 10
    assert_allclose(outlook.with_contacts(paths, np.array([1.2]))[0, 0], [40, 110, *expected])


@pytest.mark.parametrize("is_reported", [True, False])
def test_a_totals_ratio_to_its_parts_is_that_of_the_origin_or_else_of_the_week_after(is_reported):
    start = start_from([WAVE, WAVE], [2 * WAVE, np.roll(WAVE, 5)], [9 * WAVE, WAVE + 700])
    if not is_reported:
        start = replace(start, expected=start.expected * np.array([[1], [1], [nan]]))
    parts, week, floor = np.array([WAVE, np.roll(WAVE, 5), WAVE * nan]), 14 if is_reported else 15, 184.6
    found = outlook._total(parts[:, None], np.array([0.5, 1]), start, np.full((1, 4, 23), 3000.0))[0]
    summed = 0.5 * parts[0] + parts[1]
    ratio = (WAVE[week] + 700 + floor) / (summed[week] + floor)
    assert found[-1] == pytest.approx((summed[-1] + floor) * ratio - floor, rel=1e-3)


def test_a_region_has_an_outlook_though_some_of_its_weeks_are_unreported():
    values = np.array([[[nan, 10, nan, 30]] * 2, [[nan] * 4] * 2])
    paths = SeasonPaths("cases", 7, CALENDAR, 2023, np.arange(4), 2, values, True, True, nan, 0, None, 1)
    assert paths.exists.tolist() == [True, False]
    assert_array_equal(paths.totals, [[60, 60], [nan, nan]])
    assert_array_equal(paths.chance_that_the_peak_has_passed(), [0, nan])
