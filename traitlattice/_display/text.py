"""Wording shared by messages, terminals and pages."""

from __future__ import annotations

import re
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import islice

# Control characters, and the marks that reorder the text around them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    r"""Spell out the characters that a terminal would obey instead of showing.

    >>> print(printable("red\x1b[31m"))
    red\x1b[31m
    """
    return _UNPRINTABLE.sub(lambda match: ascii(match.group())[1:-1], text)


def quoted(label: object, limit: int = 60) -> str:
    """A user's label as a message shows it: in double quotes, printable, cut when long."""
    text = str(label)
    return f'"{printable(text if len(text) <= limit else text[: limit - 3] + "...")}"'


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun.

    >>> counted(1, "item"), counted(1200, "class", "classes")
    ('1 item', '1,200 classes')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def figure(value: float) -> str:
    """A number for people: at least three significant digits, and an exponent only if extreme.

    >>> [figure(x) for x in (24294.13, 19.7204, 0.02, 3e-9)]
    ['24,294', '19.7', '0.02', '3e-09']
    """
    return f"{value:,.0f}" if 99.95 <= abs(value) < 1e15 else f"{value:.3g}"


def listed(labels: Sequence[object], limit: int = 5) -> str:
    """Labels in quotes, as a sentence lists them.

    >>> print(listed("ab"), listed("abcd", limit=2), sep="; ")
    "a" and "b"; "a", "b" and 2 more
    """
    parts = [quoted(label) for label in islice(labels, limit)]
    if len(labels) > limit:
        parts.append(f"{len(labels) - limit:,} more")
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def nearest(name: str, known: Sequence[str], plural: str) -> str:
    """The fix for an unknown name: the known one most like it, or else the choices."""
    by_fold = {choice.casefold(): choice for choice in islice(known, 1000)}
    if matches := get_close_matches(name[:100].strip().casefold(), by_fold, n=1):
        return f"Did you mean {quoted(by_fold[matches[0]])}?"
    return f"The {plural} are {listed(known, limit=16)}." if known else f"There are no {plural}."


def storable(text: str) -> str:
    """Text that UTF-8 can hold. A file's name or a program's output may have stray bytes."""
    return text.encode("utf-8", "backslashreplace").decode()
