"""`traitlattice show`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from traitlattice._cli.options import (
    HORIZON,
    Feedback,
    Horizon,
    Json,
    Order,
    Pick,
    SpecOrStore,
    TimeLimit,
)


def command(
    spec: SpecOrStore,
    pick: Pick = None,
    order: Order = None,
    feedback: Feedback = "two-point",
    depth: Annotated[int, typer.Option(min=0, metavar="N", help="Levels to draw.")] = 2,
    branches: Annotated[
        int, typer.Option(min=1, metavar="N", help="Branches to draw under each node.")
    ] = 4,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Export the tree as .json or .dot, or each item's path as .csv. May be repeated.",
        ),
    ] = None,
    horizon: Horizon = HORIZON,
    time_limit: TimeLimit = 60,
    as_json: Json = False,
) -> None:
    """Explain one tree level by level, draw its branches, and export it.

    A .json export has the levels and the nested branches, and a .dot or .gv one every node, for
    Graphviz. A .csv, .tsv or .parquet one has a row for each item, with its label at each level.
    """
    started = time.monotonic()
    from traitlattice._cli.console import say_json, warn
    from traitlattice._cli.inputs import load_structure
    from traitlattice._cli.views.show import document_of, show_tree
    from traitlattice._model.feedback import checked_feedback
    from traitlattice._ranking.choosing import choose_tree
    from traitlattice._ranking.estimating import is_hasty, within_limit
    from traitlattice._ranking.exports import export_ending
    from traitlattice._ranking.trait_tree import HASTY, bears_bounds

    kind = checked_feedback(feedback)
    for path in out or []:
        export_ending(path)
    structure = load_structure(spec, outputs=out or [])
    structure, left = within_limit(structure, time_limit, started, bounds=True)
    tree = choose_tree(structure, pick=pick, order=order, feedback=kind, time_limit=left)
    if is_hasty(structure):
        warn(f"{HASTY} See --time-limit.")
    elif not tree.exact:
        warn("The search was cut short, so a better tree may exist. See --time-limit.")
    guarantee = tree.guarantee(horizon) if bears_bounds(structure) else None
    if structure.outcomes and not guarantee and not as_json:
        warn("There are no regret bounds, as the outcomes used are too few.", kind="note")
    for path in out or []:
        tree.export(path)
        warn(f"Wrote {path}.", kind="note")
    if as_json:
        say_json(document_of(tree, guarantee))
    else:
        show_tree(tree, guarantee, depth, branches)
