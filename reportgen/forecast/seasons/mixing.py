"""The weight of the paper's model against earlier seasons: what it has earned on the source's own past."""

import numpy as np

from reportgen.core.arrays import Floats, known_median
from reportgen.forecast.backtest import Backtest
from reportgen.forecast.seasons import constants
from reportgen.forecast.seasons.by_the_model import fit_season_model
from reportgen.forecast.seasons.like_earlier import like_earlier_seasons
from reportgen.forecast.seasons.season_to_date import SeasonToDate
from reportgen.forecast.seasons.start import start_of

_WEEKS_BEFORE_THE_PEAK = (10, 6)  # of the usual one, from which earlier seasons are forecast again


def model_weight(season: SeasonToDate, backtest: Backtest, target: str) -> float:
    """Return the share of paths that the paper's model should continue, by how it did in earlier seasons.

    Both ways of continuing forecast the last n seasons again, and are scored on the peak's size and week.

        odds on the model = (earlier seasons' error / the model's)^(MIX_POWER · n / (n + 1))

    The ratio is the geometric mean of the two scores'. The share is 1 without an earlier season, and 0.5 if
    none could be forecast again.
    """
    peak_weeks = np.where(
        np.isnan(season.earlier[..., 0]), np.nan, np.nan_to_num(season.earlier).argmax(axis=-1)
    )
    usual_week = known_median(peak_weeks.reshape(1, -1))[0]
    if np.isnan(usual_week):
        return 1.0
    random, errors = np.random.default_rng(0), []
    for years in np.flatnonzero(~np.isnan(peak_weeks).all(axis=0))[: constants.MIX_SEASONS] + 1:
        weeks = [
            max(int(usual_week) + 1 - season.period.steps_in(each), 1) for each in _WEEKS_BEFORE_THE_PEAK
        ]
        tried = [
            _score_hindcasts(season.back(years, each), season.earlier[:, years - 1], backtest, target, random)
            for each in weeks
        ]
        if (of_the_season := np.sum(tried, axis=0)).all():
            errors.append(of_the_season)
    if not errors:
        return 0.5
    of_the_model, of_earlier_seasons = np.sum(errors, axis=0)
    log_ratio = np.log(of_earlier_seasons / of_the_model).mean() * len(errors) / (len(errors) + 1)
    return float(1 / (1 + np.exp(-constants.MIX_POWER * log_ratio)))


def _score_hindcasts(
    then: SeasonToDate, outcome: Floats, backtest: Backtest, target: str, random: np.random.Generator
) -> Floats:
    """Forecast an earlier season from `then` in both ways, and score them on its `outcome` (regions, weeks).

    Returns a 2 × 2 array of sums over the regions: the model and earlier seasons, by the peak's log size and
    its week. It is 0 if no forecast can be made.
    """
    errors = np.zeros((2, 2))
    if then.origin < backtest.inputs.origins[0] or np.isnan(then.usual_peak).all():
        return errors
    start = start_of(then, backtest, target, random, constants.MIX_PATHS, revise=False)
    if not start.further_weeks:
        return errors
    rows = ~np.isnan(outcome[:, 0] + then.usual_peak + start.first_weeks[:, 0, 0])
    known = np.concatenate(
        [start.filled[:, None].repeat(constants.MIX_PATHS, axis=1), start.first_weeks], axis=-1
    )
    truth, floor = outcome[rows], start.floor[rows, None]
    for at, rest in enumerate(
        (fit_season_model(start, backtest.inputs.settings).paths(random), like_earlier_seasons(start, random))
    ):
        paths = np.concatenate([known, rest], axis=-1)[rows]
        sizes = np.log(paths.max(axis=-1) + floor), np.log(truth.max(axis=-1, keepdims=True) + floor)
        errors[at] = (
            ranked_score(*sizes).sum(),
            ranked_score(paths.argmax(axis=-1), truth.argmax(axis=-1)[:, None]).sum(),
        )
    return errors


def ranked_score(draws: np.ndarray, outcome: np.ndarray) -> Floats:
    """Score `draws` X (…, paths) against the `outcome` y (…, 1), as E|X − y| − E|X − X′| / 2.

    That is the continuous ranked probability score (Gneiting and Raftery, 2007). Lower is better.
    """
    count = draws.shape[-1]
    spread = np.sort(draws, axis=-1) @ (2 * np.arange(count) + 1 - count) / count**2
    return np.abs(draws - outcome).mean(axis=-1) - spread
