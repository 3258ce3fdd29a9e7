"""Scores of quantile forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from reportgen.core.arrays import Bools, Floats, ratio
from reportgen.core.columns import Columns, columns_of, to_frame
from reportgen.forecast.quantiles import BAND_50, BAND_95, HORIZONS, LEVELS, MEDIAN, Forecast, region_batches

if TYPE_CHECKING:
    import pandas as pd


class Scores(NamedTuple):
    """One value for each forecast, NaN where it or its outcome is lacking."""

    wis: Floats
    log_wis: Floats
    absolute_error: Floats
    bias: Floats  # from −1, all quantiles too low, to +1
    coverage_50: Floats
    coverage_95: Floats


Scored = dict[str, dict[str, Scores]]  # by model and target


def weighted_interval_score(predicted: Floats, observed: Floats, *, levels: Floats = LEVELS) -> Floats:
    """The mean over the `levels` τ of 2 (1[y < q] − τ)(q − y), for `predicted` (..., levels).

    That is Bracher, Ray, Gneiting and Reich (2021). For a point forecast, with one level, it is |q − y|.
    """
    excess = predicted - observed[..., None]
    if predicted.shape[-1] == 1:
        return np.abs(excess[..., 0])
    return 2 * (np.maximum(excess, 0).sum(axis=-1) - excess @ levels) / len(levels)


def score(predicted: Floats, observed: Floats, *, levels: Bools | None = None) -> Scores:
    """WIS and bias are over those of `LEVELS` that `levels` marks. A lacking band has no coverage."""
    quantiles = np.broadcast_to(predicted, (*observed.shape, len(LEVELS)))
    scored_levels = LEVELS
    if levels is not None and predicted.shape[-1] > 1 and not levels.all():
        predicted, scored_levels = predicted[..., levels], LEVELS[levels]
    wis = weighted_interval_score(predicted, observed, levels=scored_levels)
    unknown = np.where(np.isnan(wis), np.nan, 0)

    def covered(band: tuple[int, int]) -> Floats:
        low, high = quantiles[..., band[0]], quantiles[..., band[1]]
        inside = unknown + ((low <= observed) & (observed <= high))
        return inside if scored_levels is LEVELS else np.where(np.isnan(low + high), np.nan, inside)

    return Scores(
        wis=wis,
        log_wis=weighted_interval_score(
            np.log1p(np.maximum(predicted, 0)), np.log1p(np.maximum(observed, 0)), levels=scored_levels
        ),
        absolute_error=np.abs(quantiles[..., MEDIAN] - observed),
        bias=np.sign(predicted - observed[..., None]).mean(axis=-1),
        coverage_50=covered(BAND_50),
        coverage_95=covered(BAND_95),
    )


def score_all(
    forecasts: Mapping[str, Forecast],
    observed: dict[str, Floats],
    *,
    levels: Mapping[str, Bools] | None = None,
) -> Scored:
    """Score each model on the targets that are `observed`, region by region. `levels` are by target."""

    def score_target(forecast: Forecast, target: str) -> Scores:
        predicted, outcomes = forecast.values[target], observed[target]
        own = levels.get(target) if levels else None
        scores = np.full((len(Scores._fields), *outcomes.shape), np.nan)
        for rows in region_batches(outcomes):
            if not np.isnan(outcomes[rows]).all():  # their quantiles take time to make
                scores[:, rows] = score(predicted[rows], outcomes[rows], levels=own)
        return Scores(*scores)

    return {
        model: {target: score_target(forecast, target) for target in forecast.values if target in observed}
        for model, forecast in forecasts.items()
    }


def relative(own: Floats, reference: Floats, axis: int | tuple[int, ...] | None = None) -> Floats:
    """Summed scores over the reference's, on the forecasts that both made. Below 1 is better."""
    both = ~np.isnan(own + reference)
    return ratio(own.sum(axis=axis, where=both), reference.sum(axis=axis, where=both), np.nan)


