"""Going on from a store: after a budget, Ctrl-C, kill -9, or a change."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.tune.processes import ended, lines, wait_until
from traitlattice import Store, StoreError, Structure, TuneError, UsageError, tune

ROOT = Path(__file__).parents[2]
GRID = Structure.from_grid({"n": range(10)})


class Counted:
    def __init__(self, failing=()):
        self.calls, self.failing = [], failing

    def __call__(self, item, instance):
        self.calls.append((item["n"], instance))
        return None if item["n"] in self.failing else abs(item["n"] - 4)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "run.db"


def test_a_larger_budget_goes_on_and_the_same_one_runs_nothing(store):
    evaluate = Counted(failing=[0])
    first = tune(GRID, evaluate, instances=8, budget=20, store=store)
    again = tune(GRID, evaluate, instances=8, store=store)
    assert again.log == first.log and len(evaluate.calls) == again.resumed == 20
    more = tune(GRID, evaluate, instances=range(7, -1, -1), budget=50, store=Store(store))
    assert len(set(evaluate.calls)) == len(evaluate.calls) == more.evaluations == 50
    assert more.best == "4" and Store(store).log().height == 50


@pytest.mark.parametrize(
    ("values", "instances", "message", "new"),
    [
        (range(11), 2, r'1 item was added \("10"\)', 2),
        (range(1, 10), 2, r'1 item was removed \("0"\)', 0),
        (range(10), [1, 2], r'1 instance was added \("2"\); 1 instance was removed \("0"\)', 10),
    ],
)
def test_a_change_is_refused_until_it_is_confirmed(store, values, instances, message, new):
    tune(GRID, Counted(), instances=2, store=store)
    grid, evaluate = Structure.from_grid({"n": values}), Counted()
    with pytest.raises(StoreError, match=message):
        tune(grid, evaluate, instances=instances, store=store)
    result = tune(grid, evaluate, instances=instances, store=store, update=True)
    assert (len(evaluate.calls), result.evaluations, result.best) == (new, 2 * len(values), "4")


def test_a_file_or_an_object_whose_contents_changed_is_measured_again(store, tmp_path):
    (file := tmp_path / "case").write_text("old")
    tune(GRID, Counted(), instances=[file, [1], [2]], store=store)
    file.write_text("new")
    with pytest.raises(StoreError, match="2 instances were changed"):
        tune(GRID, Counted(), instances=[file, [1], [3]], store=store)
    for resumed in (10, 30):
        result = tune(GRID, Counted(), instances=[file, [1], [3]], store=store, update=True)
        assert (result.resumed, result.evaluations) == (resumed, 30)


def test_another_aim_is_refused_and_another_function_is_noticed(store):
    tune(GRID, Counted(), store=store)
    with pytest.raises(UsageError, match="holds outputs, and this run measures times"):
        tune(GRID, Counted(), store=store, measure="time")
    with pytest.raises(UsageError, match="is to minimize"):
        tune(Structure.from_grid({"n": range(10)}, goal="maximize"), Counted(), store=store)
    with pytest.warns(UserWarning, match="not that of the store's last run"):
        tune(GRID, lambda *_: 0, store=store)


def test_a_run_that_failed_from_the_start_is_not_held_against_its_items(store):
    with pytest.raises(TuneError):
        tune(GRID, Counted(failing=range(10)), instances=3, store=store)
    for resumed in (0, 30):
        result = tune(GRID, Counted(), instances=3, store=store)
        assert (result.resumed, result.evaluations, result.failures) == (resumed, 30, [])


def test_failures_stand_until_they_are_retried(store):
    assert tune(GRID, Counted(failing=[4]), store=store).best != "4"
    assert tune(GRID, Counted(), store=store).best != "4"
    assert tune(GRID, evaluate := Counted(), store=store, retry_failed=True).best == "4"
    assert evaluate.calls == [(4, None)]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_run_killed_halfway_loses_nothing_and_leaves_nothing_running(
    stop, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("spec.json").write_text(json.dumps({"traits": [{"name": "n", "values": [*range(10)]}]}))
    Path("solve").write_text(
        "if [ ! -e mended ] && [ $(wc -l < finished) -ge 20 ]; then\n"
        "  echo $$ >> hanging; exec sleep 600\n"
        "fi\n"
        'echo "$1 $2" >> finished; echo $(( ($1 - 4) * ($1 - 4) + $2 ))\n'
    )
    Path("finished").touch()
    options = "tune spec.json --instances 9 --budget 40 --jobs 2 --store run.db --json"
    words = [*options.split(), "--", "sh", "solve", "{n}", "{instance}"]
    command, environment = [sys.executable, "-m", "traitlattice"], {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(
        [*command, *words], env=os.environ | environment, stdout=subprocess.PIPE
    ) as process:
        try:
            wait_until(lambda: len(lines("hanging")) == 2, seconds=200)
        finally:
            process.send_signal(stop)
        out = process.communicate()[0]
    wait_until(lambda: all(map(ended, lines("hanging"))))
    halfway = len(lines("finished"))
    if stop == signal.SIGINT:
        assert (process.returncode, json.loads(out)["evaluations"]) == (130, halfway)

    Path("mended").touch()
    result = cli(*words).json
    assert (result["resumed"], result["evaluations"], result["best"]) == (halfway, 40, "4")
    assert len(set(lines("finished"))) == len(lines("finished")) == 40
    assert b"solve" not in Path("run.db").read_bytes()
