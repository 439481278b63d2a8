import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

import bandits
import traitlattice
from bandits._runner import parallel
from bandits._runner.workers import Worker
from bandits.internal import Portable, is_built_in, parallel_map
from tests.simulation.errands import errand, wait_until

HERE = os.getpid()


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(parallel, "_cores", lambda: 2)


def elsewhere(task, mark, **options):
    """Have a worker take the task, and give the process that finished it."""
    shared = mark, os.getpid()
    portable = Portable(shared, lambda task: task != "wait")
    return parallel_map(errand, shared, ["wait", task], portable=portable, **options)[1]


def has_ended(mark):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(int(mark.read_text())).status() == psutil.STATUS_ZOMBIE
    return True


def test_a_worker_passes_on_its_warnings_and_ends_with_the_work(tmp_path):
    with pytest.warns(FutureWarning, match="take care"):
        process = elsewhere("warn", mark := tmp_path / "mark")
    assert process == int(mark.read_text()) != HERE
    assert has_ended(mark)


def test_the_task_of_a_worker_that_dies_is_done_here(tmp_path):
    assert elsewhere("die", tmp_path / "mark") == HERE


def test_an_error_in_a_worker_is_raised_with_its_traceback(tmp_path):
    with pytest.raises(LookupError, match="no good") as caught:
        elsewhere("fail", tmp_path / "mark")
    assert caught.traceback[-1].name == "errand"


def test_a_worker_reports_its_progress_and_an_interrupt_ends_it(tmp_path):
    def interrupt(done, total):
        if done % 100 == 50:
            raise KeyboardInterrupt

    assert elsewhere("go on", mark := tmp_path / "mark", progress=interrupt) is None
    assert has_ended(mark)


def test_all_is_done_here_if_no_process_can_start(monkeypatch):
    tried = []

    def refuse():
        tried.append(True)
        raise BlockingIOError

    def task(*_):
        wait_until(lambda: tried)
        return 1

    monkeypatch.setattr(parallel, "Worker", refuse)
    monkeypatch.setattr(parallel.pickle, "dumps", lambda *_, **__: b"unused")
    assert parallel_map(task, None, "abc", portable=Portable(None, bool)) == [1, 1, 1]


UNGUARDED = """
import pathlib, sys
from tests.simulation import test_workers
test_workers.parallel._cores = lambda: 2
print("begun", flush=True)
test_workers.elsewhere("go on", pathlib.Path(sys.argv[1]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGKILL")
def test_a_script_needs_no_guard_and_leaves_no_worker_if_it_is_killed(tmp_path):
    (script := tmp_path / "script.py").write_text(UNGUARDED)
    mark, variables = tmp_path / "mark", os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    command = [sys.executable, script, mark]
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: mark.exists() and mark.read_text())
        finally:
            process.send_signal(signal.SIGKILL)
        assert process.stdout.read() == "begun\n"
    wait_until(lambda: has_ended(mark))


def test_workers_give_the_same_runs_and_leave_a_users_policy_here(examples, monkeypatch):
    done, built, do = [], [], Worker.do

    def counted(*arguments):
        done.append(result := do(*arguments))
        return result

    def own(tree, *, features, points, seed):
        built.append(seed)
        wait_until(lambda: len(done) == 4)
        return bandits.Uniform(tree.size, points=points, seed=seed)

    monkeypatch.setattr(Worker, "do", counted)
    cars = traitlattice.load(examples / "cars/spec.json")
    options = {"policies": [own, "nested-thompson", "nested"], "rounds": 200, "seeds": 2}
    two, one = (traitlattice.simulate(cars, **options, jobs=jobs) for jobs in (2, 1))
    assert (len(done), len(built)) == (4, 4)
    assert two.document() == one.document()
    assert all(map(np.array_equal, *([r.curves for r in x.results] for x in (one, two))))


def test_a_users_environment_is_known_for_one_even_within_another():
    class Own(bandits.Stochastic):
        pass

    ours = bandits.Stochastic([0, 1])
    phases = [ours, Own([0, 1]), bandits.FromFunction(lambda round, rng: [0, 1], 2)]
    within = [bandits.Switching([ours, phase], switches=[1]) for phase in phases]
    assert list(map(is_built_in, phases + within)) == [True, False, False] * 2
