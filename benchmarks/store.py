"""What a call on a live store costs, as its history grows.

    python benchmarks/store.py [--policy P] [--tickets 1000 100000 ...] [SPEC]

One ticket in ten is never told. The stores are timed in turn, so that they share any noise.
The commands are timed in processor time, beside `check` on the same spec.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean, median
from time import perf_counter, process_time

import numpy as np

import traitlattice

SPEC = Path(__file__).parents[1] / "examples" / "cars" / "spec.json"


def grown(path, tree, policy, tickets):
    store = traitlattice.Store.start(path, tree, policy=policy, seed=0)
    random = np.random.default_rng(0)
    means = random.random(tree.structure.size)
    for start in range(0, tickets, 5000):
        told = [ticket for ticket in store.ask_many(min(5000, tickets - start)) if ticket.id % 10]
        store.tell_many(told, [means[ticket.actions] + random.random() for ticket in told])
    return store


def command(*arguments):
    """The processor time of a command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    line = [sys.executable, "-m", "traitlattice", *map(str, arguments)]
    subprocess.run(line, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def python_round(store, clock):
    began = clock()
    store.tell(store.ask(), [0.3, 0.5])
    return clock() - began


def measures(spec):
    """From Python they are means, so that they include the rounds that write a snapshot."""
    return {
        "`ask` + `tell` from Python": (lambda s: python_round(s, process_time), 512, mean),
        "The same, with the waits for the disk": (
            lambda s: python_round(s, perf_counter),
            512,
            mean,
        ),
        "`live ask`": (lambda s: command("live", "ask", s.path), 5, median),
        "`live tell`": (lambda s: command("live", "tell", s.path, s.ask().id, 0.3, 0.5), 5, median),
        "`live status`": (lambda s: command("live", "status", s.path), 5, median),
        "`check`": (lambda _: command("check", spec), 5, median),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spec", nargs="?", default=SPEC)
    parser.add_argument("--policy")
    parser.add_argument("--tickets", type=int, nargs="+", default=[1_000, 200_000])
    options = parser.parse_args()
    tree = traitlattice.rank(traitlattice.load(options.spec)).recommended

    with tempfile.TemporaryDirectory() as folder:
        stores = [grown(Path(folder) / f"{n}.db", tree, options.policy, n) for n in options.tickets]
        print("| Tickets so far | " + " | ".join(f"{n:,}" for n in options.tickets) + " |")
        print("| --- |" + " ---: |" * len(stores))
        sizes = [f"{store.path.stat().st_size / 1e6:,.1f} MB" for store in stores]
        print(f"| File | {' | '.join(sizes)} |")
        for name, (measure, repeats, average) in measures(options.spec).items():
            turns = [[measure(store) for store in stores] for _ in range(repeats)]
            cells = [f"{1000 * average(times):,.1f} ms" for times in zip(*turns, strict=True)]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
