"""How often the intervals and the verdicts of `simulate` are right, on real catalogues.

    python benchmarks/verdicts.py coverage FOLDER [NAME ...]
    python benchmarks/verdicts.py shuffled FOLDER [NAME ...]

FOLDER holds a NAME/spec.json for each catalogue.
"""

import argparse
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import traitlattice
from traitlattice._policies import CONTROL, DEFAULT
from traitlattice._simulate.statistics import lead_of, mean_interval

NAMES = ["mpg", "nyc_routes", "svm_grid", "multicloud", "sat2020", "amidation"]
SEEDS, SAMPLES = 10, 2000


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header(*cells):
    row(*cells)
    row("---", *["---:"] * (len(cells) - 1))


def coverage(structures, options):
    """Draw samples of ten runs from a large pool, whose mean stands for the truth."""
    random = np.random.default_rng(0)
    header("Catalogue", "Policy", "Two standard errors", "Interval", "Upper end", "False leads")
    for name, structure in structures.items():
        result = traitlattice.simulate(
            structure, policies=["ucb", "nested"], seeds=options.pool, seed=7, jobs=options.jobs
        )
        for runs in result.results:
            mean = runs.regret_mean
            samples, others = random.choice(runs.regrets, (2, SAMPLES, SEEDS))
            errors = np.abs(samples.mean(axis=1) - mean) / stats.sem(samples, axis=1)
            low, high = np.transpose([mean_interval(sample) for sample in samples])
            pairs = zip(samples, others, strict=True)
            told_apart = [lead_of(a, b).clear or lead_of(b, a).clear for a, b in pairs]
            row(
                name,
                f"`{runs.policy}`",
                f"{np.mean(errors <= 2):.0%}",
                f"{np.mean((low <= mean) & (mean <= high)):.1%}",
                f"{np.median(high) / mean:.1f}",
                f"{np.mean(told_apart):.1%}",
            )


def with_traits_shuffled(structure, random):
    """The same traits and outcomes, with the items' outcomes dealt out anew."""
    outcomes = structure.outcomes
    items = random.permutation(structure.size).astype(np.int32)[outcomes.items]
    rounds = np.repeat(np.arange(len(outcomes.rounds)), np.diff(outcomes.starts))
    order = np.lexsort((items, rounds))
    return structure.with_outcomes(
        replace(outcomes, items=items[order], losses=outcomes.losses[order])
    )


def shuffled(structures, options):
    """Count the verdicts "yes" on shuffled traits.

    A "yes" needs the traits to pass the shuffling test, which takes no learning. So only those
    that pass it are simulated at length.
    """
    run = partial(traitlattice.simulate, policies=[DEFAULT, CONTROL], jobs=options.jobs)
    total = Counter()
    header("Catalogue", "Shuffles", "Passed the shuffling test", "Called helpful")
    for name, structure in structures.items():
        counts = Counter(shuffles=options.shuffles, passed=0, alarms=0)
        for seed in range(options.shuffles):
            mixed = with_traits_shuffled(structure, np.random.default_rng([1, seed]))
            if run(mixed, order="item", rounds=1, seeds=1).chance_if_shuffled <= 0.05:
                counts["passed"] += 1
                counts["alarms"] += (
                    run(mixed, rounds=options.rounds, seed=seed).traits_help == "yes"
                )
        row(name, *counts.values())
        total.update(counts)
    row("All", *total.values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measure", choices=["coverage", "shuffled"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--pool", type=int, default=400, help="runs to draw samples from")
    parser.add_argument("--shuffles", type=int, default=40, help="of each catalogue")
    parser.add_argument("--rounds", type=int, default=300, help="of a run on shuffled traits")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    loaded = {name: traitlattice.load(given.folder / name / "spec.json") for name in given.names}
    {"coverage": coverage, "shuffled": shuffled}[given.measure](loaded, given)
