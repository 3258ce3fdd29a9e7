"""What a member is given."""

from typing import NamedTuple

import numpy as np

from reportgen.config import ModelSettings
from reportgen.core.arrays import Bools, Floats
from reportgen.core.period import Period
from reportgen.core.signals import Signal
from reportgen.forecast.recent import RecentWeeks


class Leader(NamedTuple):
    """The signal that moves first, in the weeks of the signal that follows it."""

    recent: RecentWeeks
    counts_cases: Bools  # (regions, origins); not so for a rate, or for admissions
    past: Floats  # (regions, origins, weeks)
    future: Floats  # (regions, origins, steps): the ensemble's median

    @property
    def path(self) -> Floats:
        return np.concatenate([self.past, self.future], axis=-1)


class MemberInputs(NamedTuple):
    """A member forecasts the `steps` weeks after the signal's last report, in multiples of its unit."""

    signal: Signal
    period: Period
    own: RecentWeeks
    steps: int
    population: Floats  # (regions, origins); NaN where unknown, or where the signal does not count cases
    settings: ModelSettings

    @property
    def weeks_ahead(self) -> np.ndarray:
        return np.arange(1, self.steps + 1)
