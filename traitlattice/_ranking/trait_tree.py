"""A tree over a catalogue, whose levels split by traits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bandits import (
    Tree,
    fit_effects,
    k_eff,
    level_probabilities,
    level_weights,
    points_of,
    regret_bound,
    stochastic_k_eff,
)
from bandits.typing import Feedback, Ints
from traitlattice._display.tabular import Tabular, plain_table
from traitlattice._display.text import counted, figure, printable, quoted
from traitlattice._errors import TraitLatticeError, UsageError, checked_count, public
from traitlattice._lattice.closed_sets import members
from traitlattice._model.feedback import feedback_in_words
from traitlattice._model.heterogeneity import Observed, Statistic
from traitlattice._model.partition import ITEM, Trait, combined_codes, first_rows
from traitlattice._policies import PolicyChoice, make_learner
from traitlattice._ranking.branches import Branches
from traitlattice._ranking.documents import Guarantee, RankingDocument, TreeDocument
from traitlattice._ranking.exports import export, graph_of
from traitlattice._ranking.masks import as_masks
from traitlattice._ranking.measuring.measures import Measures
from traitlattice._structure import Structure

if TYPE_CHECKING:
    import networkx as nx

    from bandits import Learner

UNKNOWN = "How much the items differ is not known yet, so no gain can be claimed for any tree."


@public
@dataclass(frozen=True, eq=False, repr=False)
class TraitTree(Tabular):
    """A tree whose levels split the items by traits, with its score.

    Attributes:
        structure: The catalogue.
        levels: The traits of each level, top first. The last ends at single items: where the traits
            do not tell them all apart, it also holds the name "item".
        sizes: The nodes of each level (the paper's |V_j|).
        scales: How far items that first part at each level differ (the paper's σ_j).
        k_eff: The score. Lower is better.
        feedback: What a round shows, which the score depends on.
        exact: False if the search that chose the tree was cut short.
    """

    structure: Structure
    levels: tuple[tuple[str, ...], ...]
    sizes: tuple[int, ...]
    scales: tuple[float, ...]
    k_eff: float
    feedback: Feedback
    exact: bool = True

    @property
    def order(self) -> tuple[str, ...]:
        """The traits, from the top of the tree down."""
        return tuple(name for level in self.levels for name in level if name != ITEM)

    @property
    def is_flat(self) -> bool:
        """Whether the items hang straight from the root."""
        return len(self.levels) == 1

    @property
    def flat_k_eff(self) -> float:
        """The score of the flat tree over the same items."""
        return k_eff(self.sizes[-1:], self.scales[:1])

    @property
    def effective_items(self) -> float:
        """K_eff without its unit: how many unrelated items would be as hard to learn."""
        return self.k_eff / self.scales[0] ** 2 if self.scales[0] else float(self.sizes[-1])

    @property
    def shares(self) -> tuple[float, ...]:
        """Each level's share of the sum whose square is K_eff."""
        terms = level_weights(self.sizes, self.scales, self.feedback) * np.sqrt(self.sizes)
        return tuple((terms / (terms.sum() or 1.0)).tolist())

    @property
    def probabilities(self) -> tuple[float, ...]:
        """The chance that a round samples each level: the paper's δ_j or ξ_j, at their best."""
        depth = len(self.levels)
        points = points_of("full" if self.feedback == "semi-bandit" else self.feedback, depth)
        return tuple(level_probabilities(self.sizes, self.scales, points).tolist())

    def learner(self, policy: PolicyChoice | None = None, **options: Any) -> Learner:
        """Make a learner on this tree.

        Args:
            policy: A name that `simulate --policy` takes, or your own `bandits.Policy`. By default
                it is the best all-round one.
            **options: `seed`, `points`, and whatever the learner's class takes. With
                `warm_start=True` it first observes the spec's outcomes, round by round.

        Returns:
            A learner whose actions are the catalogue's rows, and whose items are their ids.

        Raises:
            UsageError: There is no such policy, or it cannot take the feedback, or there are no
                outcomes to start from.
            UnsupportedError: The policy cannot start from outcomes.
        """

        return make_learner(self, policy, **options)

    def to_tree(self) -> Tree:
        """Give the tree that learners run on.

        Returns:
            A tree whose action i is the catalogue's row i. A node is labelled by its trait's label,
            or by a tuple of them if its level merges traits. A leaf is labelled by its row.
        """
        return self._tree

    def to_networkx(self) -> nx.DiGraph[int]:
        """Build the tree as a graph.

        Returns:
            A graph whose root is 0, with nodes numbered as in `to_tree`. Each has a `level`,
            `labels` by the traits of that level, and a count of `items`. Leaves also have an `id`
            and a `row`.
        """

        return graph_of(branches_of(self))

    def export(self, path: str | Path) -> None:
        """Write the tree to a file.

        Args:
            path: A .json or .dot file for the tree, or a .csv, .tsv or .parquet one for each item's
                path.

        Raises:
            UsageError: The name has another ending.
            DataError: The file cannot be written.
        """

        export(branches_of(self), self.document(), Path(path))

    def rescaled(self, statistic: Statistic = "range") -> TraitTree:
        """Measure the scales on the outcomes.

        Args:
            statistic: "range", as the paper's theorems need, or "rms".

        Returns:
            A tree of the same levels.

        Raises:
            UsageError: There is no such statistic.
        """
        if statistic not in ("range", "rms"):
            raise UsageError(f'The statistic is {quoted(statistic)}. It must be "range" or "rms".')
        observed = replace(self.structure, heterogeneity=Observed(statistic))
        measures = Measures(observed, sets=len(self.levels))
        above = (sum(self.levels[:depth], ()) for depth in range(len(self.levels)))
        scales = tuple(measures.scales(as_masks(map(observed._mask, above))).tolist())
        return replace(self, scales=scales, k_eff=k_eff(self.sizes, scales, self.feedback))

    def guarantee(self, horizon: int) -> Guarantee:
        """Work out what the paper's theorems promise on this tree, given the outcomes.

        Args:
            horizon: The number of rounds.

        Returns:
            The stochastic K_eff, and the bounds on regret.

        Raises:
            TraitLatticeError: There are no outcomes, or the horizon is out of range.
        """

        return _guarantee(self, horizon)

    def document(self) -> TreeDocument:
        """Put the tree in the form that JSON output holds.

        Returns:
            A pydantic model.
        """
        return TreeDocument(
            levels=[list(level) for level in self.levels],
            k_eff=self.k_eff,
            sizes=list(self.sizes),
            scales=list(self.scales),
        )

    def _ranking_document(self) -> RankingDocument:
        return RankingDocument(
            order=list(self.order),
            k_eff=self.k_eff,
            sizes=list(self.sizes),
            scales=list(self.scales),
        )

    def __repr__(self) -> str:
        return f"<TraitTree {printable(outline(self))}: K_eff {figure(self.k_eff)}>"

    def __str__(self) -> str:
        return f"{self._caption()}\n{plain_table(LEVEL_HEADERS, level_rows(self), LEVEL_ALIGN)}"

    def _caption(self) -> str:
        if not self.structure.heterogeneity_known:
            return f"{no_claim(self.structure)} The scales are only stand-ins."
        return (
            f"K_eff is {figure(self.k_eff)} under {feedback_in_words(self.feedback)}, "
            f"against {figure(self.flat_k_eff)} for the flat tree."
        )

    def _columns(self) -> dict[str, list[Any]]:
        return {
            "level": list(range(1, len(self.levels) + 1)),
            "traits": [" + ".join(level) for level in self.levels],
            "nodes": list(self.sizes),
            "scale": list(self.scales),
            "share": list(self.shares),
            "probability": list(self.probabilities),
        }

    @cached_property
    def _tree(self) -> Tree:
        coded = _coded_tree(self)
        *inner, rows = coded.labels
        labels = [_labels(traits_of(self, level), codes) for level, codes in enumerate(inner)]
        return Tree(coded.parent, [*labels, rows], coded.leaf_of_action, self.scales)


def no_claim(structure: Structure) -> str:
    """Why a structure whose heterogeneity is not known shows no gain."""
    if (estimate := structure._estimate) is None:
        return UNKNOWN
    if estimate.hasty:
        return f"{HASTY} That is too little to claim a gain for any tree."
    return (
        f"The data are too few: {counted(estimate.comparisons, 'comparison')} cannot yet speak for "
        "the whole catalogue, so no gain can be claimed for any tree."
    )


def bears_bounds(structure: Structure) -> bool:
    """Whether there are outcomes, and enough of them for the scales that regret bounds need."""
    if not structure.outcomes:
        return False
    estimate = replace(structure, heterogeneity=Observed())._estimate
    return estimate is None or (estimate.enough and not estimate.hasty)


def branches_of(tree: TraitTree) -> Branches:
    """The nodes of a tree, in the catalogue's own words."""
    traits = [traits_of(tree, level) for level in range(len(tree.levels))]
    return Branches(tree.structure, traits, _coded_tree(tree))


def _coded_tree(tree: TraitTree) -> Tree:
    """The nodes of a tree, each labelled by the first row that has its level's labels."""
    columns = []
    for level in range(len(tree.levels) - 1):
        codes = combined_codes((trait.codes for trait in traits_of(tree, level)), tree.sizes[-1])
        columns.append(first_rows(codes).astype(np.int32)[codes])
    rows = np.arange(tree.sizes[-1], dtype=np.int32)
    return Tree.from_paths(np.column_stack([*columns, rows]), tree.scales)


def tree_through(measures: Measures, sets: Sequence[int], feedback: Feedback) -> TraitTree:
    """The tree whose levels end at these closed sets, and then at the items."""
    structure = measures.structure
    sizes, scales = measures.levels(sets)
    ends = [0, *sets[: len(sizes) - 1], measures.everything]
    levels = [tuple(structure.names[t] for t in members(b ^ a)) for a, b in pairwise(ends)]
    if measures.finest < structure.size:
        levels[-1] += (ITEM,)
    score = k_eff(sizes, scales, feedback)
    return TraitTree(structure, tuple(levels), tuple(sizes), tuple(scales), score, feedback)


def traits_of(tree: TraitTree, level: int) -> list[Trait]:
    """The traits of one level, counted from 0."""
    structure = tree.structure
    return [structure.traits[structure.names.index(n)] for n in tree.levels[level] if n != ITEM]


def outline(tree: TraitTree) -> str:
    """The levels on one line, as in "type > brand + color > item"."""
    return " > ".join(level_names(tree))


def level_names(tree: TraitTree) -> list[str]:
    """A name for each level. A last level that merges traits is just the items."""
    *inner, last = tree.levels
    return [*(" + ".join(level) for level in inner), last[0] if len(last) == 1 else ITEM]


HASTY = "Time ran out, so only a small part of the outcomes was used."
LEVEL_HEADERS = ("level", "splits by", "nodes", "scale", "share of K_eff", "sampled")
LEVEL_ALIGN = "rlrrrr"


def level_rows(tree: TraitTree) -> list[tuple[str, ...]]:
    """A row of text for each level, under `LEVEL_HEADERS`."""
    columns = (level_names(tree), tree.sizes, tree.scales, tree.shares, tree.probabilities)
    return [
        (str(level), name, f"{size:,}", figure(scale), f"{share:.1%}", f"{chance:.1%}")
        for level, (name, size, scale, share, chance) in enumerate(zip(*columns, strict=True), 1)
    ]


def _labels(traits: Sequence[Trait], rows: Ints) -> NDArray[np.object_]:
    """The label in each row or, of several traits, a tuple of them."""
    rows, repeated = np.unique(rows, return_inverse=True)
    texts = [[trait.labels[code] for code in trait.codes[rows].tolist()] for trait in traits]
    labels = zip(*texts, strict=True) if len(traits) > 1 else texts[0]
    return np.fromiter(labels, dtype=object, count=len(rows))[repeated]


def _guarantee(tree: TraitTree, horizon: int) -> Guarantee:
    """The bounds for `tree` with range scales. An item's gap is that of its mean loss."""
    outcomes = tree.structure.outcomes
    if outcomes is None:
        raise TraitLatticeError("Guarantees come from outcomes. Add outcomes to the spec.")
    horizon = checked_count("The horizon", horizon, most=10**18)
    ranged = tree.rescaled("range")
    nodes = _coded_tree(ranged)
    means, _ = fit_effects(outcomes.starts, outcomes.items, outcomes.losses, nodes.size)
    stochastic = regret_bound(nodes, horizon, tree.feedback, gaps=means)
    return Guarantee(
        horizon=horizon,
        k_eff=ranged.k_eff,
        stochastic_k_eff=stochastic_k_eff(nodes, means, tree.feedback),
        regret_bound=regret_bound(nodes, horizon, tree.feedback),
        stochastic_regret_bound=stochastic if math.isfinite(stochastic) else None,
        trivial_bound=ranged.scales[0] * horizon,
    )
