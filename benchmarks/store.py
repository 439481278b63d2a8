"""What a call on a live store costs, as its history grows.

    python benchmarks/store.py [--policy P] [--tickets 1000 100000 ...] [SPEC]

One ticket in ten is never told. The stores are timed in turn, so that they share any noise.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean, median
from time import perf_counter

import numpy as np

import traitlattice

SPEC = Path(__file__).parents[1] / "examples" / "nyc_routes" / "spec.json"


def grown(path, tree, policy, tickets):
    store = traitlattice.Store.start(path, tree, policy=policy, seed=0)
    random = np.random.default_rng(0)
    means = random.random(tree.structure.size)
    for start in range(0, tickets, 5000):
        told = [ticket for ticket in store.ask_many(min(5000, tickets - start)) if ticket.id % 10]
        store.tell_many(told, [means[ticket.actions] + random.random() for ticket in told])
    return store


def command(*arguments):
    line = [sys.executable, "-m", "traitlattice", "live", *map(str, arguments)]
    subprocess.run(line, check=True, stdout=subprocess.DEVNULL)


def seconds(call, *arguments):
    began = perf_counter()
    call(*arguments)
    return perf_counter() - began


def python_round(store):
    return seconds(lambda: store.tell(store.ask(), [0.3, 0.5]))


def ask_command(store):
    return seconds(command, "ask", store.path)


def tell_command(store):
    return seconds(command, "tell", store.path, store.ask().id, 0.3, 0.5)


def status_command(store):
    return seconds(command, "status", store.path)


# The Python figure is a mean, so that it includes the rounds that write a snapshot.
MEASURES = {
    "`ask` + `tell` from Python": (python_round, 512, mean),
    "`live ask`": (ask_command, 5, median),
    "`live tell`": (tell_command, 5, median),
    "`live status`": (status_command, 5, median),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spec", nargs="?", default=SPEC)
    parser.add_argument("--policy")
    parser.add_argument("--tickets", type=int, nargs="+", default=[1_000, 1_000_000])
    options = parser.parse_args()
    tree = traitlattice.rank(traitlattice.load(options.spec)).recommended

    with tempfile.TemporaryDirectory() as folder:
        stores = [grown(Path(folder) / f"{n}.db", tree, options.policy, n) for n in options.tickets]
        print("| Tickets so far | " + " | ".join(f"{n:,}" for n in options.tickets) + " |")
        print("| --- |" + " ---: |" * len(stores))
        sizes = [f"{store.path.stat().st_size / 1e6:,.1f} MB" for store in stores]
        print(f"| File | {' | '.join(sizes)} |")
        for name, (measure, repeats, average) in MEASURES.items():
            turns = [[measure(store) for store in stores] for _ in range(repeats)]
            cells = [f"{1000 * average(times):,.1f} ms" for times in zip(*turns, strict=True)]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
