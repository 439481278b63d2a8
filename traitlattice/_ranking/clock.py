"""The time limit of a search."""

import math
import time
from dataclasses import dataclass

from traitlattice._errors import TraitLatticeError


class OutOfTimeError(TraitLatticeError):
    """The search reached its time limit."""

    code = "out-of-time"


@dataclass
class Clock:
    """A deadline that long loops look at. Until one is set, there is all the time in the world."""

    deadline: float = math.inf

    @property
    def left(self) -> float:
        """The seconds until the deadline."""
        return self.deadline - time.monotonic()

    def check(self) -> None:
        """Raise `OutOfTimeError` once the deadline has passed."""
        if time.monotonic() >= self.deadline:
            raise OutOfTimeError
