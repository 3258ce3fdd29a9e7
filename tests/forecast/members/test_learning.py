"""What earlier seasons teach."""

import numpy as np
import pytest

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


def test_a_rate_is_forecast_alike_in_any_unit():
    rates = seasons(3)[:125] / 777
    small, large = (medians(weekly(rates * unit, "incidence"), "incidence") for unit in (1, 100))
    assert large == pytest.approx(100 * small, rel=1e-4)
