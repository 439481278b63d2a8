"""The default learner's regret on real catalogues beside its rivals', and its robustness.

    python benchmarks/regret.py catalogues FOLDER [NAME ...]
    python benchmarks/regret.py hostile FOLDER [NAME ...]
    python benchmarks/regret.py units FOLDER [NAME ...]

FOLDER holds a NAME/spec.json for each catalogue. Every policy runs on the recommended tree.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import bandits
import traitlattice
from traitlattice._model.features import one_hot
from traitlattice._policies import DEFAULT

NAMES = ["svm_grid", "nyc_routes", "multicloud", "diamonds", "epa_vehicles"]
LINEAR = ("linear-thompson", "linear-thompson-raw")
POLICIES = [DEFAULT, "nested-guided", "nested", *LINEAR, "ucb", "thompson", "uniform"]


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def header(*cells):
    row(*cells)
    row("---", *["---:"] * (len(cells) - 1))


def number(value):
    return f"{value:,.0f}" if abs(value) >= 9.95 else f"{value:.1f}"


def summary(regrets):
    error = np.std(regrets, ddof=1) / np.sqrt(len(regrets))
    return f"{number(np.mean(regrets))} ± {number(error)} ({number(np.max(regrets))})"


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def catalogues(trees, options):
    results = {
        name: traitlattice.simulate(tree, policies=POLICIES, **options)
        for name, tree in trees.items()
    }
    header("Policy", *results)
    for policy in POLICIES:
        row(f"`{policy}`", *(summary(result[policy].regrets) for result in results.values()))
    print()
    header("The default over", *results, "Geometric mean")
    for label, rivals in [("`thompson`", ["thompson"]), ("The better linear one", LINEAR)]:
        ratios = [
            result[DEFAULT].regret_mean / min(result[rival].regret_mean for rival in rivals)
            for result in results.values()
        ]
        row(label, *(f"{ratio:.3g}" for ratio in (*ratios, geometric_mean(ratios))))


def hostile(trees, options):
    """Regret a round should fall with the horizon, and stay under the paper-tuned learner's."""
    rounds = options["rounds"]
    horizons = (rounds // 10, rounds, rounds * 5)
    header("Catalogue, losses", *(f"T = {horizon:,}" for horizon in horizons))
    for name, tree in trees.items():
        for environment in ("switching", "corrupted", "misleading"):
            cells = []
            for horizon in horizons:
                settings = {**options, "rounds": horizon, "environment": environment}
                result = traitlattice.simulate(tree, policies=[DEFAULT, "nested-paper"], **settings)
                rates = (runs.regret_mean / horizon / tree.scales[0] for runs in result.results)
                cells.append(" / ".join(f"{rate:.3f}" for rate in rates))
            row(f"{name}, {environment}", *cells)


def replayed(tree, shift, stretch, misjudged, rounds, seed):
    """The default's regret, in the losses' own unit, when losses and scales are altered."""
    structure, nodes = tree.structure, tree.to_tree()
    cells = structure.outcomes
    losses = cells.losses * stretch + shift * tree.scales[0]
    replay = bandits.Replay(cells.starts, cells.items, losses, structure.size)
    nodes = nodes.with_scales(np.multiply(nodes.scales, stretch * misjudged))
    learner = bandits.NestedThompson(nodes, one_hot(structure.traits), seed=seed)
    return bandits.run(learner, replay, rounds, seed=seed, checkpoints=[]).final / stretch


def units(trees, options):
    changes = {
        "None": (0, 1, 1),
        "Losses + 1,000 σ₁": (1000, 1, 1),
        "Losses and scales × 1,000": (0, 1000, 1),
        "Scales × 10": (0, 1, 10),
        "Scales / 10": (0, 1, 0.1),
    }
    seeds = range(options["seed"], options["seed"] + options["seeds"])
    header("Change", *trees)
    with Parallel(n_jobs=-1, prefer="threads") as parallel:
        for label, change in changes.items():
            regrets = (
                parallel(delayed(replayed)(tree, *change, options["rounds"], s) for s in seeds)
                for tree in trees.values()
            )
            row(label, *map(summary, regrets))


def main():
    parts = {part.__name__: part for part in (catalogues, hostile, units)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=NAMES)
    for option, default in (("rounds", 20_000), ("seeds", 20), ("seed", 0)):
        parser.add_argument(f"--{option}", type=int, default=default)
    options = vars(parser.parse_args())
    part, folder = options.pop("part"), options.pop("folder")
    structures = {n: traitlattice.load(folder / n / "spec.json") for n in options.pop("names")}
    trees = {n: traitlattice.rank(s, top=1).recommended for n, s in structures.items()}
    warnings.simplefilter("ignore", bandits.ScaleWarning)
    parts[part](trees, options)


if __name__ == "__main__":
    main()
