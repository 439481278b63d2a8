"""The time that commands take to start, and the time of the first compile.

    python benchmarks/startup.py [commands] [live] [compiling]

Each figure is the processor time of a new process. Commands and bare imports take turns, and
both have their bytecode, as installed packages do.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage
from statistics import median

from synthetic import run_parts

import traitlattice

CARS = str(Path(__file__).parents[1] / "examples" / "cars" / "spec.json")
TURNS = 15
COMMANDS = [
    (["--help"], "import typer"),
    (["rank", CARS], "import typer, rich.table, numpy; from pydantic import BaseModel, Field"),
]
POLICIES = ("nested-thompson", "nested")
FIRST_ROUNDS = """
import bandits
learner = bandits.{}(bandits.Tree.flat(3), seed=0)
for _ in range(20):
    ticket = learner.ask()
    learner.tell(ticket, ticket.actions)
"""
FIRST_USES = {
    "20 rounds of the default": ["-c", FIRST_ROUNDS.format("NestedThompson")],
    "20 rounds of nested": ["-c", FIRST_ROUNDS.format("NestedTsallis")],
    "a short simulate": ["-m", "traitlattice", "simulate", CARS, "--rounds", "100", "--jobs", "1"],
}


def seconds(arguments, **variables):
    before = sum(getrusage(RUSAGE_CHILDREN)[:2])
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", **variables}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
    return sum(getrusage(RUSAGE_CHILDREN)[:2]) - before


def medians(*programs):
    turns = [[seconds(arguments) for arguments in programs] for _ in range(TURNS)]
    return map(median, zip(*turns, strict=True))


def command_line(*words):
    return ["-m", "traitlattice", *words]


def commands():
    for command, imports in COMMANDS:
        ours, bare = medians(command_line(*command), ["-c", imports])
        print(f"{command[0]}: {ours:.3f} s, against {bare:.3f} s for `{imports}`")
        print(f"  {ours / bare:.2f} times", flush=True)


def live():
    """On stores of the cars example that have been told 100 rounds."""
    tree = traitlattice.rank(traitlattice.load(CARS)).recommended
    for policy in POLICIES:
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder) / "cars.db")
            store = traitlattice.Store.start(path, tree, policy=policy, seed=0)
            for _ in range(100):
                ticket = store.ask()
                store.tell(ticket.id, [len(item) / 100 for item in ticket.items])
            calls = ("check", CARS), ("live", "ask", path), ("live", "status", path)
            check, ask, status = medians(*(command_line(*call) for call in calls))
        print(f"{policy}: check {check:.3f} s, live ask {ask:.3f} s, live status {status:.3f} s")
        print(f"  {ask / check:.2f} and {status / check:.2f} times", flush=True)


def compiling():
    for name, arguments in FIRST_USES.items():
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (seconds(arguments, NUMBA_CACHE_DIR=cache) for _ in range(2))
        print(f"{name}: {cold:.1f} s at first, {warm:.1f} s from the cache", flush=True)


if __name__ == "__main__":
    run_parts(__doc__, commands, live, compiling)
