"""What a compiled policy provides in order to be a learner, and the buffers that it is given."""

import struct
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from types import MappingProxyType
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from bandits._core.errors import UnsupportedError
from bandits._learner.changes import Change
from bandits.typing import Bools, Floats, Ints


class Hooks:
    """A policy is two kernels over one state: a NamedTuple of arrays, changed in place.

        draw(state, actions, probabilities, memo)
        learn(state, actions, memo, losses)

    `actions` is int64 and the rest are float64. `draw` fills all three, with NaN for
    probabilities that the policy does not have. `memo` is whatever `learn` will need, such as
    the masses at the time of the draw. It holds no action or node numbers, because the
    catalogue may change in between. `learn` may come late, out of order or never. Its losses
    are finite and at most 1e100 in size. The same two kernels drive compiled simulations.

    Here actions are always 0..K-1 over the items not retired. A policy needs `_kernels`,
    `_state`, `_saved`, `_arguments`, and `_distribution` or `_standing`. The rest is optional.
    """

    _kernels: ClassVar[tuple[Callable[..., None], ...]]
    """`draw` and `learn`."""

    _run: ClassVar[Callable[..., None] | None] = None
    """A static kernel `run(state, block, played, memo)` that plays them in a compiled loop."""

    _saved: ClassVar[tuple[str, ...]]
    """The arrays of the state that change after construction, the random stream among them.

    A dot reaches into a nested state or a record array, as in "nodes.loss". These names and
    their meanings are part of the file format, and so is the memo. Leave out scratch space.
    """

    _stored_as: ClassVar[Mapping[str, str]] = MappingProxyType({})
    """What files call a field of the state, where that is not its name here."""

    _state: Any

    _watching = False
    """Whether to call `_review`."""

    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments by name, without the seed and the common options.

        Values are JSON values, arrays, sparse matrices or a Tree. The catalogue goes under the
        names `tree`, `features` or `size`. Loading and catalogue changes construct from these.
        """
        raise NotImplementedError

    def _load(self, saved: Mapping[str, NDArray[Any]], version: int) -> None:
        """Take over the state that `_saved_arrays` gave, in that `version` of the file format."""
        for name, array in self._saved_arrays():
            array[...] = saved[name].reshape(array.shape)
        self._restored()

    def _restored(self) -> None:
        """Rebuild whatever follows from the `_saved` arrays, after they were loaded."""

    def _distribution(self) -> Floats | None:
        """The chance that the next draw starts with each action. It must not change the state."""
        return None

    def _standing(self) -> Floats:
        """A figure for each action, lowest for the best. It must not change the state."""
        distribution = self._distribution()
        if distribution is None:
            raise NotImplementedError
        return -distribution

    def _draw_among(
        self, available: Bools, actions: Ints, probabilities: Floats, memo: Floats
    ) -> None:
        """Like `draw`, among the available actions, of which there is at least one."""
        raise self._cannot("choose among some of its items")

    def _observe(self, slots: Ints, losses: Floats, counts: Floats) -> None:
        """Learn from a round that came without a memo, or in which a play failed.

        Each loss is the mean of so many plays of an action, or NaN if they gave no result.
        """
        raise self._cannot("learn from this round")

    def _allocate(self, count: int, available: Bools) -> Ints:
        """How many of `count` plays each action gets. There is at least one available."""
        raise self._cannot("split a batch", "The default learner can.")

    def _inherit(self, old: Self, change: Change) -> None:
        """Take over, as a new learner on a changed catalogue, what `old` has learned.

        A new item starts from its branch's standing, and must get tried. The state's `random`
        array has been copied already.
        """
        raise self._cannot("add or retire items")

    def _forget(self, keep: float) -> None:
        """Weigh all that was learned by `keep`. Called 16 times a half-life, so O(K) is fine."""
        raise self._cannot("forget")

    def _review(self) -> None:
        """Warn about the losses, if need be. It runs once a tell has taken its full effect."""

    def _saved_arrays(self) -> Iterator[tuple[str, NDArray[Any]]]:
        """Views of the state, by their names in files.

        Records go field by field, which leaves their layout free.
        """
        for path in self._saved:
            parts, array = path.split("."), self._state
            for part in parts:
                array = array[part] if isinstance(array, np.ndarray) else getattr(array, part)
            name = ".".join(self._stored_as.get(part, part) for part in parts)
            if array.dtype.names is None:
                yield name, array
            else:
                yield from ((f"{name}.{field}", array[field]) for field in array.dtype.names)

    def _cannot(
        self, deed: str, instead: str = "The nested and the linear learners can."
    ) -> UnsupportedError:
        return UnsupportedError(f"{type(self).__name__} cannot {deed}. {instead}")


class Buffers:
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
