"""`traitlattice reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from traitlattice._cli.options import INTERRUPTED, Jobs, Json, Scheduler, Seed

Names = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="NAME",
        help="lower-bound, small-range, bounds, regimes, dyadic, points, red-bus or lipschitz.",
        show_default="all",
    ),
]
Plots = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", file_okay=False, help="Draw each experiment here, as NAME.png."),
]
Quick = Annotated[bool, typer.Option("--quick", help="Runs too short to judge by: a smoke test.")]


def command(
    names: Names = None,
    plots: Plots = None,
    quick: Quick = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Test the paper's claims by experiment, and print each beside its measurement."""
    from traitlattice._cli.console import progress, say_json, warn
    from traitlattice._cli.views.reproduce import show
    from traitlattice._reproduce.reproduce import reproduce

    if plots:
        plots.mkdir(parents=True, exist_ok=True)  # fail now rather than after the runs
    with progress("Running experiments") as advance:
        result = reproduce(
            *names or (), quick=quick, seed=seed, jobs=jobs, scheduler=scheduler, progress=advance
        )
    if json:
        say_json(result)
    else:
        show(result)
    if plots:
        result.save_plots(plots)
        warn(f"The plots are in {plots}.", kind="note")
    elif not json:
        warn("Add --plots FOLDER to draw these results.", kind="note")
    if result.interrupted:
        warn("Interrupted: only the experiments that had ended are reported.")
        raise typer.Exit(INTERRUPTED)
