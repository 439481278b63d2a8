"""The result of `rank`, for the terminal and as a stream."""

import json
from collections.abc import Iterator

from traitlattice._cli.console import say, table, warn
from traitlattice._cli.views.show import show_guarantees, show_levels
from traitlattice._display.text import printable
from traitlattice._ranking.clock import OutOfTimeError
from traitlattice._ranking.documents import Guarantees, RankDocument
from traitlattice._ranking.result import RankResult, heading, shows_levels, tree_columns, tree_row
from traitlattice._ranking.trait_tree import TraitTree


def show_top(result: RankResult, guarantees: Guarantees | None) -> None:
    """The verdict, the recommended tree, and the best rankings."""
    _lead(result)
    headers, align = tree_columns(result)
    say(table(headers, [tree_row(*row) for row in result._rows()], align=align))
    _bounds(guarantees)


def show_all(
    result: RankResult, guarantees: Guarantees | None, rankings: Iterator[TraitTree]
) -> None:
    """The verdict, the recommended tree, and each ranking on one line as soon as it is known."""

    def line(*cells: str) -> None:
        *figures, levels = map(printable, cells)
        print(*(figure.rjust(11) for figure in figures), levels, sep="  ")

    _lead(result)
    line(*tree_columns(result)[0])
    try:
        for row, tree in enumerate(rankings, start=1):
            line(*tree_row(str(row), tree))
    except OutOfTimeError as stop:
        warn(str(stop))
    line(*tree_row("flat", result.flat))
    line(*tree_row("recommended", result.recommended))
    _bounds(guarantees)


def stream_json(document: RankDocument, rankings: Iterator[TraitTree]) -> None:
    """The document with these rankings, one a line. Only at their end is `exact` known."""
    exact, separator = document.exact, ""
    known = document.model_dump(mode="json", exclude={"rankings", "exact"})
    print(json.dumps(known, indent=2).removesuffix("\n}") + ',\n  "rankings": [', end="")
    try:
        for tree in rankings:
            print(f"{separator}\n    {json.dumps(dict(tree._ranking_document()))}", end="")
            separator = ","
    except OutOfTimeError as stop:
        warn(str(stop))
        exact = False
    print(f'\n  ],\n  "exact": {json.dumps(exact)}\n}}')


def _lead(result: RankResult) -> None:
    say(heading(result))
    say(f"\n{result.verdict}\n", style="bold")
    if shows_levels(result):
        say("The recommended tree", style="bold")
        show_levels(result.recommended)
        say("\nThe best rankings, with one trait a level", style="bold")


def _bounds(guarantees: Guarantees | None) -> None:
    if guarantees:
        show_guarantees({name.replace("_", " "): each for name, each in guarantees})
