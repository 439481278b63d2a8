"""Rounds a second beside other bandit libraries, in one run.

    pip install -e ".[peers]"
    python benchmarks/peers.py

Every learner chooses and then updates from Python, on the same Bernoulli arms and one thread. A
round of ours is two plays and a peer's is one. Learners take turns, and the median turn counts.
Times are the thread's own processor time.
"""

import contextlib
import io
import random
import statistics
from time import thread_time

import numpy as np
import scipy.special

import bandits

TARGETS = {100: 3, 1_000: 5, 10_000: 10}
COMPILED_TARGET = 100
TURNS = 5
SECONDS = 0.3


def ours(tree, loss):
    learner = bandits.NestedTsallis(tree, seed=0)

    def play():
        ticket = learner.ask()
        first, second = ticket.actions
        learner.tell(ticket, [loss(first), loss(second)])

    return play


def smpybandits(name, size, loss):
    scipy.special.btdtri = scipy.special.betaincinv  # it imports this under a name scipy dropped
    with contextlib.redirect_stdout(io.StringIO()):
        from SMPyBandits import Policies
    policy = getattr(Policies, name)(size)
    policy.startGame()
    policy.t = size  # past the forced first pulls, which are not its usual round

    def play():
        arm = policy.choice()
        policy.getReward(arm, 1 - loss(arm))

    return play


def river(size, loss):
    from river.bandit import Exp3

    policy, arms = Exp3(gamma=0.1, seed=0), list(range(size))

    def play():
        arm = policy.pull(arms)
        policy.update(arm, 1 - loss(arm))

    return play


def mabwiser(size, loss):
    from mabwiser.mab import MAB, LearningPolicy

    arms = list(range(size))
    policy = MAB(arms, LearningPolicy.UCB1(), seed=0)
    policy.fit(arms, [1 - loss(arm) for arm in arms])

    def play():
        arm = policy.predict()
        policy.partial_fit([arm], [1 - loss(arm)])

    return play


def vowpal_wabbit(size, loss):
    from vowpalwabbit import Workspace

    workspace, arms = Workspace(f"--cb_explore {size} --quiet"), range(size)

    def play():
        chances = workspace.predict("|")
        (arm,) = random.choices(arms, chances)
        workspace.learn(f"{arm + 1}:{loss(arm)}:{chances[arm]} |")

    return play


def from_python(play):
    """A turn of about SECONDS, which returns its rounds a second."""

    def turn():
        start, rounds = thread_time(), 0
        while (elapsed := thread_time() - start) < SECONDS:
            batch = 1 + rounds // 10
            for _ in range(batch):
                play()
            rounds += batch
        return rounds / elapsed

    return turn


def compiled(tree, means, rounds=300_000):
    environment = bandits.Stochastic(means, law="bernoulli", noise=1.0)

    def turn():
        start = thread_time()
        bandits.run(bandits.NestedTsallis(tree, seed=0), environment, rounds)
        return rounds / (thread_time() - start)

    return turn


def speeds(turns):
    for turn in turns.values():
        turn()
    samples = [{name: turn() for name, turn in turns.items()} for _ in range(TURNS)]
    return {name: statistics.median(sample[name] for sample in samples) for name in turns}


def compare(size):
    depth = len(str(size)) - 1
    paths = np.indices((10,) * depth).reshape(depth, -1).T
    trees = {
        "10-ary": bandits.Tree.from_paths(paths, [1.0] * depth),
        "flat": bandits.Tree.flat(size),
    }
    means = np.random.default_rng(0).uniform(0.1, 0.9, size).tolist()

    def loss(arm):
        return 1.0 if random.random() < means[arm] else 0.0

    peers = {
        "SMPyBandits Exp3": from_python(smpybandits("Exp3", size, loss)),
        "SMPyBandits TsallisInf": from_python(smpybandits("TsallisInf", size, loss)),
        "river Exp3": from_python(river(size, loss)),
        "MABWiser UCB1": from_python(mabwiser(size, loss)),
        "Vowpal Wabbit cb_explore": from_python(vowpal_wabbit(size, loss)),
    }
    turns, targets = dict(peers), {}
    for shape, tree in trees.items():
        turns[f"ask + tell, {shape}"] = from_python(ours(tree, loss))
        targets[f"ask + tell, {shape}"] = TARGETS[size]
        if size == max(TARGETS):
            turns[f"compiled, {shape}"] = compiled(tree, means)
            targets[f"compiled, {shape}"] = COMPILED_TARGET

    measured = speeds(turns)
    fastest = max(measured[name] for name in peers)
    print(f"K = {size:,}")
    for name, speed in measured.items():
        line = f"  {name:26}{speed:12,.0f} rounds a second"
        if name in targets:
            verdict = "met" if speed / fastest >= targets[name] else "MISSED"
            line += f"  {speed / fastest:6.1f} x the fastest peer, target {targets[name]} {verdict}"
        print(line, flush=True)


if __name__ == "__main__":
    random.seed(0)
    for size in TARGETS:
        compare(size)
