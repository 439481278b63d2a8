"""Reading what a learner of format version 1 had learned.

It kept no plays, only normal evidence about the effects: the feature columns, and then the tree's
nodes below the root. Its belief about each played item becomes a cell of the pool.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bandits._algorithms.thompson.cells import POOL, Cells
from bandits._algorithms.thompson.model import Model
from bandits._core.tree import Tree
from bandits.typing import Floats


def take_over(model: Model, tree: Tree, saved: Mapping[str, NDArray[Any]]) -> None:
    """Give a new `model` what the state `saved` had learned, but for its waiting rounds."""
    rounds, visits = float(saved["variances.rounds"][0]), saved["visits"]
    model.told = model.rounds = rounds
    model.plays = rounds * saved["played"].shape[1]
    model.results[:] = visits
    squares, count = saved["variances.first_gaps"]
    if not squares:  # all its losses were equal
        return
    spread, unit = squares / count, max(tree.scales) or 1.0
    residuals, freedom = saved["variances.gap_residuals"]
    guess = 1.0 / (1.0 + rounds / 4.0)
    noise = max((guess * spread / 2.0 + residuals) / (guess + freedom), 1e-4 * spread) * unit**2
    played = np.flatnonzero(visits > 0.0)
    means = unit * _means(model, tree, saved, spread)[played]
    # Such a mean also holds what the item's traits said, which was worth so many plays.
    from_traits = noise / (spread * unit**2 * saved["variances.by_group"][-1])
    plays = np.maximum(visits[played], 1.0) + from_traits
    cells = Cells.of(np.full(len(played), POOL), played, means, plays)
    model.cells = cells._replace(squares=noise * plays, freedom=plays)
    model.largest_gap = float(np.ptp(means) + np.sqrt(noise))


def _means(model: Model, tree: Tree, saved: Mapping[str, NDArray[Any]], spread: float) -> Floats:
    """By item, the mean loss that version 1 expected, in units of the top scale."""
    features = model.effects.features
    columns = features.shape[1]
    groups = np.repeat(np.arange(tree.depth + 1), [columns, *tree.sizes])
    priors = spread * (saved["variances.by_group"][groups] + saved["variances.extra"])
    precisions, pulls = saved["evidence.own_precision"] + 1.0 / priors, saved["evidence.own_pull"]
    effects = pulls / precisions
    slots = saved["evidence.slots"][saved["evidence.slots"] >= 0]
    joint = saved["evidence.precision"][: len(slots), : len(slots)] + np.diag(precisions[slots])
    effects[slots] = np.linalg.solve(joint, saved["evidence.pull"][: len(slots)] + pulls[slots])
    nodes = (effects[columns + tree.ancestors(level + 1) - 1] for level in range(tree.depth))
    means: Floats = features @ effects[:columns] + sum(nodes)
    return means
