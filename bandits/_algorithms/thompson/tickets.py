"""Two corrections to the losses of a batch of tickets, before they become cells."""

import numpy as np

from bandits.typing import Floats, Ints

_DOUBTED_ROUNDS = 8.0  # a figure from this few rounds counts half


def tamed(
    losses: Floats, middles: Floats, largest: float, limit: float
) -> tuple[Floats, float, int]:
    """Shrink the round whose losses lie widest around its middle, if no other has come near it.

    It is held to `limit` times the next widest, or the `largest` width before. So that happens
    once, and the next of its size counts in full. Returns the losses, the new largest width, and
    the round that was shrunk or -1.
    """
    widths = 2.0 * np.abs(losses - middles).max(axis=1)
    wildest = int(widths.argmax())
    others = max(largest, float(np.delete(widths, wildest).max(initial=0.0)))
    width = float(widths[wildest])
    if not 0.0 < limit * others < width:
        return losses, max(others, width), -1
    losses, middle = losses.copy(), np.broadcast_to(middles, losses.shape)[wildest]
    losses[wildest] = middle + (losses[wildest] - middle) * (limit * others / width)
    return losses, width, wildest


def steadied(played: Ints, losses: Floats, moments: Floats) -> tuple[Floats, Floats]:
    """Take the anchor's own luck out of the gaps to it (a control variate).

    The anchor is played so often that its mean over the batch is known. Of a loss's distance from
    that mean, the round's other plays share some part, the baseline, and the rest is luck that only
    blurs their gaps. A regression finds that share. `moments` are its sums so far: of distance
    squared, of distance times gap, and of rounds. Returns the losses and the new sums.
    """
    items, counts = np.unique(played, return_counts=True)
    anchored = played == items[counts.argmax()]
    plays = anchored.sum(axis=1)
    mixed = (plays > 0) & (plays < played.shape[1])
    present = np.count_nonzero(plays)
    if present < _DOUBTED_ROUNDS or not mixed.any():
        return losses, moments
    own = np.where(anchored, losses - losses[anchored][0], 0.0).sum(axis=1) / np.maximum(plays, 1)
    distances = (own - np.average(own, weights=plays))[mixed]
    others = np.where(anchored, 0.0, losses - losses[anchored][0]).sum(axis=1)[mixed]
    gaps = others / (played.shape[1] - plays[mixed]) - own[mixed]
    reach = 2.0 * np.abs(distances).max()  # a far larger gap, such as a penalty, tells nothing here
    gaps = np.clip(gaps, -reach, reach)
    gaps -= gaps.mean() * len(gaps) / (len(gaps) + _DOUBTED_ROUNDS)
    moments = moments + np.array([distances @ distances, distances @ gaps, len(gaps)])
    if not moments[0]:
        return losses, moments
    luck = np.clip(-moments[1] / moments[0], 0.0, 1.0) * moments[2] / (moments[2] + _DOUBTED_ROUNDS)
    losses = losses.copy()
    losses[mixed] -= anchored[mixed] * (luck * distances)[:, None]
    return losses, moments
