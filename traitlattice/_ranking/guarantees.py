"""What the paper's theorems promise for a tree, given the outcomes."""

import math
from numbers import Integral

from bandits._bounds import regret_bound, stochastic_k_eff
from bandits._environments.effects import fit_effects
from traitlattice._errors import TraitLatticeError, UsageError
from traitlattice._ranking.documents import Guarantee
from traitlattice._ranking.trait_tree import TraitTree, coded_tree
from traitlattice._text import quoted


def guarantee_of(tree: TraitTree, horizon: int) -> Guarantee:
    """The bounds for `tree` with range scales. An item's gap is that of its mean loss."""
    outcomes = tree.structure.outcomes
    if outcomes is None:
        raise TraitLatticeError("Guarantees come from outcomes. Add outcomes to the spec.")
    if not isinstance(horizon, Integral) or not 1 <= horizon <= 10**18:
        raise UsageError(f"The horizon is {quoted(horizon)}. It must be from 1 to 10^18 rounds.")
    ranged = tree.rescaled("range")
    nodes = coded_tree(ranged)
    means, _ = fit_effects(outcomes.starts, outcomes.items, outcomes.losses, nodes.size)
    stochastic = regret_bound(nodes, horizon, tree.feedback, gaps=means)
    return Guarantee(
        horizon=horizon,
        k_eff=ranged.k_eff,
        stochastic_k_eff=stochastic_k_eff(nodes, means, tree.feedback),
        regret_bound=regret_bound(nodes, horizon, tree.feedback),
        stochastic_regret_bound=stochastic if math.isfinite(stochastic) else None,
        trivial_bound=ranged.scales[0] * horizon,
    )
