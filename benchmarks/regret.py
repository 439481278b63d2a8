"""The default learner's regret on real catalogues beside its rivals', and its robustness.

    python benchmarks/regret.py catalogues FOLDER [NAME ...] [--keep FILE] [--against FILE]
    python benchmarks/regret.py parts FOLDER [NAME ...]
    python benchmarks/regret.py hostile FOLDER [NAME ...] [--keep FILE] [--against FILE]

FOLDER holds a NAME/spec.json for each catalogue. Every policy runs on the recommended tree.

--keep names a JSON file of finished runs, which are not repeated. `catalogues` and `hostile` use
only what every release has, so one release can keep a file for another to be compared --against.

Coverage is for the second to fifth best items. In `parts`, wrong scales are a hundred times too
large, and equal on every level. In `hostile`, each horizon is a run of its own.

The published figures use these catalogues, given as items x rounds. diamonds, mpg and nyc_routes
are in examples/. The others are not part of the project. Those marked * were set aside.

    amidation          96 x 10      reaction conditions, over substrates
    cbench_flags       128 x 120    compiler flags, over programs
    epa_vehicles       33,442 x 2   cars, by US EPA fuel economy in the city and on the highway
    hpobench_mlp       30,000 x 40  settings of a neural network, over data sets and seeds
    livecodebench      58 x 400     language models, over questions; traits partly model-labelled
    multicloud         82 x 28      cloud configurations, over workloads, from Lazuka, Parnell,
                                    Anghel and Pozidis (IEEE CLOUD 2022)
    sat2020            67 x 400     SAT solvers, over instances; traits partly model-labelled
    svm_grid           288 x 50     SVM settings, over data sets, from Wistuba, Schilling and
                                    Schmidt-Thieme (ECML PKDD 2016)
    x264_size          201 x 1,397  options of a video encoder, over videos
    alpaca_eval *      53 x 805     language models, over questions; traits partly model-labelled
    barley_lines *     149 x 16     crop lines, over sites
    gpu_dedispersion * 11,130 x 6   settings of a GPU kernel, over devices
    jump3r_time *      4,196 x 6    options of an audio encoder, over files
    prompt_rhyme *     225 x 16     prompts, over language models
    suzuki_pfizer *    308 x 12     reaction conditions, over substrates
"""

import argparse
import json
import warnings
from pathlib import Path

import numpy as np

import bandits
import traitlattice

DEFAULT = "nested-thompson"
RIVALS = ("ucb", "nested", "linear-thompson")
HORIZONS = (200, 2000, 20_000)


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row("---", *["---:"] * (len(cells) - 1))


def geometric_mean(values):
    return np.exp(np.mean(np.log(values), axis=0))


class Runs:
    """Lists of results by key, one a seed, kept in a file if there is one."""

    def __init__(self, path):
        self.path = path
        self.found = json.loads(path.read_text()) if path and path.exists() else {}

    def get(self, key, run, seeds):
        if key not in self.found:
            self.found[key] = [run(seed) for seed in seeds]
            if self.path:
                self.path.write_text(json.dumps(self.found))
        return np.array(self.found[key], float)


class Catalogue:
    """A catalogue's recommended tree, and its outcomes drawn at random."""

    def __init__(self, spec):
        structure = traitlattice.load(spec)
        cells = structure.outcomes
        self.tree = traitlattice.rank(structure, top=1).recommended
        self.replay = bandits.Replay(cells.starts, cells.items, cells.losses, structure.size)
        self.means = np.asarray(self.replay.means)

    def regrets(self, learner, seed, horizons):
        """At each horizon, the mean gap of the items played over that of a random item.

        Then, at each, the share of the second to fifth best items whose interval holds their gap.
        """
        total, regrets, covered = 0.0, [], []
        for stage, rounds in enumerate(np.diff(horizons, prepend=0).tolist()):
            stream = len(HORIZONS) * seed + stage
            total += bandits.run(learner, self.replay, rounds, seed=stream, checkpoints=[]).final
            regrets.append(total / horizons[stage] / (self.means.mean() - self.means.min()))
            covered.append(self.coverage(learner))
        return regrets + covered

    def coverage(self, learner):
        first, *others = learner.best_items(5)
        if getattr(first, "low", None) is None:
            return float("nan")
        gaps = self.means[[other.action for other in others]] - self.means[first.action]
        return np.mean([o.low <= gap <= o.high for o, gap in zip(others, gaps, strict=True)])


