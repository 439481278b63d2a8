"""What a sheet's XML says and fastexcel does not: its extent, merged cells, errors and formulas.

fastexcel lays out every cell between the first and the last, so the extent must be known before
it is asked for a sheet.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree import ElementTree

from traitlattice._tables.limits import Limit

_BLOCK = 2**22
_TAG = rb"<(?:\w+:)?"
_CELL = re.compile(_TAG + rb'c\b[^>]*?\br="([A-Z]{1,3})(\d+)"')
_FAR_RIGHT = re.compile(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>(?!</)')
_ERROR = re.compile(rb' t="e"[^>]*>(?:<[^>]*f\b[^<]*(?:</[^>]*f>)?)?' + _TAG + rb"v>([^<]*)")
_FORMULA_END = rb"(?:</(?:\w+:)?f>|" + _TAG + rb"f\b[^<>]*/>)"
_UNSAVED = re.compile(_FORMULA_END + rb"(?:<(?:\w+:)?v ?/>|<v></v>)?</(?:\w+:)?c>")
_RESULT = re.compile(_FORMULA_END + _TAG + rb"v>([^<]+)")
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)"')


@dataclass
class Survey:
    """Rows count from 1 and columns from 0, both from the corner of the sheet."""

    last_row: int = 0
    width: int = 26  # at most: only the columns past Z are looked for
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    # Each merged range's first column, first row and last row.
    merges: list[tuple[int, int, int]] = field(default_factory=list)
    # The first formula whose result was never stored, such as "C2".
    unsaved: str | None = None
    # The row and column of each formula whose result is 0, if the results may be placeholders.
    zeros: list[tuple[int, int]] = field(default_factory=list)
    # The columns in which some formula has another result.
    computed: set[int] = field(default_factory=set)


class Settings(NamedTuple):
    """What a workbook says of all its sheets."""

    from_1904: bool  # its dates count from 1904, not from 1900
    uncalculated: bool  # it was written by a program that computes no formulas


def settings(archive: zipfile.ZipFile) -> Settings:
    """Only the root's own children count: an extension may hold a second `workbookPr`."""
    root = ElementTree.fromstring(archive.read("xl/workbook.xml"))

    def flag(element: str, attribute: str) -> bool | None:
        found = root.find(f"{{*}}{element}[@{attribute}]")
        return None if found is None else found.attrib[attribute] in ("1", "true")

    uncalculated = flag("calcPr", "fullCalcOnLoad") or flag("calcPr", "calcOnSave") is False
    return Settings(bool(flag("workbookPr", "date1904")), uncalculated)


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of the archive that holds each sheet, by the sheet's name."""
    targets = {
        link.attrib["Id"]: posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:]
        for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    return {
        sheet.attrib["name"]: targets[value]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }


def survey(
    archive: zipfile.ZipFile, part: str, name: str, limit: Limit, uncalculated: bool
) -> Survey:
    """One pass over a sheet, which stops as soon as the sheet is known to pass `limit`."""
    found, size = Survey(), 0
    for block in _blocks(archive, part):
        for letters in set(_FAR_RIGHT.findall(block)):
            found.width = max(found.width, _column_index(letters) + 1)
        end = max(block.rfind(b"v></"), block.rfind(b"is></"))
        if end > 0 and (cell := _cell_before(block, end)):
            found.last_row = max(found.last_row, int(cell[2]))
        size += len(block)
        limit.check(name, 0, min(size, found.last_row * (found.width - 26)))
        for error in _ERROR.finditer(block):
            if cell := _cell_before(block, error.end()):
                found.errors[int(cell[2]), _column_index(cell[1])] = error[1].decode("latin-1")
        for formula in _UNSAVED.finditer(block) if found.unsaved is None else ():
            cell = _cell_before(block, formula.start())
            if cell and b't="str"' not in block[cell.start() : formula.start()]:
                found.unsaved = (cell[1] + cell[2]).decode()
                break
        for result in _RESULT.finditer(block) if uncalculated else ():
            if cell := _cell_before(block, result.start()):
                if result[1] == b"0":
                    found.zeros.append((int(cell[2]), _column_index(cell[1])))
                else:
                    found.computed.add(_column_index(cell[1]))
        found.merges += [(_column_index(c), int(a), int(b)) for c, a, b in _MERGE.findall(block)]
    return found


def _blocks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """The XML in pieces that end where rows end."""
    rest = b""
    with archive.open(part) as xml:
        while block := xml.read(_BLOCK):
            head, row_end, tail = block.rpartition(b"row>")
            if row_end:
                yield rest + head + row_end
                rest = b""
            rest += tail
    yield rest


def _cell_before(block: bytes, position: int) -> re.Match[bytes] | None:
    reference = block.rfind(b' r="', 0, position)
    return _CELL.match(block, max(0, block.rfind(b"<", 0, reference))) if reference > 0 else None


def _column_index(letters: bytes) -> int:
    index = 0
    for letter in letters:
        index = index * 26 + letter - ord("A") + 1
    return index - 1
