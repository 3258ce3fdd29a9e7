"""One region's fit on the last day, with derived figures and their intervals."""

from dataclasses import dataclass

import numpy as np

from reportgen.core.arrays import Floats
from reportgen.core.period import DAYS_A_WEEK
from reportgen.dataset.dataset import Dataset
from reportgen.model import uncertainty
from reportgen.model.dynamics import RATES, Parameters, State, reproduction_number
from reportgen.model.fitting import Fits, fit_many
from reportgen.model.identification import identify, least_squares
from reportgen.model.outside_facts import Pin, largest_alpha, pin_alpha
from reportgen.model.prediction import PEAK_HORIZON, WEIGHTY_DAYS, find_peak, predict
from reportgen.model.series import Compartments, Window
from reportgen.model.uncertainty import Estimate

PREDICTION_DAYS = 60
_IDENTIFIED = 2.0  # α counts as identified if the ends of its range are within this factor
_UNLIMITED = 20.0  # a pool whose interval spans this factor is not limited by the data

PAPERS_PARAMETERS = ("alpha", *RATES, "omega")
FIGURES = (
    *PAPERS_PARAMETERS,
    "pool",
    "nu",
    "reproduction",
    "actual_active",
    "actual_cases",
    "peak_day",
    "peak_active",
)


@dataclass(frozen=True)
class RegionFit:
    status: str
    window: Window  # from t₀ on, as a batch of one
    fits: Fits
    loss: float
    figures: dict[str, Estimate]  # `peak_day` is a day of the dataset; infinite if no peak is in sight
    alpha_status: str  # identified, not_identified, fixed, pinned; empty without a fit
    prediction: State | None  # Algorithm 2 from t₀ on, on the reported scale
    pin: Pin | None = None  # the outside fact that α comes from

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    @property
    def start(self) -> int:
        return int(self.window.start[0])

    @property
    def end(self) -> int:
        return int(self.window.end[0])

    @property
    def estimated(self) -> bool:
        return bool(self.window.estimated[0])

    @property
    def has_deaths(self) -> bool:
        return bool(self.window.has_deaths[0])

    @property
    def basis(self) -> str:
        return "estimated" if self.estimated else "reported"

    @property
    def tells_its_peak(self) -> bool:
        """The peak's whole range is a week past; or it is ahead, within a year and by a limited pool.

        A best fit that merely fails to rise from today does not show that the peak is past.
        """
        day = self.figures["peak_day"]
        is_ahead = self.end < day.value and day.high < np.inf and not self.pool_is_open
        return day.high <= self.end - DAYS_A_WEEK or is_ahead

    @property
    def pool_is_open(self) -> bool:
        return self.figures["pool"].high > _UNLIMITED * self.figures["pool"].low


def fit_region(series: Compartments, row: int, dataset: Dataset) -> RegionFit:
    """An outside fact changes α and what follows from it, and leaves Algorithms 1 and 2 as they are."""
    place = np.array([row]), np.array([series.last_day])
    fits, window = fit_many(series, *place), series.window(*place)
    if (status := str(fits.status[0])) != "ok":
        return RegionFit(status, window, fits, np.nan, dict.fromkeys(FIGURES, Estimate()), "", None)
    figures = _rates_and_peak(series, row, fits, window)
    population, pin = series.population[row, -1], None
    if series.settings.alpha is None:
        pin = pin_alpha(dataset, series.data, row, int(window.start[0]), int(window.end[0]))
    if pin:
        alpha, pool = _pinned(pin, fits, population, figures["pool"])
    else:
        alpha, pool = _free_alpha(series, row, fits), figures["pool"]
    figures |= _following_from_alpha(alpha, pool, figures["nu_tilde"], window.state.at(-1), population)
    if not window.has_deaths[0]:
        figures |= dict.fromkeys(("nu_tilde", "nu"), Estimate())
    figures = {name: figures[name] for name in FIGURES}
    alpha_status = "pinned" if pin else _alpha_status(alpha, *series.settings.alpha_bounds)
    prediction = window.reported_scale(predict(window.state, fits.parameters, PREDICTION_DAYS))
    loss = float(fits.rows.loss(fits.parameters)[0])
    return RegionFit(status, window, fits, loss, figures, alpha_status, prediction, pin)


def _alpha_status(alpha: Estimate, least: float, most: float) -> str:
    if least == most:
        return "fixed"
    spans_bounds = alpha.low <= least * 1.001 and alpha.high >= most * 0.999
    return "not_identified" if spans_bounds or alpha.high > _IDENTIFIED * alpha.low else "identified"


