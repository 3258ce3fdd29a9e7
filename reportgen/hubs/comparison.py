"""Other teams' forecasts, from files or folders, to be scored beside ours."""

import logging
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.core.arrays import Bools, Floats, Ints
from reportgen.dataset.dataset import Dataset
from reportgen.errors import DataError, UsageError
from reportgen.forecast.backtest import BASELINE, HEADLINE, MODELS
from reportgen.forecast.quantiles import HORIZONS, LEVELS, Forecast
from reportgen.forecast.scores import Scored, Scores, relative_skill, score_all, summarise
from reportgen.hubs.matching import (
    Matches,
    Pairing,
    match_targets,
    one_for_each_signal,
    require_one_disease,
    warn_of_assumptions,
)
from reportgen.hubs.model_output import Quantiles, as_forecast, match, read_quantiles
from reportgen.hubs.targets import Metadata, Target, bare_name
from reportgen.hubs.tasks import read_metadata, tasks_file_above

log = logging.getLogger(__name__)

_SUFFIXES = re.compile(r"\.(csv|parquet)(\.gz)?$", re.IGNORECASE)
_ROUND_PREFIX = re.compile(r"^\d{4}-\d\d-\d\d-(?=.)")
_EXAMPLES = 4
_FEWEST_LEVELS = 3  # a median and one interval


def read_comparisons(
    paths: Iterable[Path], dataset: Dataset, origins: Ints, *, targets: Collection[str] = ()
) -> dict[str, Forecast]:
    """By the model's name, with NaN for the quantiles that it lacks. A warning says why if it has nothing.

    `targets` are the hub's names for what the data measure, where the words do not settle it.
    """
    metadata_in = cache(read_metadata)

    def targets_of(rows: Quantiles) -> list[Target]:
        known = metadata_in(file) if (file := tasks_file_above(rows.path)) else {}
        return [
            Target(name, known.get(name) or known.get(bare_name(name), Metadata()))
            for name in rows.target.texts
        ]

    forecasts, why_empty = {}, {}
    seen: dict[str, Target] = {}
    everyones = Matches({}, {})
    for name, own in _files_by_model(paths).items():
        files = [read_quantiles(path, dataset.period, group=dataset.group) for path in own]
        pairings = []
        refused: dict[str, str] = {}
        for offered in map(targets_of, files):
            matches = match_targets(offered, dataset, targets)
            pairings.append(one_for_each_signal(matches.paired.values(), bool(targets)))
            seen |= {target.name: target for target in offered}
            refused |= matches.refused
            everyones.paired.update(pairings[-1])
        everyones.refused.update(refused)
        require_one_disease(everyones.paired.values(), bool(targets))
        forecasts[name] = as_forecast(files, dataset, origins, pairings=pairings)
        if all(np.isnan(values[:]).all() for values in forecasts[name].values.values()):
            why_empty[name] = _why_empty(files, pairings, Matches({}, refused).reasons, dataset, origins)
    _require_the_chosen(targets, seen.values(), everyones)
    warn_of_assumptions(everyones.paired.values())
    for reason in dict.fromkeys(why_empty.values()):
        names = ", ".join(name for name, own_reason in why_empty.items() if own_reason == reason)
        log.warning("Nothing of %s can be compared: %s.", names, reason.removesuffix("."))
    return forecasts


def _require_the_chosen(chosen: Collection[str], seen: Collection[Target], matches: Matches) -> None:
    for name in chosen:
        called = [target.name for target in seen if target.is_called(name)]
        if not called:
            listed = ", ".join(f"'{target.name}'" for target in seen) or "none"
            raise UsageError(
                f"The compared files have no weekly quantile target '{name}'. They have {listed}."
            )
        if not matches.paired.keys() & called:
            raise UsageError(f"The data do not measure that target:{matches.reasons}")


