"""The models `ensemble` and `baseline`: a median each, with calibrated quantiles around it.

Medians are in multiples of the signal's unit until they are published.
"""

import math
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Floats, Ints, pick
from reportgen.core.period import STEP
from reportgen.core.signals import leaders_first
from reportgen.forecast import constants
from reportgen.forecast.calibration import Errors, spread_quantiles, surge, upper_stretch
from reportgen.forecast.cleaning import WEEKS
from reportgen.forecast.inputs import ForecastInputs
from reportgen.forecast.jumps import trim_lone_jumps
from reportgen.forecast.learning.leading import adjust_for_leaders
from reportgen.forecast.learning.member import learnt_growth
from reportgen.forecast.learning.training_set import TrainingSet, rescaling_of
from reportgen.forecast.members import TREND, members_following
from reportgen.forecast.members.inputs import Leader, MemberInputs
from reportgen.forecast.quantiles import HORIZONS, LEVELS, Forecast, OnDemand, at_settling_origin
from reportgen.forecast.recent import RecentWeeks
from reportgen.forecast.revisions import REVISED_WEEKS

_LAST_WEEK = np.array([0])  # as a horizon


class RangeInputs(NamedTuple):
    """Where a forecast sets out from."""

    recent: RecentWeeks
    upper_stretch: Floats  # (regions, origins): stretches the upper half of its ranges


class Ranges(NamedTuple):
    """One signal's calibrated forecasts. See `calibration` for the fields."""

    inputs: ForecastInputs
    target: str
    median: Floats
    width: Floats
    upper_stretch: Floats
    distances: Floats

    def quantiles(self, cells: tuple[Ints, ...]) -> Floats:
        """As published, for a mesh of regions and origins."""
        inputs, (_, origins) = self.inputs, cells
        stretch, distances = self.upper_stretch[cells][..., None], self.distances[origins, None]
        quantiles = spread_quantiles(self.median[cells], self.width[cells], stretch, distances)
        scale = inputs.recent[self.target].unit[cells][..., None] * inputs.lengths(self.target)[origins]
        return inputs.publishable(self.target, quantiles * scale[..., None], cells)


def forecast_ensemble(inputs: ForecastInputs) -> Forecast:
    """From the last weeks as they are expected to become."""
    training_sets = {target: training_set_of(inputs, target) for target in inputs.recent}
    medians: dict[str, Floats] = {}
    for target in leaders_first({name: inputs.signals[name] for name in training_sets}):
        medians[target] = _combine_members(inputs, target, training_sets, medians)
    range_inputs = {}
    for target, training in training_sets.items():
        followed = [
            training_sets[name].recent for name in inputs.signals[target].follows if name in training_sets
        ]
        range_inputs[target] = RangeInputs(training.recent, upper_stretch(training.share_of_peak, followed))
    return _add_quantiles(inputs, range_inputs, {target: medians[target] for target in range_inputs})


def forecast_baseline(inputs: ForecastInputs) -> Forecast:
    """No change from the last week as reported or nowcast, with intervals calibrated like the ensemble's."""
    recent = {name: inputs.completed(name) for name in inputs.recent}
    range_inputs = {
        name: RangeInputs(weeks, upper_stretch=np.ones(weeks.last.shape)) for name, weeks in recent.items()
    }
    medians = {
        name: weeks.last[..., None] * inputs.lengths(name, _LAST_WEEK) / inputs.lengths(name)
        for name, weeks in recent.items()
    }
    return _add_quantiles(inputs, range_inputs, medians)


def training_set_of(inputs: ForecastInputs, target: str) -> TrainingSet:
    """Daily data need no trimming here, as cleaning has cut their single days of backlog."""
    recent = trim_lone_jumps(inputs.revised(target), inputs.has_whole_steps)
    rescaling = rescaling_of(recent)
    outcomes = _revise_outcomes(inputs, target) / at_settling_origin(rescaling, inputs.weeks_to_settle)
    return TrainingSet(recent, outcomes, inputs.axis.calendar, rescaling)


def _combine_members(
    inputs: ForecastInputs, target: str, training_sets: dict[str, TrainingSet], medians: dict[str, Floats]
) -> Floats:
    """`medians` has those of the signals that the target follows."""
    signal, training, errors = inputs.signals[target], training_sets[target], _collect_errors(inputs, target)
    recent, weeks_to_settle = training.recent, inputs.weeks_to_settle
    steps = len(HORIZONS) + math.ceil(recent.overdue.max() / STEP)
    population = np.where((target == "cases") & recent.counts_people, inputs.population, np.nan)
    member_inputs = MemberInputs(signal, training.period, recent, steps, population, inputs.settings)

    path = _geometric_mean([(member(member_inputs), weight) for member, weight in TREND.items()])
    trend, learning = _shift_to_horizons(recent, path), _forecast_by_learning(training, path, weeks_to_settle)
    # Only daily rows tell the trend how the last days went; the learning member's priors are of weekly ones.
    odds = np.where(inputs.has_whole_steps, constants.TREND_ODDS, 1)[..., None] * errors.head_start(trend)
    median = errors.blend(trend, learning, training.share_of_peak, odds)

    leaders = [
        training_sets[name] for name in dict.fromkeys(signal.follows + signal.led_by) if name in training_sets
    ]
    if leaders:
        median = adjust_for_leaders(
            median, training, [_align_leader_growth(recent, leader) for leader in leaders], weeks_to_settle
        )
    if followed := [name for name in signal.follows if name in training_sets]:
        following = _forecast_from_leaders(
            member_inputs, {name: (training_sets[name].recent, medians[name]) for name in followed}
        )
        median = errors.blend(
            _shift_to_horizons(recent, following), median, training.share_of_peak, constants.FOLLOWING_ODDS
        )
    return np.where(recent.reporting[..., None], median, 0)


