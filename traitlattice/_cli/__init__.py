"""The command line: a thin shell over the Python API.

Command modules import what they need inside their functions, which keeps `--help` quick.
"""

import io
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from bandits._errors import BanditsError
from traitlattice._cli import commands
from traitlattice._errors import TraitLatticeError, UsageError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

for _found in pkgutil.iter_modules(commands.__path__):
    _command = import_module(f"{commands.__name__}.{_found.name}").command
    if isinstance(_command, typer.Typer):
        app.add_typer(_command, name=_found.name)
    else:
        app.command(_found.name)(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"traitlattice {version('traitlattice')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the tree over a catalogue that makes learning cheapest, and run a bandit on it."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: with 0, with 1 for a bad spec or bad data, with 2 for bad usage."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="traitlattice")
    except (TraitLatticeError, BanditsError, OSError) as error:
        from traitlattice._cli.console import warn

        warn(str(error), kind="error")
        sys.exit(2 if isinstance(error, UsageError) else 1)
