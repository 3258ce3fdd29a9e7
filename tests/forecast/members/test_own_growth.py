"""The members that carry a signal's growth forward."""

import numpy as np
import pytest

from reportgen.forecast import constants
from reportgen.forecast.members.growth import damped_growth, lasting_rise, momentum, pooled_growth
from tests.forecast.given import inputs_of, recent_of
from tests.support import daily, medians


def with_growth(*rates):
    """Ten weeks of large counts, of which the last grow so."""
    return 1e7 * np.exp(np.cumsum([0] * (10 - len(rates)) + list(rates)))


def rates_ahead(*regions, member=damped_growth, population=np.nan, **fields):
    """The first region's growth in each of the coming weeks."""
    path = member(inputs_of(recent_of(regions, **fields), population=population))[0, 0]
    return np.diff(np.log([regions[0][-1], *path]))


def test_growth_continues_but_fades():
    cases = (30 * 1.05 ** np.arange(70)).round()
    rates = np.diff(np.log([cases[-7:].sum(), *medians(daily(cases))]))
    assert 0 < rates[0] < 7 * np.log(1.05) and (np.diff(rates) < 0).all()


@pytest.mark.parametrize("member", [damped_growth, pooled_growth])
@pytest.mark.parametrize("level", [0, 3, 5000])
def test_a_flat_series_is_forecast_flat(member, level):
    assert member(inputs_of(recent_of([[level] * 10]))) == pytest.approx(level)


@pytest.mark.parametrize("rate", [-0.3, 0.2])
def test_exact_exponential_growth_is_measured_exactly(rate):
    weeks = with_growth(*[rate] * 9)
    assert np.ravel(momentum(recent_of([weeks]))) == pytest.approx([weeks[-1], rate, 0], abs=1e-4)


def test_a_steady_decline_fades_geometrically():
    rates = rates_ahead(with_growth(*[-0.2] * 9))
    kept = rates / [-0.2, *rates[:-1]]
    assert 0.5 < kept[0] < 0.9 and kept == pytest.approx(kept[0], rel=1e-3)


def test_an_erratic_regions_last_week_is_trusted_less():
    smooth, erratic = (
        momentum(recent_of([with_growth(*earlier, 0, 0, 0.3)])) for earlier in ([], [1, -1] * 3)
    )
    assert 0.15 < erratic.growth < 0.8 * smooth.growth and 1e7 < erratic.level < 0.95 * smooth.level


def test_the_last_days_of_a_region_and_of_the_others_move_its_growth():
    flat = [with_growth()] * 3
    alone, others, everywhere = (
        rates_ahead(*flat, acceleration=np.c_[each])[0] for each in ([0.1, 0, 0], [0, 0.1, 0.1], [0.1] * 3)
    )
    assert alone > 0 and others > 0 and everywhere == pytest.approx(alone + others)


def test_a_decline_that_steepens_is_expected_to_go_further():
    steepening, steady = (rates_ahead(with_growth(*each)) for each in ([-0.1, -0.2, -0.3], [-0.3] * 9))
    assert (steepening < steady).all()


def test_a_rise_lasts_after_three_weeks_unless_it_slows():
    def lasting(rates, now):
        return lasting_rise(recent_of([with_growth(*rates)]), np.array([[now]])).item()

    assert lasting([0.3] * 3, 0.3) > lasting([0.3] * 3, 0.29) > lasting([0.3] * 3, 0.1) == 0
    assert lasting([0.3, 0.02, 0.3], 0.3) == pytest.approx(0.02, abs=1e-4)
    assert lasting([-0.1, 0.3, 0.3], 0.3) == 0


def test_growth_stays_within_its_cap():
    rates = rates_ahead(with_growth(*[1] * 9))
    assert rates[0] > 0 and (rates <= constants.MAX_GROWTH + 1e-4).all()


def test_a_wave_slows_the_further_it_has_risen_and_the_more_people_are_ill():
    short, long = (with_growth(*[0.2] * weeks) for weeks in (5, 9))
    assert rates_ahead(long).sum() < rates_ahead(short).sum()
    assert (rates_ahead(long, population=100 * long[-1]) < rates_ahead(long) - 0.02).all()


def test_a_population_that_is_far_too_small_does_not_put_an_end_to_a_wave():
    assert rates_ahead(with_growth(*[0.3] * 9), population=100)[0] > -0.5


def test_pooled_growth_takes_the_typical_regions_growth_from_the_regions_own_level():
    falling = with_growth(*[-0.2] * 9)
    found = rates_ahead(with_growth() / 9, falling, falling, member=pooled_growth)
    assert found == pytest.approx(rates_ahead(falling), abs=1e-4)
