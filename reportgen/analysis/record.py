"""The track record of retrospective forecasts, with the places and times where they lost."""

from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reportgen.arrays import Dates, Floats, Ints
from reportgen.catalogue import SIGNALS
from reportgen.forecast.backtest import BASELINE, HEADLINE, PAPER, Backtest
from reportgen.forecast.constants import SMALL_COUNT
from reportgen.forecast.quantiles import MEDIAN
from reportgen.forecast.recent import Recent
from reportgen.forecast.scores import Scores, relative, score_all, summarise
from reportgen.signals.history import History

PHASES = ("rising", "peak", "falling")
_CLEAR_MOVE = 0.1  # on the log scale, over two weeks
_FEWEST_IN_A_MONTH = 20  # forecasts
_MISSES = 3  # for each target
_QUARTERS_FROM = 40  # weeks; a shorter record is told by months


class WorstMonth(NamedTuple):
    """In which the headline's 95% ranges for four weeks ahead held least often."""

    month: date
    coverage: float


@dataclass(frozen=True)
class TrackRecord:
    """`ensemble` and `paper` in the columns below are WIS relative to the baseline."""

    on_versions: bool  # each forecast saw the data as they then stood, and not as later revised
    summary: pd.DataFrame
    by_period: pd.DataFrame  # date, target, ensemble, paper
    by_region: pd.DataFrame  # region, target, ensemble, paper
    by_phase: pd.DataFrame  # target, phase, n, coverage_50, coverage_95, bias
    worst_month: WorstMonth | None
    misses: pd.DataFrame  # region, target, origin, predicted, observed: the worst, two weeks ahead


def phases_of(recent: Recent, outcomes: Floats) -> Ints:
    """For each region and origin an index into `PHASES`, judged with hindsight; −1 where no wave is under
    way.

    It compares the fortnight up to the origin with the one before, and the next with it. A rise that was
    over by the next fortnight is a peak.
    """

    def fortnight(weeks: Floats) -> Floats:
        return np.log(np.maximum(weeks.sum(axis=-1), 0) + SMALL_COUNT)

    with np.errstate(over="ignore"):  # a rate that has been zero throughout has no unit to speak of
        ahead = fortnight(outcomes[..., :2] / recent.unit[..., None])
    before, now = fortnight(recent.weekly[..., -4:-2]), fortnight(recent.weekly[..., -2:])
    is_rising, has_risen = ahead - now > _CLEAR_MOVE, now - before > _CLEAR_MOVE
    return np.select([is_rising, has_risen & ~np.isnan(ahead), now - ahead > _CLEAR_MOVE], [0, 1, 2], -1)


def _by_phase(scores: Scores, phases: Ints, target: str) -> list[dict[str, Any]]:
    rows = []
    for at, phase in enumerate(PHASES):
        if (cells := (phases == at)[..., None] & ~np.isnan(scores.wis)).any():
            means = {
                name: getattr(scores, name)[cells].mean() for name in ("coverage_50", "coverage_95", "bias")
            }
            rows.append({"target": target, "phase": phase, "n": int(cells.sum()), **means})
    return rows


def _worst_month(covered: Floats, months: Dates) -> WorstMonth | None:
    """`covered` has the shape (regions, origins)."""
    found = []
    for month in np.unique(months):
        own = covered[:, months == month]
        if (~np.isnan(own)).sum() >= _FEWEST_IN_A_MONTH:
            found.append(WorstMonth(month.item(), float(np.nanmean(own))))
    return min(found, key=lambda each: each.coverage) if len(found) > 1 else None


def track_record(history: History, backtest: Backtest) -> TrackRecord:
    """With versions, only the origins at which the source really stood count, once one has an outcome."""
    dataset, days = history.dataset, backtest.situation.origins
    real_time = history.in_real_time(days)
    on_versions = not np.isnan(backtest.observed[dataset.headline.name][:, real_time]).all()
    chosen = real_time if on_versions else np.ones(len(days), dtype=bool)
    forecasts = {model: forecast.at(days[chosen]) for model, forecast in backtest.forecasts.items()}
    outcomes = {target: values[:, chosen] for target, values in backtest.observed.items()}
    scored = score_all(forecasts, outcomes)
    origins = dataset.dates[days[chosen]]
    months = origins.astype("datetime64[M]")
    length = 3 if len(origins) >= _QUARTERS_FROM else 1
    periods = months - (months.astype(int) % length).astype("timedelta64[M]")

    def skill(target: str, cells: tuple | int) -> dict[str, float]:
        reference = scored[BASELINE][target].wis[cells]
        return {
            model: float(relative(scored[model][target].wis[cells], reference))
            if target in scored[model]
            else np.nan
            for model in (HEADLINE, PAPER)
        }

    by_period = [
        {
            "date": period.astype("datetime64[D]"),
            "target": target,
            **skill(target, np.ix_(np.array(dataset.parts), periods == period)),
        }
        for target in dataset.targets
        for period in np.unique(periods)
    ]
    by_region = [
        {"region": region, "target": target, **skill(target, row)}
        for target in dataset.targets
        for row, region in enumerate(dataset.regions)
    ]
    by_phase = []
    for target in dataset.targets:
        phases = phases_of(backtest.situation.recent[target], backtest.observed[target])[:, chosen]
        phases[len(dataset.parts) :] = -1
        by_phase += _by_phase(scored[HEADLINE][target], phases, target)
    misses = []
    for target in (name for name in dataset.targets if SIGNALS[name].kind != "level"):
        errors = np.nan_to_num(scored[HEADLINE][target].wis[dataset.parts, :, 1])
        for row in np.argsort(-errors.max(axis=1), kind="stable")[:_MISSES]:
            if errors[row, worst := errors[row].argmax()] > 0:
                predicted = forecasts[HEADLINE].values[target][row, worst, 1, MEDIAN]
                observed = outcomes[target][row, worst, 1]
                misses.append((dataset.regions[row], target, origins[worst].item(), predicted, observed))
    return TrackRecord(
        on_versions=on_versions,
        summary=summarise(scored, [BASELINE], dataset.parts),
        by_period=pd.DataFrame(by_period).dropna(subset=HEADLINE),
        by_region=pd.DataFrame(by_region).dropna(subset=HEADLINE),
        by_phase=pd.DataFrame(
            by_phase, columns=["target", "phase", "n", "coverage_50", "coverage_95", "bias"]
        ),
        worst_month=_worst_month(
            scored[HEADLINE][dataset.headline.name].coverage_95[dataset.parts, :, -1], months
        ),
        misses=pd.DataFrame(misses, columns=["region", "target", "origin", "predicted", "observed"]),
    )
