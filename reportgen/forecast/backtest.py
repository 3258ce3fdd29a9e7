"""Every model, run from the end of every past week or month."""

import logging
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from reportgen.core.arrays import Bools, Floats, Ints, batches
from reportgen.core.period import STEP, step_ends
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.history import History
from reportgen.dataset.summary import some_of
from reportgen.errors import DataError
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
from reportgen.forecast.quantiles import LEVELS, Forecast
from reportgen.forecast.user_models import run_forecaster
from reportgen.model.series import Compartments, compartments_of
from reportgen.system.parallel import parallel_map

log = logging.getLogger(__name__)

HEADLINE, PAPER, BASELINE = MODELS = "ensemble", "paper", "baseline"
_VERSIONS_AT_ONCE = 4
_FORECASTERS_RECORD = 52  # past origins; a user's model reads the source anew for each


@dataclass(frozen=True)
class Backtest:
    """Each model's forecasts from a run of origins that lie a step apart, and what then happened."""

    inputs: ForecastInputs
    forecasts: dict[str, Forecast]  # by model
    observed: dict[str, Floats]  # by target: (regions, origins, horizons), in the latest version
    refits: Refits | None  # of the paper's model, where the source has cases
    user_targets: tuple[str, ...] = ()  # for which the setting `forecaster` makes the headline forecast
    first_scored: int = 0  # the position of the first origin from which it was run


def run_backtest(
    history: History, last: int, first_published: bool = False, jobs: int = 1, refit_from: int = 0
) -> Backtest:
    """Forecast from the tick `last`, and from the end of every earlier step.

    The ensemble learns from its earlier errors, so today's forecast needs them all.

    Args:
        first_published: Read the dataset's last day as it was first published, and not as it stands now.
        refit_from: The first tick on which the paper's model is wanted, as it learns from no earlier one.
    """
    return forecast_from(
        *prepare_origins(history, step_ends(last), first_published, jobs, refit_from), history
    )


def forecast_today(history: History) -> Backtest:
    """The backtest whose last origin has the forecast that is published."""
    return with_forecaster(run_backtest(history, history.dataset.last_day), history, past_origins=0)


def with_forecaster(
    backtest: Backtest, history: History, past_origins: int = _FORECASTERS_RECORD
) -> Backtest:
    """Let the setting `forecaster`, if it is given, make the headline forecast of the targets that it knows.

    It is run from today and from so many `past_origins`. Before those the ensemble stays, for the season's
    outlook to learn from, and is not scored.
    """
    if not (name := history.settings.forecaster):
        return backtest
    ours, inputs = backtest.forecasts[HEADLINE], backtest.inputs
    first = max(len(ours.origins) - 1 - past_origins, 0)
    theirs = run_forecaster(name, history.dataset, ours.origins[first:])
    values, observed = dict(ours.values), dict(backtest.observed)
    for target, own in theirs.values.items():
        quantiles = _publishable(
            own[:], inputs.recent[target].reporting[:, first:], name, target, history.dataset
        )
        values[target] = np.concatenate([ours.values[target][:, :first], quantiles], axis=1)
        observed[target] = np.where(np.arange(len(ours.origins))[:, None] >= first, observed[target], np.nan)
    forecasts = backtest.forecasts | {HEADLINE: replace(ours, values=values)}
    return Backtest(inputs, forecasts, observed, backtest.refits, tuple(theirs.values), first)


def _publishable(quantiles: Floats, reporting: Bools, model: str, target: str, dataset: Dataset) -> Floats:
    """A user's quantiles within the measure's bounds, and none for a region whose reports have ceased."""
    is_given = ~np.isnan(quantiles)
    has_some = is_given.sum(axis=(-1, -2)) > 0
    if quantiles.shape[-1] < len(LEVELS) or (has_some & ~is_given.all(axis=(-1, -2))).any():
        raise DataError(
            f"The forecaster '{model}' must give all {len(LEVELS)} quantiles of {target} at each of the four "
            f"horizons: {', '.join(f'{level:g}' for level in LEVELS)}."
        )
    if lacking := [dataset.regions[row] for row in np.flatnonzero(reporting[:, -1] & ~has_some[:, -1])]:
        log.warning("The forecaster '%s' gives no forecast of %s for %s.", model, target, some_of(lacking))
    bounded = np.clip(quantiles, *dataset.catalogue[target].measure.bounds())
    return np.where(reporting[..., None, None], bounded, np.nan)


