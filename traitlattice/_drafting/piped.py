"""A table that comes down a pipe can be read only once, so the spec is given a copy to point at."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from traitlattice._drafting.result import refuse_existing
from traitlattice._errors import DataError
from traitlattice._files import input_name, is_standard_input, open_input, replacing

_SUFFIXES = {
    b"\x1f\x8b": "gz",
    b"PK\x03\x04": "xlsx",
    b"PAR1": "parquet",
    b"[": "json",
    b"{": "json",
}


@contextmanager
def kept_beside(
    spec: Path, sections: dict[str, dict[str, Any]], *, overwrite: bool
) -> Iterator[list[str]]:
    """Save each piped table beside `spec`, and point `sections` at it. Yields a note for each.

    If the block fails, the folder is left as it was.
    """
    copies: dict[Path, Path] = {}
    with ExitStack() as undo:
        for name, section in sections.items():
            source = section["path"]
            if source not in copies and _is_piped(source):
                copies[source] = _save(
                    source, spec.with_name(f"{spec.stem}-{name}"), overwrite, undo
                )
            section["path"] = copies.get(source, source)
        yield [
            f"The table from {input_name(a)} was saved as {b}, for the spec to read."
            for a, b in copies.items()
        ]
        undo.pop_all()


def _is_piped(path: Path) -> bool:
    return is_standard_input(path) or path == Path("/dev/stdin") or path.is_fifo()


def _save(source: Path, stem: Path, overwrite: bool, undo: ExitStack) -> Path:
    try:
        with open_input(source) as file:
            data = file.read()
    except OSError as error:
        raise DataError(
            f"{input_name(source)} cannot be read: {error.strerror or error}."
        ) from None
    if not data.strip():
        raise DataError(f"{input_name(source)} is empty.\n  Pipe a table into it, or name a file.")
    suffix = next((suffix for start, suffix in _SUFFIXES.items() if data.startswith(start)), "csv")
    target = stem.with_name(f"{stem.name}.{suffix}")
    if not overwrite:
        refuse_existing(target, "--force")
    before = target.read_bytes() if target.is_file() else None
    _write(target, data)
    undo.callback(target.unlink if before is None else lambda: _write(target, before))
    return target


def _write(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)
