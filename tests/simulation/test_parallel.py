import json
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from bandits import BanditsError, Stochastic, Uniform, run
from bandits._runner.parallel import parallel_map
from tests.simulation.errands import wait_until

ENDLESS = 10**12

# A function for --environment. It leaves a mark in the first round of each run.
MARKING = """
from pathlib import Path

def losses(round, rng):
    if round == 0:
        with Path(__file__).with_name("marks").open("a") as marks:
            marks.write("x")
    return rng.random(32)
"""


@pytest.mark.parametrize("jobs", [1, 2, None])
def test_results_come_in_the_order_of_the_tasks_with_progress(jobs):
    seen = []
    results = parallel_map(pow, 2, range(9), jobs=jobs, progress=lambda *state: seen.append(state))
    assert results == [2**n for n in range(9)]
    assert seen == sorted(seen)
    assert seen[-1][0] == seen[-1][1]


def test_two_jobs_run_at_once():
    meeting = threading.Barrier(2, timeout=60)
    assert set(parallel_map(lambda meeting, _: meeting.wait(), meeting, [0, 1], jobs=2)) == {0, 1}


def test_an_error_surfaces_and_stops_the_other_runs():
    started, ended = threading.Event(), threading.Event()

    def task(_, fails):
        if fails:
            started.wait()
            raise BanditsError("no good")
        try:
            started.set()
            run(Uniform(2), Stochastic([0, 1]), ENDLESS)
        finally:
            ended.set()

    with pytest.raises(BanditsError, match="no good"):
        parallel_map(task, None, [False, True], jobs=2)
    assert ended.wait(120)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_reports_the_runs_that_finished(jobs, examples, tmp_path):
    (tmp_path / "own.py").write_text(MARKING)
    marks = tmp_path / "marks"
    command = [sys.executable, "-m", "traitlattice", "simulate", examples / "cars/spec.json"]
    command += ["--environment", f"{tmp_path / 'own.py'}:losses", "--policy", "uniform"]
    command += ["--rounds", "2000", "--seeds", "5000", "--jobs", str(jobs), "--json"]
    with subprocess.Popen(
        command,
        cwd=Path(__file__).parents[2],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            wait_until(lambda: marks.exists() and marks.stat().st_size >= 2 + jobs)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    document = json.loads(out)
    assert process.returncode == 130
    assert document["interrupted"]
    assert 2 <= len(document["results"][0]["regrets"]) < 5000
    assert "runs finished" in err
    assert "Traceback" not in err
