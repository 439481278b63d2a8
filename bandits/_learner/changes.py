"""Working out a learner's tree and features after items come and go."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bandits._core.checks import by_rows
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree
from bandits.typing import Floats, Ints

# A learner whose model might never try an added item owes it a play, and pays such debts in this
# share of its rounds. Of a large delivery only the most promising are owed one.
NEWCOMERS_SHARE, MOST_NEWCOMERS = 0.1, 256


@dataclass(frozen=True)
class Change:
    """How a changed catalogue descends from the one before it.

    Feature columns keep their numbers, and new ones come last. The tree keeps its depth.

    Attributes:
        actions: For each action, the number that it had before, or -1 if it is new.
        nodes: The same for each node of the tree. Empty for a learner without a tree.
    """

    actions: Ints
    nodes: Ints

    def newcomers(self, owed_before: Ints, standings: Floats) -> Ints:
        """The actions that are owed a play: the new ones, and those that were owed one already."""
        owed = np.flatnonzero((self.actions < 0) | np.isin(self.actions, owed_before))
        return owed[np.argsort(standings[owed], kind="stable")[:MOST_NEWCOMERS]]

    def carry_rounds(self, played: Ints, losses: Floats, *, into: tuple[Ints, Floats]) -> int:
        """Copy rounds, a row each, with their actions renumbered. Returns how many there are.

        A round that played a retired item is left out.
        """
        kept = np.flatnonzero(self.actions >= 0)  # in their old order
        whole = np.flatnonzero(np.isin(played, self.actions[kept]).all(axis=1))
        into[0][: len(whole)] = kept[np.searchsorted(self.actions[kept], played[whole])]
        into[1][: len(whole)] = losses[whole]
        return len(whole)


def count_arrivals(arguments: dict[str, Any], paths: Any, features: Any) -> int:
    """How many items `paths` and `features` describe, once checked against the learner's needs."""
    counts = set()
    for needed, name, rows in (("tree", "paths", paths), ("features", "features", features)):
        if (arguments.get(needed) is None) != (rows is None):
            raise BanditsError(
                f"This learner needs {name} for new items, a row each."
                if rows is None
                else f"This learner has no {needed}, so new items take no {name}."
            )
        if rows is not None:
            if not hasattr(rows, "__len__"):
                raise BanditsError(f"{name} must hold a row for each new item, not {rows!r}.")
            counts.add(rows.shape[0] if hasattr(rows, "shape") else len(rows))
    if len(counts) > 1:
        raise BanditsError(
            f"paths and features need a row for each new item, but one has {min(counts)} rows "
            f"and the other {max(counts)}."
        )
    return max(counts, default=0)


def lookalikes(arguments: dict[str, Any], models: Ints, first: int) -> tuple[Any, Any]:
    """Paths and features for new items beside the actions `models`. `first` is a fresh number."""
    paths = features = None
    if (tree := arguments.get("tree")) is not None:
        table = tree.paths()
        if table.dtype.kind in "iu":
            paths = table[models].astype(np.int64)
            paths[:, -1] = int(table[:, -1].max()) + 1 + np.arange(len(models))
        else:
            paths = table[models].astype(object)
            paths[:, -1] = [f"#{first + i}" for i in range(len(models))]
    if arguments.get("features") is not None:
        features = arguments["features"][models]
    return paths, features


def changed_arguments(
    arguments: dict[str, Any], kept: Ints, count: int, paths: Any, features: Any
) -> tuple[dict[str, Any], Change]:
    """The constructor's arguments for the actions `kept`, followed by `count` new ones."""
    arguments = dict(arguments)
    actions = np.concatenate([kept, np.full(count, -1)])
    nodes: Ints = np.empty(0, np.int64)
    if arguments.get("tree") is not None:
        old = arguments["tree"]
        arguments["tree"] = _changed_tree(old, kept, paths if count else None)
        nodes = _match_nodes(old, arguments["tree"], actions)
    if arguments.get("features") is not None:
        rows = arguments["features"][kept]
        arguments["features"] = _stack_features(rows, features) if count else rows
    if arguments.get("traits") is not None:
        _describe_new_columns(arguments)
    return arguments, Change(actions, nodes)


def _describe_new_columns(arguments: dict[str, Any]) -> None:
    """Until more is said, new feature columns are unordered labels of a trait of their own."""
    new = arguments["features"].shape[1] - len(arguments["traits"])
    arguments["traits"] = np.append(arguments["traits"], np.full(new, -1))
    arguments["ranks"] = np.append(arguments["ranks"], np.full(new, np.nan))


def _changed_tree(old: Tree, kept: Ints, paths: Any) -> Tree:
    table = old.paths()[kept]
    if paths is not None:
        for row in by_rows(paths):
            if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != old.depth:
                raise BanditsError(
                    f"A path in this tree is a row of {old.depth} labels, such as "
                    f"{old.path(old.leaf_of_action[0])}, not {row!r}."
                )
        added = Tree.from_paths(paths, old.scales).paths()
        if added.dtype.kind != table.dtype.kind:  # or numpy would turn numbers into text
            table, added = table.astype(object), added.astype(object)
        table = np.concatenate([table, added])
    return Tree.from_paths(table, old.scales)


def _match_nodes(old: Tree, new: Tree, actions: Ints) -> Ints:
    """For each node of `new`, the same branch or item in `old`, or -1."""
    nodes = np.full(len(new.parent), -1)
    nodes[0] = 0
    stayed = actions >= 0
    for level in range(1, new.depth + 1):
        nodes[new.ancestors(level)[stayed]] = old.ancestors(level)[actions[stayed]]
    # A branch whose items were all replaced is still the same branch.
    for node in np.flatnonzero(nodes[: new.level_starts[-2]] < 0):
        parent = nodes[new.parent[node]]
        if parent >= 0:
            path = new.path(int(node))
            siblings = range(old.first_child[parent], old.first_child[parent + 1])
            nodes[node] = next((twin for twin in siblings if old.path(twin) == path), -1)
    return nodes


def _stack_features(old: Any, rows: Any) -> Any:
    """`rows` beneath `old`. Columns that only `rows` has are zero for the old items."""
    from scipy import sparse

    from bandits._core.features import checked_features

    added = checked_features(rows)
    if added.shape[1] < old.shape[1]:
        raise BanditsError(
            f"features must have a row for each new item, with the learner's {old.shape[1]} "
            f"columns and then any new ones, not the shape {added.shape}."
        )
    widened = old.copy()
    widened.resize(old.shape[0], added.shape[1])
    return sparse.vstack([widened, added], format="csr")
