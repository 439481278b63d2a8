"""Time and peak memory of the whole `rank` command, beside a pandas group-by per subset.

    python benchmarks/ranking.py [--data FOLDER] [--sample N] [CASE ...]

Each command runs in a process of its own on files, so starting up and reading count. The baseline
is given its frame, and only counts each subset's classes. It runs on `--sample` random subsets and
is scaled up to all, unless there are no more than that. FOLDER holds mushroom/spec.json and
epa_vehicles/spec.json.

Made-up catalogues have independent, uniform traits with 2 to 8 labels each, or 2 if binary.
Additive weights fall by 0.7 from one trait to the next. Equal weights leave the search's bounds
little to prune. Observed scales come from one round of losses with such falling effects.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

import traitlattice

# Traits, items, the fewest and most labels of a trait, and the heterogeneity. Equal weights leave
# the bounds nothing to prune, and few labels keep classes from falling to single items.
SYNTHETIC = {
    "16-additive": (16, 10_000, (2, 8), "additive"),
    "16-observed": (16, 10_000, (2, 8), "observed"),
    "16-binary-equal": (16, 10_000, (2, 2), "equal"),
    "16-binary-observed": (16, 10_000, (2, 2), "observed"),
    "12-additive": (12, 1_000_000, (2, 8), "additive"),
    "12-equal": (12, 1_000_000, (2, 8), "equal"),
    "12-observed": (12, 1_000_000, (2, 8), "observed"),
    "20-equal": (20, 10_000, (2, 8), "equal"),
    "20-observed": (20, 10_000, (2, 8), "observed"),
    "26-additive": (26, 10_000, (2, 8), "additive"),
    "40-additive": (40, 10_000, (2, 8), "additive"),
    "40-equal": (40, 10_000, (2, 8), "equal"),
    "40-observed": (40, 10_000, (2, 8), "observed"),
}
REAL = ["epa_vehicles", "mushroom"]


def write_case(folder, count, size, labels, kind):
    """Independent uniform traits. Unless equal, each matters 0.7 times as much as the next."""
    rng = np.random.default_rng(0)
    spans = rng.integers(labels[0], labels[1] + 1, count)
    columns = {f"t{number}": rng.integers(span, size=size) for number, span in enumerate(spans)}
    weights = np.ones(count) if kind == "equal" else rng.permutation(0.7 ** np.arange(count))
    spec = {
        "items": {"path": "catalogue.csv"},
        "traits": [{"name": name} for name in columns],
        "heterogeneity": {"kind": "additive", "weights": dict(zip(columns, weights, strict=True))},
    }
    if kind == "observed":
        parts = zip(weights, spans, columns.values(), strict=True)
        effects = sum(weight * rng.normal(size=span)[codes] for weight, span, codes in parts)
        columns["loss"] = effects + 0.05 * rng.normal(size=size)
        spec |= {"heterogeneity": {"kind": "observed"}, "outcomes": {"columns": ["loss"]}}
    pl.DataFrame(columns).write_csv(folder / "catalogue.csv")
    (folder / "spec.json").write_text(json.dumps({"version": 1, **spec}))
    return folder / "spec.json"


def run_rank(spec):
    """The command's output, its seconds on the clock and on the processor, and its peak MB."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "traitlattice", "rank", str(spec), "--json"]
    # Linux counts a parent's peak memory as its child's too: a small go-between hides ours.
    relay = (
        "import json, os, subprocess, sys;"
        "usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)[2];"
        "print(json.dumps([usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024]))"
    )
    done = subprocess.run([sys.executable, "-c", relay, *command], capture_output=True, text=True)
    seconds = time.perf_counter() - started
    output, _, usage = done.stdout.rstrip().rpartition("\n")
    if not output:
        sys.exit(done.stderr)
    return json.loads(output), seconds, *json.loads(usage)


def pandas_seconds(spec, sample):
    """The processor time of counting every subset's classes, and whether it is an estimate."""
    import pandas as pd

    traits = traitlattice.load(spec).traits
    frame, subsets = pd.DataFrame({t.name: t.codes for t in traits}), 2 ** len(traits) - 1
    masks = range(1, subsets + 1)
    if subsets > sample:
        masks = np.random.default_rng(0).integers(1, subsets + 1, sample).tolist()
    started = time.process_time()
    for mask in masks:
        names = [name for bit, name in enumerate(frame.columns) if mask >> bit & 1]
        _ = frame.groupby(names, sort=False).ngroups
    return (time.process_time() - started) * subsets / len(masks), subsets > sample


def report(name, spec, sample):
    result, seconds, processor, peak = run_rank(spec)
    baseline, is_estimate = pandas_seconds(spec, sample)
    proved = [
        result["lower_bound"] / result["recommended"]["k_eff"],
        result["rankings_lower_bound"] / result["rankings"][0]["k_eff"],
    ]
    print(
        f"{name:20}{result['exact']!s:>6}{seconds:9.1f}{processor:9.1f}{peak:9.0f}"
        f"{'~' * is_estimate + format(baseline, '.3g'):>11}{baseline / processor:10.3g}"
        f"{proved[0]:12.1%}{proved[1]:12.1%}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join([*SYNTHETIC, *REAL])}")
    parser.add_argument("--data", type=Path)
    parser.add_argument("--sample", type=int, default=256)
    options = parser.parse_args()
    cases = options.cases or [*SYNTHETIC, *(REAL if options.data else [])]
    if set(cases) - set(SYNTHETIC) - set(REAL if options.data else []):
        parser.error("a case is unknown, or needs --data")
    print(f"{os.cpu_count()} cores. The last two columns are lower bounds over what was found.")
    print(
        f"{'case':20}{'exact':>6}{'clock s':>9}{'cpu s':>9}{'peak MB':>9}{'pandas s':>11}"
        f"{'speed-up':>10}{'recommended':>12}{'rankings':>12}"
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for statistic in ("additive", "observed"):  # compiling is not part of any case
            run_rank(write_case(folder, 13, 5000, (2, 8), statistic))
        for name in cases:
            real = name in REAL
            spec = (
                options.data / name / "spec.json" if real else write_case(folder, *SYNTHETIC[name])
            )
            report(name, spec, options.sample)


if __name__ == "__main__":
    main()
