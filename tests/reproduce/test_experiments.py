import json
import warnings

import numpy as np
import pytest

from bandits._algorithms.baselines.uniform import Uniform
from bandits._environments.breaches import worst_breach
from traitlattice._reproduce import trials
from traitlattice._reproduce.experiments import dyadic, lipschitz, regimes
from traitlattice._reproduce.learners import even_tree
from traitlattice._reproduce.reproduce import EXPERIMENTS, reproduce


@pytest.fixture(scope="module")
def quick():
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # among them, that losses broke a tree's scales
        return reproduce(quick=True, jobs=1)


def test_every_experiment_measures_finite_figures(quick):
    assert [experiment.name for experiment in quick.experiments] == list(EXPERIMENTS)
    json.dumps(quick.model_dump(), allow_nan=False)
    table = quick.to_polars()
    assert set(table["experiment"]) == set(EXPERIMENTS)
    assert ((table["low"] <= table["value"]) & (table["value"] <= table["high"])).all()
    assert str(quick).count("\n    ") == len(table)
    assert "too short to judge" in quick.summary


def test_regret_is_under_the_theorems_bounds_at_any_horizon(quick):
    ratios = quick.to_polars().filter(experiment="bounds")["value"]
    assert len(ratios) == 9
    assert 0 < ratios.min() <= ratios.max() < 1


def test_the_result_depends_on_the_seed_and_not_on_the_workers(quick):
    alone = quick.experiments[list(EXPERIMENTS).index("points")]
    assert reproduce("points", quick=True, jobs=2).experiments == [alone]
    assert reproduce("points", quick=True, seed=3).experiments != [alone]


def test_a_learner_that_never_learns_shows_neither_regime(monkeypatch):
    monkeypatch.setattr(regimes, "learner_on", lambda tree, _, seed: Uniform(tree.size, seed=seed))
    stochastic, adversarial = reproduce("regimes", quick=True).experiments[0].claims
    assert stochastic.measurements[0].value == pytest.approx(16, rel=0.1)
    assert stochastic.measurements[0].verdict == "not shown"
    assert adversarial.measurements[0].value > 0.6


def test_the_dyadic_losses_are_the_papers():
    tree = even_tree(2, dyadic._scales(4))
    environment = dyadic.dyadic_losses(tree)
    losses = np.array([environment.losses(t) for t in range(200)])
    coins = (losses - np.arange(16) / 32) * 32  # four fair coins, worth 8, 4, 2 and 1
    assert set(coins.ravel()) == set(range(16))
    assert environment.means == pytest.approx(np.arange(16) / 32 + 7.5 / 32)
    assert worst_breach(tree, losses) is None


def test_lipschitz_regret_is_against_the_best_point_of_the_cube():
    def setup(seed):
        return lipschitz._on_a_cone(Uniform(1), np.array([[0.5]]), seed)

    apex = np.random.default_rng(0).uniform()
    regrets = trials.Runner().regrets({"centre": trials.Trial(setup, [100])}, 1)
    assert regrets["centre"].item() == pytest.approx(100 * 0.5 * abs(apex - 0.5))
