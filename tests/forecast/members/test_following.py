"""The members for a signal that follows another."""

import numpy as np
import pytest

import reportgen
from tests.support import daily, medians

STEADY = np.full(84, 200.0)


def test_deaths_are_forecast_to_turn_after_cases_have():
    cases = 2000 - 1500 * np.cos(2 * np.pi * np.arange(-16, 216) / 100)
    deaths = (0.02 * cases[:-16]).round()
    assert deaths[-7:].sum() < deaths[-14:-7].sum()
    assert (np.diff(medians(daily(cases[16:].round(), deaths), "deaths")) > 10).all()


def test_without_recoveries_active_cases_are_estimated_and_say_so():
    table = reportgen.forecast_weeks(daily(STEADY), recovery_days=10)
    assert table.groupby("target")["basis"].first().to_dict() == {
        "active": "estimated",
        "cases": "reported",
        "deaths": "reported",
    }
    assert medians(daily(STEADY), "active", recovery_days=10) == pytest.approx([2000] * 4, rel=0.05)


def test_the_diseases_settings_move_the_forecast_of_deaths():
    cases = (200 * 1.03 ** np.arange(42)).round()
    data = daily(cases, (cases / 10).round())
    assert medians(data, "deaths", fatality_drift=0.1)[-1] > 1.2 * medians(data, "deaths")[-1]
    later, sooner = (medians(data, "deaths", death_delay_days=days)[-1] for days in (30, 4))
    assert later > 1.1 * sooner
