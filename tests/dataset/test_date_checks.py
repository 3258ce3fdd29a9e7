"""A newest date that few regions have, long after the others."""

from datetime import date

import pandas as pd
import pytest

from reportgen.errors import DataError
from tests.support import read, table_of


def winters_and_one_row(day, first_winter=2022):
    """Three regions from mid-October to April, up to 2025, and then one of them on that `day`."""
    weeks = [
        week
        for year in range(first_winter, 2025)
        for week in pd.date_range(f"{year}-10-14", f"{year + 1}-04-30", freq="W")
    ]
    rows = table_of(date=weeks, region=list("ABC"), new_cases=[50])
    return pd.concat([rows, table_of(date=[pd.Timestamp(day)], region=["A"], new_cases=[40])])


@pytest.mark.parametrize("day", [date(2025, 10, 5), date(2025, 10, 19), date(2025, 11, 2)])
def test_one_region_may_open_a_season_at_the_usual_time(day):
    assert read(winters_and_one_row(day), leave_out=[]).last_date == day


@pytest.mark.parametrize(
    ("day", "first_winter"), [("2025-07-20", 2022), ("2025-12-21", 2022), ("2025-10-19", 2024)]
)
def test_at_a_time_when_no_pause_has_ended_before_it_is_taken_for_mistyped(day, first_winter):
    with pytest.raises(DataError, match=f"{day} is .* days from any other"):
        read(winters_and_one_row(day, first_winter), leave_out=[])