def _files_by_model(paths: Iterable[Path]) -> dict[str, list[Path]]:
    """A hub's files are named ROUND-MODEL. Any other file is a model of its own, or its folder's."""
    models: dict[str, list[Path]] = {}
    for path in paths:
        for file in _files_in(path) if path.is_dir() else [path]:
            stem = file.name.removesuffix(".gz").rsplit(".", 1)[0]
            if _ROUND_PREFIX.match(stem):
                name, is_one_of_many = _ROUND_PREFIX.sub("", stem), True
            elif path.is_dir():
                name, is_one_of_many = file.resolve().parent.name, True
            else:
                name, is_one_of_many = stem, False
            while name in MODELS or (name in models and not is_one_of_many):
                name += "-other"
            models.setdefault(name, []).append(file)
    return models


def _files_in(folder: Path) -> list[Path]:
    """Of a model's folder, of `model-output`, or of a whole hub."""
    inner = folder / "model-output" if (folder / "model-output").is_dir() else folder
    if files := sorted(path for path in inner.rglob("*") if _SUFFIXES.search(path.name) and path.is_file()):
        return files
    raise DataError(f"{folder} has no CSV or Parquet file.")


def _why_empty(
    files: list[Quantiles], pairings: list[dict[str, Pairing]], refusals: str, dataset: Dataset, origins: Ints
) -> str:
    matches = [match(rows, dataset, origins, paired) for rows, paired in zip(files, pairings, strict=True)]
    files = [rows for rows in files if len(rows.value)]
    if not files:
        return f"it has no quantile forecasts of a week for {dataset.group or 'everyone'}"

    def none_match(field: str) -> bool:
        return all((getattr(each, field) < 0).all() for each in matches)

    if none_match("target"):
        theirs = _some(text for rows in files for text in rows.target.texts)
        return f"its targets are {theirs}, and the data have {_some(dataset.targets)}.{refusals}"
    if none_match("location"):
        theirs = _some(text for rows in files for text in rows.location.texts)
        return f"its locations are {theirs}, and the data's regions are {_some(dataset.regions)}"
    if none_match("origin"):
        had = np.concatenate([rows.last_data for rows in files])
        first, last = dataset.dates[origins[[0, -1]]]
        return (
            f"it was made from data that ended on {had.min()} to {had.max()} ({had.min().item():%A}s), and "
            f"the origins are {first} to {last} ({last.item():%A}s). Choose --from and --to to match"
        )
    if none_match("horizon"):
        return "none of its target dates is one to four whole weeks after the data"
    return "it has no forecast at one of our 23 levels for these targets, regions and origins together"


