"""Every model, run from every seventh day."""

from dataclasses import dataclass

from reportgen.arrays import Floats
from reportgen.forecast.ensemble import forecast_baseline, forecast_ensemble
from reportgen.forecast.paper import Refits, refit
from reportgen.forecast.quantiles import Forecast, outcomes, weekly_origins
from reportgen.forecast.situation import Situation
from reportgen.model.series import Series

HEADLINE, PAPER, BASELINE = MODELS = "ensemble", "paper", "baseline"


@dataclass(frozen=True)
class Backtest:
    situation: Situation
    forecasts: dict[str, Forecast]
    observed: dict[str, Floats]
    refits: Refits


def run_backtest(series: Series, last: int) -> Backtest:
    """Forecast from the day `last` and from the same weekday of every earlier week.

    The ensemble learns from its earlier errors, so today's forecast needs them all.
    """
    now = Situation.of(series, weekly_origins(last))
    observed = outcomes(series, now.origins, now.estimated)
    refits = refit(series, now.origins)
    points = {
        target: now.publishable(target, values[..., None]) for target, values in refits.predicted.items()
    }
    forecasts = {
        HEADLINE: forecast_ensemble(now, observed),
        PAPER: Forecast(now.origins, points, now.estimated),
        BASELINE: forecast_baseline(now, observed),
    }
    return Backtest(now, forecasts, observed, refits)
