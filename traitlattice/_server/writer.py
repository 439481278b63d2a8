"""Group commit: the requests that are waiting share one transaction, and one wait for the disk."""

import asyncio
import sqlite3
from collections.abc import Callable
from typing import Any, TypeVar

from traitlattice._live.store import Store

Result = TypeVar("Result")

_MOST_CALLS = 256  # in one transaction, so that other processes get their turn
_TURNS_TO_ARRIVE = 4  # of the event loop, for a request to get from its socket to its route


class Writer:
    """Runs calls on a store in a thread, in the order of their arrival.

    Each can fail alone. None is answered until the transaction that holds it is on disk.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiting: list[tuple[Callable[[], Any], asyncio.Future[Any]]] = []
        self._task: asyncio.Task[None] | None = None

    async def run(self, call: Callable[[], Result]) -> Result:
        """What the call returns or raises, once its effect is on disk."""
        answer: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        self._waiting.append((call, answer))
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._drain())
        return await answer

    async def _drain(self) -> None:
        while self._waiting:
            await self._gather()
            group, self._waiting = self._waiting[:_MOST_CALLS], self._waiting[_MOST_CALLS:]
            results = await asyncio.to_thread(self._commit, [call for call, _ in group])
            for (_, answer), result in zip(group, results, strict=True):
                if answer.cancelled():
                    continue
                if isinstance(result, Exception):
                    answer.set_exception(result)
                else:
                    answer.set_result(result)

    async def _gather(self) -> None:
        """Let the requests that have reached the process already join the group. No clock runs."""
        seen = 0
        while seen < len(self._waiting) < _MOST_CALLS:
            seen = len(self._waiting)
            for _ in range(_TURNS_TO_ARRIVE):
                await asyncio.sleep(0)

    def _commit(self, calls: list[Callable[[], Any]]) -> list[Any]:
        try:
            with self._store._session.writing(prepare=True):
                return [_attempt(call) for call in calls]
        except Exception as error:
            return [error] * len(calls)


def _attempt(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except sqlite3.Error:
        raise  # the whole transaction is lost
    except Exception as error:
        return error
