"""Writing a file so that it appears whole and on disk, or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def atomic_write(path: str | os.PathLike[str], *, overwrite: bool = True) -> Iterator[Path]:
    """Have a file written beside `path`, and move it there if the block ends without an error.

    A link is followed, and a file that is replaced keeps its permissions.

    Args:
        path: Where the file is to appear.
        overwrite: Whether a file that is there may be replaced.

    Yields:
        An unused path. Write the file there, and close it, within the block.

    Raises:
        OSError: The file could not be put in place. `FileExistsError` if it may not overwrite.
    """
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        yield draft
        _sync(draft, os.O_RDWR)
        if overwrite:
            _replace(draft, target)
        else:
            _create(draft, target)
    finally:
        draft.unlink(missing_ok=True)
    with suppress(OSError):  # Windows cannot open a folder
        _sync(target.parent, os.O_RDONLY)


def _replace(draft: Path, target: Path) -> None:
    if target.exists():
        shutil.copymode(target, draft)
    draft.replace(target)


def _create(draft: Path, target: Path) -> None:
    try:
        target.hardlink_to(draft)  # unlike a rename, it fails if another process got there first
    except OSError as error:
        if error.errno == errno.EEXIST:
            raise
        target.touch(exist_ok=False)  # this file system has no links
        draft.replace(target)


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        if not _flush_drive(descriptor):
            os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _flush_drive(descriptor: int) -> bool:
    """On macOS, fsync leaves data in the drive's cache. Its manual says to use F_FULLFSYNC."""
    try:
        import fcntl

        fcntl.fcntl(descriptor, vars(fcntl)["F_FULLFSYNC"])
    except (ImportError, KeyError, OSError):  # another system, or a file system without it
        return False
    return True
