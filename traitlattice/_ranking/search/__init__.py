"""Trees as shortest paths through the lattice of closed sets.

A tree is a chain of closed sets, and its cost is a sum over the chain's steps. A beam picks the
sets worth looking at, a graph lists the best chains through them, and the beam widens until
nothing that it dropped could have done better.
"""
