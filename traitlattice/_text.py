"""Wording shared by messages, terminals and pages."""

import re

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
