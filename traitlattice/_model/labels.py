"""What a label's text says: the value that it spells, and its place among numbers."""

import re
from collections.abc import Sequence

BLANK = ""

_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|inf)")
_WHOLE = re.compile(r"[-+]?[0-9]{1,300}")
_CODE = re.compile(r"[-+]?0[0-9]")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?")
_TRUTH = {"true": True, "false": False}

# Numbers are ordered beside this many words, or as many as there are numbers. Among more, as with
# the car models "300" and "911", they are names.
_FEW_WORDS = 3


def spelled_value(label: str) -> object:
    """The value of a label that was only ever text. A code with a leading zero stays text.

    >>> [spelled_value(label) for label in ("4", "1e-3", "TRUE", "", "007", "auto")]
    [4, 0.001, True, None, '007', 'auto']
    """
    if label == BLANK:
        return None
    if _NUMBER.fullmatch(label) and not _CODE.match(label):
        return int(label) if _WHOLE.fullmatch(label) else float(label)
    return _TRUTH.get(label.lower(), label)


def numeric_ranks(labels: Sequence[str]) -> tuple[int | None, ...]:
    """The rank of each label that is a number, if the labels are a scale of numbers.

    >>> numeric_ranks(["10", "auto", "0.5", "", "2"])
    (2, None, 0, None, 1)
    """
    grouped = all(_THOUSANDS.fullmatch(label) for label in labels if "," in label)
    plain = (label.replace(",", "" if grouped else ".") for label in labels)
    numbers = [float(text) if _NUMBER.fullmatch(text) else None for text in plain]
    scale = sorted({number for number in numbers if number is not None})
    words = numbers.count(None) - (BLANK in labels)
    if len(scale) < 2 or words > max(len(scale), _FEW_WORDS):
        return (None,) * len(labels)
    ranks: dict[float | None, int] = {number: rank for rank, number in enumerate(scale)}
    return tuple(map(ranks.get, numbers))
