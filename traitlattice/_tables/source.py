"""Getting a file's bytes: unpacked, and measured against the limits before any is kept."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple, TypeAlias, cast

import numpy as np

from traitlattice._display.text import quoted
from traitlattice._errors import DataError
from traitlattice._files import input_name, open_input
from traitlattice._tables.decoding import marked_encoding
from traitlattice._tables.limits import MAX_EXPANSION, Limit, check_expansion, check_memory

Format: TypeAlias = Literal["delimited", "json", "parquet", "workbook"]

_BLOCK = 2**20
_SPARE_ROWS = 1000  # titles and empty rows do not count; the exact test follows the parsing
# What reading text takes at its peak, at least: for each cell, and in copies of the text.
_BYTES_A_CELL = 35
_COPIES = 2
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF-": "a PDF",
    b"SQLite format 3": "an SQLite database",
    b"ARROW1\0": "an Arrow file",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"7z\xbc\xaf": "a 7-Zip archive",
}
SUPPORTED = "Save it as CSV, TSV, xlsx, Parquet, JSON or JSON Lines; gzip is read too."


class Extent(NamedTuple):
    """About how many rows and cells a text file has, and how many bytes once unpacked."""

    rows: int
    cells: int
    size: int


@dataclass(frozen=True)
class Source:
    """An open file, seen through gzip if it is compressed."""

    name: str
    format: Format
    stream: BinaryIO
    packed: BinaryIO | None  # the file under the stream, if it is compressed

    def blocks(self) -> Iterator[bytes]:
        """The contents from the start, a little at a time."""
        self.stream.seek(0)
        while block := self.stream.read(_BLOCK):
            self.check_expansion()
            yield block

    def check_expansion(self) -> None:
        """Refuse the file if what has been read so far was packed too tightly for a table."""
        if self.packed:
            check_expansion(self.name, self.packed.tell(), self.stream.tell())

    def may_exceed(self, rows: int) -> bool:
        """Whether the file is large enough to hold more rows than this, of a few bytes each."""
        file = self.packed or self.stream
        position, size = file.tell(), file.seek(0, io.SEEK_END)
        file.seek(position)
        return size * (MAX_EXPANSION if self.packed else 1) > 4 * rows

    def measure(self, limit: Limit) -> Extent:
        """The size of a text file, from a pass that keeps none of it and stops past `limit`."""
        # A row of JSON is an object or a list, and a row of anything else is a line.
        row_signs = b"{[" if self.format == "json" else b"\n\r"
        signs = row_signs + (b"," if self.format == "json" else b",;\t|")
        counts, rows, cells = np.zeros(len(signs), dtype=np.int64), 0, 0
        for block in self.blocks():
            codes = np.frombuffer(block, dtype=np.uint8)
            counts += [np.count_nonzero(codes == sign) for sign in signs]
            rows, cells = int(counts[:2].max()), int(counts[2:].max())
            limit.check(self.name, rows - _SPARE_ROWS, cells - rows - limit.cells // 100)
        return Extent(rows, rows + cells, self.stream.tell())

    def read_text_bytes(self, limit: Limit) -> bytes:
        """The contents of a text file, once it is known to be within `limit`, and to fit."""
        extent = self.measure(limit)
        check_memory(self.name, _BYTES_A_CELL * extent.cells + _COPIES * extent.size)
        self.stream.seek(0)
        return self.stream.read()

    def unpacked(self) -> BinaryIO:
        """The contents as a file that is cheap to seek in."""
        if self.packed:
            return io.BytesIO(b"".join(self.blocks()))
        self.stream.seek(0)
        return self.stream


@contextmanager
def opened(path: Path) -> Iterator[Source]:
    """Open a table. Its format is told from its first bytes, since names often mislead."""
    if any(sign in str(path) for sign in "\0\b\f\n\r\t"):  # as JSON reads C:\new\table.csv
        raise DataError(
            f"{quoted(path)} is not a valid path.\n"
            "  Write it with forward slashes: a backslash starts an escape."
        )
    name = input_name(path)
    try:
        with open_input(path) as file:
            stream: BinaryIO = file if file.seekable() else io.BytesIO(file.read())
            packed = stream if stream.read(2) == b"\x1f\x8b" else None
            stream.seek(0)
            if packed:
                stream = cast(BinaryIO, gzip.GzipFile(fileobj=stream))
            yield Source(name, _format(stream.read(4096), path), stream, packed)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise DataError(f"{name} is damaged or cut short.\n  Copy or export it again.") from None
    except FileNotFoundError:
        raise DataError(f"{name} does not exist.\n  {_nearest_file(path)}") from None
    except OSError as error:
        raise DataError(f"{name} cannot be read: {error.strerror or error}.") from None


def _format(head: bytes, path: Path) -> Format:
    if head.startswith(b"PAR1\x15"):
        return "parquet"
    if head.startswith(b"PK\x03\x04"):
        return "workbook"
    for signature, what in _UNSUPPORTED.items():
        if head.startswith(signature):
            raise DataError(f"{path} is {what}, which cannot be read.\n  {SUPPORTED}")
    text = head.decode(marked_encoding(head) or "utf-8", "ignore").lstrip("\ufeff")
    start = "".join(text.split())[:20].lower()
    if start.startswith(("<!doctype", "<html", "<?xml", "<table")):
        raise DataError(f"{path} is HTML or XML, which cannot be read.\n  {SUPPORTED}")
    if start.startswith("versionhttps://git-l"):
        raise DataError(f"{path} is a Git LFS pointer, not the table.\n  Run: git lfs pull")
    if start.startswith("```"):
        raise DataError(f"{path} starts with a Markdown code fence.\n  Remove the ``` lines.")
    named = path.name.lower().removesuffix(".gz").endswith((".json", ".jsonl", ".ndjson"))
    return "json" if named or start.startswith(('{"', "[{", "[[")) else "delimited"


def _nearest_file(path: Path) -> str:
    import difflib

    try:
        names = {entry.name.lower(): entry.name for entry in path.parent.iterdir()}
    except OSError:
        names = {}
    for near in difflib.get_close_matches(path.name.lower(), names, n=1, cutoff=0.7):
        return f'Did you mean "{names[near]}"?'
    return "Check the path. In a spec, paths are relative to the spec's folder."
