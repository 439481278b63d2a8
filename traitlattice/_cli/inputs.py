"""What a command line names: a spec, or a function or a class in a user's own file."""

import runpy
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import bandits
import traitlattice
from traitlattice._cli.console import warn
from traitlattice._display.text import quoted
from traitlattice._errors import DataError, UsageError
from traitlattice._live.database import is_database
from traitlattice._spec.examination import files_of
from traitlattice._structure import Structure, load


def load_structure(path: Path, *, outputs: Iterable[Path] = ()) -> Structure:
    """Load a spec or a store, and print its warnings and notes to standard error.

    `outputs` are the files that the command will write. None may be the spec or one of its tables.
    """
    stored = is_database(path)
    structure = traitlattice.Store(path).structure() if stored else load(path)
    for output in outputs:
        both_exist = output.is_file() and path.is_file()
        if both_exist and any(map(output.samefile, [path] if stored else files_of(path))):
            raise UsageError(
                f"Writing {output} would replace the spec or one of its tables. Choose a new name."
            )
    for finding in structure.notes:
        warn(str(finding), kind=finding.severity)
    return structure


def own_code(name: str) -> Any:
    """The function, class or environment that `FILE.py:NAME` names."""
    file, _, attribute = name.rpartition(":")
    if not Path(file).is_file():
        raise UsageError(f"{quoted(file)} is not a file. Name your code as FILE.py:NAME.")
    try:
        defined = runpy.run_path(file)
    except Exception as error:
        raise _failure(file, error) from None
    found = defined.get(attribute)
    if not (callable(found) or isinstance(found, bandits.Environment)):
        raise UsageError(f"{file} defines no function or class {quoted(attribute)}.")
    return found


@contextmanager
def contestants(policies: list[str], environment: str | None) -> Iterator[dict[str, Any]]:
    """The `policies` and `environment` of a simulation, with each `FILE.py:NAME` loaded.

    Within the block, what that code prints goes to standard error, since standard output is kept
    for the result. What it raises becomes a `DataError` that gives the line.
    """
    own = [name for name in (*policies, environment) if name and ":" in name]
    with redirect_stdout(sys.stderr):
        loaded: dict[str | None, Any] = {name: own_code(name) for name in own}
        try:
            yield {
                "policies": {name: loaded.get(name, name) for name in policies},
                "environment": loaded.get(environment, environment),
            }
        except Exception as error:
            passed = {frame.filename for frame in traceback.extract_tb(error.__traceback__)}
            for file in (name.rpartition(":")[0] for name in own):
                if file in passed:
                    raise _failure(file, error) from None
            raise


def _failure(file: str, error: Exception) -> DataError:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f", line {frame.lineno}" for frame in frames if frame.filename == file]
    return DataError(f"{file}{''.join(lines[-1:])}: {type(error).__name__}: {error}")
