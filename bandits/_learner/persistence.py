"""The file that holds a saved learner.

    8 bytes    the mark, \\x89BANDITS
    4 bytes    the format's version, little-endian
    8 bytes    the length of the body, little-endian
    body       a numpy .npz archive: the snapshot as JSON in "learner", and the arrays it names
    32 bytes   the SHA-256 digest of everything before it

Every version keeps this frame. Nothing in the file is ever executed or unpickled.
Version 2 has another state for `NestedThompson`, and lets a told part of a ticket be a failure.
"""

import hashlib
import io
import json
import os
import struct
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import bandits
from bandits._core.errors import BanditsError
from bandits._core.files import atomic_write
from bandits._core.tree import Tree

VERSION = 2

Restored = TypeVar("Restored")

_MARK = b"\x89BANDITS"
_HEAD = struct.Struct("<8sIQ")
_DIGEST_SIZE = 32


class LearnerFileError(BanditsError):
    """A file that is not a saved learner, or is cut short, damaged or from a newer release."""


def write_file(data: bytes, path: str | PathLike[str]) -> None:
    """Put a learner's bytes at `path`, which is never left half written."""
    if Path(path).exists() and not Path(path).is_file():
        raise BanditsError(f"Cannot save to {os.fspath(path)}: it is not an ordinary file.")
    try:
        with atomic_write(path) as draft:
            draft.write_bytes(data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def encode(snapshot: dict[str, Any]) -> bytes:
    """The contents of the file that holds a learner's snapshot."""
    arrays: dict[str, Any] = {}
    document = json.dumps(_encode(snapshot, "", arrays))
    body = io.BytesIO()
    np.savez(body, learner=np.frombuffer(document.encode(), np.uint8), **arrays)
    data = _HEAD.pack(_MARK, VERSION, body.getbuffer().nbytes) + body.getvalue()
    return data + hashlib.sha256(data).digest()


def decode(data: bytes, name: str, restore: Callable[[dict[str, Any], int], Restored]) -> Restored:
    """What `restore` makes of a file's snapshot and version. Errors call the file `name`."""
    body = _checked_body(data, name)
    version = _HEAD.unpack_from(data)[1]
    try:
        with np.load(io.BytesIO(body), allow_pickle=False) as arrays:
            return restore(_decode(json.loads(arrays["learner"].tobytes()), arrays), version)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise LearnerFileError(
            f"{name} holds a learner that this release cannot rebuild ({error}). "
            "If a newer release wrote it, upgrade traitlattice."
        ) from error


def _checked_body(data: bytes, name: str) -> bytes:
    if not _MARK.startswith(data[: len(_MARK)]):
        raise LearnerFileError(f"{name} is not a saved learner, or its first bytes are damaged.")
    _, version, length = _HEAD.unpack(data[: _HEAD.size].ljust(_HEAD.size, b"\0"))
    if version > VERSION:
        raise LearnerFileError(
            f"{name} is in format version {version}, which is newer than this release reads "
            f"({VERSION}). Upgrade traitlattice."
        )
    end = _HEAD.size + length
    if len(data) < end + _DIGEST_SIZE:
        raise LearnerFileError(
            f"{name} is truncated: it ends after {len(data):,} bytes. Restore it from a copy."
        )
    if hashlib.sha256(data[:end]).digest() != data[end:]:
        raise LearnerFileError(
            f"{name} is damaged: its checksum does not match. Restore it from a copy."
        )
    return data[_HEAD.size : end]


def _encode(value: Any, name: str, arrays: dict[str, Any]) -> Any:
    """`value` as JSON, with its arrays moved to `arrays`. Other types become {"$type": parts}."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, dict):
        return {
            key: _encode(part, f"{name}/{key}".lstrip("/"), arrays) for key, part in value.items()
        }
    if isinstance(value, list):
        if set(map(type, value)) <= {str, int, float}:
            return value
        return [_encode(part, f"{name}/{index}", arrays) for index, part in enumerate(value)]
    if isinstance(value, np.ndarray) and value.dtype != object:
        arrays[name] = value
        return {"$array": name}
    tag, parts = _taken_apart(value)
    return {tag: _encode(parts, name, arrays)}


def _taken_apart(value: Any) -> tuple[str, Any]:
    if isinstance(value, tuple):
        return "$tuple", list(value)
    if isinstance(value, np.ndarray):
        return "$labels", value.tolist()
    if isinstance(value, Tree):
        return "$tree", {
            "parent": value.parent,
            "labels": list(value.labels),
            "leaf_of_action": value.leaf_of_action,
            "scales": list(value.scales),
        }
    if hasattr(value, "tocsr"):
        rows = value.tocsr()
        return "$sparse", [rows.data, rows.indices, rows.indptr, rows.shape]
    if isinstance(value, type) and getattr(bandits, name := value.__name__, None) is value:
        return "$class", name
    raise BanditsError(
        f"Cannot save {value!r}. A file holds this package's learners, with labels that are text "
        "or numbers. Pickle can hold others."
    )


def _decode(value: Any, arrays: Mapping[str, Any]) -> Any:
    if isinstance(value, list):
        return [_decode(part, arrays) if isinstance(part, dict | list) else part for part in value]
    if not isinstance(value, dict):
        return value
    decoded = {key: _decode(part, arrays) for key, part in value.items()}
    match decoded:
        case {"$array": name}:
            return arrays[name]
        case {"$tuple": parts}:
            return tuple(parts)
        case {"$labels": labels}:
            return np.fromiter(labels, object, len(labels))
        case {"$tree": parts}:
            return Tree(**parts)
        case {"$sparse": [*parts, shape]}:
            from scipy.sparse import csr_array

            return csr_array(tuple(parts), shape=shape)
        case {"$class": name}:
            return getattr(bandits, name)
    return decoded
