"""A cache of machine code that is never stale, and never the cause of a failure."""

import hashlib
import pickle
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.runtime import rtsys


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """numba's cache, which by itself watches only the kernel's own file and trusts what it reads.

    Here an entry's key covers all that is frozen into the code, wherever that is defined. An entry
    that is damaged is compiled again, and one that cannot be written is done without.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None. numba would first import all that it takes to compile."""
        try:
            key = self._index_key(signature, context.codegen())
            if (entry := self._cache_file.load(key)) is None:
                return None
            written_for, digest, code = entry
            # Two processes that compile at once may each take the other's file for their own.
            if written_for != key or digest != hashlib.sha256(code).digest():
                return None
            rtsys.initialize(context)
            if b"_numba_hashsecret" in code:  # the only symbols that those imports define
                context.refresh()
            return self._impl.rebuild(context, pickle.loads(code))
        except Exception:  # a damaged pickle may raise anything
            with suppress(OSError):
                self.flush()
            return None

    def _save_overload(self, signature: Any, result: Any) -> None:
        if not self._impl.check_cachable(result):
            return
        key = self._index_key(signature, result.codegen)
        code = serialize.dumps(self._impl.reduce(result))
        with suppress(Exception):  # a full disk, or an index that is damaged and read-only
            self._impl.locator.ensure_cache_path()
            self._cache_file.save(key, (key, hashlib.sha256(code).digest(), code))

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        parts = [
            *_frozen(self._py_func, set()),
            *_field_names(getattr(signature, "args", signature)),
        ]
        digest = hashlib.sha256("\n".join(parts).encode()).hexdigest()
        return (*super()._index_key(signature, codegen), digest)


def _frozen(value: Any, seen: set[Any]) -> Iterator[str]:
    """Describe what compiled code keeps of a value: of a function, that is all that it uses."""
    if numba.extending.is_jitted(value):
        yield from _frozen(sorted(value.targetoptions.items()), seen)
        value = value.py_func
    if isinstance(value, FunctionType):
        yield value.__qualname__
        if value not in seen and value.__module__.partition(".")[0] not in ("numpy", "numba"):
            seen.add(value)
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            used = _globals_used(value.__globals__, sorted(_names(value.__code__)), set())
            yield from _frozen([value.__code__, value.__defaults__, cells, list(used)], seen)
    elif isinstance(value, CodeType):
        yield value.co_code.hex()
        yield from _frozen([value.co_consts, value.co_names], seen)
    elif isinstance(value, tuple | list):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for part in value:
            yield from _frozen(part, seen)
    elif isinstance(value, set | frozenset):
        yield from sorted(map(repr, value))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, type):
        members = list(value) if issubclass(value, Enum) else getattr(value, "_fields", "")
        yield f"{value.__qualname__} {members} {getattr(value, '_field_defaults', '')}"
    elif isinstance(
        value, int | float | complex | str | bytes | np.generic | np.dtype | Enum | None
    ):
        yield repr(value)


def _names(code: CodeType) -> set[str]:
    inner = (_names(part) for part in code.co_consts if isinstance(part, CodeType))
    return set(code.co_names).union(*inner)


def _globals_used(space: dict[str, Any], names: list[str], seen: set[str]) -> Iterator[Any]:
    """The values of these names, and of any reached through a module, as in `rates.LOW`."""
    for value in (space[name] for name in names if name in space):
        if not isinstance(value, ModuleType):
            yield value
        elif value.__name__ not in seen and value.__name__ not in ("numpy", "numba", "math"):
            seen.add(value.__name__)
            yield from _globals_used(vars(value), names, seen)


def _field_names(kinds: Any) -> Iterator[str]:
    """numba tells named tuples apart by class and by types, and so misses a swap of two fields."""
    for kind in kinds:
        if isinstance(kind, numba.types.BaseTuple):
            yield str(getattr(kind, "fields", ""))
            yield from _field_names(kind.types)
