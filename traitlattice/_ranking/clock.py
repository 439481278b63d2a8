"""The time limit of a search."""

import math
import time

from traitlattice._errors import TraitLatticeError


class OutOfTimeError(TraitLatticeError):
    """The search reached its time limit."""

    code = "out-of-time"


class Clock:
    """A deadline that long loops look at. Until one is set, there is all the time in the world."""

    deadline = math.inf

    def check(self) -> None:
        """Raise `OutOfTimeError` once the deadline has passed."""
        if time.monotonic() >= self.deadline:
            raise OutOfTimeError
