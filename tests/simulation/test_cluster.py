"""Against a real scheduler and two worker processes, all on loopback."""

import _thread
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import traitlattice
from bandits import BanditsError, Stochastic, Uniform, run
from bandits._runner import cluster
from bandits._runner.parallel import parallel_map
from tests.simulation.test_parallel import ENDLESS, wait_until

ROOT = Path(__file__).parents[2]


def new_scheduler():
    return LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )


@contextmanager
def worker(address):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads", "1"]
    command += ["--host", "127.0.0.1", "--no-nanny", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def workers():
    """The scheduler's address, a client, and a function that tops the workers up to two."""
    with new_scheduler() as scheduler, ExitStack() as stack:
        address, processes = scheduler.scheduler_address, []
        client = stack.enter_context(Client(address, set_as_default=False))

        def two_workers():
            processes[:] = [process for process in processes if process.poll() is None]
            processes.extend(
                stack.enter_context(worker(address)) for _ in range(2 - len(processes))
            )
            client.wait_for_workers(2, timeout=120)
            return processes

        two_workers()
        yield address, client, two_workers


def test_a_cluster_gives_the_results_of_one_process(workers, cli, examples):
    command = ["simulate", examples / "nyc_routes/spec.json", "--rounds", 500, "--seeds", 3]
    command += ["--policy", "nested-thompson,nested,thompson", "--json"]
    local = cli(*command, "--jobs", 1)  # first, so that the workers find the code compiled
    assert cli(*command, "--scheduler", workers[0]).out == local.out != ""


def test_reproduce_spreads_the_same_way(workers, cli):
    command = ["reproduce", "points", "--quick", "--json"]
    assert cli(*command, "--jobs", 1).out == cli(*command, "--scheduler", workers[0]).out != ""


def test_shared_data_is_sent_once_and_both_workers_work(workers, tmp_path):
    class Counted:
        sent = 0

        def __reduce__(self):
            Counted.sent += 1
            return Path, (tmp_path,)

    def meet(folder, _):
        (folder / str(os.getpid())).touch()
        time.sleep(0.02 if len(list(folder.iterdir())) == 2 else 0.5)
        return os.getpid()

    pids = parallel_map(meet, Counted(), range(20), scheduler=workers[0])
    assert set(pids) == {process.pid for process in workers[2]()}
    assert Counted.sent == 1


def test_ctrl_c_keeps_what_finished_and_frees_the_workers(workers):
    address, client, _ = workers

    def task(_, rounds):
        return run(Uniform(2, seed=0), Stochastic([0, 0]), rounds).final

    def busy():
        return sum(client.run(lambda dask_worker: len(dask_worker.active_keys)).values())

    def interrupt(done, total):
        wait_until(busy)
        _thread.interrupt_main()

    assert parallel_map(task, None, [10, ENDLESS], scheduler=address, progress=interrupt) == [
        0,
        None,
    ]
    wait_until(lambda: not busy())


def test_a_users_error_comes_back_as_it_is(workers, examples):
    cars = traitlattice.load(examples / "cars/spec.json")
    with pytest.raises(BanditsError, match="must return 32 losses"):
        traitlattice.simulate(
            cars, policies=["uniform"], environment=lambda round, rng: [0], scheduler=workers[0]
        )


def test_results_are_the_same_when_a_worker_is_killed_mid_run(workers, examples, tmp_path):
    address, _, two_workers = workers
    victim = two_workers()[0]
    pid, mark = victim.pid, tmp_path / "killed"

    def losses(round, rng):
        if round == 100 and os.getpid() == pid:
            mark.touch()
            os.kill(pid, 9)
        if round == 0 and not mark.exists():
            time.sleep(0.1)  # leave the victim some of the runs
        return rng.random(32)

    cars = traitlattice.load(examples / "cars/spec.json")
    options = {"policies": ["nested", "ucb"], "environment": losses, "rounds": 200, "seeds": 10}
    remote = traitlattice.simulate(cars, **options, scheduler=address)
    assert mark.exists()
    assert victim.wait(60) != 0
    local = traitlattice.simulate(cars, **options, jobs=1)
    assert not remote.interrupted
    for policy in options["policies"]:
        assert np.array_equal(remote[policy].curves, local[policy].curves)


def test_an_unreachable_scheduler_is_a_clear_error(cli, examples, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as held:  # bound, so that no other program has it, but not listening
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        result = cli("simulate", examples / "cars/spec.json", "--scheduler", address)
    assert result.status == 1
    assert f'No Dask scheduler answers at "{address}"' in result.err


def test_a_cluster_without_workers_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 0.2)
    with new_scheduler() as scheduler, pytest.raises(BanditsError, match="no workers"):
        parallel_map(pow, 2, [1], scheduler=scheduler.scheduler_address)


def test_a_scheduler_that_goes_away_is_a_clear_error():
    with new_scheduler() as scheduler:

        def close_once_there_is_work():
            wait_until(lambda: scheduler.scheduler.tasks)
            scheduler.close()

        closing = threading.Thread(target=close_once_there_is_work)
        closing.start()
        with pytest.raises(BanditsError, match="went away"):
            parallel_map(pow, 2, [1], scheduler=scheduler.scheduler_address)
        closing.join()


def test_a_blank_address_is_refused():
    with pytest.raises(BanditsError, match="address is ''"):
        parallel_map(pow, 2, [1], scheduler="")
