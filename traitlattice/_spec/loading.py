"""From a spec, as a file or a dictionary, to a checked structure."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from traitlattice._axioms.findings import SpecError
from traitlattice._spec.catalogue import Sources
from traitlattice._spec.document import read_document
from traitlattice._spec.examination import Examination
from traitlattice._structure.structure import DEFAULT_NAME, Structure

Folder: TypeAlias = str | os.PathLike[str]
SpecSource: TypeAlias = Folder | Mapping[str, Any]


def load(spec: SpecSource, *, folder: Folder | None = None) -> Structure:
    """Read a spec and its tables, and check every axiom.

    `spec` is the path of a JSON file, or a dictionary of the same form. Its relative paths start
    from `folder`: by default the file's own folder, or the working directory for a dictionary.
    Raises SpecError with all the violations. Lesser findings are in the structure's `notes`.

    >>> load({
    ...     "traits": [{"name": "size", "values": ["S", "L"]}, {"name": "cup", "values": [1, 2]}],
    ...     "heterogeneity": {"kind": "additive", "weights": {"size": 0.9, "cup": 0.1}},
    ... }).ids[:]
    ['S/1', 'S/2', 'L/1', 'L/2']
    """
    return examine(spec, folder).structure()


def files_of(spec: Path) -> list[Path]:
    """The file of a spec that loads, and those of its tables."""
    document = read_document(spec, [])
    parts = (document.get(key) for key in ("items", "outcomes"))
    names = [part.get("path") for part in parts if isinstance(part, Mapping)]
    return [spec, *(spec.parent / name for name in names if name)]


def examine(spec: SpecSource, folder: Folder | None, *, strict: bool = False) -> Examination:
    """Run every check. No fault of the spec raises an error here."""
    if not isinstance(spec, str | os.PathLike):
        examination = Examination(DEFAULT_NAME)
        document = dict(spec) if isinstance(spec, Mapping) else spec
        examination.run(document, Sources(Path(folder or ".")), strict=strict)
        return examination
    path = Path(spec)
    name = path.absolute().parent.name if path.stem == "spec" else path.stem
    examination = Examination(name or DEFAULT_NAME)
    try:
        document = read_document(path, examination.findings)
    except SpecError as problem:
        examination.findings += problem.findings
    else:
        examination.run(document, Sources(Path(folder or path.parent)), strict=strict)
    return examination
