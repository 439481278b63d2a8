"""`requires` must be a strict partial order: irreflexive, free of cycles, and transitive."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from traitlattice._display.text import listed, nearest, quoted
from traitlattice._lattice.closed_sets import members
from traitlattice._spec.findings import Finding, at_most, error

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Requires:
    """For each trait, the mask of the primitives written out, and that of all its primitives.

    It is sound if it breaks no rule. If not, the masks hold the links that could be kept.
    """

    direct: tuple[int, ...] = ()
    closed: tuple[int, ...] = ()
    sound: bool = True


def resolve_requires(
    names: Sequence[str], requires: Sequence[Sequence[str]], findings: list[Finding]
) -> Requires:
    """Turn names into masks and take the transitive closure, reporting what is wrong."""
    before = len(findings)
    closed = direct = tuple(
        _mask(trait, names, wanted, findings) for trait, wanted in enumerate(requires)
    )
    # Without chains there is no cycle and nothing to close, which saves 0.1 s of importing.
    if any(direct[primitive] for mask in direct for primitive in members(mask)):
        import networkx as nx

        graph = requires_graph(names, direct)
        findings += at_most(_cycles(graph, names))
        closed = tuple(mask_of(nx.descendants(graph, name), names) for name in names)
    return Requires(direct, closed, sound=len(findings) == before)


def mask_of(chosen: Collection[str], names: Sequence[str]) -> int:
    """The mask of the traits among `chosen`."""
    return sum(1 << trait for trait, name in enumerate(names) if name in chosen)


def requires_graph(names: Sequence[str], masks: Sequence[int]) -> nx.DiGraph[str]:
    """A graph on the names, with an edge from each trait to each of its primitives."""
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(names)
    for name, mask in zip(names, masks, strict=True):
        graph.add_edges_from((name, names[primitive]) for primitive in members(mask))
    return graph


def unwritten_primitives(names: Sequence[str], requires: Requires) -> Iterator[Finding]:
    """The primitives that follow by transitivity, but are not written out.

    A trait on a cycle, or above one, is passed over: its primitives are not settled.
    """
    masks = requires.closed
    cyclic = sum({1 << t for t, m in enumerate(masks) for p in members(m) if masks[p] >> t & 1})
    for trait, (direct, closed) in enumerate(zip(requires.direct, masks, strict=True)):
        if (implied := closed & ~direct) and not closed & cyclic:
            through = [names[p] for p in members(direct) if masks[p] & implied]
            missing = listed([names[p] for p in members(implied)], limit=len(names))
            yield error(
                "transitivity",
                f"traits[{trait}].requires",
                f"{quoted(names[trait])} requires {missing} through {listed(through)}, "
                "but does not say so.",
                f"Add {missing} to requires. Only a strict check demands this.",
            )


def _mask(trait: int, names: Sequence[str], wanted: Sequence[str], findings: list[Finding]) -> int:
    place, own = f"traits[{trait}].requires", names[trait]
    findings += unknown_traits(wanted, names, place)
    if own in wanted:
        fix = f"Remove {quoted(own)} from its own requires."
        findings.append(error("irreflexivity", place, f"{quoted(own)} requires itself.", fix))
    return mask_of(set(wanted) - {own}, names)


def unknown_traits(used: Sequence[str], names: Sequence[str], place: str) -> list[Finding]:
    """An error for each name in use that is not a trait's."""
    return at_most(
        error("unknown-trait", place, f"{quoted(x)} is not a trait.", nearest(x, names, "traits"))
        for x in used
        if x not in names
    )


def _cycles(graph: nx.DiGraph[str], names: Sequence[str]) -> Iterator[Finding]:
    """Cycles that share no edge, until none is left: there can be exponentially many in all."""
    import networkx as nx

    rest = graph.copy()
    while not nx.is_directed_acyclic_graph(rest):
        edges = nx.find_cycle(rest)
        rest.remove_edges_from(edges)
        first = edges[0][0]
        chain = " -> ".join(map(quoted, [first, *(edge[1] for edge in edges)]))
        yield error(
            "cycle",
            f"traits[{names.index(first)}].requires",
            f"These traits require each other in a cycle: {chain}.",
            "No ranking can put each after its primitives. Remove one of these links.",
        )
