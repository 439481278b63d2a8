"""A stretch of an environment's rounds, as data that compiled code can read.

Every environment has this one form, so a learner compiles once for all of them:

    loss(round, action) = baseline[round] + Σ over the action's path of noisy(table[row, node])

The noise is a function of (key, round, node) alone. So a play costs one step a level whatever
the number of actions, and all learners face the same losses whatever they play.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bandits._core.compilation import lean
from bandits._core.random import normal_at, uniform_at
from bandits.typing import Floats, Ints

NORMAL, UNIFORM, SIGN, BERNOULLI = range(4)


class Table(NamedTuple):
    """Mean losses, by row and node, and the noise around them.

    Row r holds `values[starts[r]:starts[r + 1]]`. A full row is indexed by node. Any other lists
    its `nodes`, ascending, and a node that it lacks takes `node_effects[node] + row_effects[r]`.
    """

    paths: NDArray[np.int32]  # the nodes whose losses add up to each action's
    starts: NDArray[np.int64]
    nodes: NDArray[np.int32]
    values: Floats
    node_effects: Floats
    row_effects: Floats
    noise: Floats  # by node
    law: int


class Block(NamedTuple):
    """Rounds `first` onward: for each, its row of the table and a loss that all actions share."""

    table: Table
    key: np.uint64
    first: int
    rows: NDArray[np.int64]
    baseline: Floats
    by_node: bool = False  # show the losses along one action's path: semi-bandit feedback


def full_table(
    means: Floats, paths: Ints | None = None, noise: Floats | None = None, law: int = NORMAL
) -> Table:
    """A table with no gaps, from rows by nodes. By default each action is one noiseless node."""
    rows, nodes = means.shape
    return Table(
        paths=np.array(np.arange(nodes)[:, None] if paths is None else paths, np.int32, order="C"),
        starts=np.arange(rows + 1, dtype=np.int64) * nodes,
        nodes=np.empty(0, np.int32),
        values=np.array(means, np.float64).ravel(),
        node_effects=np.empty(0),
        row_effects=np.empty(0),
        noise=np.zeros(nodes) if noise is None else np.array(noise, np.float64),
        law=law,
    )


def part(block: Block, start: int, stop: int) -> Block:
    """The block's rounds from `start` up to `stop`, counted from its first."""
    return block._replace(
        first=block.first + start, rows=block.rows[start:stop], baseline=block.baseline[start:stop]
    )


@lean
def _cell(table: Table, row: int, node: int) -> float:
    low, high = table.starts[row], table.starts[row + 1]
    if high - low == len(table.noise):
        return float(table.values[low + node])
    while low < high:
        middle = (low + high) // 2
        if table.nodes[middle] == node:
            return float(table.values[middle])
        if table.nodes[middle] < node:
            low = middle + 1
        else:
            high = middle
    return float(table.node_effects[node] + table.row_effects[row])


@lean
def _noisy(mean: float, noise: float, law: int, key: np.uint64, time: int, node: int) -> float:
    if noise == 0.0:
        return mean
    if law == NORMAL:
        return mean + noise * normal_at(key, time, node)
    chance = uniform_at(key, time, node)
    if law == UNIFORM:
        return mean + noise * (2.0 * chance - 1.0)
    if law == SIGN:
        return mean + noise if chance < 0.5 else mean - noise
    return noise if chance * noise < mean else 0.0


@lean
def observe(block: Block, step: int, actions: Ints, losses: Floats) -> None:
    """Fill `losses` with what `actions` lose in the block's round `step`.

    By node, they are the losses down the first action's path, the baseline counting in the top one.
    """
    table, row, time = block.table, block.rows[step], block.first + step
    for play in range(len(actions)):
        total = block.baseline[step]
        for level in range(table.paths.shape[1]):
            node = table.paths[actions[play], level]
            mean = _cell(table, row, node)
            total += _noisy(mean, table.noise[node], table.law, block.key, time, node)
            if block.by_node:
                losses[level] = total
                total = 0.0
        if not block.by_node:
            losses[play] = total


@lean
def observe_all(block: Block, played: Ints, losses: Floats) -> None:
    """`observe` for every round of the block: both arrays have a row a round."""
    for step in range(len(played)):
        observe(block, step, played[step], losses[step])
