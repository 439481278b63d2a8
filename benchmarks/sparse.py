"""How well `rank` does on a small part of a table of outcomes, judged by the whole table.

    python benchmarks/sparse.py FOLDER NAME ... [--log pairs] [--plays 2000] [--seeds 8] [--direct]

FOLDER holds NAME/spec.json, each with full outcomes. The *excess* is the true K_eff of the tree
that is recommended from the log, over the best. The *overstatement* is the gain over the flat tree
that the log shows for that tree, over its true gain. Runs that say that the outcomes are too few
count towards the excess, but claim nothing. `--direct` reads h off the cells, as for a full table.
"""

import argparse
import time
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

import traitlattice

SEARCH_SECONDS = 5


def table_of(structure):
    """A row a round and a column an item, with NaN where missing."""
    outcomes = structure.outcomes
    table = np.full((len(outcomes.rounds), structure.size), np.nan)
    rounds = np.repeat(np.arange(len(table)), np.diff(outcomes.starts))
    table[rounds, outcomes.items] = outcomes.losses
    return table


def random_pairs(structure, table, plays, rng):
    """Two items at random, in a round at random."""
    for row in table[rng.integers(len(table), size=plays // 2)]:
        items = rng.choice(np.flatnonzero(~np.isnan(row)), 2, replace=False)
        yield items, row[items]


def learner_log(structure, table, plays, rng):
    """What the default learner plays, starting on the flat tree."""
    learner = traitlattice.choose_tree(structure, order="item").learner(seed=rng.integers(2**31))
    for _ in range(plays // 2):
        ticket = learner.ask()
        items = np.array(ticket.actions)
        rows = np.flatnonzero(~np.isnan(table[:, items]).any(axis=1))
        row = table[rng.choice(rows)] if len(rows) else np.nanmean(table, axis=0)
        learner.tell(ticket, row[items])
        yield np.unique(items), row[np.unique(items)]


def tune_log(structure, table, plays, rng):
    """What `tune` evaluates, a round an instance."""
    rows = {item: row for row, item in enumerate(structure.ids)}
    seen = np.full_like(table, np.nan)

    def evaluate(item, instance):
        seen[instance, rows[item.id]] = loss = table[instance, rows[item.id]]
        return loss

    unknown = traitlattice.Structure.from_grid(dict.fromkeys(structure.names, (0,))).heterogeneity
    blank = replace(structure, heterogeneity=unknown, outcomes=None, stated_goal=None)
    seed = int(rng.integers(2**31))
    traitlattice.tune(blank, evaluate, instances=range(len(table)), budget=plays, seed=seed)
    for row in seen:
        if len(items := np.flatnonzero(~np.isnan(row))):
            yield items, row[items]


LOGS = {"pairs": random_pairs, "learner": learner_log, "tune": tune_log}


def with_log(structure, rounds):
    items, losses = zip(*((np.sort(i), x[np.argsort(i)]) for i, x in rounds), strict=True)
    starts = np.cumsum([0, *map(len, items)])
    cells = np.concatenate(items).astype(np.int32), np.concatenate(losses)
    labels = list(map(str, range(len(items))))
    return structure.with_outcomes(traitlattice.Outcomes(labels, starts, *cells, structure.goal))


def trial(structure, best, sparse):
    """The excess, the overstatement or NaN, and the seconds."""
    started = time.process_time()
    tree = traitlattice.choose_tree(sparse, time_limit=SEARCH_SECONDS)
    seconds = time.process_time() - started
    true = traitlattice.choose_tree(structure, order=tree.levels)
    overstatement = (tree.flat_k_eff / (tree.k_eff or np.nan)) / (true.flat_k_eff / true.k_eff)
    return true.k_eff / best.k_eff, overstatement if sparse.heterogeneity_known else np.nan, seconds


def row(name, gain, trials):
    excess, overstatement, seconds = np.transpose(trials)
    claims = overstatement[~np.isnan(overstatement)]
    worst = f"{claims.max():.2f}" if len(claims) else ""
    return (
        f"| {name} | {gain:.2f} | {np.exp(np.log(excess).mean()):.2f} | {worst} "
        f"| {len(trials) - len(claims)} of {len(trials)} | {np.median(seconds):.1f} |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="+")
    parser.add_argument("--log", choices=LOGS, default="pairs")
    parser.add_argument("--plays", type=int, default=2000)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--direct", action="store_true")
    options = parser.parse_args()
    print("| Catalogue | Best gain | Excess | Worst overstatement | Too few | Seconds |")
    print("| --- " * 6 + "|")
    gains, everything = [], []
    direct = mock.patch("traitlattice._structure.is_sparse", return_value=False)
    for name in options.names:
        structure = traitlattice.load(options.folder / name / "spec.json")
        best, table = traitlattice.choose_tree(structure), table_of(structure)
        trials = []
        for seed in range(options.seeds):
            log = LOGS[options.log](structure, table, options.plays, np.random.default_rng(seed))
            with direct if options.direct else nullcontext():
                trials.append(trial(structure, best, with_log(structure, log)))
        gains.append(best.flat_k_eff / best.k_eff)
        everything += trials
        print(row(name, gains[-1], trials), flush=True)
    print(row("All", np.exp(np.log(gains).mean()), everything))


if __name__ == "__main__":
    main()
