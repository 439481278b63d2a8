"""Checks of arguments. Each returns the value in the form that the code needs."""

import math
import sys
import warnings
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandits._core.errors import BanditsError
from bandits.typing import Floats

# Larger losses count as this large, so that their squares and sums stay finite.
LARGEST_LOSS = 1e100


def whole_number(name: str, value: Any, *, least: int = 1, most: int | None = None) -> int:
    """Check an argument that counts something.

    Args:
        name: What an error calls the argument.
        value: The argument. Floats and booleans are refused.
        least: The smallest value allowed.
        most: The largest, if there is one.

    Returns:
        The value as an int.

    Raises:
        BanditsError: It is not a whole number in that range.
    """
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise BanditsError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if most is not None and value > most:
        raise BanditsError(f"{name} must be at most {most:,}, not {value:,}.")
    return int(value)


def is_finite(value: Any) -> bool:
    """Whether `value` is a finite number."""
    try:
        return math.isfinite(value)
    except (TypeError, ValueError, OverflowError):
        return False


def by_rows(table: Any) -> Any:
    """`table` in a form that iterates over its rows, which a data frame does not."""
    if hasattr(type(table), "iter_rows"):  # polars would convert in threads, which a fork loses
        table = np.array(table.rows()).reshape(table.shape)
    return np.asarray(table) if hasattr(table, "columns") else table


def positive_number(name: str, value: object) -> float:
    """`value` as a float, if it is a finite number above 0."""
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise BanditsError(f"{name} must be a finite number above 0, not {value!r}.")
    return float(value)


def finite(name: str, values: ArrayLike) -> Floats:
    """Check that `values` holds numbers that a learner can take, and copy it."""
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise BanditsError(f"{name} must be numbers: {error}.") from None
    if not (usable := np.abs(numbers) <= LARGEST_LOSS).all():
        raise BanditsError(
            f"{name} must be finite, and at most {LARGEST_LOSS:g} in size, "
            f"not {numbers[~usable][0]}."
        )
    return numbers


def amount(name: str, value: float) -> float:
    """Check that `value` is one finite number, 0 or more."""
    number = finite(name, value)
    if number.ndim or number < 0:
        raise BanditsError(f"{name} must be one number, 0 or more, not {value!r}.")
    return float(number)


def warn_caller(message: str) -> None:
    """Issue a `UserWarning` at the line of the program that called into this distribution.

    Args:
        message: Why the call may not do what was meant.
    """
    frame, level = sys._getframe(), 1
    ours = ("bandits", "traitlattice", "contextlib")
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ours:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
