"""The learners and trees that several experiments use."""

from collections.abc import Callable, Sequence

import numpy as np

from bandits import (
    Exp3,
    Learner,
    NestedExp3,
    NestedTsallis,
    SemiBanditTsallis,
    Thompson,
    Tree,
    TsallisInf,
)

PAPER = "two-point, paper"
ADAPTIVE = "two-point, adaptive (ours)"
SEMI_BANDIT = "semi-bandit, paper"
NESTED_EXP3 = "nested EXP3"
TSALLIS_INF = "Tsallis-INF"
THOMPSON = "Thompson"
EXP3 = "EXP3"


def learner_on(tree: Tree, name: str, seed: int, *, lazy: bool = False) -> Learner:
    """The learner of that name. The flat ones play one point a round, as in the paper.

    `lazy` gives the paper's tunings the lazy rounds that the adaptive one always has.
    """
    builders: dict[str, Callable[[], Learner]] = {
        PAPER: lambda: NestedTsallis(tree, tuning="paper", lazy=lazy, seed=seed),
        ADAPTIVE: lambda: NestedTsallis(tree, tuning="adaptive", seed=seed),
        SEMI_BANDIT: lambda: SemiBanditTsallis(tree, lazy=lazy, seed=seed),
        NESTED_EXP3: lambda: NestedExp3(tree, seed=seed),
        TSALLIS_INF: lambda: TsallisInf(tree.size, points=1, seed=seed),
        THOMPSON: lambda: Thompson(tree.size, points=1, seed=seed),
        EXP3: lambda: Exp3(tree.size, points=1, seed=seed),
    }
    return builders[name]()


def even_tree(children: int, scales: Sequence[float]) -> Tree:
    """The tree with a level for each scale, whose inner nodes all have as many children."""
    shape = [children] * len(scales)
    return Tree.from_paths(np.indices(shape).reshape(len(shape), -1).T, scales)
