"""The prior: which effects add up to an item's mean loss, and how large each kind is thought to be.

Effects are numbered in four runs: the feature columns, a few smooth curves for each ordered trait,
the tree's inner nodes, and the items. A *family* is the effects that share one variance: a trait's
labels, its curves, a level's nodes, or the items.
"""

from copy import copy
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from bandits._algorithms.thompson.settings import DEFAULTS, Settings
from bandits._core.compilation import kernel
from bandits._core.tree import Tree
from bandits.typing import Floats, Ints, Sparse

_FEWEST_RANKS = 3  # two labels have no order worth using


class Rows(NamedTuple):
    """A sparse matrix that kernels can take. Row i owns `starts[i]:starts[i + 1]` of the others."""

    starts: Ints
    columns: Ints
    values: Floats


class Retired(NamedTuple):
    """Items that have left, and whose plays still tell about their traits and branches."""

    features: Sparse
    branches: Ints  # by item and inner level: the node's number less one, or -1 if it has gone


class Effects:
    """The effects of a catalogue. Items from `size` on are retired ones.

    `traits` and `ranks` say of each feature column which trait it is a label of, and where that
    label stands in the trait's order (NaN if nowhere).

    Attributes:
        family: By effect, up to the first item's.
        guesses: By family, the variance of an effect before any play. The items' is last.
    """

    family: Ints
    guesses: Floats

    def __init__(
        self,
        tree: Tree,
        features: Sparse = None,
        traits: Ints | None = None,
        ranks: Floats | None = None,
        *,
        settings: Settings = DEFAULTS,
    ) -> None:
        self.size, self.settings = tree.size, settings
        self.features = sparse.csr_array((tree.size, 0)) if features is None else features
        self.branches = np.empty((tree.size, tree.depth - 1), np.int32)
        for level in range(1, tree.depth):
            self.branches[:, level - 1] = tree.ancestors(level) - 1
        self._describe_traits(traits, ranks)
        self.first_branch, self.trait_families = len(self.family), len(self.guesses)
        levels = np.repeat(np.arange(tree.depth - 1), tree.sizes[:-1])
        self.family = np.concatenate([self.family, len(self.guesses) + levels])
        self.first_item = len(self.family)
        share = settings.tree_share + (0.0 if self.features.nnz else settings.trait_share)
        self.guesses = np.concatenate([self.guesses, share * _level_shares(tree)])
        self._index()

    def _index(self) -> None:
        self.count = self.first_item + len(self.branches)
        self.one_hot = bool((self.features.data == 1.0).all())
        self.labels = Rows(
            self.features.indptr.astype(np.int64),
            self.features.indices.astype(np.int32),
            self.features.data,
        )

    def _describe_traits(self, traits: Ints | None, ranks: Floats | None) -> None:
        """Give each trait an equal share of the variance, and each ordered one its curves."""
        settings, (items, columns) = self.settings, self.features.shape
        trait_of = np.zeros(columns, np.int64)
        if traits is not None:
            trait_of = np.unique(traits, return_inverse=True)[1]
        squares = np.bincount(self.features.indices, self.features.data**2, columns)
        share = settings.trait_share * items / (squares.sum() or 1.0)
        guesses = [share] * (int(trait_of.max(initial=-1)) + 1)
        self.curves = np.zeros((columns, settings.curves))
        self.first_curve = np.full(columns, -1)
        self.weights = np.ones(columns)
        family = [trait_of]
        ranked = np.zeros(columns, np.bool_) if ranks is None else ~np.isnan(ranks)
        for trait in np.unique(trait_of[ranked]):
            assert ranks is not None
            labels = np.flatnonzero(ranked & (trait_of == trait))
            if len(np.unique(ranks[labels])) >= _FEWEST_RANKS:
                self.first_curve[labels] = sum(map(len, family))
                self.curves[labels] = smooth_curves(ranks[labels], settings)
                self.weights[labels] = np.sqrt(1.0 - settings.smooth_share)
                family.append(np.full(settings.curves, len(guesses)))
                guesses.append(share * settings.smooth_share)
        self.family, self.guesses = np.concatenate(family), np.array(guesses)

    def retired(self) -> Retired:
        return Retired(self.features[self.size :], self.branches[self.size :])

    def with_retired(self, retired: Retired) -> Self:
        """These effects, which have no retired items yet, with those."""
        twin = copy(self)
        if len(retired.branches):
            features = retired.features.copy()
            features.resize(len(retired.branches), self.features.shape[1])
            twin.features = sparse.vstack([self.features, features], format="csr")
            twin.branches = np.vstack([self.branches, retired.branches], dtype=np.int32)
            twin._index()
        return twin

    def as_retired(self, items: Ints, node_sources: Ints) -> Retired:
        """Some of these `items`, for a tree whose nodes had the numbers `node_sources` here."""
        branches = np.full(self.first_item - self.first_branch + 1, -1)  # the last stays -1
        nodes = np.flatnonzero((node_sources > 0) & (node_sources < len(branches)))
        branches[node_sources[nodes] - 1] = nodes - 1
        return Retired(self.features[items], branches[self.branches[items]])

    def families(self, effects: Ints) -> Ints:
        """The family of each of `effects`."""
        families = np.full(len(effects), len(self.guesses) - 1)
        shared = effects < self.first_item
        families[shared] = self.family[effects[shared]]
        return families

    def rows(self, items: Ints) -> Rows:
        """For each of `items`, the effects that it has and how much of each."""
        offsets = self.first_branch, self.first_item
        parts = self.labels, self.weights, self.curves, self.first_curve, self.branches
        return Rows(*_rows(items.astype(np.int64), *parts, *offsets))

    def by_column(self, figures: Floats, power: int = 1) -> Floats:
        """By feature column, the sum of its own effect's figure and its curves'.

        With `power` 2 the figures are variances.
        """
        places = self.first_curve[:, None] + np.arange(self.curves.shape[1])
        smooth = (self.curves**power * figures.take(places, mode="clip")).sum(axis=1)
        totals: Floats = self.weights**power * figures[: len(smooth)] + smooth
        return totals