def catalogues(found, runs, against, seeds):
    """Regret beside the rivals', and how often the 90% intervals hold the truth."""
    horizons = " / ".join(f"{horizon:,}" for horizon in HORIZONS)
    columns = [f"Regret at {horizons}", "Over the best rival", "Coverage"]
    header("Catalogue", *columns, *["Over the other release"] * bool(against))
    table = []
    for name, catalogue in found.items():

        def means(policy, name=name, catalogue=catalogue):
            def run(seed):
                return catalogue.regrets(catalogue.tree.learner(policy, seed=seed), seed, HORIZONS)

            return runs.get(f"{name}: {policy}", run, seeds).mean(axis=0)

        ours, coverage = np.split(means(DEFAULT), 2)
        best = np.min([means(rival)[:3] for rival in RIVALS], axis=0)
        table.append([ours, ours / best, coverage])
        if against:
            table[-1].append(
                ours / np.nanmean(np.array(against[f"{name}: {DEFAULT}"])[:, :3], axis=0)
            )
        row(name, *(" / ".join(f"{x:.2g}" for x in cell) for cell in table[-1]))
    summary = geometric_mean(table)
    summary[2] = np.mean(table, axis=0)[2]
    row("All", *(" / ".join(f"{x:.2f}" for x in cell) for cell in summary))


def parts(found, runs, against, seeds):
    """Regret when the default is told less about the catalogue, or something wrong."""
    from traitlattice._model.features import column_traits, one_hot

    def learner(tree, change, seed):
        nodes, traits = tree.to_tree(), tree.structure.traits
        features, columns = one_hot(traits), column_traits(traits)
        if change == "A flat tree":
            nodes = bandits.Tree.flat(nodes.size, nodes.scales[0])
        elif change == "Wrong scales":  # a hundred times too large, and the same for every level
            nodes = nodes.with_scales([100 * nodes.scales[0]] * nodes.depth)
        elif change == "No order":
            columns["ranks"] = None
        elif change == "No traits":
            nodes, features, columns = bandits.Tree.flat(nodes.size), None, {}
        return bandits.NestedThompson(nodes, features, **columns, seed=seed)

    def regrets(name, change):
        def run(seed):
            made = learner(found[name].tree, change, seed)
            return found[name].regrets(made, seed, HORIZONS[:2])[:2]

        return runs.get(f"{name}: {change}", run, seeds).mean(axis=0)

    deep = [name for name, catalogue in found.items() if not catalogue.tree.is_flat]
    ordered = [n for n, c in found.items() if any(t.ordered for t in c.tree.structure.traits)]
    header("Change", "Catalogues", *(f"Ratio at {horizon:,}" for horizon in HORIZONS[:2]))
    changes = {"A flat tree": deep, "Wrong scales": deep, "No order": ordered, "No traits": found}
    for change, names in changes.items():
        if names:
            ratios = [regrets(name, change) / regrets(name, "No change") for name in names]
            row(change, str(len(names)), *(f"{x:.2f}" for x in geometric_mean(ratios)))


def hostile(found, runs, against, seeds):
    """Regret a round, in units of the top scale. Each seed draws other losses."""
    header("Catalogue, losses", *(f"T = {horizon:,}" for horizon in HORIZONS[1:]))
    for name, catalogue in found.items():
        for environment in ("switching", "corrupted", "misleading"):
            cells = []
            for rounds in HORIZONS[1:]:

                def run(seed, tree=catalogue.tree, environment=environment, rounds=rounds):
                    options = {"environment": environment, "rounds": rounds, "seed": seed}
                    result = traitlattice.simulate(tree, policies=[DEFAULT], seeds=1, **options)
                    return result[DEFAULT].regret_mean / rounds / tree.scales[0]

                key = f"{name}: {environment}, {rounds}"
                figures = [runs.get(key, run, seeds), *([against[key]] if against else [])]
                cells.append(" / ".join(f"{np.mean(rates):.3f}" for rates in figures))
            row(f"{name}, {environment}", *cells)


def main():
    choices = {part.__name__: part for part in (catalogues, parts, hostile)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=choices)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seeds", type=int, default=16)
    parser.add_argument("--seed", type=int, default=500)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()
    names = options.names or sorted(p.parent.name for p in options.folder.glob("*/spec.json"))
    warnings.simplefilter("ignore", bandits.ScaleWarning)
    found = {name: Catalogue(options.folder / name / "spec.json") for name in names}
    seeds = range(options.seed, options.seed + options.seeds)
    choices[options.part](found, Runs(options.keep), Runs(options.against).found, seeds)


if __name__ == "__main__":
    main()
