"""A distribution over the sets of levels that a round samples: the paper's appendix D."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bandits._core.checks import amount, whole_number
from bandits._core.errors import BanditsError
from bandits.typing import Floats

# From the levels of a set, counted from 1, to its chance.
SubsetChances: TypeAlias = Mapping[Any, float] | Sequence[tuple[Sequence[int], float]]


class Subsets(NamedTuple):
    """Sets of levels, each ascending, and the chance of each. The chances are positive."""

    levels: list[tuple[int, ...]]
    chances: list[float]

    def marginals(self, depth: int) -> Floats:
        """The paper's ξ_j: for each level, the chance that the sampled set holds it."""
        held = [[level in subset for level in range(1, depth + 1)] for subset in self.levels]
        return np.asarray(np.minimum(np.array(self.chances) @ held, 1.0))

    def table(self) -> Floats:
        """A row a set: the running total of the chances, then its levels."""
        return np.column_stack([np.cumsum(self.chances), self.levels])


def names_subsets(choice: object) -> bool:
    """Whether `choice` gives a chance to sets of levels, rather than one to each level."""
    if isinstance(choice, list | tuple):
        return bool(choice) and all(_is_pair(entry) for entry in choice)
    return isinstance(choice, Mapping)


def _is_pair(entry: object) -> bool:
    return isinstance(entry, list | tuple) and len(entry) == 2 and not np.isscalar(entry[0])


def checked_subsets(choice: Any, depth: int, count: int) -> Subsets:
    """A user's distribution, once each of its sets is known to hold `count` of the levels."""
    subsets = Subsets([], [])
    for given, chance in choice.items() if isinstance(choice, Mapping) else choice:
        members = [given] if np.isscalar(given) else list(given)
        levels = {whole_number("A sampled level", level, most=depth) for level in members}
        if not len(levels) == len(members) == count:
            raise BanditsError(
                f"The levels {given!r} cannot be sampled together: each set must hold "
                f"{count}, all different, which is one for each play after the first."
            )
        if amount(f"The chance of the levels {given!r}", chance):
            subsets.levels.append(tuple(sorted(levels)))
            subsets.chances.append(float(chance))
    if abs(sum(subsets.chances) - 1) > 1e-6:
        raise BanditsError(
            f"The chances of the sets of levels add up to {sum(subsets.chances):.6g}, not to 1."
        )
    return subsets
