"""When a source's count of active cases cannot be believed. Each day is judged from the days up to it."""

import numpy as np

from reportgen.arrays import Bools, Floats, carry_forward, change, lagged, last_true

_MONTH = 28  # days
_LONGEST_STAY = 90  # days: the mean time as an active case, beyond which recoveries are not being recorded
_FEW = 100  # active cases, up to which nothing is concluded


def distrusted_active(values: dict[str, Floats]) -> Bools:
    """The days on which reported active cases are absent, or were plainly wrong within four weeks."""
    active, recovered, cases = (carry_forward(values[name]) for name in ("active", "recovered", "cases"))
    days = np.arange(active.shape[1])
    reported = last_true(~np.isnan(values["active"] + values["recovered"]))
    absent = (reported < 0) | (last_true(~np.isnan(values["cases"])) - reported > 7)
    none_recover = (change(recovered, _MONTH) == 0) & (days >= _MONTH) & (lagged(active, _MONTH) >= 50)
    none_ill = (active <= 0) & (change(cases, 7) >= 20)
    wrong = last_true(none_recover | none_ill | inflated(active, cases))
    return absent | ((wrong >= 0) & (days - wrong <= _MONTH))  # the correction that ends a fault is no better


def inflated(active: Floats, cases: Floats) -> Bools:
    """Far more are listed as active than fell ill lately, and they are hardly leaving the list.

    Either twice the cases of 90 days are active and their number is barely falling, or three times the cases
    of four weeks are, and at the present rate of leaving each would stay for over `_LONGEST_STAY`.
    """
    earlier, new = lagged(active, _MONTH), cases - lagged(cases, _MONTH)
    left = new - (active - earlier)
    stuck = (active > 2 * (cases - lagged(cases, _LONGEST_STAY)) + _FEW) & (active > 0.8 * earlier)
    slow = (active > 3 * new + _FEW) & (active * _MONTH > _LONGEST_STAY * left)
    return stuck | slow
