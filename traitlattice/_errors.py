"""The errors that bad input raises. Each message gives the value, the rule and a fix."""

import errno
import inspect
import re
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, Self, TypeVar, cast

Exported = TypeVar("Exported", bound=Callable[..., Any])


class TraitLatticeError(ValueError):
    """Any error from a call of this package. The commands print it and exit with status 1.

    It is a `ValueError`. An error may be of another kind too: a ticket told twice to a store is
    also a `bandits.ClosedTicketError`. An exception of your own class, raised in your own code,
    passes through unchanged.

    Attributes:
        code: A stable name for the cause, such as "bad-file". Commands print it under --json.
    """

    code = "bad-input"

    def _coded(self, code: str) -> Self:
        """The error itself, with a more exact code than its class has."""
        self.code = code
        return self


class DataError(TraitLatticeError):
    """A table, or another file, that cannot be read or written as asked."""

    code = "bad-file"


class UsageError(TraitLatticeError):
    """Arguments that make no sense, alone or together. The commands exit with status 2."""

    code = "usage"


class TuneError(TraitLatticeError):
    """The function or the command given to `tune` cannot be run, or fails every time."""

    code = "cannot-evaluate"


class AdoptedError(TraitLatticeError):
    """An error of Python's or of `bandits`, which is of its own kind and of ours too."""


# Assertions, warnings and the ends of iterations are not failures of a call, and pass as they are.
_ADOPTED = (
    ArithmeticError,
    AttributeError,
    ImportError,
    LookupError,
    MemoryError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# What libraries say when they cannot be loaded, or cannot start their threads.
_NO_MEMORY = re.compile(
    r"failed to map segment|Cannot allocate memory|(spawn|start new) (\w+ )?thread"
)
_LEARNERS_CODES = {
    "ClosedTicketError": "closed-ticket",
    "UnknownTicketError": "unknown-ticket",
    "UnknownItemError": "unknown-item",
    "UnsupportedError": "unsupported",
    "LossError": "bad-outcome",
    "LearnerFileError": "damaged-file",
    "BanditsError": "bad-input",
}
_SPECIAL_METHODS = ("__init__", "__getitem__", "__and__")


def public(exported: Exported) -> Exported:
    """Mark a function or a class as an entry to the package, where all errors become ours.

    Each keeps its own kind as well: a ticket told twice raises what is both a
    `bandits.ClosedTicketError` and a `TraitLatticeError`. An exception of a class that is neither
    Python's nor `bandits`', such as one from a user's callback, passes unchanged.
    """
    if not inspect.isclass(exported):
        return cast(Exported, _adopting(exported))
    for name, member in list(vars(exported).items()):
        if name.startswith("_") and name not in _SPECIAL_METHODS:
            continue
        if isinstance(member, classmethod | staticmethod):
            setattr(exported, name, type(member)(_adopting(member.__func__)))
        elif inspect.isfunction(member):
            setattr(exported, name, _adopting(member))
    return exported


def code_of(error: BaseException) -> str:
    """The stable name of an error's kind, as `--json` and the server give it."""
    import bandits

    if _is_lack_of_memory(error):
        return "out-of-memory"
    if isinstance(error, OSError):
        return "disk-full" if error.errno in _NO_ROOM else DataError.code
    if isinstance(error, bandits.BanditsError):
        # By name, since some of these classes are in modules that are slow to load.
        names = (kind.__name__ for kind in type(error).__mro__)
        return next(_LEARNERS_CODES[name] for name in names if name in _LEARNERS_CODES)
    if isinstance(error, TraitLatticeError) and not isinstance(error, AdoptedError):
        return error.code
    return "internal"


def message_of(error: BaseException) -> str:
    """An error's message, with a cause and a fix where the system's own gives none."""
    detail = str(error).strip().partition("\n")[0]
    match code_of(error):
        case "out-of-memory" if not isinstance(error, DataError):
            detail = f" ({detail[:120]})" if detail else ""
            return f"There is too little memory{detail}. Free some, or use a sample of the data."
        case "disk-full" if isinstance(error, OSError):
            return f"{error.filename or 'The output'} cannot be written: {error.strerror}."
        case "internal":
            return f"{type(error).__name__}: {detail}"
    return str(error)


def checked_count(name: str, value: Any, *, most: int | None = None) -> int:
    """A whole number from 1 up, where any other value is bad usage."""
    from bandits.internal import whole_number

    try:
        return whole_number(name, value, most=most)
    except ValueError as error:
        raise UsageError(str(error)) from None


def _is_lack_of_memory(error: BaseException) -> bool:
    if isinstance(error, OSError) and error.errno == errno.ENOMEM:
        return True
    foreign = isinstance(error, AdoptedError) or not isinstance(error, ValueError)
    return isinstance(error, MemoryError) or (foreign and bool(_NO_MEMORY.search(str(error))))


def _adopting(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def entry(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except TraitLatticeError:
            raise
        except _ADOPTED as error:
            if isinstance(error, MemoryError):  # numpy raises a class of its own
                raise _adopted(MemoryError, (str(error),)) from error
            if type(error).__module__.partition(".")[0] not in ("builtins", "bandits"):
                raise
            adopted = _adopted(*error.__reduce__())
            raise adopted.with_traceback(error.__traceback__) from error.__cause__

    return entry


def _adopted(kind: Any, arguments: Any, state: Any = None) -> Exception:
    """The error that pickle would rebuild from these parts, but as one of ours."""
    error: Exception = _both(kind)(*arguments)
    error.__setstate__(state)
    vars(error)["code"] = code_of(error)
    return error


@cache
def _both(kind: type[Exception]) -> type[Exception]:
    def reduce(error: Exception) -> tuple[Any, ...]:
        return _adopted, (kind, *kind.__reduce__(error)[1:])

    bases = (AdoptedError,) if kind is ValueError else (kind, AdoptedError)
    return type(kind.__name__, bases, {"__reduce__": reduce, "__module__": "traitlattice"})
