"""The errors that bad input raises. Each message gives the value, the rule and a fix."""

import inspect
import warnings
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

Exported = TypeVar("Exported", bound=Callable[..., Any])


class TraitLatticeError(ValueError):
    """Any error from a call of this package. The commands print it and exit with status 1."""


class DataError(TraitLatticeError):
    """A table, or another file, that cannot be read or written as asked."""


class UsageError(TraitLatticeError):
    """Arguments that make no sense, alone or together. The commands exit with status 2."""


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


def caution(message: str) -> None:
    """Warn that a call may not do what was meant, at the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def checked_count(name: str, value: Any, *, most: int | None = None) -> int:
    """A whole number from 1 up, where any other value is bad usage."""
    from bandits.extend import whole_number

    try:
        return whole_number(name, value, most=most)
    except ValueError as error:
        raise UsageError(str(error)) from None


def _adopting(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def entry(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except TraitLatticeError:
            raise
        except _ADOPTED as error:
            if type(error).__module__.partition(".")[0] not in ("builtins", "bandits"):
                raise
            adopted = _adopted(*error.__reduce__())
            raise adopted.with_traceback(error.__traceback__) from error.__cause__

    return entry


def _adopted(kind: Any, arguments: Any, state: Any = None) -> Exception:
    """The error that pickle would rebuild from these parts, but as one of ours."""
    error: Exception = _both(kind)(*arguments)
    error.__setstate__(state)
    return error


@cache
def _both(kind: type[Exception]) -> type[Exception]:
    def reduce(error: Exception) -> tuple[Any, ...]:
        return _adopted, (kind, *kind.__reduce__(error)[1:])

    bases = (AdoptedError,) if kind is ValueError else (kind, AdoptedError)
    return type(kind.__name__, bases, {"__reduce__": reduce, "__module__": "traitlattice"})
