"""What the rest of a season sets out from: its weeks so far, and the four of the headline forecast."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reportgen.core.arrays import Floats, last_true, or_else, pick, without_gaps
from reportgen.core.period import STEP
from reportgen.forecast.backtest import HEADLINE, Backtest
from reportgen.forecast.quantiles import HORIZONS
from reportgen.forecast.revisions import REVISED_WEEKS
from reportgen.forecast.seasons import constants
from reportgen.forecast.seasons.first_weeks import draw_first_weeks
from reportgen.forecast.seasons.season_to_date import SeasonToDate

_TAIL_FREEDOM = 3  # of the Student distribution of revisions


@dataclass(frozen=True)
class OutlookInputs:
    """A season up to the end of the headline forecast, from which its paths are continued."""

    season: SeasonToDate
    expected: Floats  # (regions, weeks so far): as they are expected to become
    revision_error: (
        Floats  # (regions, weeks so far): by how much they may be revised otherwise, on the log scale
    )
    first_weeks: Floats  # (regions, paths, horizons)
    unit: Floats  # what one count stands for

    @property
    def further_weeks(self) -> int:
        """The number of weeks that the season has left after the headline forecast."""
        return max(len(self.season.dates) - self.season.weeks_so_far - len(HORIZONS), 0)

    @cached_property
    def filled(self) -> Floats:
        """The `expected` weeks without gaps. A region with no report this season has its forecast's level."""
        return or_else(without_gaps(self.expected), np.median(self.first_weeks[..., :1], axis=1))

    @cached_property
    def size(self) -> Floats:
        """Each region's usual peak, or without one this season's highest week, reported or forecast."""
        highest = np.fmax(self.filled.max(axis=-1), np.median(self.first_weeks, axis=1).max(axis=-1))
        return or_else(self.season.usual_peak, highest)

    @property
    def floor(self) -> Floats:
        """What is added to each region's values before logs are taken."""
        return constants.FLOOR * self.size + self.unit

    def past_weeks(self, random: np.random.Generator) -> Floats:
        """Draw how the weeks so far may yet be revised, as (regions, paths, weeks so far).

        Weeks that are still awaited lie on the line from the last report to each path's first forecast week.
        """
        regions, paths, _ = self.first_weeks.shape
        revision = random.standard_t(_TAIL_FREEDOM, (regions, paths, 1))
        weeks = self.expected[:, None] * np.exp(np.clip(revision * self.revision_error[:, None], -1, 1))
        last = last_true(~np.isnan(self.expected))[:, -1]
        for row in np.flatnonzero((last >= 0) & (last < weeks.shape[-1] - 1)):
            line = np.linspace(
                weeks[row, :, last[row]], self.first_weeks[row, :, 0], weeks.shape[-1] - last[row] + 1
            )
            weeks[row, :, last[row] + 1 :] = line[1:-1].T
        return weeks


def start_of(
    season: SeasonToDate,
    backtest: Backtest,
    target: str,
    random: np.random.Generator,
    paths: int,
    revise: bool = True,
) -> OutlookInputs:
    """Revise the `season`'s weeks so far, and draw so many `paths` through the `backtest`'s forecast from it.

    `revise` is false for an earlier season, whose weeks have had their revisions.
    """
    inputs = backtest.inputs
    at = int(np.searchsorted(inputs.origins, season.origin))
    recent, revisions = inputs.recent[target], inputs.revisions[target]
    age = np.arange(season.weeks_so_far)[::-1] - recent.delay[:, at, None] // STEP
    growth = np.where(age < REVISED_WEEKS, pick(revisions.growth[:, at, ::-1], age), 0) * revise
    error = np.nan_to_num(revisions.error[:, at, None]) * revise
    by_age = constants.OLD_REVISION + (1 - constants.OLD_REVISION) / 2.0 ** np.maximum(age, 0)
    return OutlookInputs(
        season,
        expected=season.current * np.exp(growth),
        revision_error=error * by_age + constants.LEAST_REVISION * (error > 0),
        first_weeks=draw_first_weeks(backtest.forecasts[HEADLINE].values[target][:, at], random, paths),
        unit=recent.unit[:, at],
    )
