"""A user's Python function, named on the command line."""

import runpy
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from traitlattice._errors import DataError, UsageError
from traitlattice._text import quoted


def named_function(name: str) -> Callable[..., Any]:
    """The function that `FILE.py:FUNCTION` names. Whatever it raises becomes a `DataError`."""
    file, _, attribute = name.rpartition(":")
    if not Path(file).is_file():
        raise UsageError(f"{quoted(file)} is not a file. Name a function as FILE.py:FUNCTION.")
    try:
        function = runpy.run_path(file).get(attribute)
    except Exception as error:
        raise _failure(file, error) from None
    if not callable(function):
        raise UsageError(f"{file} defines no function {quoted(attribute)}.")

    def guarded(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:
            raise _failure(file, error) from None

    return guarded


def _failure(file: str, error: Exception) -> DataError:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f", line {frame.lineno}" for frame in frames if frame.filename == file]
    return DataError(f"{file}{''.join(lines[-1:])}: {type(error).__name__}: {error}")
