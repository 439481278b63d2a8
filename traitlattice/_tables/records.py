"""Tables written as JSON: a list of objects, an object a line, or the layouts of pandas."""

import json
import re
from collections.abc import Iterator, Sequence
from sys import intern
from typing import Any

import numpy as np

from traitlattice._display.text import quoted
from traitlattice._errors import DataError
from traitlattice._tables.cells import as_text, from_values
from traitlattice._tables.limits import Limit
from traitlattice._tables.table import Table

_SPACE = re.compile(r"\s*")
_SHAPES = 'Write a list of objects, one a row, such as [{"id": "a", "color": "red"}].'


class _RepeatedKey(Exception):
    pass


def read_records(text: str, name: str, limit: Limit) -> Table:
    """Rows are numbered by their line in JSON Lines, and by their place in the list in JSON."""
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    lines, documents = [], []
    for line, document in _documents(text, name):
        lines.append(line)
        documents.append(document)
    try:
        if len(documents) == 1 and not name.lower().removesuffix(".gz").endswith(
            ("jsonl", "ndjson")
        ):
            return _from_document(documents[0], name, limit)
        if len(documents) == 1 and isinstance(documents[0], list):
            return _from_rows(documents[0], None, name, limit)
        return _from_rows(documents, lines, name, limit)
    except UnicodeEncodeError as error:
        raise DataError(
            f"{name}: {quoted(error.object)} holds half of a surrogate pair, which is not text."
        ) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = {intern(key): value for key, value in pairs}  # or each line keeps its own copies
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        raise _RepeatedKey(
            next(k for k, first in zip(keys, [*found, None], strict=False) if k != first)
        )
    return found


def _documents(text: str, name: str) -> Iterator[tuple[int, Any]]:
    """Each top-level value, with the line that it starts on."""
    decoder = json.JSONDecoder(object_pairs_hook=_object)
    start, end, line = 0, 0, 1
    while (gap := _SPACE.match(text, end)) and gap.end() < len(text):
        line, start = line + text.count("\n", start, gap.end()), gap.end()
        try:
            document, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise DataError(
                f"{name}, line {error.lineno}, column {error.colno}: this is not JSON "
                f"({error.msg.lower()}).\n  Keys and text take double quotes, and JSON allows "
                "neither comments nor a comma after the last entry."
            ) from None
        except _RepeatedKey as error:
            raise DataError(
                f"{name}, from line {line}: an object has the key {quoted(error)} twice.\n"
                "  Rename one, or remove it."
            ) from None
        except (RecursionError, ValueError):
            raise DataError(
                f"{name}, from line {line}: the JSON is nested too deep, or has too long a number."
                f"\n  {_SHAPES}"
            ) from None
        yield line, document


def _from_document(document: Any, name: str, limit: Limit) -> Table:
    if not isinstance(document, dict):
        return _from_rows(document if isinstance(document, list) else [document], None, name, limit)
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    if {"columns", "data"} <= lists.keys():
        return _from_rows([lists["columns"], *lists["data"]], None, name, limit)
    tables = [rows for rows in lists.values() if rows and isinstance(rows[0], dict)]
    if len(tables) == 1:
        return _from_rows(tables[0], None, name, limit)
    if len(lists) == len(document) and len({len(cells) for cells in lists.values()}) <= 1:
        return Table(name, list(lists), [from_values(cells) for cells in lists.values()])
    if all(isinstance(cells, dict) and "".join(cells).isdigit() for cells in document.values()):
        keys = list(dict.fromkeys(key for cells in document.values() for key in cells))
        limit.check(name, len(keys), len(keys) * (len(document) - 1))
        columns = [from_values([cells.get(key) for key in keys]) for cells in document.values()]
        return Table(name, list(document), columns)
    if any(isinstance(value, dict | list) for value in document.values()):
        raise DataError(f"{name} is JSON, but no single table is in it.\n  {_SHAPES}")
    return _from_rows([document], None, name, limit)


def _from_rows(rows: list[Any], lines: Sequence[int] | None, name: str, limit: Limit) -> Table:
    """From objects, or from lists of which the first is the header."""
    numbers = np.arange(1, len(rows) + 1) if lines is None else np.array(lines)
    as_lists = (
        bool(rows)
        and isinstance(rows[0], list)
        and not any(isinstance(h, list | dict) for h in rows[0])
    )
    for number, row in zip(numbers.tolist(), rows, strict=True):
        if not isinstance(row, list if as_lists else dict):
            raise DataError(f"{name}, row {number}: {quoted(row, 30)} is not a row.\n  {_SHAPES}")
        if as_lists and len(row) != len(rows[0]):
            raise DataError(
                f"{name}, row {number}: {len(row)} cells under a header of {len(rows[0])}.\n"
                "  Give every row a cell for each column, even if it is null."
            )
    if as_lists:
        columns = [from_values(cells) for cells in zip(*rows[1:], strict=True)]
        headers = as_text(from_values(rows[0])).to_list() if columns else []
        return Table(name, headers, columns, numbers[1:])
    kept = np.array([bool(row) for row in rows], dtype=bool)
    rows = [row for row in rows if row]
    keys = list({key: None for row in rows for key in row})
    limit.check(name, len(rows), len(rows) * (len(keys) - 1))
    return Table(
        name, keys, [from_values([row.get(key) for row in rows]) for key in keys], numbers[kept]
    )