def _level_shares(tree: Tree) -> Floats:
    """By level: half as the squared scale falls beneath it, and half regardless of the scales."""
    squares = (np.array([*tree.scales, 0.0]) / (max(tree.scales) or 1.0)) ** 2
    falls = np.maximum(-np.diff(squares), 1e-9)
    regardless = np.append(np.ones(tree.depth - 1), max(tree.depth - 1, 1))
    shares: Floats = (falls / falls.sum() + regardless / regardless.sum()) / 2.0
    return shares


def smooth_curves(ranks: Floats, settings: Settings) -> Floats:
    """By label, a few cosines of its place in the order, whose squares add up to 1 on average.

    With independent normal weights they approximate a Matérn 3/2 process over the places.
    """
    places = np.unique(ranks, return_inverse=True)[1]
    along = settings.margin + (1.0 - 2.0 * settings.margin) * places / places.max()
    frequencies = np.pi * np.arange(1, settings.curves + 1)
    length = settings.length * (1.0 - 2.0 * settings.margin)
    curves = np.cos(np.outer(along, frequencies)) / (3.0 + (length * frequencies) ** 2)
    curves -= curves.mean(axis=0)
    scaled: Floats = curves / np.sqrt(np.square(curves).sum(axis=1).mean())
    return scaled


@kernel
def _rows(
    items: Ints,
    labels: Rows,
    weights: Floats,
    curves: Floats,
    first_curve: Ints,
    branches: Ints,
    first_branch: int,
    first_item: int,
) -> tuple[Ints, Ints, Floats]:
    """The parts of `Effects.rows`: labels, their curves, branches, and last the item itself."""
    room = 0
    for item in items:
        room += (labels.starts[item + 1] - labels.starts[item]) * (1 + curves.shape[1])
        room += branches.shape[1] + 1
    starts = np.zeros(len(items) + 1, np.int64)
    effects, values = np.empty(room, np.int64), np.empty(room)
    end = 0
    for row in range(len(items)):
        item = items[row]
        for entry in range(labels.starts[item], labels.starts[item + 1]):
            column, value = labels.columns[entry], labels.values[entry]
            effects[end], values[end] = column, value * weights[column]
            end += 1
            for curve in range(curves.shape[1] if first_curve[column] >= 0 else 0):
                effects[end] = first_curve[column] + curve
                values[end] = value * curves[column, curve]
                end += 1
        for level in range(branches.shape[1]):
            if branches[item, level] >= 0:
                effects[end], values[end] = first_branch + branches[item, level], 1.0
                end += 1
        effects[end], values[end] = first_item + item, 1.0
        end += 1
        starts[row + 1] = end
    return starts, effects[:end], values[:end]
