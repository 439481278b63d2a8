"""The command line: a thin shell over the Python API.

Command modules import what they need inside their functions, which keeps `--help` quick.
"""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from bandits import BanditsError
from traitlattice._cli.commands import (
    check,
    init,
    live,
    rank,
    report,
    reproduce,
    schema,
    show,
    simulate,
)
from traitlattice._errors import AdoptedError, TraitLatticeError, UsageError
from traitlattice._version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _module in (init, check, rank, show, simulate, report, reproduce, schema):
    # Named in full, or the list of commands would cut each summary short.
    _summary = (_module.command.__doc__ or "").partition("\n")[0]
    app.command(_module.__name__.rpartition(".")[2], short_help=_summary)(_module.command)
app.add_typer(live.command, name="live")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"traitlattice {__version__}")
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
    atexit.register(gc.freeze)  # the collector's last walk is a sixth of a short command's time
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="traitlattice")
    except (TraitLatticeError, BanditsError, OSError) as error:
        from traitlattice._cli.console import warn

        if isinstance(error, AdoptedError) and not isinstance(error, BanditsError | OSError):
            raise  # no check of ours foresaw it, so the traceback is what a report needs
        warn(str(error), kind="error")
        sys.exit(2 if isinstance(error, UsageError) else 1)
