"""Scores of quantile forecasts."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from reportgen.arrays import Floats, ratio
from reportgen.forecast.quantiles import BAND_50, BAND_95, HORIZONS, LEVELS, MEDIAN, Forecast


class Scores(NamedTuple):
    """One value for each forecast, NaN where it or its outcome is lacking."""

    wis: Floats
    log_wis: Floats
    absolute_error: Floats
    bias: Floats  # from −1, all quantiles too low, to +1
    coverage_50: Floats
    coverage_95: Floats


Scored = dict[str, dict[str, Scores]]  # by model and target


def weighted_interval_score(predicted: Floats, observed: Floats) -> Floats:
    """The mean over the levels τ of 2 (1[y < q] − τ)(q − y), for `predicted` (..., levels)."""
    excess = predicted - observed[..., None]
    return 2 * (np.maximum(excess, 0).sum(axis=-1) - (excess * LEVELS).sum(axis=-1)) / len(LEVELS)


def score(predicted: Floats, observed: Floats) -> Scores:
    wis = weighted_interval_score(predicted, observed)
    unknown = 0 * wis

    def covered(band: tuple[int, int]) -> Floats:
        return ((predicted[..., band[0]] <= observed) & (observed <= predicted[..., band[1]])) + unknown

    return Scores(
        wis=wis,
        log_wis=weighted_interval_score(
            np.log1p(np.maximum(predicted, 0)), np.log1p(np.maximum(observed, 0))
        ),
        absolute_error=np.abs(predicted[..., MEDIAN] - observed),
        bias=np.sign(predicted - observed[..., None]).mean(axis=-1),
        coverage_50=covered(BAND_50),
        coverage_95=covered(BAND_95),
    )


def score_all(forecasts: Mapping[str, Forecast], observed: dict[str, Floats]) -> Scored:
    """Region by region, which keeps the temporary arrays small."""

    def by_region(forecast: Forecast, target: str) -> Scores:
        return Scores(*np.stack(list(map(score, forecast.quantiles(target), observed[target])), axis=1))

    return {
        model: {target: by_region(forecast, target) for target in forecast.values}
        for model, forecast in forecasts.items()
    }


def relative(own: Floats, reference: Floats, axis: int | tuple[int, ...] | None = None) -> Floats:
    """Summed scores over the reference's, on the forecasts that both made. Below 1 is better."""
    both = ~np.isnan(own + reference)
    return ratio(own.sum(axis=axis, where=both), reference.sum(axis=axis, where=both), np.nan)


def summarise(scored: Scored, references: Iterable[str], regions: Sequence[int]) -> pd.DataFrame:
    """Mean scores by model, target and horizon over all origins of the rows `regions`.

    The horizon "all" pools the four.
    """

    def pooled(values: Floats) -> Floats:
        return values[list(regions)].reshape(-1, len(HORIZONS))

    horizons = {**{str(h): slice(h - 1, h) for h in HORIZONS}, "all": slice(None)}
    rows = []
    for model, targets in scored.items():
        for target, scores in targets.items():
            own = Scores(*(pooled(values) for values in scores))
            for horizon, weeks in horizons.items():
                known = ~np.isnan(own.wis[:, weeks])
                if not known.any():
                    continue
                row = {"model": model, "target": target, "horizon": horizon, "n": known.sum()}
                row |= {name: values[:, weeks][known].mean() for name, values in own._asdict().items()}
                for name in references:
                    for scale in ("wis", "log_wis") if target in scored[name] else ():
                        theirs = pooled(getattr(scored[name][target], scale))[:, weeks]
                        row[f"{scale}_vs_{name}"] = float(relative(getattr(own, scale)[:, weeks], theirs))
                rows.append(row)
    return pd.DataFrame(
        rows or None, columns=None if rows else ["model", "target", "horizon", "n", *Scores._fields]
    )
