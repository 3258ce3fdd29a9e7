"""Everything that the report shows, gathered before anything is rendered."""

from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import numpy as np

from reportgen.analysis.alerts.table import Test, Untested, as_tests
from reportgen.analysis.alerts.usual import UsualRange
from reportgen.analysis.alerts.watch import AlertDetector
from reportgen.analysis.course import Course, chart_days, course_of
from reportgen.analysis.groups import GroupAnalysis, analyse_groups
from reportgen.analysis.paper.table_one import Reproduction, reproduce
from reportgen.analysis.skill.record import TrackRecord, track_record
from reportgen.analysis.trend.agreement import turn_of
from reportgen.analysis.trend.growth import Growth, estimate_growth
from reportgen.analysis.trend.outlook import TrendEstimate, assess, assess_as_known
from reportgen.analysis.years.long_view import LongView, events_until, long_view
from reportgen.analysis.years.seasons import SeasonOutlook
from reportgen.analysis.years.story import Story
from reportgen.checks.publishers import PROTEZIONE_CIVILE
from reportgen.config import Config, Event
from reportgen.core.arrays import Floats, Ints
from reportgen.core.columns import Columns
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.history import History
from reportgen.forecast.backtest import HEADLINE, Backtest, forecast_from, prepare_origins
from reportgen.forecast.last_week import forecast_last_week
from reportgen.forecast.paper import refit
from reportgen.forecast.quantiles import IN_TWO_WEEKS, MEDIAN, weekly_origins
from reportgen.model.estimates import RegionFit, fit_region
from reportgen.model.explorations import Exploration, explore
from reportgen.model.series import Series, series_of
from reportgen.sources.named import settings_of
from reportgen.system.parallel import map_in_background
from reportgen.system.progress import announce, track
from reportgen.tables.values.vocabulary import age_band

_DAILY_HISTORY = 150  # days; parameters of a longer series are refitted weekly


@dataclass(frozen=True)
class RegionAnalysis:
    row: int
    name: str
    outlook: TrendEstimate
    fit: RegionFit
    season: SeasonOutlook | None
    story: Story | None
    test: Test | None  # of its headline, against the usual range
    turn: str | None  # how the forecast departs from the trend
    is_unconfirmed: bool  # its headline's last figure is far from those before it


@dataclass(frozen=True)
class ParameterHistory:
    origins: Ints
    parameters: dict[str, Floats]  # (regions, origins); NaN where there is no fit
    half_widths: dict[str, Floats]


@dataclass(frozen=True)
class Analysis:
    dataset: Dataset
    history: History
    days: Ints  # of `courses`
    courses: dict[str, Course]  # by target
    growth: Growth  # of the headline signal, on `days`
    last_weeks: dict[str, Floats]  # by target, (regions, levels): what the last week will be revised to
    events: list[Event]
    backtest: Backtest
    parameter_history: ParameterHistory
    regions: list[RegionAnalysis]
    long_view: LongView
    record: TrackRecord
    reproduction: Reproduction | None
    groups: list[GroupAnalysis]
    alerts: Columns  # the last step's tests
    untested: list[Untested]
    usual: UsualRange | None  # the headline's range on `days`, for weekly and monthly data

    @property
    def lead(self) -> RegionAnalysis | None:
        """The place that the overview is about: the total, or the only region."""
        return self.regions[-1] if self.dataset.total or len(self.regions) == 1 else None

    def as_last_reported(self, row: int) -> RegionAnalysis:
        """A region that is a little late, with the figure and trend of its own last week."""
        region, dataset = self.regions[row], self.dataset
        end = region.outlook.week.end
        if not np.isnan(region.outlook.week.estimate) or end < 0:
            return region
        if (dataset.last_date - dataset.dates[end].item()).days > dataset.period.old_after:
            return region
        known, name = self.history.today, dataset.headline.name
        revisions = self.backtest.inputs.revisions[name].at(-1).without_growth()
        growth = estimate_growth(known, name, np.array([end]), revisions, dataset.period)
        outlook = assess_as_known(dataset, known, end, growth, revisions)[row]
        return replace(region, outlook=outlook, test=None, turn=None)

    def exploration(self, region: RegionAnalysis) -> Exploration | None:
        """It is large and serves one page, so it is not kept."""
        population = self.history.today.population[region.row, -1]
        return explore(region.fit, population, self.history.settings.alpha_max) if region.fit.ok else None

    @property
    def groups_are_ages(self) -> bool:
        return any(age_band(group.name) for group in self.groups)

    @property
    def has_model(self) -> bool:
        return self.dataset.has_model

    @property
    def has_season_model(self) -> bool:
        """The paper's model is fitted to the season's weeks. Months are too coarse for it."""
        return self.long_view.paths is not None and self.dataset.period.has_days


