"""The rule for missing cells: an action's effect plus a round's. It needs no compiled code."""

import numpy as np

from bandits.typing import Floats, Ints

_MOST_SWEEPS = 200


def fit_effects(starts: Ints, actions: Ints, losses: Floats, size: int) -> tuple[Floats, Floats]:
    """Fit loss = action's effect + round's effect, by fitting each in turn to what the other left.

    The actions go first, so they get the credit where the data cannot tell the two apart. They
    also go last, so an action's mean over all rounds, filled cells included, is exactly its effect
    plus the mean effect of a round.

    Args:
        starts: As for `Replay`.
        actions: As for `Replay`.
        losses: As for `Replay`.
        size: The number of actions.

    Returns:
        The effect of each action, and that of each round.
    """
    lengths = np.diff(starts)
    rounds = np.repeat(np.arange(len(lengths)), lengths)
    records = np.bincount(actions, minlength=size)
    centre = losses.mean()
    centred = losses - centre
    tolerance = 1e-9 * np.ptp(losses)

    def mean_by(groups: Ints, values: Floats, counts: Ints) -> Floats:
        return np.bincount(groups, values, len(counts)) / np.maximum(counts, 1)

    by_action = mean_by(actions, centred, records)
    for _ in range(_MOST_SWEEPS):
        by_round = mean_by(rounds, centred - by_action[actions], lengths)
        earlier, by_action = by_action, mean_by(actions, centred - by_round[rounds], records)
        if np.abs(by_action - earlier).max() <= tolerance:
            break
    by_action[records == 0] = by_action[records > 0].mean()
    return by_action, by_round + centre
