"""K_eff as a sum over a tree's levels, which is what makes the best tree a shortest path."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from bandits import k_eff, level_probabilities
from bandits.typing import Feedback, Floats

# Costs this close, relatively, differ only by rounding.
TIE = 1e-11


class Costs(NamedTuple):
    """A tree's cost, a root of its K_eff, is `start` plus the `level` cost of each of its levels.

    With m points it is no such sum, since the levels share m - 1 samples. Charging a `price` for
    each sample instead gives a sum that bounds it from below (the Lagrangian dual), and equals it
    for the trees whose own price that is.
    """

    feedback: Feedback
    price: float = 0.0

    @property
    def power(self) -> int:
        """K_eff is the cost to this power."""
        return 3 if self.feedback in ("two-point", 2) else 2

    @property
    def is_bound(self) -> bool:
        """Whether the sum is only a lower bound on the cost."""
        return isinstance(self.feedback, int) and self.feedback > 2

    @property
    def start(self) -> float:
        return -self.price * (int(self.feedback) - 1) if self.price else 0.0

    def level(self, scales: Floats | float, sizes: Floats | float, above: Floats | float) -> Floats:
        """The cost of levels of `sizes` nodes, under levels of `above` nodes (0 for the first).

        It never falls as the scale or the size grows.
        """
        cost: Floats
        if self.feedback == "semi-bandit":  # Σ (σ_j - σ_{j+1}) √|V_j|, summed by parts
            cost = scales * (np.sqrt(sizes) - np.sqrt(above))
        elif self.power == 3:
            cost = np.cbrt(np.square(scales)) * np.cbrt(sizes)
        else:
            cost = scales * np.sqrt(sizes)
            if self.price:  # the least of cost / √ξ + price ξ, over ξ up to 1
                sampled = np.cbrt(6.75 * self.price) * np.cbrt(np.square(scales)) * np.cbrt(sizes)
                cost = np.where(cost < 2 * self.price, sampled, cost + self.price)
        return cost

    def of_tree(self, sizes: Sequence[float], scales: Sequence[float]) -> float:
        """The true cost of one tree."""
        return float(k_eff(sizes, scales, self.feedback) ** (1 / self.power))

    def around(self, sizes: Sequence[float], scales: Sequence[float]) -> list[Self]:
        """Costs whose greatest is exact for this tree, as the first is, and close for others."""
        full = np.array(scales) * np.sqrt(sizes)
        if not self.is_bound or not full.any():
            return [self]
        chances = level_probabilities(sizes, scales, int(self.feedback))
        least = np.argmin(np.where(full > 0, full, np.inf))
        price = float(full[least] / (2 * chances[least] ** 1.5))
        own = [price, 0.0] if chances[least] < 1 else [0.0, price]
        others = [price * factor for factor in (0.25, 0.5, 0.8, 1.25, 2, 4)]
        return [self._replace(price=each) for each in own + others]
