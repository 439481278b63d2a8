"""Proposing cut points for a column of numbers."""

import numpy as np

from bandits._arrays import Floats


def propose_bins(values: Floats) -> list[float]:
    """Round cut points that make 3 to 8 bins of about equal counts, none of them empty.

    >>> propose_bins(np.arange(1000.0, 1097.0))
    [1020.0, 1040.0, 1060.0, 1080.0]
    """
    ordered = np.sort(values[~np.isnan(values)])
    count = int(np.clip(round(len(ordered) ** (1 / 3)), 3, 8))
    slack = len(ordered) / count / 6
    cuts: dict[int, float] = {}  # by the number of values below the cut
    for rank in np.arange(1, count) * len(ordered) / count:
        low, high = ordered[int(rank - slack)], ordered[int(rank + slack)]
        cut = _roundest(float(ordered[int(rank)]), float(low), float(high))
        if cut <= ordered[0]:  # most values equal the smallest: part them from the rest
            cut = float(ordered[np.searchsorted(ordered, ordered[0], side="right")])
        cuts.setdefault(int(np.searchsorted(ordered, cut)), cut)
    return sorted(cuts.values())


def _roundest(value: float, low: float, high: float) -> float:
    """`value` with the fewest significant digits that keep it between `low` and `high`."""
    rounded = (0.0, *(float(f"{value:.{digits}g}") for digits in range(1, 18)))
    return next(candidate for candidate in rounded if low <= candidate <= high)
