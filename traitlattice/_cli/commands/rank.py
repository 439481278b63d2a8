"""`traitlattice rank`."""

import time
from typing import Annotated

import typer

from traitlattice._cli.options import HORIZON, Feedback, Json, SpecOrStore, TimeLimit
from traitlattice._errors import UsageError


def command(
    spec: SpecOrStore,
    top: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="List the N best rankings.", show_default="10"),
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Stream every ranking, the best first.")
    ] = False,
    feedback: Feedback = "two-point",
    bounds: Annotated[
        bool, typer.Option("--bounds", help="Add the paper's regret bounds. They need outcomes.")
    ] = False,
    horizon: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="T", help="Give the bounds for T rounds.", show_default=f"{HORIZON}"
        ),
    ] = None,
    time_limit: TimeLimit = 60,
    as_json: Json = False,
) -> None:
    """Find the best trees over the catalogue, and say whether its traits help."""
    started = time.monotonic()
    from traitlattice._cli.console import say_json, warn
    from traitlattice._cli.inputs import load_structure
    from traitlattice._cli.views import rank as view
    from traitlattice._model.feedback import checked_feedback
    from traitlattice._ranking.estimating import within_limit
    from traitlattice._ranking.rank import iter_rankings, rank

    if every and top is not None:
        raise UsageError("Both --top and --all are given. Each says how many to list: give one.")
    kind = checked_feedback(feedback)
    structure = load_structure(spec)
    bounds = bounds or horizon is not None
    structure, left = within_limit(structure, time_limit, started, bounds=bounds or as_json)
    result = rank(structure, top=1 if every else top or 10, feedback=kind, time_limit=left)
    with_bounds = (bounds or as_json) and structure.outcomes
    document = result.document(horizon or HORIZON if with_bounds else None)
    if bounds and not document.guarantees:
        lack = "those used are too few" if structure.outcomes else "there are none"
        warn(f"The regret bounds come from outcomes, and {lack}.")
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
