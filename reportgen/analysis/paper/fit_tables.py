"""Fitted regions as the tables that users get."""

from functools import partial

import numpy as np

from reportgen.core.columns import Columns, columns_of, repeated
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.history import History
from reportgen.model.dynamics import State
from reportgen.model.estimates import FIGURES, PAPERS_PARAMETERS, RegionFit, fit_region
from reportgen.model.fitting import REASONS, TOO_COARSE
from reportgen.model.series import compartments_of
from reportgen.system.parallel import parallel_map
from reportgen.system.progress import track


def fit_regions(history: History, rows: list[int], jobs: int = 1) -> dict[int, RegionFit]:
    series = compartments_of(history.today)
    fits = parallel_map(partial(fit_region, series, dataset=history.dataset), rows, jobs)
    return dict(zip(rows, track(fits, "Fitting regions", len(rows)), strict=True))


def parameter_table(dataset: Dataset, fits: dict[int, RegionFit]) -> Columns:
    """`parameters.csv`."""
    return columns_of([_parameter_row(dataset, row, fit) for row, fit in fits.items()])


def _parameter_row(dataset: Dataset, row: int, fit: RegionFit) -> dict[str, object]:
    """The paper's parameters come first, and their intervals with the other figures."""
    applies = fit.status != "not_applicable"
    entry: dict[str, object] = {
        "region": dataset.regions[row],
        **{name: fit.figures[name].value for name in PAPERS_PARAMETERS},
        "population": dataset.population[row],
        "loss": fit.loss,
        "status": fit.status,
        "reason": REASONS[fit.status] if dataset.period.has_days else TOO_COARSE,
        "t0": dataset.dates[fit.start] if applies else np.datetime64("NaT", "D"),
        "alpha_status": fit.alpha_status,
        "active_basis": fit.basis if applies else "",
    }
    for name in FIGURES:
        for suffix, value in zip(("", "_low", "_high"), fit.figures[name], strict=True):
            if name == "peak_day":
                entry[f"peak_date{suffix}"] = np.datetime64(dataset.date_of(value), "D")
            else:
                entry[name + suffix] = value if np.isfinite(value) else np.nan
    return entry | {"alpha_source": fit.pin.kind if fit.pin else ""}


def prediction_table(dataset: Dataset, fits: dict[int, RegionFit]) -> Columns:
    """`prediction.csv`: Algorithm 2 from t₀ on."""
    parts = []
    for row, fit in fits.items():
        if fit.prediction:
            dates = dataset.axis.date_of(fit.start + np.arange(len(fit.prediction.active)))
            counts = {
                name: np.maximum(values, 0).round(3) for name, values in fit.prediction._asdict().items()
            }
            counts["deaths"] = counts["deaths"] * (1 if fit.has_deaths else np.nan)
            region, basis = (repeated(text, len(dates)) for text in (dataset.regions[row], fit.basis))
            parts.append({"date": dates, "region": region, **counts, "active_basis": basis})
    names = ["date", "region", *State._fields, "active_basis"]
    return {name: np.concatenate([part[name] for part in parts] or [[]]) for name in names}
