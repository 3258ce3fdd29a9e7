"""What each heuristic of the forecast is worth: the scores of `benchmarks.trials` without it.

python -m benchmarks.ablation

One that moves no score by 1%, and no coverage by a point, is to be removed. The exit status says if there is
one.
"""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks import priors
from benchmarks.skill import show
from benchmarks.trials import HUBS, PANDEMIC, SEASONAL, TRIALS, Skill, Trial
from reportgen.forecast import calibration, cleaning, constants, ensemble, jumps, members, recent, revisions
from reportgen.forecast.inputs import ForecastInputs
from reportgen.forecast.learning import leading, member, training_set
from reportgen.forecast.members import following, growth
from reportgen.system.parallel import available_cores, parallel_map

LEAST_CHANGE = 0.01  # of a score, and of a coverage
NEVER = 1e9

Ablation = Callable[[], AbstractContextManager[Any]]

# The value at which a constant has no effect.
OFF = {
    "SMALL_COUNT": 1,
    "MAX_GROWTH": 9,
    "ACCELERATION_GAIN": 0,
    "POOLED_ACCELERATION": 0,
    "DAMPING": 1,
    "MOMENTUM": 0,
    "LASTING_RISE": 0,
    "SLOWDOWN": 0,
    "EXHAUSTION": 0,
    "CROWDING": 0,
    "USUAL_JUMP": NEVER,
    "FLOOR": 0,
    "PEAK_MEMORY": 1,
    "HALF_NOISE": NEVER,
    "ALIKE_LEVEL": NEVER,
    "ALIKE_GROWTH": NEVER,
    "PRIOR_STRENGTH": NEVER,
    "USUAL_RESIDUAL": NEVER,
    "LEADER_PENALTY": NEVER,
    "LEAST_NEWS": 1 / NEVER,
    "LATE_DETECTION": NEVER,
    "SHARE_MOMENTUM": 0,
    "ELASTICITY": 1,
    "LEVEL_MOMENTUM": 0,
    "MEMORY": 1,
    "LONG_MEMORY": 1,
    "SKILL_POWER": 0,
    "TREND_ODDS": 1,
    "FOLLOWING_ODDS": 1,
    "HEAD_START": 1,
    "PRIOR_WEEKS": NEVER,
    "PRIOR_COVERAGE": NEVER,
    "PULL_IN": 0.1,
    "UPPER_STRETCH": (1, 1),
    "SURGE_WIDTH": 0,
    "FIRST_DAYS_WIDTH": 0,
    "COUNTING_NOISE": 0,
    "LARGEST_ERROR": 30,
    "HALF_WEIGHT_COUNT": 1 / NEVER,
    "ERROR_POWER": 0,
}
# The same, for those that stand beside their code.
OFF_IN_MODULES = {
    "_LARGEST_LOG_ERROR": (calibration, NEVER),
    "_FIRST_ERROR": (calibration, 1),
    "_LARGEST_GROWTH": (recent, NEVER),
    "_ENOUGH_TO_POOL": (recent, 0),
    "_LARGEST_CHANGE": (training_set, 30),
    "_LARGEST_SHARE_ILL": (growth, NEVER),
    "_LEAST_DEPARTURE": (jumps, 1 / NEVER),
    "_FEWEST_REGIONS": (jumps, 1),
}
# Guards against a wrong forecast from data that the trials have little or none of. Each has its test.
NEEDED_OTHERWISE = {
    "LEAST_NEWS": "a leader that only repeats its signal must change nothing",
    "negative days replaced": "a correction must not read as a falling trend",
    "_LARGEST_SHARE_ILL": "a wrong population must not put an end to a wave",
    "_LEAST_DEPARTURE": "a place's first few cases must not be erased where the others have none",
    "_FEWEST_REGIONS": "a large region's leap must not be passed on to its only neighbour",
}
FOLLOWING = (
    "lagged_flow",
    "damped_trend",
    "lagged_level",
    "own_growth",
    "sird_removal",
    "first_in_first_out",
)
NEWS = ("gap", "to_come")


def without_member(name: str) -> AbstractContextManager[Any]:
    def the_others(signal: Any) -> dict[Any, float]:
        return {
            each: weight
            for each, weight in members.members_following(signal).items()
            if each.__name__ != name
        }

    return patch.object(ensemble, "members_following", the_others)


