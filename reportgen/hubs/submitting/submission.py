"""The ensemble's forecast as a submission to one round of a hub."""

import io
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.core.arrays import Floats
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.history import History
from reportgen.errors import DataError, UsageError
from reportgen.forecast.backtest import HEADLINE, Backtest, forecast_today
from reportgen.forecast.last_week import forecast_last_week
from reportgen.forecast.seasons.outlook import season_paths
from reportgen.forecast.seasons.paths import SeasonPaths
from reportgen.hubs.matching import Pairing, match_targets, one_for_each_signal, warn_of_assumptions
from reportgen.hubs.submitting.path_rows import (
    Question,
    change_rows,
    peak_size_rows,
    peak_week_rows,
    question_of,
    weekly_target,
)
from reportgen.hubs.submitting.requests import Request, Row, requests_of
from reportgen.hubs.submitting.weekly_rows import weekly_rows
from reportgen.hubs.tasks import Hub, Round
from reportgen.system.files import write_atomically

log = logging.getLogger(__name__)

_MODEL_ID = re.compile(r"[A-Za-z0-9_+]+-[A-Za-z0-9_+]+")
_OUTPUT_COLUMNS = ("output_type", "output_type_id", "value")


def write_submission(
    history: History, hub: Hub, round_: Round, model_id: str, target: str | None, folder: Path
) -> Path:
    """Into `folder`/MODEL/ROUND-MODEL.csv, as in a hub's `model-output`."""
    if not _MODEL_ID.fullmatch(model_id):
        raise UsageError(f"A hub names a model TEAM-MODEL, in letters, digits and _. '{model_id}' is not so.")
    table = submission_table(history, round_, requests_of(round_, hub), target)
    if "csv" in hub.file_formats:
        suffix, content = "csv", _as_text(table).encode()
    elif "parquet" in hub.file_formats:
        buffer = io.BytesIO()
        table.to_parquet(buffer, index=False)
        suffix, content = "parquet", buffer.getvalue()
    else:
        raise DataError(
            f"The hub takes {', '.join(hub.file_formats)}, and only CSV or Parquet can be written."
        )
    path = folder / model_id / f"{round_.id}-{model_id}.{suffix}"
    write_atomically(path, content)
    return path


def submission_table(
    history: History, round_: Round, requests: list[Request], only: str | None
) -> pd.DataFrame:
    dataset = history.dataset
    if not dataset.period.has_days:
        raise DataError(f"The data are {dataset.period.adjective}, and only weekly targets can be submitted.")
    pairings = _chosen_targets(requests, dataset, only)
    answers = _Answers(history, forecast_today(history), requests)
    rows, failures = [], []
    for request in (each for each in requests if each.target.name in pairings and question_of(each)):
        try:
            rows += answers.rows(request, pairings[request.target.name])
        except DataError as error:
            if request.is_needed:
                raise
            failures.append((request, error))
    if failures and not rows:
        raise next((error for request, error in failures if request.is_weekly), failures[0][1])
    for request, failure in failures:
        log.warning("'%s' is left out. %s", request.target.name, failure)
    if not rows:
        raise DataError(
            f"Data that end on {dataset.last_date} give nothing that the round of {round_.day} asks. "
            f"Use newer data, or name an earlier round with --round."
        )
    columns = dict.fromkeys(name for task in round_.config.model_tasks for name in task.task_ids)
    return _typed(pd.DataFrame(rows, columns=[*columns, *_OUTPUT_COLUMNS], dtype=object))


@dataclass
class _Answers:
    history: History
    backtest: Backtest
    requests: list[Request]
    sample_ids: Iterator[int] = field(default_factory=lambda: count(1))
    paths: dict[str, SeasonPaths | None] = field(default_factory=dict)  # by signal

    def rows(self, request: Request, pairing: Pairing) -> list[Row]:
        dataset, signal = self.history.dataset, pairing.signal
        match question_of(request):
            case Question.PEAK_SIZE:
                return peak_size_rows(request, dataset, self._paths(signal), pairing.scale, self.requests)
            case Question.PEAK_WEEK:
                return peak_week_rows(request, dataset, self._paths(signal))
            case Question.CHANGE:
                reported, _ = self.history.today.weeks(signal, np.array([dataset.last_day]))
                return change_rows(request, dataset, self._quantiles(signal), reported[:, 0])
        return weekly_rows(request, dataset, self._quantiles(signal), pairing.scale, self.sample_ids)

    def _quantiles(self, signal: str) -> Floats:
        """(regions, weeks, levels): the data's last week as it may be revised, and the four after it."""
        last_week = forecast_last_week(self.backtest.inputs, signal)[:, -1]
        return np.concatenate([last_week, self.backtest.forecasts[HEADLINE].values[signal][:, -1]], axis=1)

    def _paths(self, signal: str) -> SeasonPaths:
        if signal not in self.paths:
            today = self.backtest.inputs.origins[-1:]
            self.paths[signal] = next(season_paths(self.history, self.backtest, today, signal), None)
        if (paths := self.paths[signal]) is None:
            raise DataError("The data show no seasons. If the disease has them, set seasonal = true.")
        return paths


def _chosen_targets(requests: list[Request], dataset: Dataset, only: str | None) -> dict[str, Pairing]:
    """The hub's targets to submit, by name."""
    offered = {request.target.name: request for request in requests if question_of(request)}
    if not offered:
        listed = ", ".join(dict.fromkeys(f"'{request.target.name}'" for request in requests))
        raise DataError(
            f"What the round asks, {listed}, is not the value of one week as quantiles or samples, "
            "nor a season's peak."
        )
    chosen = {name: each for name, each in offered.items() if not only or each.target.is_called(only)}
    if not chosen:
        listed = ", ".join(f"'{name}'" for name in offered)
        raise UsageError(f"The round has no target '{only}' that can be written. It has {listed}.")
    targets = {name: weekly_target(request) for name, request in chosen.items()}
    found = {name: match_targets([each], dataset, [each.name] * bool(only)) for name, each in targets.items()}
    paired = {name: pairing for name, matches in found.items() for pairing in matches.paired.values()}
    if not paired:
        weekly = [matches for name, matches in found.items() if chosen[name].is_weekly]
        reasons = "".join(matches.reasons for matches in weekly or found.values())
        raise UsageError(f"The data do not measure what the hub asks for:{reasons}")

    pairings: dict[str, Pairing] = {}
    for question in Question:
        own = {name: each for name, each in paired.items() if question_of(chosen[name]) is question}
        kept = one_for_each_signal(own.values(), are_chosen=bool(only)).values()
        pairings |= {name: pairing for name, pairing in own.items() if pairing in kept}
    weekly_first = sorted(pairings, key=lambda name: chosen[name].is_weekly)
    warn_of_assumptions({pairings[name].signal: pairings[name] for name in weekly_first}.values())
    for name in dict.fromkeys(each.target.name for each in requests if each.is_needed):
        if name not in pairings:
            log.warning("The hub also requires '%s', which this file lacks.", name)
    return pairings


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    """Each column in one type, as Parquet needs. Whole numbers stay whole beside a gap."""
    if (table["output_type"] != "quantile").any():
        table["output_type_id"] = table["output_type_id"].astype(str)
    return table.convert_dtypes()


def _as_text(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, lineterminator="\n", na_rep="NA", float_format="%.12g")
