"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

SpecPath = Annotated[Path, typer.Argument(metavar="SPEC", help="The spec: a JSON file.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Pick = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Use the tree in row N of rank.")
]
Order = Annotated[
    str | None,
    typer.Option(
        metavar="LEVELS",
        help="Name the tree's levels, as in type,brand+color. The items form the last.",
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
