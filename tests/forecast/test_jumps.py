"""A last week that leaps in one region alone."""

import pandas as pd
import pytest

from tests.support import medians, read


@pytest.mark.parametrize(
    ("last_weeks", "least", "most"), [([500, 3500], 400, 900), ([1500, 4500], 4000, 9000)]
)
def test_one_regions_leap_is_doubted_until_it_goes_on(last_weeks, least, most):
    dates = pd.date_range("2024-01-07", periods=14, freq="7D")
    counts = {f"Place {name}": [500] * 14 for name in "ABCDEF"} | {"Odd": [500] * 12 + last_weeks}
    tables = [pd.DataFrame({"date": dates, "region": name, "new_cases": own}) for name, own in counts.items()]
    assert least < medians(read(pd.concat(tables)), regions="Odd")[0] < most
