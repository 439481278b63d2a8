"""Loading a spec for a command."""

from collections.abc import Iterable
from pathlib import Path

from traitlattice._cli.console import warn
from traitlattice._errors import UsageError
from traitlattice._spec.loading import files_of, load
from traitlattice._structure.structure import Structure


def load_structure(path: Path, *, outputs: Iterable[Path] = ()) -> Structure:
    """Load a spec, and print its warnings and notes to standard error.

    `outputs` are the files that the command will write. None may be the spec or one of its tables.
    """
    structure = load(path)
    for output in outputs:
        if output.is_file() and path.is_file() and any(map(output.samefile, files_of(path))):
            raise UsageError(
                f"Writing {output} would replace the spec or one of its tables. Choose a new name."
            )
    for finding in structure.notes:
        warn(str(finding), kind=finding.severity)
    return structure
