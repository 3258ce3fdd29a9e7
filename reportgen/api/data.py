"""Reading a source, or a data frame, into a dataset."""

import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import pandas as pd

from reportgen.config import Config
from reportgen.core.period import as_date
from reportgen.dataset.dataset import Dataset
from reportgen.errors import UsageError
from reportgen.loading.reports import load_report
from reportgen.sources.fetch import File
from reportgen.tables.formats.frames import read_frame

Source = str | Path | pd.DataFrame


def load_data(
    source: Source | Sequence[Source] | None = None,
    *,
    as_of: date | str | None = None,
    config: Config | None = None,
    offline: bool = False,
    report: str | None = None,
) -> Dataset:
    """Read surveillance data, and find their regions, signals, groups and faults.

    Args:
        source: A data frame, a named source, a path or a URL, or a list of them that is read as one. A frame
            is read like a file, with any named index as columns. By default it is the source of `config`, or
            else the Italian COVID-19 feed.
        as_of: Ignore the rows that are dated or published after this day.
        config: The settings, such as the names of the columns. `reportgen.toml` is read only if you pass
            `load_config()`.
        offline: Make no request, and use the cached downloads.
        report: The name of one of the settings' reports, or a label of their `split_by`.

    Returns:
        A dataset, with `regions`, `signals`, `last_date`, `faults`, and `groups`: a dataset for each, by its
        label.
    """
    given = (
        list(source)
        if isinstance(source, list | tuple)
        else []
        if source is None or (isinstance(source, str) and not source)
        else [source]
    )
    names: list[str] = []
    frames: list[File] = []
    for each in given:
        if isinstance(each, pd.DataFrame):
            name = f"data frame {len(frames) + 1}" if frames else "data frame"
            frames.append(File(name, b"", table=read_frame(each, name)))
        elif isinstance(each, str | os.PathLike):
            name = os.fspath(each)
        else:
            raise UsageError(
                f"A source is a data frame, a name, a path or a URL, not a {type(each).__name__}."
            )
        names.append(name)
    config = (config or Config()).override(source=(names[0] if len(names) == 1 else names) or None)
    return load_report(config, as_date(as_of) if as_of else None, report, offline=offline, frames=frames)[0]
