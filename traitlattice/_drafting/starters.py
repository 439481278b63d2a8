"""The examples that come with an installed copy."""

from contextlib import ExitStack
from pathlib import Path

from traitlattice._errors import DataError
from traitlattice._files import replacing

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
    with ExitStack() as undo:  # half a copy would stand in the way of the next try
        for file in files:
            with replacing(folder / file.name) as copy:
                copy.write(file.read_bytes())
            undo.callback((folder / file.name).unlink)
        undo.pop_all()
    return folder / "spec.json"
