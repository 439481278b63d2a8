"""How the squared gap between two items in a round depends on the traits that they differ in.

It is a floor, plus an amount for each of a few sets of traits, due if they differ in any of that
set. That is what random effects of the sets' classes give, when drawn anew in each round.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bandits.typing import Floats

_MOST_SETS = 8
# A set grows from one already chosen. Among this few traits, every pair is tried as well.
_PAIRED_TRAITS = 12
_FITTING_STEPS = 200
# Pairs that are imagined to agree in every trait and yet to differ as much as any. They keep a few
# lucky pairs from proving that a class is uniform. Heavy tails multiply them.
_IMAGINED_PAIRS = 0.25


@dataclass(frozen=True)
class Variogram:
    """The `floor`, and the amount for each set of traits by its mask, up to a common factor."""

    floor: float
    amounts: dict[int, float]


def fit_variogram(
    differences: NDArray[np.uint64],
    squares: Floats,
    weights: Floats,
    traits: int,
    check: Callable[[], None],
) -> Variogram:
    """Add sets one at a time, for as long as each explains more than chance would.

    Each pair has the mask of the traits that it differs in, its squared gap, and a weight. The
    weights add up to the number of independent pairs that they are worth.
    """
    mean = float(np.average(squares, weights=weights))
    if not mean:
        return Variogram(1.0, {})
    dispersion = max(float(np.average((squares / mean - 1) ** 2, weights=weights)), 2.0)
    masks, kinds = np.unique(np.append(differences, np.uint64(0)), return_inverse=True)
    weights = np.append(weights / dispersion, _IMAGINED_PAIRS)
    counts = np.bincount(kinds, weights).astype(np.float64)
    levels = np.bincount(kinds, weights * np.append(squares / mean, 1.0)) / counts

    starts = [0, *(1 << trait for trait in range(traits) if traits <= _PAIRED_TRAITS)]
    chosen: list[int] = []
    design = np.ones((len(masks), 1))
    amounts, misfit = _gamma_fit(design, levels, counts)
    while len(chosen) < _MOST_SETS:
        check()
        grown = {base | 1 << trait for base in (*starts, *chosen) for trait in range(traits)}
        if not (candidates := sorted(grown - set(chosen))):
            break
        columns = np.column_stack([masks & np.uint64(mask) != 0 for mask in candidates])
        best = _most_promising(columns, design, design @ amounts, levels, counts)
        wider = np.column_stack([design, columns[:, best]])
        refitted, lower = _gamma_fit(wider, levels, counts)
        if misfit - lower < 2 + math.log(len(candidates)):
            break
        chosen.append(candidates[best])
        design, amounts, misfit = wider, refitted, lower
    floor, *rest = amounts.tolist()
    # Few pairs agree on many traits, and a tree's gain rests on them: add two standard errors.
    information = (design.T * counts / (design @ amounts) ** 2) @ design
    floor += 2 * math.sqrt(np.linalg.pinv(information, hermitian=True)[0, 0])
    return Variogram(floor, dict(zip(chosen, rest, strict=True)))


def _gamma_fit(design: Floats, levels: Floats, counts: Floats) -> tuple[Floats, float]:
    """The likeliest amounts, none negative, and their negative log-likelihood."""
    amounts = np.full(design.shape[1], 1 / design.shape[1])
    for _ in range(_FITTING_STEPS):
        fitted = design @ amounts
        amounts *= ((counts * levels / fitted**2) @ design) / ((counts / fitted) @ design + 1e-300)
    fitted = design @ amounts
    return amounts, float(counts @ (levels / fitted + np.log(fitted)))


def _most_promising(
    columns: NDArray[np.bool_], design: Floats, fitted: Floats, levels: Floats, counts: Floats
) -> int:
    """The column with the highest score statistic."""
    roots = np.sqrt(counts) / fitted
    held, new = design * roots[:, None], columns * roots[:, None]
    new -= held @ np.linalg.lstsq(held, new)[0]
    scores = ((levels - fitted) * roots) @ new / (np.linalg.norm(new, axis=0) + 1e-9)
    return int(scores.argmax())
