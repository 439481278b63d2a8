"""A tree in other forms: a graph, JSON, DOT, and a table of each item's path."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from traitlattice._display.text import counted, printable
from traitlattice._errors import UsageError
from traitlattice._files import write_text
from traitlattice._ranking.branches import Branches
from traitlattice._ranking.documents import BranchDocument, ExportDocument, TreeDocument
from traitlattice._tables.writer import write_table

if TYPE_CHECKING:
    import networkx as nx

_ENDINGS = (".json", ".dot", ".gv", ".csv", ".tsv", ".parquet")


def export_ending(path: Path) -> str:
    """The ending of a name that a tree can be exported to."""
    if path.suffix.lower() not in _ENDINGS:
        raise UsageError(
            f"A tree cannot be exported as {path.name}. End the name in .json, in .dot, "
            "or in .csv, .tsv or .parquet for a table of each item's path."
        )
    return path.suffix.lower()


def export(branches: Branches, summary: TreeDocument, path: Path) -> None:
    """Write a tree in the form that the name's ending calls for."""
    match export_ending(path):
        case ".json":
            document = ExportDocument(**dict(summary), branches=_nested(branches, 0))
            write_text(path, document.model_dump_json(exclude_none=True) + "\n")
        case ".dot" | ".gv":
            write_text(path, "".join(_dot(branches)))
        case _:
            write_table(path, _paths(branches))


def graph_of(branches: Branches) -> nx.DiGraph[int]:
    import networkx as nx

    graph: nx.DiGraph[int] = nx.DiGraph()
    for node in range(len(branches)):
        level, labels, items = branches.level(node), branches.labels(node), branches.items(node)
        graph.add_node(node, level=level, labels=labels, items=items)
        graph.add_edges_from((node, child) for child in branches.children(node))
        if branches.row(node) is not None:
            graph.add_node(node, row=branches.row(node), id=branches.id(node))
    return graph


def _nested(branches: Branches, parent: int) -> list[BranchDocument]:
    return [
        BranchDocument(
            labels=branches.labels(node),
            items=branches.items(node),
            id=branches.id(node),
            children=_nested(branches, node) or None,
        )
        for node in branches.children(parent)
    ]


def _dot(branches: Branches) -> Iterator[str]:
    yield "digraph tree {\n  rankdir=LR;\n  node [shape=box];\n"
    for node in range(len(branches)):
        label = _dot_text(branches.title(node) if node else branches.structure.name)
        if branches.row(node) is None:
            label += f"\\n{counted(branches.items(node), 'item')}"
        yield f'  {node} [label="{label}"];\n'
        yield from (f"  {node} -> {child};\n" for child in branches.children(node))
    yield "}\n"


def _dot_text(text: str) -> str:
    """Text that Graphviz shows as it is: it would read escapes such as \\N, and HTML entities."""
    return printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def _paths(branches: Branches) -> dict[str, list[str]]:
    """The ids, then a column for each level that splits by traits."""
    columns = {"id": list(branches.structure.ids)}
    for level, traits in enumerate(branches.traits):
        if traits:
            texts = [map(list(trait.labels).__getitem__, trait.codes.tolist()) for trait in traits]
            header = f"{level + 1}: {' + '.join(trait.name for trait in traits)}"
            columns[header] = [" + ".join(labels) for labels in zip(*texts, strict=True)]
    return columns
