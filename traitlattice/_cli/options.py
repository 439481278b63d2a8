"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from traitlattice._display.text import quoted
from traitlattice._errors import UsageError
from traitlattice._policies import POLICIES

HORIZON = 20_000  # the rounds that regret bounds are for
INTERRUPTED = 130  # the exit status after Ctrl-C

POLICY_HELP = ", ".join(f"{entry.name} ({entry.summary})" for entry in POLICIES.values())

SpecPath = Annotated[Path, typer.Argument(metavar="SPEC", help="The spec: a JSON file.")]
SpecOrStore = Annotated[
    Path, typer.Argument(metavar="SPEC", help="The spec, or a store, whose log is then used.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Pick = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Use the tree in row N of rank.")
]
Order = Annotated[
    str | None,
    typer.Option(
        metavar="LEVELS",
        help="The tree's levels, as rank prints them and in quotes, or as in type,brand+color.",
    ),
]
Feedback = Annotated[
    str, typer.Option(metavar="F", help="two-point, full, semi-bandit, or a number of points.")
]
TimeLimit = Annotated[
    float, typer.Option(min=0, metavar="SECONDS", help="Cut the search for trees short after this.")
]
Seed = Annotated[int, typer.Option(min=0, metavar="S", help="The same seed gives the same output.")]
Jobs = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Cores to use.", show_default="all"),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Spread the runs over this Dask cluster.")
]
Horizon = Annotated[
    int, typer.Option(min=1, metavar="T", help="Rounds to give the regret bounds for.")
]
Policies = Annotated[
    list[str] | None,
    typer.Option(
        metavar="P",
        help=f"One or more of: {POLICY_HELP}, or FILE.py:CLASS.",
        show_default="ours and their strongest rivals",
    ),
]
# An option takes one word, so those after it, as in --policy nested ucb, arrive as arguments.
MorePolicies = Annotated[list[str] | None, typer.Argument(hidden=True, metavar="--policy P")]
Rounds = Annotated[int, typer.Option(min=1, metavar="T", help="Rounds in a run.")]
Seeds = Annotated[int, typer.Option(min=1, metavar="N", help="Runs of each policy.")]
EnvironmentName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="replay, replay-in-order, drifting, additive, stochastic, switching, corrupted, "
        "small-range, lower-bound, misleading, or FILE.py:NAME.",
        show_default="replay, or drifting without outcomes",
    ),
]
Split = Annotated[
    float | None,
    typer.Option(
        metavar="SHARE",
        help="Choose the tree on this share of the recorded rounds, and replay the rest.",
    ),
]


def policy_names(given: list[str] | None, more: list[str] | None) -> list[str]:
    """The names in --policy options, which may be repeated, hold commas, or have `more` after."""
    if more and not given:
        raise UsageError(f"The argument {quoted(more[0])} is one too many. Give one SPEC.")
    words = [*(given or ()), *(more or ())]
    return [name.strip() for word in words for name in word.split(",")]
