"""Static epidemic reports from a modified SIRD model. docs/python-api.md describes these names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reportgen.errors import ReportgenError

if TYPE_CHECKING:
    from reportgen.api import (
        backtest,
        detect_alerts,
        estimate_delays,
        estimate_reproduction,
        estimate_severity,
        estimate_trend,
        evaluate_interventions,
        fit,
        forecast_season,
        forecast_weeks,
        load_data,
        nowcast_counts,
        plot,
        predict,
        run_scenarios,
        score_forecasts,
        summarise_season,
    )
    from reportgen.build import build_site
    from reportgen.config import Config
    from reportgen.config_file import load_config

__all__ = [
    "Config",
    "ReportgenError",
    "backtest",
    "build_site",
    "detect_alerts",
    "estimate_delays",
    "estimate_reproduction",
    "estimate_severity",
    "estimate_trend",
    "evaluate_interventions",
    "fit",
    "forecast_season",
    "forecast_weeks",
    "load_config",
    "load_data",
    "nowcast_counts",
    "plot",
    "predict",
    "run_scenarios",
    "score_forecasts",
    "summarise_season",
]

_HOMES = {"Config": "config", "load_config": "config_file", "build_site": "build"}


def __getattr__(name: str) -> Any:
    """Import on first use, which keeps `reportgen --help` quick."""
    if name not in __all__:
        raise AttributeError(f"module 'reportgen' has no attribute '{name}'")
    return getattr(import_module(f"reportgen.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    """So that a notebook completes the names before their first use."""
    return sorted({*globals(), *__all__})
