"""Checking what callers pass to a learner."""

import math
import operator
from collections.abc import Mapping, Set
from typing import Any

from bandits._errors import BanditsError
from bandits._learner.ticket import LossError

# Larger losses count as this large, so that their squares and sums stay finite.
LARGEST_LOSS = 1e100


def whole_number(name: str, value: Any, *, least: int = 1) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise BanditsError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return operator.index(value)


def checked_loss(loss: Any) -> float:
    """One loss as the kernels take it."""
    try:
        finite = math.isfinite(loss)
    except (TypeError, ValueError, OverflowError):
        finite = False
    if not finite:
        raise LossError(
            f"A loss must be a finite number, not {loss!r}. If it will never be known, "
            "cancel the ticket."
        )
    return min(max(float(loss), -LARGEST_LOSS), LARGEST_LOSS)


def checked_losses(losses: Any, count: int) -> list[float]:
    """The `count` losses of a ticket as the kernels take them."""
    if type(losses) is not list:
        losses = _as_list(losses, count)
    if len(losses) != count:
        raise LossError(
            f"This ticket takes {count} {'loss' if count == 1 else 'losses'}, not {len(losses)}. "
            "To tell them one at a time, use tell_part."
        )
    return [
        loss if type(loss) is float and -LARGEST_LOSS < loss < LARGEST_LOSS else checked_loss(loss)
        for loss in losses
    ]


def _as_list(losses: Any, count: int) -> list[Any]:
    if hasattr(losses, "tolist"):
        losses = losses.tolist()
    if isinstance(losses, (list, tuple)):
        return list(losses)
    if isinstance(losses, (str, bytes, Mapping, Set)):
        raise LossError(f"Losses are a sequence of {count} numbers, in order, not {losses!r}.")
    return list(losses) if hasattr(losses, "__iter__") else [losses]
