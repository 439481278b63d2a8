"""What the baselines have in common."""

from types import MappingProxyType
from typing import Any, Unpack

from bandits._core.random import Stream, new_stream
from bandits._learner.base import Learner, Options
from bandits.typing import Seed


class Baseline(Learner):
    """A learner over `size` unrelated actions, which plays `points` of them a round."""

    _stored_as = MappingProxyType({"normaliser": "gauge", "posterior": "beliefs"})

    def __init__(
        self, size: int, *, points: int = 2, seed: Seed = None, **options: Unpack[Options]
    ) -> None:
        super().__init__(size, points=points, memo_size=points, **options)
        self._state = self._new_state(new_stream(seed))

    def _new_state(self, random: Stream) -> Any:
        raise NotImplementedError

    def _arguments(self) -> dict[str, Any]:
        return {"size": self.size, "points": self.points}
