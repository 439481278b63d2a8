"""`traitlattice simulate`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from traitlattice._cli import options
from traitlattice._simulating.defaults import ROUNDS, SEEDS


def command(
    spec: options.SpecPath,
    more: options.MorePolicies = None,
    pick: options.Pick = None,
    order: options.Order = None,
    policy: options.Policies = None,
    rounds: options.Rounds = ROUNDS,
    seeds: options.Seeds = SEEDS,
    seed: options.Seed = 0,
    feedback: options.Feedback = "two-point",
    environment: options.EnvironmentName = None,
    split: options.Split = None,
    compare_trees: Annotated[
        int,
        typer.Option(min=0, metavar="N", help="Also run the N best rankings and the flat tree."),
    ] = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the curves, as PNG or SVG.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the curves, as CSV or Parquet.")
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    time_limit: options.TimeLimit = 60,
    json: options.Json = False,
) -> None:
    """Run learners side by side, and compare their regret."""
    from traitlattice._cli.console import progress, say_json, warn
    from traitlattice._cli.functions import named_function
    from traitlattice._cli.loading import load_structure
    from traitlattice._cli.views.simulate import show_simulation
    from traitlattice._plots import image_format
    from traitlattice._simulating.simulate import simulate
    from traitlattice._tables.writer import write_table

    if plot:
        image_format(plot)
    structure = load_structure(spec, outputs=[out] if out else [])
    # Standard output is kept for the result, whatever a user's function prints.
    with redirect_stdout(sys.stderr), progress("Simulating") as report:
        own = named_function(environment) if environment and ":" in environment else None
        result = simulate(
            structure,
            policies=options.policy_names(policy, more),
            rounds=rounds,
            seeds=seeds,
            seed=seed,
            environment=own or environment,
            pick=pick,
            order=order,
            feedback=feedback,  # type: ignore[arg-type]
            split=split,
            compare_trees=compare_trees,
            time_limit=time_limit,
            jobs=jobs,
            scheduler=scheduler,
            progress=report,
        )
    # The result goes out first, so that a file that cannot be written does not lose it.
    if json:
        say_json(result.document())
    else:
        show_simulation(result)
    for warning in result.warnings:
        warn(warning)
    if out:
        write_table(out, result.curves())
    if plot:
        result.plot(plot)
    if result.interrupted:
        raise typer.Exit(options.INTERRUPTED)
