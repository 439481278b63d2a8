"""Tasks on a Dask cluster."""

import pickle
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Self

from bandits._core.errors import BanditsError
from bandits._runner.progress import Stopped, listening

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 30  # to wait while the cluster has none
_POLL_SECONDS = 0.1


def on_cluster(
    function: Callable[[Any, Any], Any],
    shared: Any,
    tasks: Sequence[Any],
    scheduler: str,
    finish: Callable[[int, Any], None],
) -> None:
    """Call `finish(number, function(shared, task))` for each task, as the workers get them done."""
    with Cluster(scheduler) as cluster:
        from cloudpickle import dumps  # type: ignore[import-untyped]

        # Sent as a task's argument and not scattered: then the scheduler keeps a copy, and no
        # worker's death loses it. As bytes, Dask neither searches it nor makes arrays read-only.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            job = cluster.client.submit(bytes, dumps((function, shared)), pure=False)
        pending = {
            number: cluster.client.submit(_work, job, dumps(task), pure=False, priority=-number)
            for number, task in enumerate(tasks)
        }
        while pending:
            time.sleep(_POLL_SECONDS)
            for number in [number for number, future in pending.items() if future.done()]:
                finish(number, cluster.result(pending.pop(number)))
            cluster.threads()


class Cluster:
    """A connection to a Dask cluster, whose troubles become errors that say what to do.

    Use it in a `with` block, which closes it.

    Args:
        scheduler: The address that `dask scheduler` prints.

    Attributes:
        client: A `distributed.Client`, to submit tasks with.

    Raises:
        BanditsError: Dask is not installed, or no scheduler answers there.
    """

    def __init__(self, scheduler: str) -> None:
        self.client = _connect(scheduler)
        self._scheduler, self._staffed = scheduler, time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.client.close()

    def threads(self) -> int:
        """Check on the cluster. Call it now and then while waiting for tasks.

        Returns:
            The number of tasks that its workers can run at once.

        Raises:
            BanditsError: The scheduler has gone, or has long had no workers.
        """
        if count := _threads(self.client, self._scheduler):
            self._staffed = time.monotonic()
        elif time.monotonic() - self._staffed > _WORKER_SECONDS:
            raise BanditsError(
                f"The cluster at {self._scheduler} has had no workers for {_WORKER_SECONDS} "
                f"seconds. Start some with: dask worker {self._scheduler}"
            )
        return count

    def result(self, future: Any) -> Any:
        """Fetch what a task returned.

        Args:
            future: A task that is done.

        Returns:
            Its value.

        Raises:
            BanditsError: The scheduler has gone, or the workers could not do the task.
        """
        return _result(future, self._scheduler)


def _connect(scheduler: str) -> Any:
    advice = "Give the address that `dask scheduler` prints, as in tcp://HOST:8786."
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise BanditsError(f"The scheduler's address is {scheduler!r}. {advice}")
    try:
        from distributed import Client
    except ImportError:
        raise BanditsError(
            'A cluster needs Dask. Install it with: pip install "dask[distributed]"'
        ) from None
    try:
        return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise BanditsError(
            f'No Dask scheduler answers at "{scheduler}": {error}. {advice}'
        ) from None


def _threads(client: Any, scheduler: str) -> int:
    try:
        if client.status == "running":
            return sum(client.nthreads().values())
    except OSError:
        pass
    raise _lost(scheduler)


def _lost(scheduler: str) -> BanditsError:
    return BanditsError(f"The Dask scheduler at {scheduler} went away before the runs finished.")


def _result(future: Any, scheduler: str) -> Any:
    from distributed import KilledWorker

    if future.cancelled():
        raise _lost(scheduler)
    try:
        return future.result()
    except (KilledWorker, ImportError) as error:
        raise BanditsError(
            f"The workers at {scheduler} could not do a run: {error} "
            "They need this version of traitlattice, and enough memory."
        ) from None


def _work(job: bytes, task: bytes) -> Any:
    """Do one task on a worker, and give it up if the client that wanted it has gone."""
    from distributed import get_worker

    worker = get_worker()
    record = worker.state.tasks[worker.get_current_task()]

    def listen(fraction: float) -> None:
        if record.state == "cancelled":
            raise Stopped

    function, shared = pickle.loads(job)
    with listening(listen):
        return function(shared, pickle.loads(task))
