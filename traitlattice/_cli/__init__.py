"""The command line: a thin shell over the Python API.

Command modules import what they need inside their functions, which keeps `--help` quick.
"""

import atexit
import gc
import io
import sys
import warnings
from itertools import takewhile
from typing import Annotated

import typer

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
    tune,
)
from traitlattice._cli.watcher import watch_if_memory_is_limited
from traitlattice._version import __version__

_YOUNG_OBJECTS = 50_000  # with Python's 700, collecting garbage is a tenth of importing

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["--help", "-h"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _module in (init, check, rank, show, simulate, tune, report, reproduce, schema):
    _name, _parser = _module.__name__.rpartition(".")[2], getattr(_module, "Parser", None)
    app.command(_name, cls=_parser)(_module.command)
app.add_typer(live.command, name="live")
for _entry in (*app.registered_commands, *live.command.registered_commands):
    # Given in full, or the lists of commands would cut each summary short.
    _entry.short_help = (_entry.callback.__doc__ or "").partition("\n")[0]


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


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    from traitlattice._cli.console import warn

    warn(str(message))  # without the line of Python that it came from


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: with 0, with 1 for a bad spec or bad data, with 2 for bad usage."""
    atexit.register(gc.freeze)  # the collector's last walk is a sixth of a short command's time
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    words = sys.argv[1:] if arguments is None else arguments
    try:
        if arguments is None:  # the process is this command's own
            gc.set_threshold(_YOUNG_OBJECTS)
            watch_if_memory_is_limited(words)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            try:
                app(arguments, prog_name="traitlattice")
            finally:
                if sys.stdout is not None:
                    sys.stdout.flush()  # so that a full disk is met here, and not while exiting
    except BaseException as error:
        if isinstance(error, SystemExit) and error.code != 2:
            raise
        from traitlattice._cli.failures import report_failure

        report_failure(error, as_json="--json" in takewhile("--".__ne__, words))
        raise