def relative_skill(scores: Floats) -> Floats:
    """For `scores` (models, forecasts), NaN where a model made none, each model's θ. Below 1 is better.

    θᵢ = (∏ⱼ θᵢⱼ)^(1/M), where θᵢⱼ is model i's summed score over model j's on the forecasts that both made.
    The product is over the M models that share a forecast with i, itself included. That is how
    scoringutils' `get_pairwise_comparisons` ranks models. A pair with a sum of 0 has no ratio.
    """
    made = ~np.isnan(scores)
    sums = np.where(made, scores, 0) @ made.T  # [i, j]: of i's scores, on the forecasts that j made too
    has_ratio = (sums > 0) & (sums.T > 0)
    logs = np.log(sums, where=has_ratio, out=np.zeros(sums.shape))
    return np.exp(ratio((logs - logs.T).sum(axis=1), has_ratio.sum(axis=1).astype(float), np.nan))


@dataclass(frozen=True)
class Sums:
    """Scores added up, so that those of different forecasts can be pooled by adding them again.

    The last two axes of `values` are horizons and sums: the count, each of `Scores`, and for each reference
    the model's and the reference's WIS and log WIS over the forecasts that both made.
    """

    values: Floats

    @property
    def count(self) -> Floats:
        return self.values[..., 0]

    def pooled(self) -> "Sums":
        """Over the horizons."""
        return Sums(self.values.sum(axis=-2, keepdims=True))

    def means(self) -> Scores:
        return Scores(
            *(ratio(self.values[..., 1 + at], self.count, np.nan) for at in range(len(Scores._fields)))
        )

    def relative(self, reference: int, log: bool = False) -> Floats:
        """Over the reference at that position."""
        pairs = self.values[..., 1 + len(Scores._fields) :]
        start = 4 * reference
        own, theirs, own_log, theirs_log = np.moveaxis(pairs[..., start : start + 4], -1, 0)
        return ratio(own_log, theirs_log, np.nan) if log else ratio(own, theirs, np.nan)


def sum_scores(
    scored: Scored, references: Sequence[str], regions: Sequence[int]
) -> dict[str, dict[str, Sums]]:
    """By model and target, over all origins of the rows `regions`."""

    def sums(scores: Scores, target: str) -> Sums:
        known = ~np.isnan(scores.wis)
        terms = [known, *(np.where(known, values, 0) for values in scores)]
        for name in references:
            theirs = scored[name].get(target, Scores(*np.full_like(scores, np.nan)))
            both = known & ~np.isnan(theirs.wis)
            terms += [
                np.where(both, each, 0) for each in (scores.wis, theirs.wis, scores.log_wis, theirs.log_wis)
            ]
        return Sums(np.stack([term[list(regions)].sum(axis=(0, 1)) for term in terms], axis=-1).astype(float))

    return {
        model: {target: sums(scores, target) for target, scores in own.items()}
        for model, own in scored.items()
    }


def summary_rows(sums: dict[str, dict[str, Sums]], references: Sequence[str]) -> list[dict[str, Any]]:
    """Mean scores by model, target and horizon. The horizon "all" pools the four."""
    rows = []
    for model, targets in sums.items():
        for target, by_horizon in targets.items():
            table = Sums(np.vstack([by_horizon.values, by_horizon.pooled().values]))
            columns = table.means()._asdict()
            for at, name in enumerate(references):
                columns |= {
                    f"wis_vs_{name}": table.relative(at),
                    f"log_wis_vs_{name}": table.relative(at, log=True),
                }
            for at, horizon in enumerate([*map(str, HORIZONS), "all"]):
                if count := int(table.count[at]):
                    figures = {name: float(values[at]) for name, values in columns.items()}
                    rows.append({"model": model, "target": target, "horizon": horizon, "n": count, **figures})
    return rows


def as_columns(rows: list[dict[str, Any]]) -> Columns:
    """Of `summary_rows`."""
    return columns_of(rows, () if rows else ["model", "target", "horizon", "n", *Scores._fields])


def summarise(scored: Scored, references: Sequence[str], regions: Sequence[int]) -> "pd.DataFrame":
    return to_frame(as_columns(summary_rows(sum_scores(scored, references, regions), references)))
