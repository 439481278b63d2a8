"""From a spec's file to its JSON value."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from traitlattice._display.text import printable, quoted
from traitlattice._errors import DataError
from traitlattice._files import input_name, open_input
from traitlattice._spec.findings import Finding, SpecError, at_most, error, place_of, warning
from traitlattice._tables.decoding import decode

MAX_BYTES = 64_000_000
MAX_DEPTH = 32

# What the text from the failing character on may look like, and the advice for it.
_HINTS = [
    (r"//|/\*|#", 'JSON has no comments. Remove it, or move its text to a "description".'),
    (r"['‘’“”„]", 'Use straight double quotes (") around text.'),
    (r"(True|False|None|TRUE|FALSE|NULL)\b", "Write true, false and null in lower case."),
    (r"[\u00a0\u200b\u202f\ufeff]", "Remove the invisible character that stands here."),
    (r"\.\d|\+\d", "Write numbers as in 0.5 or -2: with a leading digit, and no plus sign."),
    (r"\s*\Z", "The file ends too soon. Close every bracket and quote."),
]
# The same, for the start of the parser's own message.
_HINTS_BY_MESSAGE = {
    "Expecting property name": "Put each key in double quotes. Numbers take a decimal point.",
    "Expecting ','": "Put a comma between entries, and close each bracket with its own kind.",
    "Expecting ':'": "Put a colon between a key and its value.",
    "Invalid \\": "Double each backslash, or write paths with forward slashes.",
    "Invalid control": "Close the quote on the line that opens it. Write a tab as \\t.",
    "Unterminated": "Close the quote that opens here.",
    "Extra data": "A spec is one JSON object. Remove what follows it.",
}


def read_document(path: Path, findings: list[Finding]) -> Any:
    """Parse a spec's file. Raises SpecError if it holds no JSON value to go on with."""
    name = printable(input_name(path))
    try:
        decoded = decode(_read_bytes(path, name), name)
    except DataError as problem:
        fix = "Save the spec as JSON in UTF-8. To draft one from a table, run traitlattice init."
        raise SpecError([error("encoding", name, str(problem).partition("\n")[0], fix)]) from None
    if decoded.note:
        message = "The spec is not in UTF-8, so its encoding was guessed."
        findings.append(warning("encoding", name, message, "Save it as UTF-8."))
    return _parse(decoded.text, name, findings)


def _read_bytes(path: Path, name: str) -> bytes:
    try:
        with open_input(path) as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as problem:
        message = f"The spec cannot be read: {getattr(problem, 'strerror', None) or problem}."
        raise SpecError([error("file", name, message, "Give the path of a JSON file.")]) from None
    if data.startswith(b"SQLite format 3"):
        message = "This is a database, such as a store, and not a spec."
        fix = "To see what a store holds, run traitlattice live status."
        raise SpecError([error("file", name, message, fix)])
    if len(data) > MAX_BYTES:
        message = f"The spec is larger than the limit of {MAX_BYTES // 10**6} MB."
        fix = 'Move the items to a table, and name it with "items": {"path": ...}.'
        raise SpecError([error("limit", name, message, fix)])
    return data


def _parse(text: str, name: str, findings: list[Finding]) -> Any:
    # Each object is held beside its keys, so that its id is not reused.
    repeats: dict[int, tuple[object, list[str]]] = {}

    def build_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        built = dict(pairs)
        if len(built) < len(pairs):
            counts = Counter(key for key, _ in pairs)
            repeats[id(built)] = built, [key for key in built if counts[key] > 1]
        return built

    if _depth(text) > MAX_DEPTH:
        message = f"The JSON is nested deeper than the limit of {MAX_DEPTH}."
        raise SpecError([error("limit", name, message, "Check its brackets.")])
    try:
        document = json.loads(text, object_pairs_hook=build_object)
    except json.JSONDecodeError as problem:
        raise SpecError([_syntax_error(problem, name)]) from None
    except (ValueError, RecursionError):
        message = "The JSON holds a number of thousands of digits, or is nested too deep."
        raise SpecError([error("limit", name, message, "Shorten it.")]) from None
    if repeats:
        findings += at_most(_repeated_keys(document, (), repeats))
    return document


def _depth(text: str) -> int:
    """How deep brackets nest outside strings. It is 0 if a stray quote leaves that unclear."""
    data = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    data = data.translate(None, bytes(set(range(256)) - set(b'"[]{}')))
    if data.count(b'"') % 2:
        return 0
    steps = np.zeros(256, dtype=np.int8)
    steps[list(b"[{")], steps[list(b"]}")] = 1, -1
    marks = np.frombuffer(data, dtype=np.uint8)
    outside = ~np.logical_xor.accumulate(marks == ord('"'))
    # Eight bits are enough: the sum cannot wrap upwards without first passing the limit.
    return int(np.cumsum(steps[marks] * outside, dtype=np.int8).max(initial=0))


def _repeated_keys(
    value: object, path: tuple[object, ...], repeats: dict[int, tuple[object, list[str]]]
) -> Iterator[Finding]:
    if id(value) in repeats:
        for key in repeats[id(value)][1]:
            message = f"The key {quoted(key)} is repeated."
            yield error("repeated-key", place_of(path), message, "Keep one of them.")
    if isinstance(value, dict | list):
        for step, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _repeated_keys(child, (*path, step), repeats)


def _syntax_error(problem: json.JSONDecodeError, name: str) -> Finding:
    text, position = problem.doc, problem.pos
    if not text.strip():
        return error("syntax", name, "The file is empty.", "Draft a spec with traitlattice init.")
    comma = _trailing_comma(text, position)
    if comma is not None:
        position, hint = comma, "JSON allows no trailing comma. Remove it."
    else:
        hint = _hint(problem)
    lines = re.split("\r\n|\r|\n", text[:position])
    before = printable(lines[-1][-40:].lstrip())
    after = printable(re.split("[\r\n]", text[position : position + 30])[0])
    message = f"This is not valid JSON.\n{before}{after}\n{' ' * len(before)}^"
    return error("syntax", f"{name}, line {len(lines)}, column {len(lines[-1]) + 1}", message, hint)


def _trailing_comma(text: str, position: int) -> int | None:
    """Python 3.13 points at such a comma, and earlier versions at the bracket after it."""
    if re.compile(r",\s*[\]}]").match(text, position):
        return position
    before = text[:position].rstrip()
    closes = text.startswith(("]", "}"), position)
    return len(before) - 1 if closes and before.endswith(",") else None


def _hint(problem: json.JSONDecodeError) -> str:
    if not problem.doc.lstrip().startswith(("{", "[", "/", "#")):
        return "A spec is a JSON object. To draft one from a table, run traitlattice init."
    for pattern, hint in _HINTS:
        if re.compile(pattern).match(problem.doc, problem.pos):
            return hint
    for start, hint in _HINTS_BY_MESSAGE.items():
        if problem.msg.startswith(start):
            return hint
    return "A value belongs here. Text goes in double quotes."
