"""The track record of retrospective forecasts, with the places and times where they lost."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.catalogue import SIGNALS
from reportgen.forecast.backtest import BASELINE, HEADLINE, PAPER, Backtest
from reportgen.forecast.quantiles import MEDIAN
from reportgen.forecast.scores import relative, score_all, summarise
from reportgen.signals.history import History

_MISSES = 3  # for each target
_QUARTERS_FROM = 40  # weeks; a shorter record is told by months


@dataclass(frozen=True)
class TrackRecord:
    """`ensemble` and `paper` in the columns below are WIS relative to the baseline."""

    on_versions: bool  # each forecast saw the data as they then stood, and not as later revised
    summary: pd.DataFrame
    by_period: pd.DataFrame  # date, target, ensemble, paper
    by_region: pd.DataFrame  # region, target, ensemble, paper
    misses: pd.DataFrame  # region, target, origin, predicted, observed: the worst, two weeks ahead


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
        misses=pd.DataFrame(misses, columns=["region", "target", "origin", "predicted", "observed"]),
    )
