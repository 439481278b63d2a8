"""Loading a spec for a command."""

from pathlib import Path

from traitlattice._cli.console import warn
from traitlattice._spec.loading import load
from traitlattice._structure.structure import Structure


def load_structure(path: Path) -> Structure:
    """Load a spec, and print its warnings and notes to standard error."""
    structure = load(path)
    for finding in structure.notes:
        warn(str(finding), kind=finding.severity)
    return structure
