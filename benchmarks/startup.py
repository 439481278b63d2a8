"""The time that commands take to start, and the time of the first compile.

    python benchmarks/startup.py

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

CARS = str(Path(__file__).parents[1] / "examples" / "cars" / "spec.json")
TURNS = 15
COMMANDS = [
    (["--help"], "import typer"),
    (["rank", CARS], "import typer, rich.table, numpy; from pydantic import BaseModel, Field"),
]
FIRST_USES = {
    "ask and tell": [
        "-c",
        "import bandits; learner = bandits.NestedTsallis(bandits.Tree.flat(2)); "
        "learner.tell(learner.ask(), [0, 1])",
    ],
    "simulate, default policies": ["-m", "traitlattice", "simulate", CARS, "--rounds", "100"],
}


def seconds(arguments, **variables):
    before = sum(getrusage(RUSAGE_CHILDREN)[:2])
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", **variables}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
    return sum(getrusage(RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    for command, imports in COMMANDS:
        pair = (["-m", "traitlattice", *command], ["-c", imports])
        turns = [[seconds(arguments) for arguments in pair] for _ in range(TURNS)]
        ours, bare = map(median, zip(*turns, strict=True))
        verdict = "met" if ours <= 1.5 * bare else "MISSED"
        print(f"{command[0]}: {ours:.3f} s, against {bare:.3f} s for `{imports}`")
        print(f"  {ours / bare:.2f} times, target 1.5 {verdict}", flush=True)
    for name, arguments in FIRST_USES.items():
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (seconds(arguments, NUMBA_CACHE_DIR=cache) for _ in range(2))
        verdict = "met" if cold < 20 else "MISSED"
        print(f"{name}: {cold:.1f} s at first, target 20 {verdict}; {warm:.1f} s from the cache")
