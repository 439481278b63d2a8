"""Writing to the terminal. Results go to standard output, all else to standard error.

No string is ever read as rich markup, so users' labels stay text: style with `rich.text.Text`.
rich is imported on first use, which spares `--help` and `--json` its time.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from traitlattice._display.text import printable

if TYPE_CHECKING:
    from collections.abc import Callable

    from pydantic import BaseModel
    from rich.console import Console, RenderableType
    from rich.table import Table


def _console(*, stderr: bool = False) -> Console:
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def shown(text: str) -> str:
    """One line of text as this console can show it, so that layouts measure what is printed."""
    encoding = sys.stdout.encoding or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def _lines(text: str) -> str:
    return "\n".join(shown(line) for line in text.split("\n"))


def say(content: RenderableType = "", *, style: str = "") -> None:
    """Print part of a result."""
    from rich.text import Text

    _console().print(Text(_lines(content), style) if isinstance(content, str) else content)


def warn(message: str, *, kind: str = "warning") -> None:
    """Print a note, a warning or an error."""
    from rich.text import Text

    style = {"error": "bold red", "warning": "yellow"}.get(kind, "dim")
    text = Text.assemble((f"{kind}: ", style), _lines(message))
    _console(stderr=True).print(text, soft_wrap=True)


def say_json(document: BaseModel) -> None:
    """Print a command's one JSON document, in ASCII so that any console can carry it."""
    print(json.dumps(document.model_dump(mode="json", by_alias=True), indent=2))


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, align: str) -> Table:
    """A table in the house style. `align` has a letter a column: "l" for text, "r" for numbers."""
    from rich import box
    from rich.table import Table

    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header, side in zip(headers, align, strict=True):
        result.add_column(
            shown(header), justify="left" if side == "l" else "right", overflow="fold"
        )
    for row in rows:
        result.add_row(*(shown(cell) for cell in row))
    return result


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """A progress bar, drawn only on a terminal. Yields a function of (done, total)."""
    if not sys.stderr.isatty():  # under rich 13, even a disabled bar prints a blank line
        yield lambda done, total: None
        return
    from rich.progress import Progress

    with Progress(console=_console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