def analyse(
    dataset: Dataset, config: Config, today: date, as_of: date | None = None, jobs: int = 1, name: str = ""
) -> Analysis:
    """`name` is the report's, among several."""
    history = History(dataset, config.model)
    series = series_of(history.today)
    rows, days, headline = range(len(dataset.regions)), chart_days(dataset), dataset.headline.name
    announce("Forecasting")
    prepared = prepare_origins(history, weekly_origins(dataset.last_day), jobs=jobs)
    with map_in_background(partial(fit_region, series, dataset=dataset), rows, jobs) as fitting:
        backtest = forecast_from(prepared, history)
        revisions = backtest.inputs.revisions[headline].at(-1)
        growth = estimate_growth(history.today, headline, days, revisions, dataset.period)
        outlooks = assess(history, growth, revisions)
        courses = {name: course_of(history.today, name, days) for name in dataset.targets}
        age = 0 if as_of or dataset.simulated else (today - dataset.last_date).days
        years = long_view(history, config, days, courses[headline], backtest, outlooks, age)
        record, reproduction = track_record(history, backtest), reproduce(dataset)
        watch = AlertDetector(dataset, config, name)
        alerts, usual = watch.latest(), watch.usual(history.today, days) if dataset.weekly else None
        fits = list(track(fitting, "Fitting regions", len(rows)))
    tests = {each.region: each for each in as_tests(alerts) if not each.group and each.signal == headline}
    last_weeks = {
        name: forecast_last_week(backtest.inputs, name)[:, -1, 0].copy() for name in dataset.targets
    }
    now = np.fmax([each.week.estimate for each in outlooks], last_weeks[headline][:, MEDIAN])
    ahead = backtest.forecasts[HEADLINE].values[headline][:, -1, IN_TWO_WEEKS, MEDIAN]
    return Analysis(
        dataset=dataset,
        history=history,
        days=days,
        courses=courses,
        growth=growth,
        last_weeks=last_weeks,
        events=_events(dataset, config),
        long_view=years,
        backtest=backtest,
        parameter_history=_parameter_history(dataset, series, backtest),
        regions=[
            RegionAnalysis(
                row,
                place,
                outlooks[row],
                fits[row],
                years.seasons[row],
                years.stories[row],
                tests.get(place),
                turn_of(outlooks[row], now[row], ahead[row]),
                dataset.is_unconfirmed(place, headline),
            )
            for row, place in enumerate(dataset.regions)
        ],
        record=record,
        reproduction=reproduction,
        groups=analyse_groups(dataset, config.model, days, jobs),
        alerts=alerts,
        untested=watch.untested(alerts),
        usual=usual,
    )


def _events(dataset: Dataset, config: Config) -> list[Event]:
    """Up to the last date. The Italian feed has its lockdowns wherever it is read from."""
    is_italian_feed = config.events is None and dataset.publisher is PROTEZIONE_CIVILE
    events = (settings_of("italy-covid") if is_italian_feed else config).events or []
    return events_until([*events, *config.definition_changes], dataset.last_date)


def _parameter_history(dataset: Dataset, series: Series, backtest: Backtest) -> ParameterHistory:
    days, refits = backtest.inputs.origins, backtest.refits
    if refits is None:
        return ParameterHistory(days, {}, {})
    if dataset.last_day < _DAILY_HISTORY and not dataset.weekly:
        days = np.arange(dataset.last_day + 1)
        refits = refit(series, days)
    return ParameterHistory(days, refits.parameters, refits.half_widths)
