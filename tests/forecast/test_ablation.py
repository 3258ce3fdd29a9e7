"""The benchmark that says what each heuristic is worth."""

import pytest

from benchmarks import ablation
from benchmarks.trials import Skill

ABLATIONS = ablation.of_the_forecast({}) | ablation.OF_THE_CLEANING | ablation.OF_THE_VERSIONS


def test_every_ablation_still_finds_what_it_takes_out():
    assert ablation.NEEDED_OTHERWISE.keys() <= ABLATIONS.keys()
    for name, without in ABLATIONS.items():
        if not name.startswith("feature"):  # which needs the reference data
            with without():
                pass


def test_a_removal_that_only_helps_shows_no_loss():
    found = ablation.effect({"a": Skill(1, 1, 0.45, 0.99)}, {"a": Skill(0.9, 0.9, 0.52, 0.95)})
    assert (found["most"], found["coverage"]) == pytest.approx((-0.1, -0.03))
