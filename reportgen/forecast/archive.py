"""The forecasts and parameters of each data date, as published. Entries are added and never changed.

docs/output-files.md describes the format.
"""

import gzip
import json
import shutil
import tempfile
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.errors import ReportgenError
from reportgen.files import lock
from reportgen.forecast.backtest import BASELINE, HEADLINE, MODELS
from reportgen.forecast.hubverse import read_forecast
from reportgen.forecast.quantiles import outcomes
from reportgen.forecast.scores import Scores, relative, score_all, summarise
from reportgen.model.series import Series
from reportgen.sources.dataset import Dataset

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
    outcomes: dict[date, tuple[int, float]]  # horizons scored so far, and the WIS of cases over the baseline's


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
            entries.append(Entry(date.fromisoformat(folder.name), published, list(about["estimated"]), folder))
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise ReportgenError(f"{folder / _ABOUT} is damaged ({error}). Restore it from git.") from None
    return entries


def draft_entry(
    folder: Path, data_date: date, published: datetime, estimated: list[str], tables: dict[str, str]
) -> Entry:
    """Write an entry to `folder`, outside the archive. `tables` has the CSV of each model and of `parameters`."""
    folder.mkdir(parents=True)
    about = {"format": FORMAT, "data_date": str(data_date), "published": published.isoformat(), "estimated": estimated}
    (folder / _ABOUT).write_text(json.dumps(about, indent=1) + "\n", encoding="utf-8")
    for name in FILES:
        content = tables[name.split(".")[0]].encode()
        (folder / name).write_bytes(gzip.compress(content, 6, mtime=0) if name.endswith(".gz") else content)
    return Entry(data_date, published, estimated, folder)


def append(archive: Path, entry: Entry) -> None:
    """Add a drafted entry in one step, unless its date is there already."""
    archive.mkdir(parents=True, exist_ok=True)
    with lock(archive), tempfile.TemporaryDirectory(dir=archive, prefix=".") as aside:
        if not (place := archive / str(entry.data_date)).exists():
            Path(shutil.copytree(entry.folder, Path(aside) / "entry")).rename(place)


def score_entries(entries: list[Entry], dataset: Dataset, series: Series) -> ArchiveRecord:
    """Score the published forecasts against today's data."""
    scored, known = [], {}
    rows = slice(-1 if dataset.total else None)
    for entry in entries:
        origins = np.array([dataset.day(entry.data_date)])
        if not 0 <= origins[0] <= len(dataset.dates) - 8:
            continue
        forecasts = {model: read_forecast(entry.folder / f"{model}.csv.gz", dataset, origins) for model in MODELS}
        estimated = np.array([[region in entry.estimated] for region in dataset.regions])
        scored.append(scores := score_all(forecasts, outcomes(series, origins, estimated)))
        own, reference = (scores[model]["cases"].wis[rows] for model in (HEADLINE, BASELINE))
        known[entry.data_date] = int(np.isfinite(own).any(axis=(0, 1)).sum()), float(relative(own, reference))
    if not scored:
        return ArchiveRecord(entries, None, known)
    pooled = {
        model: {
            target: Scores(*np.concatenate([each[model][target] for each in scored], axis=2)[:, rows])
            for target in targets
        }
        for model, targets in scored[0].items()
    }
    counted = np.ones(pooled[HEADLINE]["cases"].wis.shape[:2], dtype=bool)
    return ArchiveRecord(entries, summarise(pooled, [BASELINE], counted), known)
