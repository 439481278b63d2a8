"""What the rivals have in common."""

from typing import Any, Unpack

from bandits._learner.base import Learner, Options
from bandits._random import Seed, Stream, new_stream


class Rival(Learner):
    """A learner over `size` unrelated actions, which plays `points` of them a round."""

    def __init__(
        self, size: int, *, points: int = 2, seed: Seed = None, **options: Unpack[Options]
    ) -> None:
        super().__init__(size, points=points, memo_size=points, **options)
        self._state = self._new_state(new_stream(seed))

    def _new_state(self, random: Stream) -> Any:
        raise NotImplementedError

    def _arguments(self) -> dict[str, Any]:
        return {"size": self.size, "points": self.points}
