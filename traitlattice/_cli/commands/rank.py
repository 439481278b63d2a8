"""`traitlattice rank`."""

import time
from typing import Annotated

import typer

from traitlattice._cli.options import Feedback, Horizon, Json, SpecPath, TimeLimit
from traitlattice._errors import UsageError


def command(
    spec: SpecPath,
    top: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="List the N best rankings.", show_default="10"),
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Stream every ranking, the best first.")
    ] = False,
    feedback: Feedback = "two-point",
    horizon: Horizon = 20_000,
    time_limit: TimeLimit = 60,
    as_json: Json = False,
) -> None:
    """Find the best trees over the catalogue, and say whether its traits help."""
    started = time.monotonic()
    from traitlattice._cli.console import say_json, warn
    from traitlattice._cli.inputs import load_structure
    from traitlattice._cli.views import rank as view
    from traitlattice._model.feedback import checked_feedback
    from traitlattice._ranking.rank import iter_rankings, rank

    if every and top is not None:
        raise UsageError("Both --top and --all are given. Each says how many to list: give one.")
    kind = checked_feedback(feedback)
    structure = load_structure(spec)
    left = max(time_limit - (time.monotonic() - started), time_limit / 2)
    result = rank(structure, top=1 if every else top or 10, feedback=kind, time_limit=left)
    document = result.document(horizon if structure.outcomes else None)
    if as_json and not result.exact:
        warn("The search was cut short, so better trees may exist. See --time-limit.")
    if every:
        rankings = iter_rankings(structure, feedback=kind, time_limit=time_limit)
        if as_json:
            view.stream_json(document, rankings)
        else:
            view.show_all(result, document.guarantees, rankings)
    elif as_json:
        say_json(document)
    else:
        view.show_top(result, document.guarantees)
