"""Trees as shortest paths through the lattice of closed sets.

A tree is a chain of closed sets, and its cost is a sum over the chain's steps. A beam picks the
sets worth looking at, a graph lists the best chains through them, and the beam widens until
nothing that it dropped could have done better.

With m points the score is not a sum. A price on each sampled level (a Lagrangian dual) gives a sum
below it, which orders the chains, and each is then scored exactly. With semi-bandit feedback a
further level never costs more, so the best tree is the best ranking without its idle levels.
"""