def _geometric_mean(members: list[tuple[Floats, float]]) -> Floats:
    paths, weights = zip(*members, strict=True)
    return np.expm1(np.average(np.log1p(paths), axis=0, weights=weights))


def _forecast_by_learning(training: TrainingSet, trend: Floats, weeks_to_settle: int) -> Floats:
    """The learning member, at the horizons after the origin.

    It reaches only four weeks beyond the last report, so a late region has the trend, times their ratio.
    """
    recent, learnt = training.recent, learnt_growth(training, weeks_to_settle)
    correction = (1 + _shift_to_horizons(recent, learnt)) / (
        1 + _shift_to_horizons(recent, trend[..., : len(HORIZONS)])
    )
    return np.maximum((1 + _shift_to_horizons(recent, trend)) * correction - 1, 0)


def _forecast_from_leaders(
    member_inputs: MemberInputs, followed: dict[str, tuple[RecentWeeks, Floats]]
) -> Floats:
    """A region follows the first of these signals that it reports, each given with its median.

    NaN without any.
    """
    path = np.full((*member_inputs.own.last.shape, member_inputs.steps), np.nan)
    members = members_following(member_inputs.signal).items()
    for name, (leading, median) in followed.items():
        if (follows := member_inputs.own.reporting & leading.reporting & np.isnan(path[..., 0])).any():
            leader = _align_leader(member_inputs, name, leading, median)
            paths = [(member(member_inputs, leader), weight) for member, weight in members]
            path[follows] = _geometric_mean(paths)[follows]
    return path


def _align_leader_growth(recent: RecentWeeks, leader: TrainingSet) -> Floats:
    """The leader's, up to the signal's last week or any later one. NaN for weeks that it has not reported."""
    weeks_ahead = np.round((recent.delay - leader.recent.delay) / STEP).astype(np.int64)
    positions = np.arange(WEEKS - 1) - np.minimum(weeks_ahead, 0)[..., None]
    return np.where(positions < WEEKS - 1, pick(leader.growth, positions), np.nan)


def _revise_outcomes(inputs: ForecastInputs, target: str) -> Floats:
    """Each outcome as it was first known, raised by the revision that was then expected, for a mean month."""
    age = min(inputs.weeks_to_settle, REVISED_WEEKS - 1)
    revision = inputs.revisions[target].growth[..., -1 - age]
    return (
        inputs.first_outcomes[target]
        / inputs.lengths(target)
        * np.exp(at_settling_origin(revision, inputs.weeks_to_settle))
    )


def _shift_to_horizons(recent: RecentWeeks, paths: Floats) -> Floats:
    """Weeks after the last report, read off at the horizons after the origin."""
    stepped, is_late = paths[..., : len(HORIZONS)].copy(), recent.overdue > 0
    positions = HORIZONS - 1 + recent.overdue[is_late, None] / STEP
    stepped[..., is_late, :] = _interpolate_weeks(paths[..., is_late, :], positions)
    return stepped


def _align_leader(member_inputs: MemberInputs, name: str, leader: RecentWeeks, median: Floats) -> Leader:
    """The leader's past and forecast, in weeks that end when the follower's do."""
    weeks_after_origin = (
        np.arange(1 - WEEKS, member_inputs.steps + 1) - member_inputs.own.overdue[..., None] / STEP
    )
    delay = leader.overdue[..., None] / STEP
    weeks_after_report = weeks_after_origin + delay
    # The leader's path has a point for each past week, and then one for each horizon after the origin.
    to_first_horizon = np.where(weeks_after_report <= 0, weeks_after_report, weeks_after_report / (1 + delay))
    position = WEEKS - 1 + np.where(weeks_after_origin >= 1, weeks_after_origin, to_first_horizon)
    path = _interpolate_weeks(np.concatenate([leader.weekly, median], axis=-1), position)
    path = (
        path * (leader.unit / member_inputs.own.unit)[..., None]
        if member_inputs.signal.name == "active"
        else path
    )
    return Leader(leader, (name == "cases") & leader.counts_people, path[..., :WEEKS], path[..., WEEKS:])


def _interpolate_weeks(path: Floats, positions: Floats) -> Floats:
    """`path` at fractional positions, interpolated on the log scale. Its ends are held."""
    before = np.floor(positions).astype(np.int64)
    logs, fraction = np.log1p(path), positions - before
    return np.expm1((1 - fraction) * pick(logs, before) + fraction * pick(logs, before + 1))


def _collect_errors(inputs: ForecastInputs, target: str) -> Errors:
    recent = inputs.recent[target]
    with np.errstate(over="ignore"):  # a rate that has been zero throughout has no unit to speak of
        observed = np.where(
            recent.reporting[..., None], _revise_outcomes(inputs, target) / recent.unit[..., None], np.nan
        )
    return Errors(np.log1p(np.maximum(observed, 0)), inputs.weeks_to_settle)


def _add_quantiles(
    inputs: ForecastInputs, range_inputs: dict[str, RangeInputs], medians: dict[str, Floats]
) -> Forecast:
    values = {}
    for target, median in medians.items():
        recent, stretch = range_inputs[target]
        followed = [
            range_inputs[name].recent for name in inputs.signals[target].follows if name in range_inputs
        ]
        errors = _collect_errors(inputs, target)
        width = errors.width(median, recent.delay, surge(recent, followed))
        ranges = Ranges(inputs, target, median, width, stretch, errors.distances(median, width, stretch))
        values[target] = OnDemand((*median.shape, len(LEVELS)), ranges.quantiles)
    return Forecast(inputs.origins, values, inputs.estimated)
