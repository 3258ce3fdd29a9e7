"""The Python API: data in, pandas frames out. docs/python-api.md is made from these docstrings."""

from reportgen.api.analyses import (
    detect_alerts,
    estimate_reproduction,
    estimate_trend,
    nowcast_counts,
    plot,
    summarise_season,
)
from reportgen.api.data import load_data
from reportgen.api.forecasts import backtest, forecast_season, forecast_weeks, score_forecasts
from reportgen.api.paper import fit, predict

__all__ = [
    "backtest",
    "detect_alerts",
    "estimate_reproduction",
    "estimate_trend",
    "fit",
    "forecast_season",
    "forecast_weeks",
    "load_data",
    "nowcast_counts",
    "plot",
    "predict",
    "score_forecasts",
    "summarise_season",
]
