"""Where a region's paths start: today's flow and growth, the pool that is left, and the season's contacts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.special import ndtri

from reportgen.analysis.scenarios.following import PAST_WEEKS
from reportgen.analysis.trend.outlook import TrendEstimate
from reportgen.core.arrays import Floats, Ints, or_else
from reportgen.core.period import DAYS_A_WEEK, WEEK, step_ends
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.history import History
from reportgen.forecast.inputs import ForecastInputs
from reportgen.forecast.seasons.paths import SeasonPaths
from reportgen.model.estimates import RegionFit
from reportgen.model.transmission import Outset

FAR_BEYOND = 5  # times the highest week so far, from which a page gives words and no figures

_PATHS, _FEWER_PATHS, _MANY_REGIONS = 200, 100, 100
_MOST_INFECTED = 0.5  # of the population in a year, by the top of α's range, where that is a range at all
_LEAST_LEFT = 0.1  # of the population, whatever α is
_ENDS_OF_95 = ndtri(0.975)


@cache
def _shuffled_ranks(paths: int, seed: int, purpose: str) -> Floats:
    return (np.random.default_rng([seed, *purpose.encode()]).permutation(paths) + 0.5) / paths


def people_of(dataset: Dataset, row: int) -> float:
    """The population, as the sum of the headline's weeks if all fell ill once; NaN if it is unknown."""
    measure = dataset.headline.measure
    whole = dataset.population[row] if measure.adds_up else measure.per or np.nan
    return float(whole * (measure.window_days or DAYS_A_WEEK) / DAYS_A_WEEK)


@dataclass(frozen=True)
class Today:
    """All that scenarios take from the data."""

    history: History
    inputs: ForecastInputs
    trends: list[TrendEstimate]
    fits: Mapping[int, RegionFit]
    season: SeasonPaths | None  # None out of season
    _weeks: dict[str, Floats] = field(default_factory=dict)
    _all_weeks: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)

    @property
    def paths(self) -> int:
        return _PATHS if len(self.trends) <= _MANY_REGIONS else _FEWER_PATHS

    def obstacle(self, row: int) -> str | None:
        """Why the region can have no scenario, as a key of the strings `what_if.none`; None if it can."""
        dataset, trend = self.history.dataset, self.trends[row]
        if not dataset.has_reproduction:
            is_flow = dataset.headline.measure.is_flow
            return "monthly" if not dataset.period.has_days else "no_interval" if is_flow else "no_flow"
        if trend.keeps_imports_apart:
            return "imports"
        if trend.is_late or trend.label == "silent" or np.isnan(self.weeks(dataset.headline.name)[row, -1]):
            return "late"
        if trend.is_zero or np.isnan(trend.growth):
            return "few"
        return "holidays" if trend.holidays == "now" else None

    def weeks(self, name: str) -> Floats:
        """(regions, `PAST_WEEKS`): the signal up to its last complete report; NaN if it is not reported."""
        if name not in self._weeks:
            recent = self.inputs.revised(name)
            weeks = np.pad(self.all_weeks(name), ((0, 0), (PAST_WEEKS, 0)), constant_values=np.nan)
            weeks = weeks[:, -PAST_WEEKS:]
            cleaned = recent.weekly[:, -1] * recent.unit[:, -1, None]
            weeks[self.delay(name) > 0] = np.nan  # its earlier weeks do not line up with the cleaned ones
            weeks[:, -cleaned.shape[1] :] = cleaned
            self._weeks[name] = np.where(recent.reporting[:, -1:], np.maximum(weeks, 0), np.nan)
        return self._weeks[name]

    def all_weeks(self, name: str) -> Floats:
        """(regions, weeks up to today), with the gaps filled in."""
        return self._reported_and_filled(name)[1]

    def reported_weeks(self, name: str) -> Floats:
        """(regions, weeks up to today), with NaN in the gaps."""
        return self._reported_and_filled(name)[0]

    def _reported_and_filled(self, name: str) -> tuple[Floats, Floats]:
        if name not in self._all_weeks:
            self._all_weeks[name] = self.history.today.weeks(name, step_ends(self.history.dataset.last_day))
        return self._all_weeks[name]

    def delay(self, name: str) -> Ints:
        """For each region, the days from the end of its `weeks` until today."""
        return self.inputs.recent[name].delay[:, -1]

    def unit(self, name: str) -> Floats:
        """For each region, what one count of the signal stands for."""
        return self.inputs.recent[name].unit[:, -1]

    def growth(self, row: int) -> tuple[float, float]:
        """The weekly growth and its error. A region without its own takes the total's, to be part of it."""
        trend = self.trends[-1 if np.isnan(self.trends[row].growth) else row]
        return trend.growth, (trend.growth_interval[1] - trend.growth) / _ENDS_OF_95

    def ranks(self, purpose: str) -> Floats:
        """Evenly spread draws from 0 to 1, one for each path.

        All regions have the same. If they erred apart, the one that erred upward would run away with their
        sum in every path, and the total would grow where none of its regions is thought to.
        """
        return _shuffled_ranks(self.paths, self.history.settings.seed, purpose)

    def normals(self, purpose: str) -> Floats:
        return ndtri(self.ranks(purpose))

    def outset(self, row: int, weeks_ahead: int) -> Outset:
        """The growth's error is that of two weeks' levels, of which the last week's own is one."""
        name = self.history.dataset.headline.name
        (mean, error), normals = self.growth(row), self.normals("growth")
        growth = (mean + error * normals) / DAYS_A_WEEK
        level = error * (normals + self.normals("level")) / 2
        week = self.weeks(name)[row, -1] * np.exp(level + growth * self.delay(name)[row])
        return Outset(week, growth, self._pool(row, weeks_ahead, week))

    def _pool(self, row: int, weeks_ahead: int, week: Floats) -> Floats:
        """S̃ on the scale of the reports: the season's, or (P − α C) / α for the last year's cases C.

        α is drawn evenly from its range on the log scale. The season's pool holds only what is above the
        background, so that is added. Where the flow goes on, at least one more week of it is left.
        """
        dataset, settings = self.history.dataset, self.history.settings
        people = people_of(dataset, row)
        ranks = self.ranks("pool")
        if self.season and not np.isnan((rest := self.season.rest).left[row]).any():
            left = np.exp(np.interp(ranks, rest.levels, np.log(rest.left[row])))
            return np.fmin(np.maximum(left + weeks_ahead * rest.background[row], week), people)
        fit, so_far = (
            self.fits[row],
            np.nansum(self.all_weeks(dataset.headline.name)[row, -int(WEEK.steps_a_year) :]),
        )
        alpha = fit.figures["alpha"][1:] if fit.ok else settings.alpha_bounds
        infecting_all = people / max(so_far, self.unit(dataset.headline.name)[row])
        low = np.log(np.fmin(alpha[0], max((1 - _LEAST_LEFT) * infecting_all, 1)))
        high = max(np.log(np.fmin(alpha[1], _MOST_INFECTED * infecting_all)), low)
        left = people / np.exp(low + ranks * (high - low)) - so_far
        least = np.maximum(week, _LEAST_LEFT * people / np.exp(high))
        return or_else(np.minimum(np.maximum(left, least), people), np.array(np.inf))

    def usual_contacts(self, row: int, days: int) -> Floats:
        """For each day to come, β as the season usually has it, over today's; 1 without a season."""
        if not self.season:
            return np.ones(days)
        weekly = np.nan_to_num(self.season.rest.contacts[row], nan=1)
        return np.interp(np.arange(1, days + 1), DAYS_A_WEEK * np.arange(len(weekly)), weekly)
