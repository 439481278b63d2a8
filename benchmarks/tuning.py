"""How good a pick `tune` makes beside its rivals, how true its claims are, and what it costs.

    python benchmarks/tuning.py shortfall FOLDER [NAME ...] [--budget 400] [--cache DIRECTORY]
    python benchmarks/tuning.py claims FOLDER [NAME ...] [--budget 1000] [--cache DIRECTORY]
    python benchmarks/tuning.py overhead

FOLDER holds a NAME/spec.json for each catalogue. Its rounds are the instances, in an order that
follows the seed, and no method sees its outcomes or its heterogeneity. The rivals need Optuna.

Missing cells are filled by `fit_effects`. Ratios of shortfalls are taken after adding 0.01, so that
perfect picks do not swamp a geometric mean. In `claims`, the intervals are those of each run's five
runners-up, and include gaps that were exact.
"""

import argparse
import json
import math
import time
from functools import cache, partial
from pathlib import Path

import numpy as np
from regret import geometric_mean, header, row
from tuning_rivals import Problem, f_race, halving, tpe

import bandits
import traitlattice
from traitlattice._spec.scores import placeholder

FLOOR = 0.01  # added to a mean shortfall before any ratio is taken
METHODS = ["tune", "halving", "f-race", "tpe", "tpe-wilcoxon"]
TOLERANCES = (0.02, 0.1, 0.3)  # as shares of a random item's gap


class Catalogue:
    """A structure without its outcomes, and those as a full table of instances by items."""

    def __init__(self, spec):
        loaded = traitlattice.load(spec)
        known = loaded.outcomes
        by_item, by_round = bandits.fit_effects(
            known.starts, known.items, known.losses, loaded.size
        )
        self.losses = by_round[:, None] + by_item
        rounds = np.repeat(np.arange(len(by_round)), np.diff(known.starts))
        self.losses[rounds, known.items] = known.losses
        means = self.losses.mean(axis=0)
        self.unit = means.mean() - means.min()
        self.gaps = (means - means.min()) / self.unit
        unknown = placeholder(len(loaded.traits), separate=False)
        self.structure = traitlattice.Structure(loaded.traits, unknown)  # its ids are row numbers

    def tune(self, budget, seed, **options):
        return traitlattice.tune(
            self.structure,
            lambda item, instance: self.losses[instance, int(item.id)],
            instances=len(self.losses),
            budget=budget,
            seed=seed,
            **options,
        )

    def problem(self, budget):
        traits = self.structure.traits
        ordered = [len(set(trait.ranks) - {None}) > 2 for trait in traits]
        columns = []
        for trait, has_order in zip(traits, ordered, strict=True):
            ranks = [-1 if rank is None else rank for rank in trait.ranks]
            places = np.argsort(np.argsort(ranks, kind="stable"))
            columns.append(places[trait.codes] if has_order else trait.codes)
        return Problem(self.losses, np.column_stack(columns), ordered, budget)


@cache
def catalogue(spec):
    return Catalogue(spec)


def tuned(data, budget, seed):
    return data.gaps[int(data.tune(budget, seed).best)]


def rival(method, data, budget, seed):
    return data.gaps[method(data.problem(budget), np.random.default_rng(seed))]


