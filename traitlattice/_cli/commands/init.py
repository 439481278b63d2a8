"""`traitlattice init`."""

import re
import shlex
from contextlib import suppress
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

from traitlattice._cli.options import Json
from traitlattice._errors import DataError, TraitLatticeError, UsageError

_LAYOUT = ("round", "item", "value", "columns")
_OPTION_NAMED = re.compile(
    r'[Ss]et "(sheet|encoding|delimiter|decimal|header_row|date_order|round|item|value|columns)"'
)


class Goal(StrEnum):
    minimize = "minimize"
    maximize = "maximize"


class Example(StrEnum):
    cars = "cars"
    mpg = "mpg"
    compression = "compression"
    svm = "svm"


_TO_TUNE = {
    Example.compression: "--instances @files.txt --budget 200 "
    "-- python compress.py {lc} {lp} {pb} {nice} {finder} {instance}",
    Example.svm: "--instances 30 --budget 200 --function evaluate.py:accuracy",
}


def command(
    table: Annotated[
        Path | None,
        typer.Argument(
            metavar="TABLE", help="The catalogue, or a table of measurements. - is standard input."
        ),
    ] = None,
    outcomes: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE", help="A table of outcomes, long or wide. It may be TABLE itself."
        ),
    ] = None,
    outcome_column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A column of the catalogue that holds a round of outcomes, "
            "or a pattern such as 'run*'. Repeatable.",
        ),
    ] = None,
    goal: Annotated[
        Goal | None, typer.Option(help="What to do with the outcomes.", show_default="minimize")
    ] = None,
    id: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The column of ids, or several: a,b.", show_default="found"
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A column to leave out. Repeatable.")
    ] = None,
    adopt: Annotated[
        bool, typer.Option("--adopt", help='Write the refinements in the data as "requires".')
    ] = False,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--read",
            metavar="KEY=VALUE",
            help="A reading option, such as sheet=2 or outcomes.value=cost. Repeatable.",
        ),
    ] = None,
    example: Annotated[
        Example | None, typer.Option(help="Have no table yet? Copy an example into a folder.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="The spec to write, or an example's folder.",
            show_default="spec.json",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the spec if it exists.")] = False,
    as_json: Json = False,
) -> None:
    """Draft a working spec from a raw table, and say why each column was used or left out.

    A table piped to it is saved beside the spec, which has to point at it. A table of more than 30
    columns is reported in short, and --json has every column.
    """
    if example:
        if any(
            [table, outcomes, outcome_column, goal, id, ignore, adopt, settings, force, as_json]
        ):
            raise UsageError("--example copies a finished spec, and goes only with --out.")
        _start_from(example, out or Path(example))
        return
    if table is None:
        raise UsageError("Give a TABLE to draft a spec from, or try --example cars.")

    from traitlattice._cli.console import say_json, warn
    from traitlattice._cli.views.init import show_draft
    from traitlattice._drafting.draft import draft
    from traitlattice._drafting.piped import kept_beside
    from traitlattice._drafting.result import first_notes, refuse_existing

    if outcomes and outcome_column:
        raise UsageError("Give --outcomes or --outcome-column, not both.")
    if _is_spec(table):
        raise UsageError(f"{table} is a spec already. Try it with traitlattice check.")
    out = out or Path("spec.json")
    sections = _sections(table, outcomes, settings or [])
    if str(out) == "-":
        raise UsageError("--out needs a file's name. To print the spec too, add --json.")
    if not force:
        refuse_existing(out, "--force")
    with kept_beside(out, sections, overwrite=force) as copies:
        try:
            drafted = draft(
                sections["items"],
                outcomes=sections.get("outcomes", outcome_column),
                goal=goal.value if goal else None,
                id=id,
                ignore=ignore or (),
                adopt=adopt,
            )
        except TraitLatticeError as error:
            if (hinted := _with_flags(str(error), sections)) == str(error):
                raise
            raise DataError(hinted) from None
        saved = drafted.save(out, overwrite=force)
    for note in [*copies, *first_notes(saved.notes)]:
        warn(_with_flags(note, sections) if "Is that wrong?" in note else note, kind="note")
    if as_json:
        say_json(saved)
    else:
        show_draft(saved)


def _is_spec(path: Path) -> bool:
    """Whether it has the form of a spec, whose list of traits would pass for a table."""
    from traitlattice._spec.document import MAX_BYTES
    from traitlattice._spec.models import Spec

    with suppress(OSError, ValueError):
        if path.suffix.lower() == ".json" and path.is_file() and path.stat().st_size <= MAX_BYTES:
            return bool(Spec.model_validate_json(path.read_bytes()))
    return False


def _with_flags(message: str, sections: dict[str, dict[str, Any]]) -> str:
    """A message, and how to set the keys that it names. One workbook may hold both tables."""
    named = [name for name, keys in sections.items() if str(keys["path"]) in message]
    flags = []
    for key in dict.fromkeys(_OPTION_NAMED.findall(message)):
        unset = [name for name in named if key not in sections[name]]
        names = ["outcomes"] if key in _LAYOUT else unset or list(sections)
        flags += [f"--read {name}.{key}=VALUE" for name in names]
    return f"{message}\n  Here, that is {' or '.join(flags)}." if flags else message


def _start_from(example: Example, folder: Path) -> None:
    from traitlattice._cli.console import say
    from traitlattice._drafting.starters import copy_example

    spec = shlex.quote(str(copy_example(example, folder)))
    say(f"Wrote the {example} example. Next:")
    if example is Example.svm and find_spec("sklearn") is None:
        say("  pip install scikit-learn")
    if example in _TO_TUNE:
        print(f"  cd {shlex.quote(str(folder))}\n  traitlattice tune spec.json {_TO_TUNE[example]}")
    else:
        say(f"  traitlattice rank {spec}\n  traitlattice simulate {spec}")


def _sections(table: Path, outcomes: Path | None, settings: list[str]) -> dict[str, dict[str, Any]]:
    """The spec's "items" and "outcomes", as far as the command line gives them."""
    sections: dict[str, dict[str, Any]] = {"items": {"path": table}}
    if outcomes:
        sections["outcomes"] = {"path": outcomes}
    for setting in settings:
        parts = re.fullmatch(r"(?:(\w+)\.)?(\w+)=(.+)", setting, re.DOTALL)
        if not parts or parts[1] not in (None, *sections):
            raise UsageError(
                f"--read {setting} is neither KEY=VALUE nor, with --outcomes, outcomes.KEY=VALUE."
            )
        section, key, value = parts.groups(
            "outcomes" if outcomes and parts[2] in _LAYOUT else "items"
        )
        counts = key in ("sheet", "header_row") and re.fullmatch("[0-9]{1,9}", value)
        sections[section][key] = int(value) if counts else [value] if key == "columns" else value
    return sections
