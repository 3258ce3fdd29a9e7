"""The forecasts and parameters of each data date, as published. Entries are added and never changed.

docs/output-files.md describes the format.
"""

import gzip
import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.analysis.gather import Analysis
from reportgen.errors import ReportgenError
from reportgen.files import lock
from reportgen.forecast.backtest import BASELINE, HEADLINE, MODELS
from reportgen.forecast.hubverse import read_forecast
from reportgen.forecast.outcomes import final_outcomes
from reportgen.forecast.scores import Scores, relative, score_all, summarise
from reportgen.signals.history import History

FORMAT = 1
FILES = (*(f"{model}.csv.gz" for model in MODELS), "parameters.csv")
_ABOUT = "report.json"


@dataclass(frozen=True)
class Entry:
    data_date: date
    published: datetime
    estimated: list[str]  # the regions whose active cases were reconstructed
    folder: Path


@dataclass(frozen=True)
class ArchiveRecord:
    """The archive as the site shows it."""

    entries: list[Entry]  # newest first
    summary: pd.DataFrame | None
    outcomes: dict[
        date, tuple[int, float]
    ]  # horizons scored, and the headline signal's WIS over the baseline's


def list_entries(archive: Path) -> list[Entry]:
    """Newest first."""
    entries = []
    for folder in sorted(archive.glob("[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"), reverse=True):
        try:
            about = json.loads((folder / _ABOUT).read_bytes())
            if about["format"] != FORMAT:
                raise ReportgenError(
                    f"{folder} is in archive format {about['format']}, and this reportgen reads format "
                    f"{FORMAT}. Upgrade reportgen; the archive is unchanged."
                )
            published = datetime.fromisoformat(about["published"])
            entries.append(
                Entry(date.fromisoformat(folder.name), published, list(about["estimated"]), folder)
            )
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise ReportgenError(f"{folder / _ABOUT} is damaged ({error}). Restore it from git.") from None
    return entries


@contextmanager
def recording(
    archive: Path | None, analysis: Analysis, tables: dict[str, str], now: datetime
) -> Iterator[ArchiveRecord]:
    """The archive up to today's report, which joins it for good only if the block ends without an error.

    `tables` has the CSV of `parameters` and of each model. A date that is there already stays as it is.
    """
    if archive is None:
        yield ArchiveRecord([], None, {})
        return
    dataset = analysis.dataset
    archive.mkdir(parents=True, exist_ok=True)
    with lock(archive), tempfile.TemporaryDirectory(dir=archive, prefix=".draft-") as aside:
        entries = [entry for entry in list_entries(archive) if entry.data_date <= dataset.last_date]
        place, draft = archive / str(dataset.last_date), Path(aside) / "entry"
        if is_new := not place.exists():
            estimated = [region.name for region in analysis.regions if region.fit.estimated]
            entries.insert(0, Entry(dataset.last_date, now, estimated, draft))
            _write(entries[0], tables)
        yield _score(entries, analysis.history)
        if is_new:
            draft.rename(place)


def _write(entry: Entry, tables: dict[str, str]) -> None:
    about = {
        "format": FORMAT,
        "data_date": str(entry.data_date),
        "published": entry.published.isoformat(),
        "estimated": entry.estimated,
    }
    entry.folder.mkdir()
    (entry.folder / _ABOUT).write_text(json.dumps(about, indent=1) + "\n", encoding="utf-8")
    for name in FILES:
        content = tables[name.split(".")[0]].encode()
        (entry.folder / name).write_bytes(
            gzip.compress(content, 6, mtime=0) if name.endswith(".gz") else content
        )


def _score(entries: list[Entry], history: History) -> ArchiveRecord:
    """Score the published forecasts against today's data."""
    dataset, scored, known = history.dataset, [], {}
    for entry in entries:
        origins = np.array([dataset.day(entry.data_date)])
        if not 0 <= origins[0] <= dataset.last_day - 7:
            continue
        forecasts = {
            model: read_forecast(entry.folder / f"{model}.csv.gz", dataset, origins) for model in MODELS
        }
        estimated = np.array([[region in entry.estimated] for region in dataset.regions])
        outcomes = final_outcomes(history.today, dataset.targets, origins, estimated, weights={})
        scored.append(scores := score_all(forecasts, outcomes))
        own, reference = (
            scores[model][dataset.headline.name].wis[dataset.parts] for model in (HEADLINE, BASELINE)
        )
        known[entry.data_date] = int(np.isfinite(own).any(axis=(0, 1)).sum()), float(relative(own, reference))
    if not scored:
        return ArchiveRecord(entries, None, known)
    pooled = {
        model: {
            target: Scores(*np.concatenate([each[model][target] for each in scored], axis=2))
            for target in targets
        }
        for model, targets in scored[0].items()
    }
    return ArchiveRecord(entries, summarise(pooled, [BASELINE], dataset.parts), known)
