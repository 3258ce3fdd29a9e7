"""Fitted regions as the tables that users get."""

import numpy as np
import pandas as pd

from reportgen.arrays import DAY
from reportgen.model.dynamics import State
from reportgen.model.estimates import FIGURES, RegionFit
from reportgen.model.fitting import REASONS
from reportgen.signals.dataset import Dataset


def parameter_table(dataset: Dataset, fits: dict[int, RegionFit]) -> pd.DataFrame:
    """`parameters.csv`."""
    rows = []
    for row, fit in fits.items():
        values = {name: estimate.value for name, estimate in fit.figures.items()}
        entry = {"region": dataset.regions[row], **{name: values[name] for name in FIGURES[:5]}}
        entry |= {"population": dataset.population[row], "loss": fit.loss, "status": fit.status}
        entry |= {
            "reason": REASONS[fit.status],
            "t0": np.datetime64("NaT", "D") if fit.status == "not_applicable" else dataset.dates[fit.start],
            "alpha_status": fit.alpha_status,
        }
        entry["active_basis"] = "" if fit.status == "not_applicable" else fit.basis
        for name in FIGURES:
            for suffix, value in zip(("", "_low", "_high"), fit.figures[name], strict=True):
                if name == "peak_day":
                    entry[f"peak_date{suffix}"] = np.datetime64(dataset.date_of(value), "D")
                else:
                    entry[name + suffix] = value if np.isfinite(value) else np.nan
        rows.append(entry | {"alpha_source": fit.pin.kind if fit.pin else ""})
    return pd.DataFrame(rows)


def prediction_table(dataset: Dataset, fits: dict[int, RegionFit]) -> pd.DataFrame:
    """`prediction.csv`: Algorithm 2 from t₀ on."""
    parts = []
    for row, fit in fits.items():
        if fit.prediction:
            dates = dataset.dates[fit.start] + np.arange(len(fit.prediction.active)) * DAY
            counts = {
                name: np.maximum(values, 0).round(3) for name, values in fit.prediction._asdict().items()
            }
            counts["deaths"] = counts["deaths"] * (1 if fit.has_deaths else np.nan)
            parts.append(
                pd.DataFrame(
                    {"date": dates, "region": dataset.regions[row], **counts, "active_basis": fit.basis}
                )
            )
    columns = ["date", "region", *State._fields, "active_basis"]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)
