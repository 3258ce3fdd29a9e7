"""What earlier seasons teach."""

import numpy as np
import pytest

from reportgen.forecast.members.learning import PRIORS
from tests.support import medians, weekly


def seasons(years):
    week = np.arange(round(years * 365.25 / 7))
    in_year = week % (365.25 / 7)
    return (200 + 5000 * np.exp(-(((in_year - 30) / 4) ** 2))).round()


@pytest.mark.parametrize(("week", "moves"), [(21, "up"), (29, "down")])
def test_earlier_seasons_teach_the_take_off_and_the_peak(week, moves):
    series = seasons(7)
    errors = []
    for year in (0, 6):
        end = round(year * 365.25 / 7) + week + 1
        errors.append(abs(np.log(medians(weekly(series[:end]))[-1] / series[end + 3])))
    assert errors[1] < 0.35 and errors[1] < errors[0] / 2, moves


def test_a_season_that_has_long_been_milder_is_not_pulled_back_to_the_last(monkeypatch):
    series = (seasons(3) * 0.4 ** (np.arange(157) / 52)).round()
    end = 140  # on the way down the third wave

    def error():
        return abs(np.log(medians(weekly(series[:end]))[-1] / series[end + 3]))

    with_the_shift = error()
    monkeypatch.setitem(PRIORS, "lasting_shift", 0)
    assert with_the_shift < 0.15 < error() / 2


def test_a_rate_is_forecast_alike_in_any_unit():
    rates = seasons(3)[:125] / 777
    small, large = (medians(weekly(rates * unit, "incidence"), "incidence") for unit in (1, 100))
    assert large == pytest.approx(100 * small, rel=1e-4)
