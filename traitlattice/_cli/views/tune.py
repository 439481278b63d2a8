"""What `tune` prints, while it runs and at the end."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from traitlattice._cli.console import say, shown, table, warn
from traitlattice._display.text import quoted
from traitlattice._tune import run
from traitlattice._tune.result import TuneResult, heading, tables

_LINES = 10  # of progress, where there is no terminal to draw a bar on


@contextmanager
def race_progress() -> Iterator[run.Progress]:
    """Shows how far the run is and which item leads, on standard error."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    leading = TextColumn("{task.description}", markup=False)
    columns = BarColumn(20), MofNCompleteColumn(), TimeRemainingColumn(), leading
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total, leader: bar.update(
            task, completed=done, total=total, description=shown(_leading(leader))
        )


class _Lines:
    def __init__(self) -> None:
        self._reached = 0

    def __call__(self, done: int, total: int, leader: str | None) -> None:
        if done < total and (step := _LINES * done // total) > self._reached:
            self._reached = step
            warn(f"{done:,} of {total:,} evaluations; {_leading(leader)}", kind="progress")


def _leading(leader: str | None) -> str:
    return "no item leads yet" if leader is None else f"{quoted(leader)} leads"


def show_result(result: TuneResult, top: int) -> None:
    """The standings, the traits, the failures, and last the answer."""
    say(heading(result))
    for headers, rows, align in tables(result, top):
        say()
        say(table(headers, rows, align=align))
    say()
    say(result.verdict, style="bold")
