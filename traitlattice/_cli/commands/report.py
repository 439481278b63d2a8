"""`traitlattice report`."""

from pathlib import Path
from typing import Annotated

import typer

from traitlattice._cli import options
from traitlattice._simulate import ROUNDS, SEEDS


def command(
    spec: options.SpecOrStore,
    more: options.MorePolicies = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page to write.")] = Path(
        "report.html"
    ),
    top: Annotated[int, typer.Option(min=1, metavar="N", help="List the N best rankings.")] = 5,
    pick: options.Pick = None,
    order: options.Order = None,
    feedback: options.Feedback = "two-point",
    policy: options.Policies = None,
    rounds: options.Rounds = ROUNDS,
    seeds: options.Seeds = SEEDS,
    seed: options.Seed = 0,
    environment: options.EnvironmentName = None,
    split: options.Split = None,
    compare_trees: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="N",
            help="Also run the N best rankings and the flat tree.",
            show_default="1, or 0 for semi-bandit",
        ),
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    time_limit: options.TimeLimit = 60,
    as_json: options.Json = False,
) -> None:
    """Rank, show and simulate, all on one page that works offline.

    An existing page is replaced. An item or branch is listed among the best once it was measured
    five times, or half as often as the most measured item. If the rounds fall into sets that share
    no item, only the largest set is used. For a store, the best items are those of live status.
    """
    from traitlattice._cli.console import progress, say, say_json, warn
    from traitlattice._cli.inputs import contestants
    from traitlattice._report.report import report
    from traitlattice._report.result import page_path

    page_path(out)
    names = options.policy_names(policy, more)
    with contestants(names, environment) as chosen, progress("Ranking and simulating") as advance:
        result = report(
            spec,
            top=top,
            pick=pick,
            order=order,
            feedback=feedback,  # type: ignore[arg-type]
            **chosen,
            rounds=rounds,
            seeds=seeds,
            seed=seed,
            split=split,
            compare_trees=compare_trees,
            time_limit=time_limit,
            jobs=jobs,
            scheduler=scheduler,
            progress=advance,
        )
    for finding in result.simulation.tree.structure.notes:
        warn(str(finding), kind=finding.severity)
    for warning in result.simulation.warnings:
        warn(warning)
    result.save(out)
    if as_json:
        say_json(result.document().model_copy(update={"path": str(out)}))
    else:
        say(f"{result.verdict}\n\nWrote {out}.")
    if result.simulation.interrupted:
        raise typer.Exit(options.INTERRUPTED)
