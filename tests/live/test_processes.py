"""Real processes on one store: killed, racing, and out of disk space."""

import json
import random
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from tests.live.shop import losses, play, start
from traitlattice._live.database import StoreError
from traitlattice._live.store import Store
from traitlattice._policies import DEFAULT


@pytest.fixture
def launch():
    """Start workers and wait until all are ready. A snapshot is due every few calls."""
    with ExitStack() as stack:

        def launch(path, count, rounds):
            command = [
                sys.executable,
                Path(__file__).with_name("worker.py"),
                path,
                str(rounds),
                "5",
            ]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            workers = [
                stack.enter_context(subprocess.Popen(command, **pipes)) for _ in range(count)
            ]
            for worker in workers:
                stack.callback(worker.kill)
            assert [worker.stdout.readline() for worker in workers] == ["ready\n"] * count
            return workers

        yield launch


def release(worker):
    print(file=worker.stdin, flush=True)


def acknowledged(worker):
    return [json.loads(line) for line in worker.stdout if line.endswith("\n")]


def contents(path):
    with closing(sqlite3.connect(path)) as database:
        return list(database.iterdump())


def assert_whole(path, told):
    """Each of the tells is in the log, and the learner has counted the log's exactly once."""
    store = Store(path)
    status, log = store.status(), store.log().filter(state="told")
    logged = log.group_by("ticket").agg("item", "outcome").rows()
    assert all(tuple(tell) in logged for tell in told)
    assert {x.item: x.plays for x in status.best_items if x.plays} == Counter(log["item"])
    assert status.tickets.told == len(logged)
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    return status


def test_kills_at_random_moments_lose_no_acknowledged_tell(tmp_path, launch):
    path, moments, told = tmp_path / "store", random.Random(0), []
    play(start(path, policy=DEFAULT), 1)
    for kills, worker in enumerate(launch(path, 4, 10**6), start=1):
        release(worker)
        told.append(json.loads(worker.stdout.readline()))
        time.sleep(moments.uniform(0, 0.15))
        worker.kill()
        told += acknowledged(worker)
        status = assert_whole(path, told)
        # A kill may fall between an ask and its tell, or between a tell and its acknowledgement.
        assert 0 <= status.tickets.told + status.tickets.open - 20 - len(told) <= kills


def test_a_kill_in_the_middle_of_a_write_is_rolled_back(tmp_path):
    path = tmp_path / "store"
    play(start(path, policy=DEFAULT), 1)
    before, size = contents(path), path.stat().st_size
    command = [sys.executable, "-m", "traitlattice", "live", "ask", path, "--count", "80000"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while path.stat().st_size == size and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert path.stat().st_size > size
    assert Store(path).status().tickets.open == 0
    assert contents(path) == before


def test_four_processes_lose_nothing_and_share_no_ticket(tmp_path, launch):
    path = tmp_path / "store"
    play(start(path, policy=DEFAULT), 1)
    workers = launch(path, 4, 25)
    for worker in workers:
        release(worker)
    told = [tell for worker in workers for tell in acknowledged(worker)]
    assert [worker.wait() for worker in workers] == [0] * 4
    assert sorted(number for number, _, _ in told) == list(range(21, 121))
    assert assert_whole(path, told).tickets.open == 0


def test_a_failed_write_leaves_the_earlier_state_whole(tmp_path):
    resource = pytest.importorskip("resource")
    store, twin = start(tmp_path / "store"), start(tmp_path / "twin")
    tickets = store.ask_many(2000)
    twin.ask_many(2000)
    before, limits = contents(store.path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (store.path.stat().st_size, limits[1]))
    try:
        with pytest.raises(StoreError, match="Nothing was changed"):
            store.tell_many(tickets, map(losses, tickets))
        with pytest.raises(StoreError, match="Nothing was changed"):
            store.ask_many(2000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(store.path) == before
    assert play(store, 2) == play(twin, 2)
