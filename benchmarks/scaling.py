"""How a round's cost, its pauses and the learner's memory grow with the number of items.

    python benchmarks/scaling.py [default] [default_flat] [nested]

Each run starts from a new learner on Bernoulli arms. Times are the thread's own processor time,
and the median of three runs counts, except that the default learner has one at a million items.
"""

import random
import tracemalloc
from statistics import median
from time import thread_time

import numpy as np
from synthetic import featureless, labels_of, run_parts, with_traits

import bandits

SMALL, LARGE = 1_000, 1_000_000
PYTHON_ROUNDS, COMPILED_ROUNDS, LONG_ROUNDS = 200_000, 1_000_000, 10_000_000
DEFAULT_SMALL, DEFAULT_ROUNDS = 10_000, 20_000


def ten_ary(size):
    labels = labels_of(size)
    return bandits.Tree.from_paths(labels, 0.4 ** np.arange(labels.shape[1]))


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


def report(shape):
    cases = [(tree, arms(tree)) for tree in map(shape, (SMALL, LARGE))]
    for label, measure in (("ask + tell", python_round), ("compiled", compiled_round)):
        runs = [[measure(*case) * 1e6 for case in cases] for _ in range(3)]
        small, large = map(median, zip(*runs, strict=True))
        print(
            f"  {label:11}{small:.2f} µs a round at {SMALL:,} items, {large:.2f} at {LARGE:,}: "
            f"{large / small:.1f} times"
        )
    for tree, environment in cases:
        idle = median(compiled_round(tree, environment, learns=False) for _ in range(3))
        print(f"  uniform play at {tree.size:,} items, compiled: {idle * 1e6:.2f} µs a round")
        ask, tell = pauses(tree, environment)
        print(f"  slowest at {tree.size:,} items: ask {ask * 1e3:.2f} ms, tell {tell * 1e3:.2f} ms")
    each, growth = memory(shape, cases[1][1].means.data)
    print(f"  {each:.0f} bytes a node; {growth} bytes of growth")
    learner = bandits.NestedTsallis(cases[0][0], seed=0)
    bandits.run(learner, cases[0][1], LONG_ROUNDS)
    chances = learner.probabilities()
    assert np.isfinite(chances).all()
    print(f"  least probability after {LONG_ROUNDS:,} rounds: {chances.min():.1e}")


def default_run(catalogue, seed=0):
    """In seconds: building a default learner, its mean round, and its slowest round."""
    start = thread_time()
    learner, means = catalogue.default_learner(seed), catalogue.means.data
    stamps = [thread_time()]
    for _ in range(DEFAULT_ROUNDS):
        play(learner, means)
        stamps.append(thread_time())
    rounds = np.diff(stamps)
    return stamps[0] - start, rounds.mean(), rounds.max()


def report_default(catalogue):
    few = catalogue(DEFAULT_SMALL)
    default_run(few)  # loads the compiled code
    small = np.median([default_run(few, seed) for seed in range(3)], axis=0)
    large = default_run(catalogue(LARGE))
    for size, (built, mean, slowest) in ((DEFAULT_SMALL, small), (LARGE, large)):
        print(
            f"  {size:9,} items: {mean * 1e6:,.1f} µs a round over the first {DEFAULT_ROUNDS:,}; "
            f"the slowest {slowest * 1e3:,.0f} ms; built in {built * 1e3:,.0f} ms"
        )
    print(f"  the mean round grows {large[1] / small[1]:.1f} times", flush=True)


def default():
    print("default, traits and tree", flush=True)
    report_default(with_traits)


def default_flat():
    print("default, flat, no traits", flush=True)
    report_default(featureless)


def nested():
    for name, shape in SHAPES.items():
        print(f"nested, {name}", flush=True)
        report(shape)


if __name__ == "__main__":
    random.seed(0)
    run_parts(__doc__, default, default_flat, nested)
