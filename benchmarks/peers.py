"""Rounds a second beside other bandit libraries, in one run.

    pip install -e ".[peers]"
    python benchmarks/peers.py [small] [medium] [large]

Every learner chooses and then updates from Python, on the same Bernoulli arms and one thread. A
round of ours is two plays and a peer's is one. Learners take turns, and the median turn counts.
Times are the thread's own processor time. The parts have 100, 1,000 and 10,000 items.

The default learner refits less often as it goes on. So each of its turns starts a new learner, and
times its first 20,000 rounds and the 20,000 after its 100,000th. It plays the peers' arms on a flat
tree, and also a catalogue whose traits it is given.
"""

import contextlib
import io
import itertools
import random
import statistics
from time import thread_time

import scipy.special
from synthetic import CATALOGUES, featureless, labels_of, run_parts

import bandits

TURNS = 5
SECONDS = 0.3
STRETCH, SETTLED = 20_000, 100_000


def bernoulli(means):
    means = means.tolist()
    return lambda arm: 1.0 if random.random() < means[arm] else 0.0


def ours(learner, loss):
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


def default_turns(catalogue):
    """Two turns, to be taken in order: a new default learner, and the same one once settled."""
    loss, seeds, play = bernoulli(catalogue.means), itertools.count(), None

    def rate(rounds):
        start = thread_time()
        for _ in range(rounds):
            play()
        return rounds / (thread_time() - start)

    def new():
        nonlocal play
        play = ours(catalogue.default_learner(next(seeds)), loss)
        return rate(STRETCH)

    def settled():
        rate(SETTLED - STRETCH)
        return rate(STRETCH)

    return {f"first {STRETCH:,}": new, f"after {SETTLED:,}": settled}


def speeds(turns):
    for turn in turns.values():
        turn()
    samples = [{name: turn() for name, turn in turns.items()} for _ in range(TURNS)]
    return {name: statistics.median(sample[name] for sample in samples) for name in turns}


def compare(size):
    labels, arms = labels_of(size), featureless(size)
    loss = bernoulli(arms.means)
    peers = {
        "SMPyBandits Exp3": from_python(smpybandits("Exp3", size, loss)),
        "SMPyBandits TsallisInf": from_python(smpybandits("TsallisInf", size, loss)),
        "river Exp3": from_python(river(size, loss)),
        "MABWiser UCB1": from_python(mabwiser(size, loss)),
        "Vowpal Wabbit cb_explore": from_python(vowpal_wabbit(size, loss)),
    }
    turns = dict(peers)
    for kind, catalogue in CATALOGUES.items():
        for stretch, turn in default_turns(catalogue(size)).items():
            turns[f"default, {kind}, {stretch}"] = turn
    ten_ary = bandits.Tree.from_paths(labels, [1.0] * labels.shape[1])
    for shape, tree in {"10-ary": ten_ary, "flat": arms.tree}.items():
        turns[f"nested, {shape}"] = from_python(ours(bandits.NestedTsallis(tree, seed=0), loss))
        turns[f"nested, {shape}, compiled loop"] = compiled(tree, arms.means)

    measured = speeds(turns)
    fastest = max(measured[name] for name in peers)
    print(f"K = {size:,}")
    for name, speed in measured.items():
        ratio = "" if name in peers else f"  {speed / fastest:6.1f} x the fastest peer"
        print(f"  {name:42}{speed:12,.0f} rounds a second{ratio}", flush=True)


def small():
    compare(100)


def medium():
    compare(1_000)


def large():
    compare(10_000)


if __name__ == "__main__":
    random.seed(0)
    run_parts(__doc__, small, medium, large)
