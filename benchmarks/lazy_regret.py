"""The regret of lazy rounds beside that of solving every round, under adaptive tuning.

    python benchmarks/lazy_regret.py

Both face the same losses. Solving diamonds' 54,000 nodes every round is slow, so it runs shorter.
"""

from pathlib import Path

import numpy as np

import bandits
import traitlattice

EXAMPLES = Path(__file__).parents[1] / "examples"
SEEDS = 20


def cases():
    """Each case's name, tree and rounds, and its environment by seed."""
    tree = bandits.Tree.from_paths(np.indices((10, 10, 10)).reshape(3, -1).T, [1.0, 0.4, 0.16])
    yield "stochastic, 10-ary", tree, 20_000, lambda seed: bandits.Additive.random(tree, seed=seed)

    def bernoulli(seed):
        means = np.random.default_rng(seed).uniform(0.1, 0.9, 1000)
        return bandits.Stochastic(means, law="bernoulli", noise=1.0)

    yield "stochastic, flat", bandits.Tree.flat(1000), 20_000, bernoulli

    def switching(seed):
        return bandits.Switching.best_branch(tree, switches=[2_000], seed=seed)

    yield "switching, 10-ary", tree, 20_000, switching
    for name, rounds in [("nyc_routes", 20_000), ("mpg", 20_000), ("diamonds", 5_000)]:
        structure = traitlattice.load(EXAMPLES / name / "spec.json")
        cells = structure.outcomes
        replay = bandits.Replay(cells.starts, cells.items, cells.losses, structure.size)
        yield (
            name,
            traitlattice.rank(structure).recommended.to_tree(),
            rounds,
            lambda _, r=replay: r,
        )


def regrets(tree, rounds, environment, lazy):
    learners = [bandits.NestedTsallis(tree, lazy=lazy, seed=seed) for seed in range(SEEDS)]
    return np.array(
        [
            bandits.run(learner, environment(seed), rounds, seed=seed, checkpoints=[]).final
            for seed, learner in enumerate(learners)
        ]
    )


def summary(values):
    return f"{values.mean():8,.0f} ± {values.std(ddof=1) / np.sqrt(len(values)):<5,.0f}"


if __name__ == "__main__":
    print(f"{'':20}{'rounds':>7}{'lazy':>11}{'every round':>21}  ratio")
    for name, tree, rounds, environment in cases():
        lazy, full = (regrets(tree, rounds, environment, lazy) for lazy in (True, False))
        ratio = lazy.mean() / full.mean()
        print(f"{name:20}{rounds:7,}{summary(lazy)}{summary(full)}  {ratio:.2f}", flush=True)
