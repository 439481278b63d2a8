"""Regret when each ticket is told some rounds late.

    python benchmarks/delays.py [--rounds 20000] [--seeds 20] [--policy P ...] [SPEC ...]

Rounds are drawn at random from the outcomes, which must have no missing cells. Every delay faces
the same rounds. Regret is the mean loss of the items played, less that of the best item.
"""

import argparse
from collections import deque
from pathlib import Path

import numpy as np

import traitlattice
from traitlattice._policies import DEFAULT

EXAMPLES = Path(__file__).parents[1] / "examples"
DELAYS = (0, 100, 1000)


def regret(learner, losses, rounds, delay, seed):
    gaps = losses.mean(axis=0) - losses.mean(axis=0).min()
    waiting, played = deque(), []
    for row in np.random.default_rng(seed).integers(len(losses), size=rounds):
        ticket = learner.ask()
        played.append(ticket.actions)
        waiting.append((ticket, losses[row, ticket.actions]))
        if len(waiting) > delay:
            learner.tell(*waiting.popleft())
    return gaps[np.array(played)].mean(axis=1).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    specs = [EXAMPLES / name / "spec.json" for name in ("nyc_routes", "diamonds")]
    parser.add_argument("specs", nargs="*", default=specs)
    parser.add_argument("--rounds", type=int, default=20_000)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--policy", action="append")
    options = parser.parse_args()
    policies = options.policy or [DEFAULT, "nested", "nested-guided", "linear-thompson", "uniform"]

    print("| Catalogue | Policy | " + " | ".join(f"Delay {delay:,}" for delay in DELAYS) + " |")
    print("| --- | --- |" + " ---: |" * len(DELAYS))
    for spec in options.specs:
        structure = traitlattice.load(spec)
        if len(structure.outcomes.losses) != len(structure.outcomes.rounds) * structure.size:
            parser.error(f"{spec} has missing outcomes")
        losses = structure.outcomes.losses.reshape(-1, structure.size)
        tree = traitlattice.rank(structure).recommended
        for policy in policies:
            cells = []
            for delay in DELAYS:
                runs = [
                    regret(tree.learner(policy, seed=seed), losses, options.rounds, delay, seed)
                    for seed in range(options.seeds)
                ]
                error = np.std(runs, ddof=1) / np.sqrt(len(runs))
                cells.append(f"{np.mean(runs):,.0f} ± {error:,.0f}")
            print(f"| {structure.name} | `{policy}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
