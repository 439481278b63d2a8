"""What the speed benchmarks share: catalogues of any power of ten, and a choice of parts to run."""

import argparse
from typing import NamedTuple

import numpy as np
from scipy import sparse

import bandits

LABELS = 10


class Catalogue(NamedTuple):
    """Bernoulli arms, with all that a learner may know of them."""

    means: np.ndarray
    tree: bandits.Tree
    features: sparse.csr_array | None = None
    traits: np.ndarray | None = None

    def default_learner(self, seed=0):
        return bandits.NestedThompson(self.tree, self.features, traits=self.traits, seed=seed)


def labels_of(size):
    """Every combination of log10(size) traits of ten labels, a row an item."""
    depth = len(str(size)) - 1
    return np.indices((LABELS,) * depth, np.int32).reshape(depth, -1).T


def with_traits(size):
    """Each trait matters less than the one before. The tree splits on them in that order.

    A label's effect holds in every branch. Each branch, and each item, adds one of half that size.
    """
    labels, generator = labels_of(size), np.random.default_rng(0)
    depth = labels.shape[1]
    weights = 0.6 ** np.arange(depth)
    means = np.zeros(size)
    for trait, weight in enumerate(weights):
        branches = LABELS ** (trait + 1)
        means += weight * generator.random(LABELS)[labels[:, trait]]
        means += weight / 2 * generator.random(branches).repeat(size // branches)
    means = 0.1 + 0.8 * (means - means.min()) / np.ptp(means)
    scales = np.cumsum(weights[::-1])[::-1] / weights.sum()
    columns = (labels + LABELS * np.arange(depth)).ravel()
    starts = np.arange(0, len(columns) + 1, depth)
    features = sparse.csr_array((np.ones(len(columns)), columns, starts))
    traits = np.arange(depth).repeat(LABELS)
    return Catalogue(means, bandits.Tree.from_paths(labels, scales), features, traits)


def featureless(size):
    """Unrelated arms on a flat tree."""
    return Catalogue(np.random.default_rng(0).uniform(0.1, 0.9, size), bandits.Tree.flat(size))


CATALOGUES = {"traits and tree": with_traits, "flat, no traits": featureless}


def run_parts(description, *functions):
    """Call the functions that the command line names, or else all."""
    parts = {part.__name__: part for part in functions}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    names = parser.parse_args().parts or parts
    if unknown := set(names) - parts.keys():
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    for name in names:
        parts[name]()
