"""The dyadic example of section 5: the actions are the numbers i / K, in a binary tree.

K starts at 2^10 because the two-point K_eff is itself still climbing below that, by a factor of
almost 5 from K = 16, so that not even the bound is flat there.
"""

from functools import partial

import numpy as np

from bandits import Additive, Tree, k_eff
from traitlattice._reproduce.judging import Estimate, ends, estimate, exponent, judge, measured
from traitlattice._reproduce.learners import (
    ADAPTIVE,
    PAPER,
    SEMI_BANDIT,
    TSALLIS_INF,
    even_tree,
    learner_on,
)
from traitlattice._reproduce.results import Findings, Panel
from traitlattice._reproduce.trials import Runner, Setup

TITLE = "The dyadic example: more actions at little cost"

_SIZES = (2**10, 2**12, 2**14, 2**16)
_DEEPEST = 40
_NESTED = (SEMI_BANDIT, PAPER, ADAPTIVE)


def _scales(depth: int) -> list[float]:
    """The sums of the ranges R_j = 2^-j from each level down."""
    return [2.0 ** (1 - level) - 2.0**-depth for level in range(1, depth + 1)]


def dyadic_losses(tree: Tree) -> Additive:
    """A node v of level j loses (v - parent) / 2, and 2^-(j+1) more on the toss of a coin."""
    steps = 0.25 * 0.5 ** np.arange(1, tree.depth + 1)  # half of the coin's stake
    means = np.repeat(steps, tree.sizes) * np.resize([1, 3], sum(tree.sizes))
    return Additive(tree, np.append(0.0, means), noise=steps, law="sign")


def _setup(name: str, size: int, seed: int) -> Setup:
    tree = even_tree(2, _scales(size.bit_length() - 1))
    return Setup(learner_on(tree, name, seed, lazy=True), dyadic_losses(tree))


def conduct(runner: Runner) -> Findings:
    rounds, seeds = runner.rounds(50_000), runner.seeds(24)
    sizes = [runner.size(size) for size in _SIZES]
    names = (*_NESTED, TSALLIS_INF)
    regrets = runner.sweep(_setup, names, sizes, rounds, seeds)

    def slope(name: str) -> Estimate:
        return estimate(name, partial(exponent, sizes), regrets[name], ends(regrets[name]))

    largest = max(
        k_eff(2.0 ** np.arange(1, depth + 1), _scales(depth), "semi-bandit")
        for depth in range(1, _DEEPEST + 1)
    )
    quantity = "the exponent of regret in K"
    return Findings(
        design=(
            f"The paper's losses on binary trees of {sizes[0]:,} to {sizes[-1]:,} actions. "
            f"{rounds:,} rounds, {seeds} seeds, lazy rounds."
        ),
        claims=[
            judge(
                "K_eff stays under 6 however many actions there are.",
                "the largest K_eff",
                [Estimate(f"semi-bandit, 1 to {_DEEPEST} levels", largest)],
                most=6,
            ),
            judge(
                "Nested regret is nearly flat as K grows.", quantity, map(slope, _NESTED), most=0.15
            ),
            judge("Flat regret climbs with K.", quantity, [slope(TSALLIS_INF)], least=0.25),
        ],
        panels=[
            Panel(
                title=f"After {rounds:,} rounds",
                x_label="actions",
                series=[measured(name, sizes, regrets[name]) for name in names],
            )
        ],
    )
