"""Every learner on one small catalogue, and losses to go with it."""

import numpy as np
import pytest

import bandits
from bandits import testing

# The catalogue of the public contract: three branches of four items.
PATHS, IDS, SCALES, BEST = testing._PATHS, testing._IDS, testing._SCALES, testing._BEST
favourite, future = testing._favourite, testing._future


def feature_rows(ids):
    """One-hot: branches a to c, leaves 0 to 3, and last the branch d if an item is in it."""
    columns = "abc0123" + "d" * any(item[0] == "d" for item in ids)
    return np.array([[float(label in item[:2]) for label in columns] for item in ids])


def tree():
    return bandits.Tree.from_paths(PATHS, SCALES)


def _nested(**settings):
    return lambda **options: bandits.NestedTsallis(tree(), **settings, **options)


def _modelled(**settings):
    return lambda **options: bandits.NestedThompson(
        tree(), feature_rows(IDS), **settings, **options
    )


def _linear(**settings):
    return lambda **options: bandits.LinearThompson(feature_rows(IDS), **settings, **options)


def _flat(name):
    return lambda **options: getattr(bandits, name)(len(IDS), **options)


# These can also run live: with availability, a changing catalogue and forgetting.
LIVE = {
    "nested": _nested(),
    "nested-eager": _nested(lazy=False),
    "nested-3-points": _nested(points=3),
    "nested-paper": _nested(tuning="paper"),
    "nested-paper-3-points": _nested(tuning="paper", points=3, lazy=True),
    "nested-guided": lambda **options: bandits.NestedGuided(tree(), feature_rows(IDS), **options),
    "nested-thompson": _modelled(),
    "nested-thompson-3-points": _modelled(points=3),
    "linear-thompson": _linear(),
    "linear-thompson-raw": _linear(paired=False),
    "semi-bandit": lambda **options: bandits.SemiBanditTsallis(tree(), **options),
    "nested-exp3": lambda **options: bandits.NestedExp3(tree(), **options),
}
BASELINES = {
    "thompson": _flat("Thompson"),
    "tsallis-inf": _flat("TsallisInf"),
    "exp3": _flat("Exp3"),
    "ucb": _flat("Ucb"),
    "uniform": _flat("Uniform"),
}
EVERY = LIVE | BASELINES
LEARNING = [name for name in EVERY if name != "uniform"]


def each(names):
    return pytest.mark.parametrize("name", list(names))


def make(name, **options):
    return EVERY[name](**{"seed": 0, "items": IDS, **options})


def add(learner, ids):
    """Add items such as "b0-new", which is of branch b and has the features of leaf 0."""
    return learner.add(
        ids,
        paths=[(item[0], item) for item in ids] if learner.tree is not None else None,
        features=feature_rows(ids) if learner.features is not None else None,
    )


class World(testing._World):
    """Seeded losses. `losses` overrides an item's two node losses."""

    def __init__(self, seed=0, **losses):
        super().__init__(seed)
        self.losses = losses

    def means(self, item):
        return self.losses.get(item) or super().means(item)