def _some(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(f"'{name}'" for name in distinct[:_EXAMPLES]) + ", …" * (len(distinct) > _EXAMPLES)


def score_together(
    forecasts: Mapping[str, Forecast], observed: dict[str, Floats], regions: Sequence[int]
) -> pd.DataFrame:
    """Our models' and the teams' scores over the rows `regions`, by model, target and horizon."""
    teams = [name for name in forecasts if name not in MODELS]
    if not teams:
        return summarise(score_all(forecasts, observed), [BASELINE], regions)
    levels = shared_levels(forecasts)
    scored = score_all(forecasts, observed, levels=levels)
    _warn_of_unscored(forecasts, scored, teams, regions)
    table = summarise(_on_shared_forecasts(scored, teams, regions), [BASELINE, *teams], regions)
    skills = _relative_skills(scored, regions)
    rows = list(zip(table["model"], table["target"], table["horizon"], strict=True))
    return table.assign(
        wis_relative_skill=[skills[row] for row in rows],
        wis_scaled_relative_skill=[skills[row] / (skills[BASELINE, *row[1:]] or np.nan) for row in rows],
        quantiles=[int(levels[name].sum()) if name in levels else len(LEVELS) for name in table["target"]],
    )


def shared_levels(forecasts: Mapping[str, Forecast]) -> dict[str, Bools]:
    """For each target, which of `LEVELS` every team gives as a rule. Only those are scored."""
    teams = {name: forecast for name, forecast in forecasts.items() if name not in MODELS}
    targets = dict.fromkeys(target for forecast in teams.values() for target in forecast.values)
    return {target: _shared_levels(target, _quantiles_of(teams, target)) for target in targets}


def _quantiles_of(forecasts: Mapping[str, Forecast], target: str) -> dict[str, Floats]:
    return {name: each.quantiles(target) for name, each in forecasts.items() if target in each.values}


def _shared_levels(target: str, by_team: dict[str, Floats]) -> Bools:
    given = {name: ~np.isnan(values.reshape(-1, len(LEVELS))) for name, values in by_team.items()}
    given = {name: levels[levels.any(axis=1)] for name, levels in given.items() if levels.any()}
    usual = {name: levels.mean(axis=0) > 0.5 for name, levels in given.items()}
    fewer = {name: levels for name, levels in usual.items() if _FEWEST_LEVELS <= levels.sum() < len(LEVELS)}
    shared = np.logical_and.reduce([np.ones(len(LEVELS), dtype=bool), *fewer.values()])
    if shared.sum() < _FEWEST_LEVELS:
        raise DataError(
            f"{', '.join(fewer)} share fewer than {_FEWEST_LEVELS} quantiles of {target}. "
            f"Compare them one at a time."
        )
    if fewer:
        log.warning(
            "Every score of %s is on the %d quantiles that are shared with %s.",
            target,
            shared.sum(),
            ", ".join(fewer),
        )
    for name, levels in given.items():
        if partial := (~levels[:, shared].all(axis=1)).sum():
            log.warning(
                "%s: %d forecasts of %s lack some of the %d quantiles and are not scored.",
                name,
                partial,
                target,
                shared.sum(),
            )
    return shared


def _on_shared_forecasts(scored: Scored, teams: list[str], regions: Sequence[int]) -> Scored:
    """Only the forecasts that every team made, so that a target's mean scores compare; all if there are none.

    A team with no forecast of a target restricts nothing. Nor does the paper's model, which may fail to fit.
    """
    shared: Scored = {model: dict(own) for model, own in scored.items()}
    for target in scored[HEADLINE]:
        models = [name for name in (HEADLINE, BASELINE, *teams) if target in scored[name]]
        made = {name: ~np.isnan(scored[name][target].wis) for name in models}
        counts = {name: count for name in made if (count := made[name][list(regions)].sum())}
        if not counts:
            continue
        by_all = np.all([made[name] for name in counts], axis=0)
        in_common = by_all[list(regions)].sum()
        if not in_common:
            log.warning(
                "No forecast of %s was made by every team, so each model's mean scores are over its own, "
                "and do not compare. Rank them by wis_relative_skill.",
                target,
            )
            continue
        if 2 * in_common < max(counts.get(name, 0) for name in teams):
            log.warning(
                "Only %d forecasts of %s were made by every team. wis_relative_skill uses the others too.",
                in_common,
                target,
            )
        for own in (each for each in shared.values() if target in each):
            own[target] = Scores(*np.where(by_all, own[target], np.nan))
    return shared


def _warn_of_unscored(
    forecasts: Mapping[str, Forecast], scored: Scored, teams: list[str], regions: Sequence[int]
) -> None:
    for target in scored[HEADLINE]:
        given = _quantiles_of({name: forecasts[name] for name in teams}, target)
        made = [name for name, quantiles in given.items() if not np.isnan(quantiles).all()]
        if unscored := [name for name in made if np.isnan(scored[name][target].wis[list(regions)]).all()]:
            log.warning(
                "No forecast of %s by %s is scored: none for these regions has both its quantiles and its "
                "outcome in the data yet.",
                target,
                ", ".join(unscored),
            )


def _relative_skills(scored: Scored, regions: Sequence[int]) -> dict[tuple[str, str, str], float]:
    """By model, target and horizon."""
    horizons = {str(horizon): [at] for at, horizon in enumerate(HORIZONS)} | {
        "all": list(range(len(HORIZONS)))
    }
    skills: dict[tuple[str, str, str], float] = {}
    for target in scored[HEADLINE]:
        models = [model for model in scored if target in scored[model]]
        wis = np.array([scored[model][target].wis[list(regions)] for model in models])
        for horizon, columns in horizons.items():
            skill = relative_skill(wis[..., columns].reshape(len(models), -1))
            skills |= {
                (model, target, horizon): float(each) for model, each in zip(models, skill, strict=True)
            }
    return skills
