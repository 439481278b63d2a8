"""The result of `rank`, for the terminal and as a stream."""

import json
from collections.abc import Iterator

from traitlattice._cli.console import say, table, warn
from traitlattice._cli.views.show import show_guarantees, show_levels
from traitlattice._display.text import printable
from traitlattice._ranking.clock import OutOfTimeError
from traitlattice._ranking.documents import Guarantees, RankDocument
from traitlattice._ranking.result import TREE_ALIGN, TREE_HEADERS, RankResult, heading, tree_row
from traitlattice._ranking.trait_tree import TraitTree


def show_top(result: RankResult, guarantees: Guarantees | None) -> None:
    """The best rankings, and then what they come to."""
    say(heading(result), style="bold")
    say()
    say(table(TREE_HEADERS, [tree_row(*row) for row in result._rows()], align=TREE_ALIGN))
    _conclude(result, guarantees)


def show_all(
    result: RankResult, guarantees: Guarantees | None, rankings: Iterator[TraitTree]
) -> None:
    """Each ranking on one line as soon as it is known, and then what they come to."""

    def line(*cells: str) -> None:
        print("{:>11}  {:>11}  {:>11}  {}".format(*map(printable, cells)))

    say(heading(result), style="bold")
    say()
    line(*TREE_HEADERS)
    try:
        for row, tree in enumerate(rankings, start=1):
            line(*tree_row(str(row), tree))
    except OutOfTimeError as stop:
        warn(str(stop))
    line(*tree_row("flat", result.flat))
    line(*tree_row("recommended", result.recommended))
    _conclude(result, guarantees)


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


def _conclude(result: RankResult, guarantees: Guarantees | None) -> None:
    if not result.recommended.is_flat:
        say("\nThe recommended tree", style="bold")
        show_levels(result.recommended)
    if guarantees:
        show_guarantees({name.replace("_", " "): each for name, each in guarantees})
    say(f"\n{result.verdict}", style="bold")
