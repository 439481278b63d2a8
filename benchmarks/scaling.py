"""How a round's cost, its pauses and the learner's memory grow with the number of items.

    python benchmarks/scaling.py

Each run starts from a new learner on Bernoulli arms. Times are the thread's own processor time,
and the median of three runs counts.
"""

import random
import tracemalloc
from statistics import median
from time import thread_time

import numpy as np

import bandits

SMALL, LARGE = 1_000, 1_000_000
PYTHON_ROUNDS, COMPILED_ROUNDS, LONG_ROUNDS = 200_000, 1_000_000, 10_000_000


def ten_ary(size):
    depth = len(str(size)) - 1
    paths = np.indices((10,) * depth, np.int32).reshape(depth, -1).T
    return bandits.Tree.from_paths(paths, 0.4 ** np.arange(depth))


SHAPES = {"10-ary": ten_ary, "flat": bandits.Tree.flat}


def arms(tree):
    """Means that add up along the tree, so that its scales hold."""
    generator, means = np.random.default_rng(0), np.zeros(tree.size)
    for level, width in enumerate(-np.diff([*tree.scales, 0]), start=1):
        means += width * generator.random(len(tree.parent))[tree.ancestors(level)]
    return bandits.Stochastic(means, law="bernoulli", noise=1.0)


def play(learner, means):
    ticket = learner.ask()
    learner.tell(ticket, [float(random.random() < means[action]) for action in ticket.actions])


def python_round(tree, environment):
    learner, means = bandits.NestedTsallis(tree, seed=0), environment.means.data
    start = thread_time()
    for _ in range(PYTHON_ROUNDS):
        play(learner, means)
    return (thread_time() - start) / PYTHON_ROUNDS


def compiled_round(tree, environment, *, learns=True):
    learner = bandits.NestedTsallis(tree, seed=0) if learns else bandits.Uniform(tree.size, seed=0)
    start = thread_time()
    bandits.run(learner, environment, COMPILED_ROUNDS, checkpoints=[])
    return (thread_time() - start) / COMPILED_ROUNDS


def pauses(tree, environment):
    """The slowest ask and the slowest tell, over enough rounds to meet every kind of solve."""
    learner, means = bandits.NestedTsallis(tree, seed=0), environment.means.data
    learner.cancel(learner.ask())  # loads the compiled code
    slowest_ask = slowest_tell = 0.0
    for _ in range(PYTHON_ROUNDS + int(1.2 * tree.size)):
        start = thread_time()
        ticket = learner.ask()
        asked = thread_time()
        learner.tell(ticket, [float(random.random() < means[action]) for action in ticket.actions])
        slowest_ask = max(slowest_ask, asked - start)
        slowest_tell = max(slowest_tell, thread_time() - asked)
    return slowest_ask, slowest_tell


def memory(shape, means):
    """Bytes a node for the learner and its tree, and the bytes added by 50,000 more rounds."""
    tracemalloc.start()
    tree = shape(LARGE)
    learner = bandits.NestedTsallis(tree, seed=0)
    held = []
    for rounds in (1_000, 50_000):
        for _ in range(rounds):
            play(learner, means)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    return held[0] / len(tree.parent), held[1] - held[0]


def verdict(met):
    return "met" if met else "MISSED"


def report(shape):
    cases = [(tree, arms(tree)) for tree in map(shape, (SMALL, LARGE))]
    for label, measure in (("ask + tell", python_round), ("compiled", compiled_round)):
        runs = [[measure(*case) * 1e6 for case in cases] for _ in range(3)]
        small, large = map(median, zip(*runs, strict=True))
        print(
            f"  {label:11}{small:.2f} µs a round at {SMALL:,} items, {large:.2f} at {LARGE:,}: "
            f"{large / small:.1f} times, target 5 {verdict(large <= 5 * small)}"
        )
    for tree, environment in cases:
        idle = median(compiled_round(tree, environment, learns=False) for _ in range(3))
        print(f"  uniform play at {tree.size:,} items, compiled: {idle * 1e6:.2f} µs a round")
        ask, tell = pauses(tree, environment)
        print(f"  slowest at {tree.size:,} items: ask {ask * 1e3:.2f} ms, tell {tell * 1e3:.2f} ms")
    each, growth = memory(shape, cases[1][1].means.data)
    print(f"  {each:.0f} bytes a node, target 150 {verdict(each <= 150)}; {growth} bytes of growth")
    learner = bandits.NestedTsallis(cases[0][0], seed=0)
    bandits.run(learner, cases[0][1], LONG_ROUNDS)
    p = learner.probabilities()
    sound = np.isfinite(p).all() and p.min() > 0
    print(f"  least probability after {LONG_ROUNDS:,} rounds: {p.min():.1e}, {verdict(sound)}")


if __name__ == "__main__":
    random.seed(0)
    for name, shape in SHAPES.items():
        print(name, flush=True)
        report(shape)
