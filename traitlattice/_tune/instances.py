"""The instances of a run: what each is called, and how to tell that it has changed."""

from __future__ import annotations

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from numbers import Integral, Number
from pathlib import Path
from typing import Any

from traitlattice._display.text import quoted
from traitlattice._errors import UsageError, checked_count

MOST = 1_000_000
_LONGEST_LABEL = 200
_BYTES_COMPARED = 1 << 20


@dataclass(frozen=True)
class Instances:
    """The `values` that evaluations are given, and a distinct label for each."""

    values: list[Any]
    labels: list[str]

    @classmethod
    def of(cls, given: int | Iterable[Any] | None) -> Instances:
        """From a count, or from the instances themselves. None is one instance: None."""
        if given is None:
            return cls([None], ["0"])
        if isinstance(given, Integral):
            given = range(checked_count("instances", given, most=MOST))
        single = isinstance(given, str | bytes | Mapping) or hasattr(given, "columns")
        if single or not isinstance(given, Iterable):
            raise UsageError(
                f"instances is a {type(given).__name__}. Give their number, or a list of them."
            )
        values = list(islice(sorted(given, key=str) if isinstance(given, Set) else given, MOST + 1))
        if not 0 < len(values) <= MOST:
            raise UsageError(f"Give from 1 to {MOST:,} instances, not {'more' if values else 0}.")
        labels = [_label(value) or f"#{place}" for place, value in enumerate(values)]
        label, count = Counter(labels).most_common(1)[0]
        if count > 1:
            raise UsageError(
                f"The instance {quoted(label)} is listed {count} times. List each once. "
                "To measure an item again on an instance, say that it is not repeatable."
            )
        return cls(values, labels)

    def fingerprints(self) -> dict[str, str]:
        """By label, a digest of what the label leaves unsaid: a file's contents, or an object's."""
        return dict(zip(self.labels, map(_fingerprint, self.values), strict=True))


def _label(value: Any) -> str | None:
    """The value as text, if that is short and says all about it."""
    parts = value if isinstance(value, tuple) else (value,)
    if not all(isinstance(part, str | Number | os.PathLike) for part in parts):
        return None
    label = ", ".join(os.fspath(x) if isinstance(x, os.PathLike) else str(x) for x in parts)
    return label if len(label) <= _LONGEST_LABEL and label.isprintable() else None


def _fingerprint(value: Any) -> str:
    if isinstance(value, str | os.PathLike):
        with suppress(OSError, ValueError):
            if (path := Path(value)).is_file():
                with path.open("rb") as file:
                    start = hashlib.sha256(file.read(_BYTES_COMPARED)).hexdigest()[:16]
                return f"{path.stat().st_size}:{start}"
    if _label(value):
        return ""
    import joblib

    try:
        return str(joblib.hash(value))
    except Exception:  # it cannot be pickled, so only its place in the list can be compared
        return ""
