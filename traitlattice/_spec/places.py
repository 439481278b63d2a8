"""Naming places and values of a JSON document in messages."""

import json
from collections.abc import Iterable

from traitlattice._text import quoted

ROOT = "spec"


def place_of(path: Iterable[object]) -> str:
    """A path of keys and list positions, written as in JavaScript.

    >>> print(place_of(["traits", 1, "values", "Model S"]))
    traits[1].values["Model S"]
    """
    return "".join(map(_step, path)).removeprefix(".") or ROOT


def _step(key: object) -> str:
    if isinstance(key, int):
        return f"[{key}]"
    plain = isinstance(key, str) and key.isidentifier() and len(key) <= 60
    return f".{key}" if plain else f"[{quoted(key)}]"


def described(value: object) -> str:
    """A JSON value in a few words."""
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, list | tuple):
        return "a list" if value else "an empty list"
    if isinstance(value, dict):
        return "an object" if value else "an empty object"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    if value is None or isinstance(value, int | float):
        return json.dumps(value)
    return f"a value of type {type(value).__name__}"
