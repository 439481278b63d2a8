"""The arrays through which a learner's kernels take and give one round."""

import struct
from functools import partial

import numpy as np


class Desk:
    """Reused every round, since making small arrays would cost more than the kernels do.

    `lay_out(*actions, *losses, memo)` fills those three at once, the memo from its bytes.
    """

    def __init__(self, points: int, loss_count: int, memo_size: int) -> None:
        cells = np.zeros(points + loss_count + memo_size)
        self.actions = cells[:points].view(np.int64)
        self.losses = cells[points : points + loss_count]
        self.memo = cells[points + loss_count :]
        self.probabilities = np.zeros(points)
        layout = struct.Struct(f"={points}q{loss_count}d{self.memo.nbytes}s")
        self.lay_out = partial(layout.pack_into, cells.data.cast("B"), 0)
