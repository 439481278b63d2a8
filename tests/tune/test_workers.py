"""Evaluations in other processes: timeouts, crashes, jobs and clusters."""

import importlib
import os
import signal
import subprocess
import threading
import time

import pytest
from distributed import Client

from tests.simulation.test_cluster import new_scheduler, worker
from tests.tune.processes import ended, lines, wait_until
from traitlattice import Structure, TuneError, tune

FOUR = Structure.from_grid({"n": [0, 1, 2, 3]})


def unruly(pids):
    """Item 0 hangs with a child, and item 1 crashes its interpreter."""

    def evaluate(item, instance):
        print("chatter")
        if item["n"] == 0:
            child = subprocess.Popen(["sleep", "600"])
            pids.write_text(f"{child.pid}\n{os.getpid()}\n")
            child.wait()
        if item["n"] == 1:
            os.kill(os.getpid(), signal.SIGKILL)
        return item["n"]

    return evaluate


def check_unruly(result, pids):
    assert (result.best, result.stopped) == ("2", "exhausted")
    causes = {failure.item: failure.cause for failure in result.failures}
    assert causes == {"0": "timed out after 1 s", "1": "its process was killed by SIGKILL"}
    assert len(lines(pids)) == 2
    wait_until(lambda: all(map(ended, lines(pids))))


def test_a_timeout_ends_a_function_with_its_children_and_a_crash_ends_only_it(tmp_path):
    check_unruly(tune(FOUR, unruly(tmp_path / "pids"), timeout=1, jobs=2), tmp_path / "pids")


@pytest.mark.filterwarnings("ignore:.*fork")
def test_the_same_for_a_function_that_cannot_be_pickled(tmp_path):
    lock, inner = threading.Lock(), unruly(tmp_path / "pids")
    result = tune(FOUR, lambda *given: lock and inner(*given), timeout=1, jobs=2)
    check_unruly(result, tmp_path / "pids")


def test_a_timeout_ends_a_command_with_its_children(tmp_path):
    script = 'if [ "$1" = 0 ]; then sleep 600 & echo $! > "$2"; wait; fi; echo "$1"'
    result = tune(FOUR, ["sh", "-c", script, "sh", "{n}", tmp_path / "pid"], timeout=1, jobs=2)
    assert result.best == "1" and result.failures[0].cause == "timed out after 1 s"
    (pid,) = lines(tmp_path / "pid")
    wait_until(lambda: ended(pid))


def test_one_slow_evaluation_holds_up_no_other_worker(tmp_path):
    """The first to start waits until all 39 others have finished."""

    def evaluate(item, instance):
        try:
            (tmp_path / "first").mkdir()
        except FileExistsError:
            (tmp_path / f"{item.id}-{instance}.done").touch()
        else:
            while len(list(tmp_path.glob("*.done"))) < 39:
                time.sleep(0.01)
        return item["n"]

    grid = Structure.from_grid({"n": range(20)})
    result = tune(grid, evaluate, instances=10, budget=40, jobs=3, timeout=60)
    assert (result.evaluations, result.failures) == (40, [])


def test_quick_failures_do_not_end_a_run_whose_first_evaluation_is_slow(tmp_path):
    script = (
        'cd "$1"; mkdir first || { echo >> failed; exit 1; };'
        'until [ "$(wc -l < failed)" -ge 15 ]; do sleep 0.01; done; echo "$2"'
    )
    grid = Structure.from_grid({"n": range(20)})
    result = tune(grid, ["sh", "-c", script, "sh", tmp_path, "{n}"], jobs=2, timeout=60)
    assert (result.evaluations, len(result.standings)) == (20, 1)


def test_a_module_that_tunes_on_import_does_not_start_workers_without_end(tmp_path, monkeypatch):
    (tmp_path / "unguarded.py").write_text(
        "from traitlattice import Structure, tune\n"
        "def size(item, instance): return item['n']\n"
        "result = tune(Structure.from_grid({'n': [2, 1]}), size, timeout=60)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert importlib.import_module("unguarded").result.best == "1"


def test_an_instance_that_cannot_be_sent_is_named_as_the_cause():
    with pytest.raises(TuneError, match=r"An instance .* cannot be sent"):
        tune(FOUR, lambda *_: 0, instances=[threading.Lock()], jobs=2)


def test_a_cluster_does_all_that_too(tmp_path):
    with new_scheduler() as cluster, worker(address := cluster.scheduler_address) as process:
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
        result = tune(FOUR, unruly(tmp_path / "pids"), timeout=1, scheduler=address)
        check_unruly(result, tmp_path / "pids")
        parents = tune(FOUR, lambda *_: os.getppid(), scheduler=address)
        assert {row.outcome for row in parents.log} == {process.pid}
        assert tune(FOUR, ["echo", "-{n}"], scheduler=address).best == "3"
