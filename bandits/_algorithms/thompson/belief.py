"""A Gaussian belief about very many effects, in memory that is linear in their number.

A few hundred effects, those in `slots`, are believed in jointly. Every other has a belief of its
own. Each prior is Gaussian around zero.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from bandits._core.gaussian import lower_factor, marginalised
from bandits.typing import Bools, Floats, Ints


class Evidence(NamedTuple):
    """What the plays have said about the effects, without the priors."""

    slots: Ints  # effect numbers, descending, and then -1 for each empty slot
    precision: Floats  # by slot and slot
    pull: Floats  # by slot
    own_precision: Floats  # by effect: what was known of it when it last lost its slot
    own_pull: Floats


@dataclass(frozen=True)
class Belief:
    """What follows from the evidence and the variances of the `priors`."""

    priors: Floats
    means: Floats
    variances: Floats
    slots: Ints  # those that are filled
    root: Floats  # upper triangular; root × rootᵀ is the covariance of the effects in slots
    lone_variances: Floats  # the variances of the effects without slots, and 0 for the others

    def covariance(self, effects: Ints) -> Floats:
        """Among some `effects`."""
        joint = self.lone_variances[effects] == 0.0
        roots = self.root[slot_numbers(self.slots, effects[joint])]
        covariance = np.diag(self.lone_variances[effects])
        covariance[np.ix_(joint, joint)] = roots @ roots.T
        return covariance

    def errors(self, effects: Ints, widths: Floats, count: int, rng: np.random.Generator) -> Floats:
        """For each of `effects`, how far it lies from its mean in each of `count` draws.

        `widths` scale each effect's own randomness. As the root is triangular, an effect's width
        touches no effect of a lower number.
        """
        errors = np.empty((len(effects), count))
        alone = self.lone_variances[effects] > 0.0
        sizes = widths[effects[alone]] * np.sqrt(self.lone_variances[effects[alone]])
        errors[alone] = sizes[:, None] * rng.standard_normal((len(sizes), count))
        normals = widths[self.slots, None] * rng.standard_normal((len(self.slots), count))
        errors[~alone] = self.root[slot_numbers(self.slots, effects[~alone])] @ normals
        return errors


def new_evidence(effects: int, slots: int) -> Evidence:
    joint = np.full(slots, -1), np.zeros((slots, slots)), np.zeros(slots)
    return Evidence(*joint, np.zeros(effects), np.zeros(effects))


def held(evidence: Evidence) -> tuple[Ints, Floats, Floats]:
    """The effects that have slots, with views of their precision and pull."""
    count = np.count_nonzero(evidence.slots >= 0)
    return evidence.slots[:count], evidence.precision[:count, :count], evidence.pull[:count]


def hold(evidence: Evidence, effects: Ints, precision: Floats, pull: Floats, new: Ints) -> None:
    """Fill the slots with `effects` and their evidence, and with `new` ones that have none."""
    slots = np.union1d(effects, new)[::-1]
    places = slot_numbers(slots, effects)
    evidence.slots[:], evidence.precision[:], evidence.pull[:] = -1, 0.0, 0.0
    evidence.slots[: len(slots)] = slots
    evidence.precision[np.ix_(places, places)], evidence.pull[places] = precision, pull


def slot_numbers(slots: Ints, effects: Ints) -> Ints:
    """Where `effects`, which all have slots, are among them."""
    return np.searchsorted(-slots, -effects)


def posterior(evidence: Evidence, priors: Floats) -> Belief:
    slots, precision, pull = held(evidence)
    variances = 1.0 / (evidence.own_precision + 1.0 / priors)
    means, lone_variances, root = evidence.own_pull * variances, variances.copy(), np.empty((0, 0))
    if len(slots):
        root = lapack.dtrtri(lower_factor(precision + np.diag(1.0 / variances[slots])).T)[0]
        means[slots] = root @ ((pull + evidence.own_pull[slots]) @ root)
        variances[slots], lone_variances[slots] = np.einsum("ij,ij->i", root, root), 0.0
    return Belief(priors, means, variances, slots.copy(), root, lone_variances)


def release(evidence: Evidence, belief: Belief, leaving: Bools) -> tuple[Ints, Floats, Floats]:
    """Move what is believed of the slots `leaving` into their effects' own evidence.

    Returns copies of what `held` would give for the rest, whose joint belief is unchanged.
    """
    slots, precision, pull = held(evidence)
    own = evidence.own_precision[slots] + 1.0 / belief.priors[slots]
    rest = marginalised(
        precision + np.diag(own * leaving), pull + evidence.own_pull[slots] * leaving, leaving
    )
    out = slots[leaving]
    evidence.own_precision[out] = np.maximum(1 / belief.variances[out] - 1 / belief.priors[out], 0)
    evidence.own_pull[out] = belief.means[out] / belief.variances[out]
    return slots[~leaving], *rest


def discount(evidence: Evidence, keep: float) -> None:
    """Weigh all the evidence by `keep`."""
    for part in (*held(evidence)[1:], evidence.own_precision, evidence.own_pull):
        part *= keep