def without_news(name: str) -> AbstractContextManager[Any]:
    all_news = leading.leader_features

    def the_rest(*given: Any) -> dict[str, Any]:
        news = all_news(*given)
        del news[name]
        return news

    return patch.object(leading, "leader_features", the_rest)


@contextmanager
def without_feature(name: str, trials: Mapping[str, Trial]) -> Iterator[None]:
    """The other features' priors are fitted anew, so that they may stand in for it."""
    with patch.dict(member.PRIORS):
        del member.PRIORS[name]
        member.PRIORS.update(priors.fit({each: priors.examples_of(trials[each]) for each in SEASONAL}))
        yield


def as_reported(inputs: ForecastInputs, target: str) -> Any:
    return inputs.recent[target]


def smooth(weekly: np.ndarray) -> np.ndarray:
    return np.zeros(weekly.shape[:-1])


def of_the_forecast(trials: Mapping[str, Trial]) -> dict[str, Ablation]:
    ablations: dict[str, Ablation] = {
        name: partial(patch.object, constants, name, off) for name, off in OFF.items()
    }
    ablations |= {
        name: partial(patch.object, module, name, off) for name, (module, off) in OFF_IN_MODULES.items()
    }
    ablations |= {f"a leader's {name}": partial(without_news, name) for name in NEWS}
    ablations |= {name: partial(without_member, name) for name in FOLLOWING}
    ablations |= {f"feature {name}": partial(without_feature, name, trials) for name in member.PRIORS}
    return ablations | {
        "pooled_growth": partial(patch.dict, members.TREND, {growth.pooled_growth: 0}),
        "distrust of rough growth": partial(patch.object, growth, "roughness", smooth),
        "longer memory of a rough share": partial(patch.object, following, "roughness", smooth),
        "expected revisions": partial(patch.object, ForecastInputs, "revised", as_reported),
    }


# These act as the data are read, so the trials that they concern are prepared anew.
OF_THE_CLEANING: dict[str, Ablation] = {
    "negative days replaced": partial(patch.object, cleaning, "_replace_corrections", partial(np.maximum, 0)),
    "late reports spread": partial(patch.object, cleaning, "_NOTICEABLE", NEVER),
    "backlogs trimmed": partial(patch.object, cleaning, "_BACKLOG", NEVER),
    "MAX_ACCELERATION": partial(patch.object, constants, "MAX_ACCELERATION", NEVER),
}
OF_THE_VERSIONS: dict[str, Ablation] = {
    "_FEWEST_VERSIONS": partial(patch.object, revisions, "_FEWEST_VERSIONS", 1),
}


def effect(with_it: Mapping[str, Skill], without: Mapping[str, Skill]) -> dict[str, Any]:
    changes = pd.DataFrame(without.values(), index=list(without))
    before = pd.DataFrame([with_it[name] for name in without], index=list(without))
    score = changes["by_location"] / before["by_location"] - 1
    coverage = (changes - before)[["coverage_50", "coverage_95"]].abs().max(axis=None)
    return {
        "mean": score.mean(),
        "most": score.max(),
        "on": score.idxmax(),
        "least": score.min(),
        "coverage": coverage,
    }


def ablate(name: str, trials: Mapping[str, Trial]) -> dict[str, Skill]:
    for ablations, concerned in ((OF_THE_CLEANING, PANDEMIC), (OF_THE_VERSIONS, HUBS)):
        if name in ablations:
            with ablations[name]():
                return {
                    each: replace(TRIALS[each](), reference=trials[each].reference).skill()
                    for each in concerned
                }
    with of_the_forecast(trials)[name]():
        return {each: trial.skill() for each, trial in trials.items()}


def main(trials: Mapping[str, Trial], names: list[str]) -> None:
    with_all = {name: trial.skill() for name, trial in trials.items()}
    names = names or [*of_the_forecast(trials), *OF_THE_CLEANING, *OF_THE_VERSIONS]
    results = parallel_map(partial(ablate, trials=trials), names, available_cores())
    table = pd.DataFrame([effect(with_all, each) for each in results], index=names)
    show("Without each: the change of WIS, over the trials, and the largest change of a coverage", table)
    is_idle = table[["most", "least", "coverage"]].abs().max(axis=1) < LEAST_CHANGE
    if idle := [name for name in table.index[is_idle] if name not in NEEDED_OTHERWISE]:
        sys.exit(f"These do not earn their place: {', '.join(idle)}.")


if __name__ == "__main__":
    main({name: trial() for name, trial in TRIALS.items()}, sys.argv[1:])