def _around(value: np.ndarray | float, low: float, high: float) -> Estimate:
    """An interval always holds its estimate."""
    number = float(np.ravel(value)[0])
    return Estimate(number, float(np.fmin(low, number)), float(np.fmax(high, number)))


def _monte_carlo(series: Compartments, row: int, fits: Fits) -> Parameters:
    """The parameters, identified anew from each resample of the data."""
    settings, best = series.settings, fits.parameters
    rows = uncertainty.resample(fits.rows, best, settings.draws, settings.seed)
    if settings.omega:
        alpha, pool = (np.full((settings.draws, 1), value) for value in (best.alpha, best.pool))
        found, _ = least_squares(rows, alpha, pool)
        return Parameters(*(values[:, 0] for values in found))
    return identify(rows, series.population[[row], -1], *settings.alpha_bounds, refinements=3)


def _with_interval(best: np.ndarray, draws: Floats) -> Estimate:
    return _around(best, *uncertainty.interval(draws))


def _rates_and_peak(series: Compartments, row: int, fits: Fits, window: Window) -> dict[str, Estimate]:
    best, draws, today = fits.parameters, _monte_carlo(series, row, fits), window.state.at(-1)
    figures = {name: _with_interval(getattr(best, name), getattr(draws, name)) for name in (*RATES, "pool")}
    figures["reproduction"] = _with_interval(fits.reproduction, reproduction_number(today, draws))
    day, size = _peak_of_the_wave(window, *_peak_of_algorithm_2(window, best))
    drawn_days, drawn_sizes = _peak_of_the_wave(window, *find_peak(today, draws))
    return figures | {
        "peak_day": _with_interval(day, drawn_days),
        "peak_active": _with_interval(size, drawn_sizes),
    }


def _peak_of_algorithm_2(window: Window, parameters: Parameters) -> tuple[Floats, Floats]:
    """As `find_peak`, but of the averaged prediction, whose peak is near that of the run from today."""
    days_ahead, size = find_peak(window.state.at(-1), parameters)
    if np.isinf(days_ahead[0]):
        return days_ahead, size
    horizon = min(int(days_ahead[0]) + WEIGHTY_DAYS, PEAK_HORIZON)
    from_today = predict(window.state.last(WEIGHTY_DAYS), parameters, horizon).active[:, -horizon - 1 :]
    return from_today.argmax(axis=1).astype(float), from_today.max(axis=1)


def _peak_of_the_wave(window: Window, days_ahead: Floats, size: Floats) -> tuple[Floats, Floats]:
    """Its day and size. It lies in the data, unless the one ahead is higher."""
    past = window.state.active[0]
    day = np.where(size > past.max(), window.end[0] + days_ahead, window.start[0] + past.argmax())
    return day, np.maximum(size, past.max())


def _free_alpha(series: Compartments, row: int, fits: Fits) -> Estimate:
    best = allowed = fits.parameters.alpha
    if series.settings.alpha is None:
        population, bounds = series.population[row, -1], series.settings.alpha_bounds
        allowed = uncertainty.alpha_range(fits.rows, fits.parameters, population, bounds)
    return _around(best, allowed.min(), allowed.max())


def _pinned(pin: Pin, fits: Fits, population: float, pool: Estimate) -> tuple[Estimate, Estimate]:
    """α, short of infecting more people than there are, and the pool as it is fitted at that α."""
    alpha = Estimate.of(np.fmin(pin.alpha, largest_alpha(population, fits.rows.floor[0])))
    refitted = identify(fits.rows, np.array([population]), alpha.value, alpha.value).pool[0]
    return alpha, Estimate(*(float(each * refitted / pool.value) for each in pool))


def _following_from_alpha(
    alpha: Estimate, pool: Estimate, nu_tilde: Estimate, today: State, population: float
) -> dict[str, Estimate]:
    """ω = αK/P, ν = ν̃/α, and the actual infections. Each range joins the ends of its factors' ranges."""

    def people(detected: float) -> Estimate:
        return Estimate.of(np.fmin(alpha.times(detected), population))

    return {
        "alpha": alpha,
        "omega": Estimate.of(np.minimum(np.multiply(alpha, pool) / population, 1)),
        "nu": Estimate(nu_tilde.value / alpha.value, nu_tilde.low / alpha.high, nu_tilde.high / alpha.low),
        "actual_active": people(today.active[0]),
        "actual_cases": people(today.cases[0]),
    }
