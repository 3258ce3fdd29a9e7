"""What a member is given."""

from typing import NamedTuple

import numpy as np

from reportgen.config import ModelSettings
from reportgen.core.arrays import Bools, Floats
from reportgen.core.period import Period
from reportgen.core.signals import Signal
from reportgen.forecast.recent import RecentWeeks


class Leader(NamedTuple):
    """A signal that moves first, with its past and its forecast lined up with the follower's weeks."""

    recent: RecentWeeks
    counts_cases: Bools  # (regions, origins); not so for a rate, or for admissions
    past: Floats  # (regions, origins, weeks)
    future: Floats  # (regions, origins, steps): the ensemble's median

    @property
    def path(self) -> Floats:
        return np.concatenate([self.past, self.future], axis=-1)


class MemberInputs(NamedTuple):
    """All that a member knows of the signal that it forecasts.

    A member returns the `steps` weeks after the last report, as (regions, origins, steps), in multiples of
    the signal's unit.
    """

    signal: Signal
    period: Period
    own: RecentWeeks  # the last weeks of the signal that is forecast, as opposed to its leader's
    steps: int
    population: Floats  # (regions, origins); NaN where unknown, or where the signal does not count cases
    settings: ModelSettings

    @property
    def weeks_ahead(self) -> np.ndarray:
        return np.arange(1, self.steps + 1)
