"""When a source's count of active cases cannot be believed. Each day is judged from the days up to it."""

import numpy as np

from reportgen.core.arrays import Bools, Floats, carry_forward, change, lagged, last_true
from reportgen.core.period import SILENCE, STEP

_LONGEST_STAY = 90  # days: the mean time as an active case, beyond which recoveries are not being recorded
_FEW = 100  # active cases, up to which nothing is concluded
_SOME_MUST_RECOVER = 50  # active cases, of which some recover within a month
_SOME_MUST_BE_ILL = 20  # cases in a week, of which some are still active


def distrusted_active(values: dict[str, Floats]) -> Bools:
    """The days on which reported active cases are absent, or were plainly wrong within four weeks."""
    if np.isnan(values["active"]).all():
        return np.ones(values["active"].shape, dtype=bool)
    active, recovered, cases = (carry_forward(values[name]) for name in ("active", "recovered", "cases"))
    days = np.arange(active.shape[1])
    last_reported = last_true(~np.isnan(values["active"] + values["recovered"]))
    days_behind_cases = last_true(~np.isnan(values["cases"])) - last_reported
    absent = (last_reported < 0) | (days_behind_cases > STEP)

    none_recover = (
        (change(recovered, SILENCE) == 0)
        & (days >= SILENCE)
        & (lagged(active, SILENCE) >= _SOME_MUST_RECOVER)
    )
    none_ill = (active <= 0) & (change(cases, STEP) >= _SOME_MUST_BE_ILL)
    last_wrong = last_true(none_recover | none_ill | inflated(active, cases))
    # The correction that ends a fault is no better than the fault, so the distrust outlasts it.
    return absent | ((last_wrong >= 0) & (days - last_wrong <= SILENCE))


def inflated(active: Floats, cases: Floats) -> Bools:
    """Far more are listed as active than fell ill lately, and they are hardly leaving the list.

    Either twice the cases of 90 days are active and their number is barely falling, or three times the cases
    of four weeks are, and at the present rate of leaving each would stay for over `_LONGEST_STAY`.
    """
    earlier, new = lagged(active, SILENCE), cases - lagged(cases, SILENCE)
    left = new - (active - earlier)
    stuck = (active > 2 * (cases - lagged(cases, _LONGEST_STAY)) + _FEW) & (active > 0.8 * earlier)
    slow = (active > 3 * new + _FEW) & (active * SILENCE > _LONGEST_STAY * left)
    return stuck | slow
