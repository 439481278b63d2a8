"""`traitlattice simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from traitlattice._cli import options
from traitlattice._simulate import ROUNDS, SEEDS


def command(
    spec: options.SpecOrStore,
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
    """Run learners side by side, and compare their regret.

    By default it runs nested-thompson, nested, linear-thompson, linear-thompson-raw,
    paired-thompson, ucb, thompson, tsallis-inf and uniform. --feedback sets the plays a round for
    all of them. A tree of L levels uses at most L + 1.

    --plot draws each mean with a band over the middle 80% of its runs. --out has the curves at 100
    checkpoints, and --json each seed's regret and pick.
    """
    from traitlattice._cli.console import progress, say, say_json, table, warn
    from traitlattice._cli.inputs import contestants, load_structure
    from traitlattice._display.plots import image_format
    from traitlattice._simulate.result import LEGEND, heading, regret_tables, verdict_lines
    from traitlattice._simulate.simulate import simulate
    from traitlattice._tables.writer import write_table

    if plot:
        image_format(plot)
    structure = load_structure(spec, outputs=[out] if out else [])
    names = options.policy_names(policy, more)
    with contestants(names, environment) as chosen, progress("Simulating") as report:
        result = simulate(
            structure,
            rounds=rounds,
            seeds=seeds,
            seed=seed,
            **chosen,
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
        say(heading(result))
        for headers, rows, align in regret_tables(result):
            say()
            say(table(headers, rows, align=align))
        say(f"\n{LEGEND}\n", style="dim")
        for line in verdict_lines(result):
            say(line, style="bold")
    for warning in result.warnings:
        warn(warning)
    if out:
        write_table(out, result.curves())
    if plot:
        result.plot(plot)
    if result.interrupted:
        raise typer.Exit(options.INTERRUPTED)
