"""Everything that the report and the Python API say of a dataset."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from typing import Self

import numpy as np

from reportgen.analysis.alerts.table import Test, Untested, as_tests
from reportgen.analysis.alerts.usual import UsualRange
from reportgen.analysis.alerts.watch import AlertDetector
from reportgen.analysis.claims.gather import Claims
from reportgen.analysis.claims.height import height_of
from reportgen.analysis.groups import GroupAnalysis, analyse_groups
from reportgen.analysis.interventions.evaluation import Evaluation, evaluate
from reportgen.analysis.outbreak.delays import Delay, delays_of
from reportgen.analysis.outbreak.severity import Severity, severity_of
from reportgen.analysis.outbreak.situation import Situation
from reportgen.analysis.paper.table_one import Reproduction, reproduce
from reportgen.analysis.scenarios.engine import Engine
from reportgen.analysis.scenarios.outset import Today
from reportgen.analysis.skill.record import TrackRecord, track_record
from reportgen.analysis.trend.growth import Growth, estimate_growth
from reportgen.analysis.trend.outlook import TrendEstimate, assess
from reportgen.analysis.years.long_view import LongView, events_until, long_view
from reportgen.analysis.years.seasons import SeasonOutlook
from reportgen.analysis.years.story import Story
from reportgen.checks.publishers import PROTEZIONE_CIVILE
from reportgen.config import Config, Event
from reportgen.core.arrays import Floats, Ints
from reportgen.core.columns import Columns
from reportgen.core.measures import TOO_FEW
from reportgen.core.period import STEP, step_ends
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.history import History
from reportgen.dataset.series import Series, chart_ticks, series_by_step
from reportgen.forecast.backtest import HEADLINE, Backtest, forecast_from, prepare_origins, with_forecaster
from reportgen.forecast.inputs import ForecastInputs
from reportgen.forecast.last_week import forecast_last_week
from reportgen.forecast.paper import Refits, refit
from reportgen.forecast.quantiles import BAND_95, MEDIAN
from reportgen.forecast.revisions import Revisions
from reportgen.model.estimates import RegionFit, fit_region
from reportgen.model.explorations import Exploration, explore
from reportgen.model.series import compartments_of
from reportgen.model.uncertainty import Estimate
from reportgen.sources.named import settings_of
from reportgen.system.parallel import map_in_background
from reportgen.system.progress import announce, track
from reportgen.tables.values.vocabulary import age_band

_TRICKLE = 2  # cases a week
_DAILY_HISTORY = 150  # days; parameters of a longer series are refitted weekly


@dataclass(frozen=True)
class RegionAnalysis:
    row: int
    name: str
    claims: Claims
    story: Story | None
    is_unconfirmed: bool  # its headline's last figure is far from those before it

    @property
    def outlook(self) -> TrendEstimate:
        return self.claims.trend

    @property
    def fit(self) -> RegionFit:
        return self.claims.fit

    @property
    def season(self) -> SeasonOutlook | None:
        return self.claims.season

    @property
    def test(self) -> Test | None:
        return self.claims.test

    @property
    def turn(self) -> str | None:
        return self.claims.turn


@dataclass(frozen=True)
class ParameterHistory:
    origins: Ints
    parameters: dict[str, Floats]  # (regions, origins); NaN where there is no fit
    half_widths: dict[str, Floats]


@dataclass(frozen=True)
class Analysis:
    """All that can be said of one dataset. The site reads every part, and the Python API only what it needs.

    Each part is worked out when it is first read.
    """

    dataset: Dataset
    config: Config
    age: int = 0  # of the data, in days; 0 for a look at the past
    jobs: int = 1
    name: str = ""  # the report's, among several

    @cached_property
    def history(self) -> History:
        return History(self.dataset, self.config.model)

    @cached_property
    def days(self) -> Ints:
        """The ticks that the charts show."""
        return chart_ticks(self.dataset)

    @cached_property
    def series(self) -> dict[str, Series]:
        """By target, the week or month up to each of the `days`."""
        data = self.history.today
        return {name: series_by_step(self.dataset, data, name, self.days) for name in self.dataset.targets}

    @cached_property
    def _prepared(self) -> tuple[ForecastInputs, Refits | None]:
        return prepare_origins(self.history, step_ends(self.dataset.last_day), jobs=self.jobs)

    @property
    def _inputs(self) -> ForecastInputs:
        return self._prepared[0]

    @cached_property
    def backtest(self) -> Backtest:
        return with_forecaster(forecast_from(*self._prepared, self.history), self.history)

    @cached_property
    def forecast(self) -> dict[str, Floats]:
        """By target, today's quantiles as (regions, horizons, levels)."""
        return {name: values[:, -1] for name, values in self.backtest.forecasts[HEADLINE].values.items()}

    @property
    def _revisions(self) -> Revisions:
        """Those that the headline's last weeks are expected to get."""
        return self._inputs.revisions[self.dataset.headline.name].at(-1)

    def growth_on(self, ticks: Ints) -> Growth:
        """The headline's growth and reproduction number on the ascending `ticks`, which end today."""
        return estimate_growth(self.history.today, self.dataset.headline.name, ticks, self._revisions)

    @cached_property
    def growth(self) -> Growth:
        return self.growth_on(self.days)

    @cached_property
    def trends(self) -> list[TrendEstimate]:
        """Each region's last week and direction."""
        return assess(self.history, self.growth, self._revisions)

    @cached_property
    def last_weeks(self) -> dict[str, Floats]:
        """By target, (regions, levels): the quantiles of what the last week will be revised to."""
        targets = self.dataset.targets
        return {name: forecast_last_week(self._inputs, name)[:, -1, 0].copy() for name in targets}

    @cached_property
    def long_view(self) -> LongView:
        series = self.series[self.dataset.headline.name]
        return long_view(self.history, self.config, self.days, series, self.backtest, self.trends, self.age)

    @cached_property
    def record(self) -> TrackRecord:
        return track_record(self.history, self.backtest)

    @cached_property
    def reproduction(self) -> Reproduction | None:
        """The paper's Table I, reproduced from the Italian feed."""
        return reproduce(self.dataset)

    @cached_property
    def groups(self) -> list[GroupAnalysis]:
        return analyse_groups(self.dataset, self.config.model, self.days, self.jobs)

    @property
    def detector(self) -> AlertDetector:
        return AlertDetector(self.dataset, self.config, self.name)

    @cached_property
    def alerts(self) -> Columns:
        """The last step's tests."""
        return self.detector.latest()

    @cached_property
    def untested(self) -> list[Untested]:
        return self.detector.untested(self.alerts)

    @cached_property
    def usual(self) -> UsualRange | None:
        """The headline's usual range on the `days`, for weekly and monthly data."""
        return self.detector.usual(self.history.today, self.days) if self.dataset.weekly else None

    @cached_property
    def events(self) -> list[Event]:
        """Those up to the last date."""
        events = self._settings_with("events").events or []
        return events_until([*events, *self.config.definition_changes], self.dataset.last_date)

    @cached_property
    def interventions(self) -> list[Evaluation]:
        """Those up to the last date."""
        return evaluate(self.history, self._settings_with("interventions").interventions or [])

    def _settings_with(self, key: str) -> Config:
        """The Italian feed has its lockdowns wherever it is read from, unless the settings list their own."""
        is_italian_feed = getattr(self.config, key) is None and self.dataset.publisher is PROTEZIONE_CIVILE
        return settings_of("italy-covid") if is_italian_feed else self.config

    @cached_property
    def parameter_history(self) -> ParameterHistory:
        days, refits = self._inputs.origins, self._prepared[1]
        if refits is None:
            return ParameterHistory(days, {}, {})
        if self.dataset.last_day < _DAILY_HISTORY and not self.dataset.weekly:
            days = np.arange(self.dataset.last_day + 1)
            refits = refit(compartments_of(self.history.today), days)
        return ParameterHistory(days, refits.parameters, refits.half_widths)

    @cached_property
    def fits(self) -> dict[int, RegionFit]:
        """The paper's model, by row. It is fitted on the other cores while the rest is worked out."""
        rows = range(len(self.dataset.regions))
        self._work_out("_prepared")
        fit = partial(fit_region, compartments_of(self.history.today), dataset=self.dataset)
        with map_in_background(fit, rows, self.jobs) as fitting:
            self._work_out("long_view", "reproduction", "alerts", "usual")
            return dict(enumerate(track(fitting, "Fitting regions", len(rows))))

    @cached_property
    def regions(self) -> list[RegionAnalysis]:
        dataset, headline, fits = self.dataset, self.dataset.headline.name, self.fits
        tests = {
            each.region: each for each in as_tests(self.alerts) if (each.group, each.signal) == ("", headline)
        }
        return [
            RegionAnalysis(
                row=row,
                name=place,
                claims=self._claims(row, fits[row], tests.get(place)),
                story=self.long_view.stories[row],
                is_unconfirmed=dataset.is_unconfirmed(place, headline),
            )
            for row, place in enumerate(dataset.regions)
        ]

    def _claims(self, row: int, fit: RegionFit, test: Test | None) -> Claims:
        dataset, view, trend = self.dataset, self.long_view, self.trends[row]
        season, middle_and_range = view.seasons[row], [MEDIAN, *BAND_95]
        forecast = self.forecast[dataset.headline.name][row][:, middle_and_range]
        earlier = view.weeks[row, step_ends(dataset.last_day) <= trend.week.end - STEP]
        return Claims(
            trend=trend,
            revised=Estimate.of(self.last_weeks[dataset.headline.name][row, middle_and_range]),
            forecast=[] if np.isnan(forecast).any() else list(map(Estimate.of, forecast)),
            height=height_of(trend, season, earlier),
            test=test,
            season=season,
            peak=season.ahead if season and view.paths and view.paths.in_season else None,
            fit=replace(fit, status="too_few_cases") if _has_too_few_cases(fit) else fit,
            last_case=dataset.date_of(trend.last_case) if trend.last_case >= 0 else None,
            has_whole_steps=dataset.weekly,
        )

    @cached_property
    def scenario_engine(self) -> Engine:
        paths = self.long_view.paths
        season = paths if paths and paths.in_season else None
        return Engine(Today(self.history, self._inputs, self.trends, self.fits, season))

    @cached_property
    def delays(self) -> dict[str, Delay]:
        return delays_of(self.dataset.people) if self.dataset.people else {}

    @cached_property
    def severity(self) -> Severity:
        return severity_of(self.dataset, self.history.settings, self.delays.get("onset_to_death"))

    def situation(self, region: str | None) -> Situation | None:
        """Of a line list's region, or of its whole. Where small cells are hidden, no region has its own."""
        is_whole = region in (None, self.dataset.whole)
        if not self.dataset.people or (self.config.suppress_below and not is_whole):
            return None
        return Situation(self.history, None if is_whole else region, self.delays)

    def complete(self) -> Self:
        """Work out the parts that several pages read, so that the workers need not each do so."""
        self._work_out(
            "regions", "parameter_history", "groups", "untested", "events", "interventions", "severity"
        )
        return self

    def _work_out(self, *parts: str) -> None:
        for part in parts:
            getattr(self, part)

    @property
    def lead(self) -> RegionAnalysis | None:
        """The place that the overview is about: the total, or the only region."""
        return self.regions[-1] if self.dataset.whole else None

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


def _has_too_few_cases(fit: RegionFit) -> bool:
    """A handful of cases is no wave, and nor is a trickle, however long it has lasted."""
    weeks = (fit.end - fit.start) / STEP
    is_counted = fit.status in ("ok", "no_cases", "too_few_days", "no_change")
    return is_counted and bool(fit.window.state.cases[0, -1] < max(TOO_FEW, _TRICKLE * weeks))


def analyse(
    dataset: Dataset, config: Config, today: date, as_of: date | None = None, jobs: int = 1, name: str = ""
) -> Analysis:
    """The whole analysis of a report, as it is built on `today`. `name` is the report's, among several."""
    announce("Forecasting")
    age = 0 if as_of or dataset.simulated else (today - dataset.last_date).days
    return Analysis(dataset, config, age, jobs, name).complete()
