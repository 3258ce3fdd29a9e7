"""Large inputs for the benchmarks of speed."""

import gzip
import json
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.csv_output import to_csv
from reportgen.forecast.backtest import MODELS
from reportgen.loading import simulate_dataset
from reportgen.signals import archived
from reportgen.signals.dataset import Dataset

_ARCHIVED_VERSIONS = 200  # days; older entries' rows are never read


def scaled_source(path: Path, region_copies: int, day_copies: int) -> Path:
    """The simulated outbreak's 8 regions and 410 days, repeated."""
    data, tables = simulate_dataset(), []
    new = {f"new_{name}": np.tile(np.diff(data.reported[name]), day_copies) for name in ("cases", "deaths")}
    dates = pd.date_range(end="2025-01-01", periods=new["new_cases"].shape[1])
    for copy in range(region_copies):
        for row, region in enumerate(data.regions[:-1]):
            counts = {name: values[row] for name, values in new.items()}
            tables.append(
                pd.DataFrame({"date": dates, "region": f"{region} {copy}", **counts, "population": 5e8})
            )
    pd.concat(tables).to_csv(path, index=False)
    return path


def versioned_source(path: Path, versions: int) -> Path:
    """30 regions and 400 weeks. Each version adds a week and revises the three before."""
    random, weeks = np.random.default_rng(0), pd.date_range(end="2025-01-04", periods=400, freq="7D")
    final = random.poisson(600 + 500 * np.sin(np.arange(len(weeks)) / 8.3), (30, len(weeks)))
    tables: list[pd.DataFrame] = []
    for newest in range(len(weeks) - versions, len(weeks)):
        given = np.arange(newest - 3 if tables else 0, newest + 1)
        counts = final[:, given] * (1 - 0.2 * 0.3 ** (newest - given))
        columns = {
            "as_of": weeks[newest] + timedelta(days=4),
            "date": np.tile(weeks[given], len(final)),
            "region": np.repeat([f"Region {at}" for at in range(len(final))], len(given)),
            "new_admissions": counts.round().astype(int).ravel(),
        }
        tables.append(pd.DataFrame(columns))
    pd.concat(tables).to_csv(path, index=False)
    return path


def fill_archive(archive: Path, data: Dataset, days: int) -> None:
    """Copy the entry of the data's last date, with its dates moved, to each of the `days` before."""
    today = archive / str(data.last_date)
    about = json.loads((today / "report.json").read_text())
    forecasts = {model: gzip.decompress((today / f"{model}.csv.gz").read_bytes()) for model in MODELS}
    for age in range(1, days + 1):
        day = data.last_date - timedelta(age)
        if (entry := archive / str(day)).exists():
            continue
        entry.mkdir()
        (entry / "report.json").write_text(json.dumps(about | {"data_date": str(day)}))
        (entry / "parameters.csv").write_bytes((today / "parameters.csv").read_bytes())
        for model, text in forecasts.items():
            for weeks in range(5):  # ascending, so that no date is moved twice
                old, new = (str(each + timedelta(weeks=weeks)).encode() for each in (data.last_date, day))
                text = text.replace(old, new)
            (entry / f"{model}.csv.gz").write_bytes(gzip.compress(text, 1))
        if age <= _ARCHIVED_VERSIONS:
            rows = data.source_rows.take(data.source_rows.dates <= np.datetime64(day))
            (entry / archived.FILE).write_bytes(gzip.compress(to_csv(archived.recent_rows(rows)).encode(), 1))
