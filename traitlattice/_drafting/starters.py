"""The examples that come with an installed copy."""

import shutil
from pathlib import Path

from traitlattice._errors import DataError

_PACKAGE = Path(__file__).parents[1]


def copy_example(name: str, folder: Path) -> Path:
    """Copy an example's files into `folder`, replacing none. Returns the path of its spec."""
    # A wheel holds its examples inside the package; a checkout has them beside it.
    packaged = _PACKAGE / "_examples"
    source = (packaged if packaged.is_dir() else _PACKAGE.parent / "examples") / name
    files = sorted(path for path in source.iterdir() if path.is_file())
    for target in (folder / file.name for file in files):
        if target.exists() or target.is_symlink():
            raise DataError(
                f"{target} already exists, and nothing was written.\n"
                "  Choose another folder with --out."
            )
    folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        shutil.copyfile(file, folder / file.name)
    return folder / "spec.json"
