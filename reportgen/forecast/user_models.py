"""A user's own model: `model(series, origin)` returns the quantiles of the next four steps."""

import logging
import sys
from collections.abc import Callable
from datetime import date
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

import numpy as np

from reportgen.core.arrays import Ints
from reportgen.dataset.dataset import Dataset
from reportgen.errors import DataError, ReportgenError, UsageError
from reportgen.forecast.frames import forecast_of_frame
from reportgen.forecast.quantiles import Forecast

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)

Model = Callable[["pd.DataFrame", date], "pd.DataFrame"]


def import_model(name: str) -> Model:
    """The function that `name` gives as "package:function". The current folder is searched too."""
    if (folder := str(Path.cwd())) not in sys.path:
        sys.path.append(folder)
    try:
        model = resolve_name(name)
    except Exception as error:  # whatever the user's module raises as it is imported
        raise UsageError(f"The forecaster '{name}' cannot be imported: {error!r}.") from error
    if not callable(model):
        raise UsageError(f"The forecaster '{name}' is no function.")
    return model


def run_models(models: dict[str, Model], dataset: Dataset, origins: Ints) -> dict[str, Forecast]:
    """Each model's forecasts from the ascending `origins`, on the data as they were first published."""
    answers: dict[str, dict[int, pd.DataFrame]] = {name: {} for name in models}
    for origin in origins.tolist() if models else ():
        if (series := _first_published(dataset, origin)) is not None:
            for name, model in models.items():
                answers[name][origin] = _ask(model, name, series, dataset.dates[origin].item())
    return {name: _as_forecast(own, name, dataset, origins) for name, own in answers.items()}


def run_forecaster(name: str, dataset: Dataset, origins: Ints) -> Forecast:
    """The forecasts of the setting `forecaster`, of which the last is made from today's data.

    Only that one is needed. The earlier ones make the track record, and the model may fail on those.
    """
    model, answers, failures = import_model(name), {}, []
    for origin in origins[:-1].tolist():
        try:
            if (series := _first_published(dataset, origin)) is not None:
                answers[origin] = _ask(model, name, series, dataset.dates[origin].item())
        except ReportgenError as error:
            failures.append(error)
    answers[dataset.last_day] = _ask(model, name, dataset.series(), dataset.last_date)
    if failures:
        log.warning("The track record lacks %d earlier forecasts. %s", len(failures), failures[-1])
    return _as_forecast(answers, name, dataset, origins)


def _first_published(dataset: Dataset, origin: int) -> "pd.DataFrame | None":
    """The series of the first version that reached the origin; None if too little was known to read it."""
    day = end = dataset.dates[origin]
    if (rows := dataset.source_rows[""]).published is not None:
        days, newest = rows.publications
        day = max(days[np.searchsorted(newest, origin)], end)
    try:
        series = dataset.as_of(day.item()).series()
    except DataError as error:
        log.warning("No model of your own is run from %s: %s", end, error)
        return None
    return series[series["date"] <= end].reset_index(drop=True)


def _ask(model: Model, name: str, series: "pd.DataFrame", origin: date) -> "pd.DataFrame":
    import pandas as pd

    try:
        answer = model(series.copy(), origin)
    except Exception as error:
        raise ReportgenError(f"The model '{name}' failed on the data to {origin}: {error!r}.") from error
    if not isinstance(answer, pd.DataFrame):
        raise UsageError(f"The model '{name}' must return a data frame, not a {type(answer).__name__}.")
    return answer


def _as_forecast(answers: dict[int, "pd.DataFrame"], name: str, dataset: Dataset, origins: Ints) -> Forecast:
    import pandas as pd

    frames = [
        frame.assign(origin_date=dataset.dates[origin]) for origin, frame in answers.items() if len(frame)
    ]
    if not frames:
        raise DataError(f"The model '{name}' made no forecast.")
    return forecast_of_frame(pd.concat(frames), f"The model '{name}'", dataset, origins)
