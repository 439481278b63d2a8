"""Every learner on one small catalogue, and losses to go with it."""

from itertools import product

import numpy as np
import pytest

import bandits

# Three branches of four items. Losses add up along the path, and lie within the scales.
PATHS = list(product("abc", range(4)))
IDS = [f"{branch}{leaf}" for branch, leaf in PATHS]
SCALES = (1.1, 0.5)
BRANCH_LOSS = {"a": 0.55, "b": 0.05, "c": 0.55, "d": 0.55}
LEAF_LOSS = (0.35, 0.35, 0.05, 0.35)
BEST = "b2"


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
RIVALS = {
    "thompson": _flat("Thompson"),
    "tsallis-inf": _flat("TsallisInf"),
    "exp3": _flat("Exp3"),
    "ucb": _flat("Ucb"),
    "uniform": _flat("Uniform"),
}
EVERY = LIVE | RIVALS
LEARNING = [name for name in EVERY if name != "uniform"]


def each(names):
    return pytest.mark.parametrize("name", list(names))


def make(name, **options):
    return EVERY[name](**{"seed": 0, "items": IDS, **options})


def add(learner, ids):
    """Add items such as "b0-new", which is of branch b and has the features of leaf 0."""
    takes = learner._arguments()
    return learner.add(
        ids,
        paths=[(item[0], item) for item in ids] if "tree" in takes else None,
        features=feature_rows(ids) if "features" in takes else None,
    )


class World:
    """Seeded losses. `losses` overrides an item's two node losses."""

    def __init__(self, seed=0, **losses):
        self.random = np.random.default_rng(seed)
        self.losses = losses

    def node_losses(self, item):
        means = self.losses.get(item) or (BRANCH_LOSS[item[0]], LEAF_LOSS[int(item[1])])
        return [mean + 0.1 * (self.random.random() - 0.5) for mean in means]

    def answer(self, learner, ticket):
        if learner.semi_bandit:
            return self.node_losses(ticket.items[0])
        return [sum(self.node_losses(item)) for item in ticket.items]

    def play(self, learner, rounds, **asking):
        """The items played, in one list."""
        played = []
        for _ in range(rounds):
            ticket = learner.ask(**asking)
            learner.tell(ticket, self.answer(learner, ticket))
            played += ticket.items
        return played


def favourite(played):
    """The item played most in the last quarter."""
    late = played[-len(played) // 4 :]
    return max(sorted(set(late)), key=late.count)


def future(learner, rounds=40):
    """What a learner goes on to do, to the last bit. Two learners that agree here are alike."""
    world, tickets = World(seed=99), []
    for _ in range(rounds):
        tickets.append(learner.ask())
        learner.tell(tickets[-1], world.answer(learner, tickets[-1]))
    return tickets, learner.best_items(99), learner.open_tickets()
