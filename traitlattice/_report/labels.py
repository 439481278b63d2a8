"""Fitting users' names into drawings, where text does not wrap."""

from unicodedata import east_asian_width

from traitlattice._text import printable

# Drawings set names in a monospace font of 12 pixels, whose letters are this wide.
LETTER = 7.3
_LONGEST = 26


def clipped(name: str) -> str:
    """A name, less its middle if it is long: similar names tend to differ at one end.

    >>> clipped("the colour of the stalk above the ring")
    'the colour of…ove the ring'
    """
    text, half = printable(name), _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[:half]}…{text[1 - half :]}"


def text_width(text: str) -> float:
    """The pixels that text takes in a drawing."""
    return LETTER * sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)
