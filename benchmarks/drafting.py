"""A new user's path on real catalogues, and refinement against published dependencies.

    python benchmarks/drafting.py DATA [NAME ...]

Each folder of DATA with a catalogue.csv, and perhaps a losses.csv, goes through init, rank and
simulate with their defaults. DATA/dependencies holds tables X.csv, each with its minimal
functional dependencies in X.dependencies.txt, one a line, as in "c1,c2->c5".
"""

import json
import subprocess
import sys
import tempfile
import time
from itertools import combinations
from pathlib import Path

import polars as pl

import traitlattice


def run(*arguments):
    start = time.perf_counter()
    command = [sys.executable, "-m", "traitlattice", *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout), time.perf_counter() - start


def outcome_arguments(folder):
    """The folder's table of losses, or else the outcome columns that its own spec names."""
    if (folder / "losses.csv").exists():
        return ["--outcomes", folder / "losses.csv"]
    columns = json.loads((folder / "spec.json").read_text()).get("outcomes", {}).get("columns", [])
    return [part for column in columns for part in ("--outcome-column", column)]


def walk(folder):
    with tempfile.TemporaryDirectory() as scratch:
        spec = Path(scratch) / "spec.json"
        draft, drafting = run(
            "init", folder / "catalogue.csv", *outcome_arguments(folder), "--out", spec
        )
        ranked, ranking = run("rank", spec)
        _, simulating = run("simulate", spec)
    print(
        f"{folder.name:14} {draft['items']:>7,} items {len(draft['spec']['traits']):3} traits "
        f"{len(draft['refinements']):2} refinements {len(draft['near_misses']):2} near misses | "
        f"init {drafting:.1f} s, rank {ranking:.1f} s (exact: {ranked['exact']}), "
        f"simulate {simulating:.1f} s"
    )


def minimal_dependencies(structure):
    """Each trait, with each smallest set of other traits whose combination refines it."""
    found = set()
    for trait in structure.names:
        others = [name for name in structure.names if name != trait]
        for size in range(len(others) + 1):
            for names in map(frozenset, combinations(others, size)):
                implied = any(right == trait and left <= names for left, right in found)
                if not implied and structure.refines(names, trait):
                    found.add((names, trait))
    return found


def compare(listing):
    name = listing.name.partition(".")[0]
    pairs = (line.split("->") for line in listing.read_text().split())
    listed = {(frozenset(left.split(",")), right) for left, right in pairs}
    # The lists were made without each table's first data row.
    frame = pl.read_csv(listing.with_name(f"{name}.csv"), infer_schema=False)[1:]
    found = minimal_dependencies(traitlattice.Structure.from_frame(frame))
    print(
        f"{name:14} {len(listed):3} listed, {len(found):3} found, {len(listed & found):3} in both"
    )
    return listed == found


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    data, names = Path(sys.argv[1]), sys.argv[2:]
    folders = [data / name for name in names] or sorted(data.iterdir())
    for table in (folder / "catalogue.csv" for folder in folders):
        if table.exists():
            walk(table.parent)
    listings = [path for folder in folders for path in sorted(folder.glob("*.dependencies.txt"))]
    sys.exit(0 if all(list(map(compare, listings))) else 1)
