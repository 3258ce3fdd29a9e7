"""The track record of retrospective forecasts, with the places and times where they lost."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.forecast.backtest import BASELINE, HEADLINE, PAPER, Backtest
from reportgen.forecast.quantiles import MEDIAN, TARGETS
from reportgen.forecast.scores import relative, score_all, summarise
from reportgen.sources.dataset import Dataset

_MISSES = 3  # for each target
_QUARTERS_FROM = 40  # weeks; a shorter record is told by months


@dataclass(frozen=True)
class TrackRecord:
    """`ensemble` and `paper` in the columns below are WIS relative to the baseline."""

    summary: pd.DataFrame
    by_period: pd.DataFrame  # date, target, ensemble, paper
    by_region: pd.DataFrame  # region, target, ensemble, paper
    misses: pd.DataFrame  # region, target, origin, predicted, observed: the worst, two weeks ahead


def track_record(dataset: Dataset, backtest: Backtest) -> TrackRecord:
    scored = score_all(backtest.forecasts, backtest.observed)
    origins = dataset.dates[backtest.situation.origins]
    months = origins.astype("datetime64[M]")
    length = 3 if len(origins) >= _QUARTERS_FROM else 1
    periods = months - (months.astype(int) % length).astype("timedelta64[M]")

    def skill(target: str, cells: tuple | int) -> dict[str, float]:
        reference = scored[BASELINE][target].wis[cells]
        return {
            model: float(relative(scored[model][target].wis[cells], reference)) for model in (HEADLINE, PAPER)
        }

    by_period = [
        {
            "date": period.astype("datetime64[D]"),
            "target": target,
            **skill(target, np.ix_(np.array(dataset.parts), periods == period)),
        }
        for target in TARGETS
        for period in np.unique(periods)
    ]
    by_region = [
        {"region": region, "target": target, **skill(target, row)}
        for target in TARGETS
        for row, region in enumerate(dataset.regions)
    ]
    misses = []
    for target in ("cases", "deaths"):
        errors = np.nan_to_num(scored[HEADLINE][target].wis[dataset.parts, :, 1])
        for row in np.argsort(-errors.max(axis=1), kind="stable")[:_MISSES]:
            if errors[row, worst := errors[row].argmax()] > 0:
                predicted = backtest.forecasts[HEADLINE].values[target][row, worst, 1, MEDIAN]
                observed = backtest.observed[target][row, worst, 1]
                misses.append((dataset.regions[row], target, origins[worst].item(), predicted, observed))
    return TrackRecord(
        summary=summarise(scored, [BASELINE], dataset.parts),
        by_period=pd.DataFrame(by_period).dropna(subset=HEADLINE),
        by_region=pd.DataFrame(by_region).dropna(subset=HEADLINE),
        misses=pd.DataFrame(misses, columns=["region", "target", "origin", "predicted", "observed"]),
    )