def methods(budget, instances):
    """Each method, and how many times the usual number of seeds it is cheap enough to get."""
    depth = round((budget / 4) ** 0.5)  # instances a trial: 10 of 400 evaluations, 32 of 4,000
    slow = 1 if budget <= 1000 else 0.5 if instances > 2 else 0.25  # TPE's cost grows with trials
    return {
        "tune": (tuned, 1 if budget <= 1000 else 0.5),
        "halving": (partial(rival, halving), 8),
        "f-race": (partial(rival, f_race), 1),
        "tpe": (partial(rival, partial(tpe, instances=depth, pruned=False)), slow),
        "tpe-wilcoxon": (partial(rival, partial(tpe, instances=depth * 8 // 5, pruned=True)), slow),
    }


def remembered(folder, key, seeds, measure):
    """`measure(seed)` for each seed. With a folder, results are kept there and never redone."""
    path = folder / f"{key}.json" if folder else None
    results = json.loads(path.read_text()) if path and path.exists() else []
    for seed in range(len(results), seeds):
        results.append(measure(seed))
        if path:
            path.write_text(json.dumps(results))
    return results[:seeds]


def shortfall(specs, options):
    """The mean gap of the item named best, as a share of a random item's."""
    budget, names, table = options.budget or 400, options.methods, []

    def runs(spec, name):
        instances = len(catalogue(spec).losses)
        if name == "tpe-wilcoxon" and instances <= 2:
            name = "tpe"  # the pruner needs two instances before it can save a third
        run, times = methods(budget, instances)[name]
        key, seeds = f"{spec.parent.name}.{name}.{budget}", math.ceil(times * options.seeds)
        return remembered(options.cache, key, seeds, lambda k: run(catalogue(spec), budget, k))

    header("Catalogue", *names)
    for spec in specs:
        table.append([np.array(runs(spec, name)) for name in names])
        row(spec.parent.name, *(f"{gaps.mean():.3f}" for gaps in table[-1]))
    means = np.array([[gaps.mean() + FLOOR for gaps in line] for line in table])
    variances = np.array([[gaps.var() / max(len(gaps) - 1, 1) for gaps in line] for line in table])
    errors = np.sqrt((variances / means**2).sum(axis=0)) / len(means)
    summary = np.array([geometric_mean(column) for column in means.T])
    cells = (
        f"{mean:.3f} ± {mean * error:.3f}" for mean, error in zip(summary, errors, strict=True)
    )
    row(f"Geometric mean, with {FLOOR} added", *cells)
    if len(names) > 1:
        row(f"{names[0]} over it", *(f"{summary[0] / other:.2f}" for other in summary))
        ratio = geometric_mean(means[:, 0] / means[:, 1:].min(axis=1))
        print(f"\n{names[0]} over each catalogue's own best rival: {ratio:.2f}")


def claims(specs, options):
    """How often a pick is within the tolerance when `tune` stops and says so, at 95%."""
    budget = options.budget or 1000

    def claim(spec, share, seed):
        data = catalogue(spec)
        result = data.tune(budget, seed, tolerance=share * data.unit)
        best = data.gaps[int(result.best)]
        held = [
            bool(x.low - 1e-9 <= (data.gaps[int(x.item)] - best) * data.unit <= x.high + 1e-9)
            for x in result.standings[1:6]
        ]
        return [result.stopped == "confident", bool(best <= share), result.evaluations, held]

    def cell(runs):
        claimed = [run for run in runs if run[0]]
        if not claimed:
            return f"0 in {len(runs)}"
        true, spent = sum(run[1] for run in claimed), np.median([run[2] for run in claimed])
        return f"{true} of {len(claimed)} in {len(runs)}, after {spent:,.0f}"

    def coverage(runs):
        return f"{np.mean([held for run in runs for held in run[3]]):.0%}"

    header("Catalogue", *(f"Tolerance {share}" for share in TOLERANCES), "90% intervals that hold")
    totals = [[] for _ in TOLERANCES]
    for spec in specs:
        line = []
        for share, total in zip(TOLERANCES, totals, strict=True):
            key = f"{spec.parent.name}.claims-{share}.{budget}"
            line.append(remembered(options.cache, key, options.seeds, partial(claim, spec, share)))
            total += line[-1]
        row(spec.parent.name, *map(cell, line), coverage([run for runs in line for run in runs]))
    row("All", *map(cell, totals), coverage([run for runs in totals for run in runs]))


def overhead(specs, options):
    """The processor time that `tune` itself takes an evaluation, on grids of five traits."""
    rng = np.random.default_rng(0)

    def loss(item, instance):
        return sum((value - 3) ** 2 for value in item.values()) / 20 + rng.normal()

    budgets = (400, 4000)
    header("Items", *(f"ms an evaluation, of {budget:,}" for budget in budgets))
    for labels in (3, 6, 10):
        grid = traitlattice.Structure.from_grid({name: range(labels) for name in "abcde"})
        traitlattice.tune(grid, loss, instances=50, budget=30, seed=0)  # loads compiled code
        cells = []
        for budget in budgets:
            start = time.process_time()
            spent = traitlattice.tune(grid, loss, instances=50, budget=budget, seed=0).evaluations
            cells.append(f"{(time.process_time() - start) / spent * 1000:.1f}")
        row(f"{grid.size:,}", *cells)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (shortfall, claims, overhead)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("examples"))
    parser.add_argument("names", nargs="*", default=["mpg", "nyc_routes", "diamonds"])
    parser.add_argument("--budget", type=int)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--cache", type=Path, help="Empty it of tune's files when tune changes.")
    given = parser.parse_args()
    if given.cache:
        given.cache.mkdir(parents=True, exist_ok=True)
    parts[given.part]([given.folder / name / "spec.json" for name in given.names], given)
