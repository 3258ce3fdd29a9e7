"""A source's calendar, and its seasons up to an origin."""

from dataclasses import replace

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from reportgen.core.calendar import Run, find_calendar
from reportgen.core.period import MONTH, WEEK
from reportgen.forecast.seasons.season_to_date import is_whole, season_to_date
from tests.forecast.seasons.given import CALENDAR, WAVE, season_of
from tests.support import known_of, weekly, weekly_by_place


def test_earlier_seasons_are_the_same_weeks_and_those_without_an_epidemic_are_left_out():
    season = season_of([0.1 * WAVE, WAVE, 3 * WAVE[:51], [0], 2 * WAVE])
    assert_allclose(season.earlier[0, :2, :51], [3 * WAVE[:51], WAVE[:51]])
    assert (season.earlier_count, season.usual_peak, season.last_peak) == (2, 2040, 3060)
    then = season.back(years=1, weeks_so_far=10)
    assert (then.year, then.origin, then.usual_peak) == (2022, 7 * 113, 561)
    assert_allclose(then.current[0], 3 * WAVE[:10])


@pytest.mark.parametrize(("comparable", "peak"), [(58, 2040), (59, 1020)])
def test_a_season_is_rescaled_unless_most_of_its_first_weeks_are_counted_as_now(comparable, peak):
    assert season_of([WAVE, 2 * WAVE], comparable=comparable).usual_peak == pytest.approx(peak)


@pytest.mark.parametrize(("weeks", "peak", "whole"), [(15, 3, True), (14, 3, False), (15, 2, False)])
def test_a_whole_season_has_fifteen_weeks_and_shows_its_rise(weeks, peak, whole):
    assert is_whole(np.array([nan, nan, *(np.arange(weeks) == peak), nan]), WEEK) == whole


def test_the_calendars_names_and_its_off_season():
    assert [replace(CALENDAR, first_week=week).label(1999) for week in (12, 13, 38, 39)] == [
        "1999",
        "1999–00",
        "1999–00",
        "2000",
    ]
    assert replace(CALENDAR, period=MONTH, first_week=9).label(2023) == "2024"
    assert_array_equal(CALENDAR.season_of(np.array(["2023-07-29", "2023-07-30"], "M8[D]")), [2022, 2023])
    for pauses, last, expected in [
        (False, "2023-10-07", ["2023-05-21", "2023-10-08"]),
        (False, "2023-10-08", ["2024-05-20", "2024-10-07"]),
        (True, "2023-09-09", ["2023-05-21", "2023-11-05"]),
        (True, "2023-09-10", ["2024-05-20", "2024-11-04"]),
    ]:
        assert (
            list(map(str, replace(CALENDAR, pauses=pauses).off_season_after(np.datetime64(last).item())))
            == expected
        )
    assert (
        replace(CALENDAR, off_season=Run(45, 20)).off_season_after(np.datetime64("2024-02-01").item())[0].year
        == 2023
    )


def so_far_of(data, target="cases"):
    return season_to_date(known_of(data), data, target, data.last_day)


@pytest.mark.parametrize("weeks", [104, 105, 130, 155])
def test_a_season_has_all_its_weeks_wherever_the_origin_lies_in_it(weeks):
    found = so_far_of(weekly(np.tile(WAVE.round(), 3)[:weeks], seasonal=True, incomplete_days=0))
    first, following = (np.datetime64(found.calendar.start_of(found.year + years)) for years in (0, 1))
    assert (
        0 <= (found.dates[0] - first).astype(int) < 7 and 0 < (following - found.dates[-1]).astype(int) <= 7
    )
    assert found.dates[found.weeks_so_far - 1] == np.datetime64("2024-01-07") + np.timedelta64(weeks - 1, "W")


@pytest.mark.parametrize("total", [True, False])
def test_the_calendar_is_that_of_all_regions_together(total):
    small, large = np.tile(np.roll(WAVE, 26).round() // 50, 2), np.tile(WAVE.round(), 2)
    together = so_far_of(weekly(small + large, seasonal=True)).calendar
    assert so_far_of(weekly_by_place(A=large, B=small, total=total, seasonal=True)).calendar == together


def test_a_totals_week_counts_a_lacking_part_as_its_neighbours_and_waits_for_a_late_one():
    data = weekly_by_place(
        A=[10, nan, 30, nan, 50, 60], B=[nan, 1, 2, nan, 4, nan], seasonal=True, incomplete_days=0
    )
    assert_array_equal(so_far_of(data).weekly[-1], [10, 21, 32, nan, 54, nan])


@pytest.mark.parametrize(("day", "weeks"), [("2024-02-04", 4), ("2024-02-05", 3), ("2024-02-25", 1)])
def test_the_weeks_that_end_from_the_day_of_a_change_on_are_comparable(day, weeks):
    changes = [{"date": each, "text": "New"} for each in ("2024-01-10", day, "2024-02-26")]
    found = so_far_of(weekly([5, 9, 14, 20, 30, 45, 50, 40], seasonal=True, definition_changes=changes))
    assert found.comparable == weeks


def test_a_season_of_53_weeks_has_them_all_from_its_first_week_on(monkeypatch):
    """The season of 2017 has 53 Sundays."""
    monkeypatch.setattr("reportgen.dataset.dataset.find_calendar", lambda *_: CALENDAR)
    for weeks in (1, 53):
        found = so_far_of(weekly([5] * (weeks + 1), start="2017-07-23"))
        assert (len(found.dates), found.weeks_so_far) == (53, weeks)


def test_a_rate_has_its_seasons_however_small_its_unit():
    dates = np.datetime64("2020-01-05") + np.arange(0, 7 * 208, 7).astype("m8[D]")
    logs = 0.3 * np.cos(2 * np.pi * np.arange(208) / 52) + np.random.default_rng(0).normal(0, 0.05, 208)
    calendars = [find_calendar(dates, unit * np.exp(logs), None) for unit in (1, 1e-4, 1e4)]
    assert calendars[0] and calendars[0] == calendars[1] == calendars[2]
