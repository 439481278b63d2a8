"""The kinds of heterogeneity h(S): how far losses can differ among items that agree on S."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

Statistic: TypeAlias = Literal["rms", "range"]
HeterogeneityFunction: TypeAlias = Callable[[frozenset[str]], float]


@dataclass(frozen=True)
class Additive:
    """h(S) is the residual plus the weights of the traits outside S. Weights are in trait order."""

    weights: tuple[float, ...]
    residual: float = 0.0


@dataclass(frozen=True)
class Placeholder(Additive):
    """Equal weights, in place of an h that is not known yet. They shape trees and prove nothing."""


@dataclass(frozen=True)
class Table:
    """h(S) is the lowest score listed for a subset of S.

    The masks are distinct closed sets. The empty set and the set of all traits are among them.
    """

    masks: tuple[int, ...]
    scores: tuple[float, ...]


@dataclass(frozen=True)
class Observed:
    """h(S) is a statistic of the outcomes within the classes of S."""

    statistic: Statistic = "rms"


@dataclass(frozen=True)
class Function:
    """h(S) is what a user's function returns for the names in S."""

    function: HeterogeneityFunction


Heterogeneity: TypeAlias = Additive | Table | Observed | Function
