"""Opening an input, and writing a file whole or not at all, with errors that name it."""

from __future__ import annotations

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from bandits.internal import atomic_write
from traitlattice._errors import DataError, UsageError, code_of


@contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """A file to write to, which takes the place of `path` only if all of the writing succeeds."""
    if is_standard_input(Path(path)):
        raise UsageError(
            '"-" stands for standard input only. Name a file to write, or /dev/stdout.'
        )
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or device is not replaced
            with Path(path).open("wb") as stream:
                yield stream
            return
        with atomic_write(path) as draft, draft.open("xb") as file:
            yield file
    except OSError as error:
        cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else None
        message = f"{path} cannot be written: {cause or error.strerror or error}."
        raise DataError(message)._coded(code_of(error)) from None


def write_text(path: str | Path, text: str) -> None:
    """Write `text` as UTF-8."""
    with replacing(path) as file:
        file.write(text.encode("utf-8", "backslashreplace"))


def is_standard_input(path: Path) -> bool:
    """Whether `path` is "-", and no file has that name."""
    return str(path) == "-" and not path.exists()


def input_name(path: Path) -> str:
    """What messages call an input."""
    return "standard input" if is_standard_input(path) else str(path)


def open_input(path: Path) -> BinaryIO:
    """A file to read from. Standard input is read whole, so that a reader can seek in it."""
    if not is_standard_input(path):
        return path.open("rb")
    if sys.stdin is None:
        raise OSError("it is closed")
    return io.BytesIO(sys.stdin.buffer.read())
