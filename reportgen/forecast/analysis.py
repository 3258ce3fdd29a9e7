"""Everything that the report shows, gathered before anything is rendered."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from reportgen.arrays import Floats, Ints
from reportgen.config import ModelSettings
from reportgen.forecast.backtest import Backtest, run_backtest
from reportgen.forecast.outlook import Outlook, assess, weekly_counts
from reportgen.forecast.paper import Refits, refit
from reportgen.forecast.record import TrackRecord, track_record
from reportgen.model.estimates import RegionFit, fit_region
from reportgen.model.explorations import Exploration, explore
from reportgen.model.reproduction import Reproduction, reproduce
from reportgen.model.series import Series
from reportgen.parallel import parallel_map
from reportgen.progress import announce, track
from reportgen.sources.dataset import Dataset

_DAILY_HISTORY = 150  # days; parameters of a longer series are refitted weekly


@dataclass(frozen=True)
class RegionAnalysis:
    row: int
    name: str
    outlook: Outlook
    fit: RegionFit
    exploration: Exploration | None


@dataclass(frozen=True)
class Analysis:
    dataset: Dataset
    series: Series
    backtest: Backtest
    history: Refits
    regions: list[RegionAnalysis]
    record: TrackRecord
    reproduction: Reproduction | None

    @property
    def lead(self) -> RegionAnalysis | None:
        """The place that the overview is about: the total, or the only region."""
        return self.regions[-1] if self.dataset.total or len(self.regions) == 1 else None

    def observed(self, target: str, row: int, days: Ints) -> Floats:
        """A forecast target's past values, with active cases on the basis of today's forecast."""
        if target != "active":
            return weekly_counts(self.series, target, row, days)
        active = self.series.state(np.array([row]), np.array([self.dataset.last_day]), days[None]).active[0]
        reported = (days >= self.series.first[row]) & (days <= self.series.latest["cases"][row, -1])
        return np.where(reported, active, np.nan)


def analyse(dataset: Dataset, settings: ModelSettings, jobs: int = 1) -> Analysis:
    series, last = Series.of(dataset, settings), dataset.last_day
    announce("Forecasting")
    backtest = run_backtest(series, last)
    daily = last < _DAILY_HISTORY and not dataset.weekly
    rows = range(len(dataset.regions))
    regions = parallel_map(partial(_analyse_region, dataset, series, backtest), rows, jobs)
    return Analysis(
        dataset=dataset,
        series=series,
        backtest=backtest,
        history=refit(series, np.arange(last + 1)) if daily else backtest.refits,
        regions=list(track(regions, "Fitting regions", len(rows))),
        record=track_record(dataset, backtest),
        reproduction=reproduce(dataset),
    )


def _analyse_region(dataset: Dataset, series: Series, backtest: Backtest, row: int) -> RegionAnalysis:
    fit = fit_region(series, row)
    exploration = explore(fit, series.population[row], series.settings.alpha_max) if fit.ok else None
    return RegionAnalysis(
        row, dataset.regions[row], assess(series, backtest.situation, row), fit, exploration
    )
