"""A policy and an environment of your own, beside the built-in ones.

Run this file, or name either class on the command line:

    traitlattice simulate examples/mpg/spec.json --policy ucb examples/own_policy.py:EpsilonGreedy
    traitlattice simulate examples/cars/spec.json --environment examples/own_policy.py:Seasons
"""

from pathlib import Path

import numpy as np

import bandits
import traitlattice
from bandits.testing import check_learner


class EpsilonGreedy(bandits.Policy):
    """Plays the item of least mean loss, but in a share `epsilon` of its plays any item at all."""

    def __init__(self, tree, epsilon=0.1, **options):
        super().__init__(tree, **options)
        self.epsilon = epsilon
        self.totals, self.plays = np.zeros(self.size), np.zeros(self.size)

    def choose(self, available):
        means = self.totals[available] / np.maximum(self.plays[available], 1)
        best = available[np.where(self.plays[available] > 0, means, -np.inf).argmin()]
        explore = self.rng.random(self.points) < self.epsilon
        return np.where(explore, self.rng.choice(available, self.points), best)

    def learn(self, actions, losses, probabilities):
        np.add.at(self.totals, actions, losses)
        np.add.at(self.plays, actions, 1)


class Seasons(bandits.Environment):
    """Later items lose more, under noise and a slow wave that all items share."""

    def __init__(self, size):
        self.size = size

    def losses(self, round, *, seed=0):
        noise = np.random.default_rng([seed, round]).normal(0, 0.1, self.size)
        return np.linspace(0, 1, self.size) + np.sin(round / 50) + noise


if __name__ == "__main__":
    check_learner(EpsilonGreedy)
    curve = bandits.run(EpsilonGreedy(20, seed=0), Seasons(20), 1000)
    print(f"Regret after 1,000 rounds of the seasons: {curve.final:.0f}\n")

    mpg = traitlattice.load(Path(__file__).parent / "mpg" / "spec.json")
    print(traitlattice.simulate(mpg, policies=[EpsilonGreedy, "ucb"], rounds=1000, seeds=5))
