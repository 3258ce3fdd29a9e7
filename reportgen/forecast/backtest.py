"""Every model, run from every seventh day."""

from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Floats, Ints, batches
from reportgen.core.period import STEP
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.history import History
from reportgen.forecast.ensemble import forecast_baseline, forecast_ensemble
from reportgen.forecast.inputs import (
    ForecastInputs,
    VersionInputs,
    in_chunks,
    inputs_of_version,
    join_origins,
)
from reportgen.forecast.outcomes import final_outcomes
from reportgen.forecast.paper import Refits, refit
from reportgen.forecast.quantiles import Forecast, weekly_origins
from reportgen.model.series import Series, series_of
from reportgen.system.parallel import parallel_map

HEADLINE, PAPER, BASELINE = MODELS = "ensemble", "paper", "baseline"
_VERSIONS_AT_ONCE = 4


@dataclass(frozen=True)
class Backtest:
    inputs: ForecastInputs
    forecasts: dict[str, Forecast]
    observed: dict[str, Floats]  # in the latest version
    refits: Refits | None  # of the paper's model, where the source has cases


class PreparedOrigins(NamedTuple):
    inputs: ForecastInputs
    refits: Refits | None


def run_backtest(history: History, last: int, first_published: bool = False, jobs: int = 1) -> Backtest:
    """Forecast from the day `last` and from the same weekday of every earlier week.

    The ensemble learns from its earlier errors, so today's forecast needs them all.
    """
    return forecast_from(prepare_origins(history, weekly_origins(last), first_published, jobs), history)


def prepare_origins(
    history: History, origins: Ints, first_published: bool = False, jobs: int = 1
) -> PreparedOrigins:
    """The part in which the weekly `origins` do not depend on each other, and so can share the cores."""
    dataset, today = history.dataset, series_of(history.today)
    work = partial(_prepare_versions, history, today, first_published)
    snapshots, fits = zip(*chain(*parallel_map(work, _shares_of_work(origins, dataset), jobs)), strict=True)
    inputs = ForecastInputs.of(origins, snapshots, dataset, history.settings)
    return PreparedOrigins(inputs, join_origins(fits) if dataset.has_model else None)


def forecast_from(prepared: PreparedOrigins, history: History) -> Backtest:
    inputs, refits = prepared
    dataset, origins = history.dataset, inputs.origins
    points = {
        target: inputs.publishable(target, values[..., None])
        for target, values in (refits.predicted if refits else {}).items()
        if target in dataset.targets
    }
    forecasts = {
        HEADLINE: forecast_ensemble(inputs),
        PAPER: Forecast(origins, points, inputs.estimated),
        BASELINE: forecast_baseline(inputs),
    }
    observed = final_outcomes(history.today, dataset.targets, origins, inputs.estimated, inputs.weights)
    return Backtest(inputs, forecasts, observed, refits)


def _shares_of_work(origins: Ints, dataset: Dataset) -> list[Ints]:
    """Runs of origins that take about equally long. One with a version of its own takes far longer."""
    first_version = dataset.versions.newest_days[0] if dataset.versions else dataset.last_day
    shared, own = origins[origins <= first_version], origins[origins > first_version]
    by_version = [own[some] for some in batches(len(own), 1, _VERSIONS_AT_ONCE)]
    return [*in_chunks(shared, len(dataset.regions)), *by_version]


def _prepare_versions(
    history: History, today: Series, first_published: bool, origins: Ints
) -> list[tuple[VersionInputs, Refits | None]]:
    """For each version that the `origins` see."""
    dataset, results = history.dataset, []
    for known, days in history.at(origins, first_published):
        series = today if known is history.today else series_of(known)
        results.append(
            (inputs_of_version(known, days, dataset), refit(series, days) if dataset.has_model else None)
        )
    return results


def runs_for(history: History, origins: Ints) -> list[tuple[Backtest, Ints]]:
    """A backtest, as first published, for those of the ascending `origins` that share a weekday."""
    by_weekday = (origins[origins % STEP == weekday] for weekday in np.unique(origins % STEP))
    return [(run_backtest(history, int(own[-1]), first_published=True), own) for own in by_weekday]


def forecasts_of(runs: list[tuple[Backtest, Ints]]) -> tuple[dict[str, Forecast], dict[str, Floats]]:
    """Each model's forecasts from the origins of the `runs`, in order, and their outcomes."""
    parts, outcomes = [], []
    for run, wanted in runs:
        parts.append({model: forecast.at(wanted) for model, forecast in run.forecasts.items()})
        columns = np.searchsorted(run.inputs.origins, wanted)
        outcomes.append({target: values[:, columns] for target, values in run.observed.items()})
    forecasts = {model: Forecast.joined([part[model] for part in parts]) for model in MODELS}
    in_order = np.argsort(forecasts[HEADLINE].origins)
    observed = {target: values[:, in_order] for target, values in join_origins(outcomes).items()}
    origins = forecasts[HEADLINE].origins[in_order]
    return {model: forecast.at(origins) for model, forecast in forecasts.items()}, observed