def prepare_origins(
    history: History, origins: Ints, first_published: bool = False, jobs: int = 1, refit_from: int = 0
) -> tuple[ForecastInputs, Refits | None]:
    """Read what each of the `origins` knew, and refit the paper's model at those from `refit_from` on.

    The origins do not depend on each other in this part, and so can share the cores.
    """
    dataset, today = history.dataset, compartments_of(history.today)
    work = partial(_prepare_versions, history, today, first_published, refit_from)
    done = parallel_map(work, _shares_of_work(origins, dataset), jobs, fewest_each=2)
    by_version, fits = zip(*chain(*done), strict=True)
    inputs, refits = ForecastInputs.of(origins, by_version, dataset, history.settings), [*filter(None, fits)]
    return inputs, join_origins(refits) if refits else None


def forecast_from(inputs: ForecastInputs, refits: Refits | None, history: History) -> Backtest:
    """Run the ensemble, the paper's model and the baseline on what `prepare_origins` has read."""
    dataset, origins = history.dataset, inputs.origins
    refitted = np.arange(len(origins))[-refits.predicted["cases"].shape[1] if refits else 0 :]
    cells = np.ix_(np.arange(len(dataset.regions)), refitted)
    points = {
        target: inputs.publishable(target, values[..., None], cells)
        for target, values in (refits.predicted if refits else {}).items()
        if target in dataset.targets
    }
    forecasts = {
        HEADLINE: forecast_ensemble(inputs),
        PAPER: Forecast(origins[refitted], points, inputs.estimated[:, refitted]),
        BASELINE: forecast_baseline(inputs),
    }
    observed = final_outcomes(history.today, dataset.targets, origins, inputs.estimated, inputs.weights)
    return Backtest(inputs, forecasts, observed, refits)


def _shares_of_work(origins: Ints, dataset: Dataset) -> list[Ints]:
    """Split the origins into runs of about equal work. One with a version of its own takes far longer."""
    first_version = dataset.versions.newest_days[0] if dataset.versions else dataset.last_day
    shared, own = origins[origins <= first_version], origins[origins > first_version]
    by_version = [own[some] for some in batches(len(own), 1, _VERSIONS_AT_ONCE)]
    return [*in_chunks(shared, len(dataset.regions)), *by_version]


def _prepare_versions(
    history: History, today: Compartments, first_published: bool, refit_from: int, origins: Ints
) -> list[tuple[VersionInputs, Refits | None]]:
    """The forecast's inputs and the paper's fits, for each version of the source that the `origins` see."""
    dataset, results = history.dataset, []
    for version, days in history.at(origins, first_published):
        fits = None
        if dataset.has_model and len(wanted := days[days >= refit_from]):
            fits = refit(today if version is history.today else compartments_of(version), wanted)
        results.append((inputs_of_version(version, days, dataset), fits))
    return results


def runs_for(history: History, origins: Ints, jobs: int = 1) -> list[tuple[Backtest, Ints]]:
    """Run one backtest for each weekday among the ascending `origins`, and pair it with those origins."""
    by_weekday = (origins[origins % STEP == weekday] for weekday in np.unique(origins % STEP))
    return [
        (run_backtest(history, int(own[-1]), first_published=True, jobs=jobs, refit_from=int(own[0])), own)
        for own in by_weekday
    ]


def forecasts_of(runs: list[tuple[Backtest, Ints]]) -> tuple[dict[str, Forecast], dict[str, Floats]]:
    """Gather each model's forecasts from the origins of the `runs`, in order, and each target's outcomes."""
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
