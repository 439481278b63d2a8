"""Faults around us: the compile cache, the disk, memory, forks and the host's threads."""

import errno
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import ModuleType

import polars as pl
import pytest
import threadpoolctl

import traitlattice
from bandits._core import files
from bandits._core.gaussian import one_thread
from tests.live import shop
from traitlattice._drafting.starters import copy_example
from traitlattice._tables.writer import write_table

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs fork and resource limits")

KERNELS = """
from bandits.internal import kernel
from rates import LOW
import rates

@kernel
def outer(x):
    return inner(x) + LOW

@kernel
def inner(x):
    return x * rates.HIGH
"""


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Defines the kernels anew, as a new process would. Gives a result, and if it was cached."""
    (source := tmp_path / "kernels.py").write_text(KERNELS)

    def run(low=1, high=10):
        for name in ("rates", "kernels"):
            monkeypatch.setitem(sys.modules, name, module := ModuleType(name))
            vars(module).update(LOW=low, HIGH=high)
        exec(compile(KERNELS, source, "exec"), vars(module))
        return module.outer(2), bool(module.outer.stats.cache_hits)

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    assert [run(), run()] == [(21, False), (21, True)]
    return run


def test_a_changed_constant_is_noticed_in_a_module_with_no_kernels(fresh_kernel):
    assert [fresh_kernel(low=2), fresh_kernel(high=20)] == [(22, False), (41, False)]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda data: b""),
        ("*.nbc", lambda data: data[:100]),
        ("*.nbc", lambda data: data[:-3000] + bytes(1000) + data[-2000:]),
    ],
)
def test_a_damaged_cache_is_compiled_again(fresh_kernel, tmp_path, pattern, damage):
    for path in tmp_path.rglob(pattern):
        path.write_bytes(damage(path.read_bytes()))
    assert [fresh_kernel(), fresh_kernel()] == [(21, False), (21, True)]


@pytest.fixture
def no_room():
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def call(function):
        resource.setrlimit(resource.RLIMIT_FSIZE, (64, limits[1]))
        try:
            return function()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    return call


def test_a_cache_that_cannot_be_written_is_done_without(fresh_kernel, no_room):
    assert no_room(lambda: fresh_kernel(low=3)) == (23, False)


def test_an_example_that_did_not_fit_can_be_copied_again(tmp_path, no_room):
    with pytest.raises(traitlattice.DataError, match="cannot be written"):
        no_room(lambda: copy_example("mpg", tmp_path))
    assert traitlattice.check(copy_example("mpg", tmp_path)).ok


@pytest.mark.parametrize("name", ["t.parquet", "t.csv", "t.tsv.gz"])
def test_a_full_disk_names_the_file_and_leaves_nothing(tmp_path, no_room, name):
    with pytest.raises(traitlattice.DataError, match=f"{name} cannot be written") as caught:
        no_room(lambda: write_table(tmp_path / name, {"x": range(999)}))
    assert (caught.value.code, list(tmp_path.iterdir())) == ("disk-full", [])


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "no memory"),
        RuntimeError("can't start new thread"),
        pl.exceptions.PanicException("could not spawn threads: WouldBlock"),
    ],
)
def test_too_little_memory_gets_one_line(cli, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("traitlattice._spec.checking.check", fail)
    result = cli("check", "spec.json", "--json")
    assert (result.status, result.json["error"]["code"]) == (1, "out-of-memory")
    assert result.err.count("\n") == 1


def python(script, *words):
    command = [sys.executable, "-c", script, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@on_linux
def test_an_abort_under_a_memory_limit_gets_one_line():
    result = python(
        "import os, resource, traitlattice._spec.checking as c, traitlattice._cli as cli;"
        "resource.setrlimit(resource.RLIMIT_CORE, (0, 0));"
        "resource.setrlimit(resource.RLIMIT_AS, (1 << 40, 1 << 40));"
        "c.check = lambda *_, **__: os.abort(); cli.main()",
        *("check", "spec.json"),
    )
    assert (result.returncode, result.stderr[:33]) == (1, "error: There is too little memory")


@on_linux
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_to_a_full_disk_gets_one_line(unbuffered):
    command = [sys.executable, "-m", "traitlattice", "reproduce", "nothing", "--json"]
    with Path("/dev/full").open("w") as full:
        options = {"stdout": full, "stderr": subprocess.PIPE, "text": True}
        options["env"] = os.environ | {"PYTHONUNBUFFERED": unbuffered}
        results = [subprocess.run(x, **options) for x in ([*command[:3], "--version"], command)]
        refused = subprocess.run([*command, "--bogus"], **options)
    assert [(x.returncode, x.stderr.count("\n")) for x in results] == [(1, 1), (2, 1)]
    assert "No space" in results[0].stderr
    assert refused.returncode == 2 and "--bogus" in refused.stderr.splitlines()[-1]


FORKS = """
import os, signal, sys, threading, traitlattice
from traitlattice import _machine as machine
machine._PATIENCE_SECONDS = 1
store = traitlattice.Store(sys.argv[1])
store.export(sys.argv[1] + ".csv")

def busy():
    while True:
        store.tell(store.ask(), [0.1, 0.2])

store.status()
threading.Thread(target=busy, daemon=True).start()
for work in (store.ask, store.ask, store.status, lambda: store.export(sys.argv[1] + ".csv")):
    if not os.fork():
        signal.alarm(30)
        try:
            print(type(work()).__name__, flush=True)
        except traitlattice.TraitLatticeError as error:
            print(error.code, flush=True)
        os._exit(0)
    os.wait()
os._exit(0)
"""


@on_linux
def test_a_process_forked_in_the_middle_of_calls_works_or_says_why_not(tmp_path):
    result = python(FORKS, shop.start(tmp_path / "s.db").path)
    assert result.stdout.split() == ["Ticket", "Ticket", "LiveStatus", "forked"]


def test_the_hosts_threads_are_restored_when_the_first_user_is_not_the_last():
    def counts():
        return {
            x["num_threads"] for x in threadpoolctl.threadpool_info() if x["user_api"] == "blas"
        }

    def limit(count):
        # From a thread that then ends, since one that lives on would keep control of the limit.
        setter = threading.Thread(target=threadpoolctl.threadpool_limits, args=(count, "blas"))
        setter.start()
        setter.join()

    found, first, second = max(counts()), one_thread(), one_thread()
    limit(2)
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        during = counts()
        other.submit(second.__exit__, None, None, None).result()
        after = counts()
    limit(found)
    assert (during, after) == ({1}, {2})


def test_where_fsync_stops_at_the_drives_cache_the_drive_is_flushed(tmp_path, monkeypatch):
    fcntl, calls = pytest.importorskip("fcntl"), []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, command: calls.append(command))
    monkeypatch.setattr(os, "fsync", calls.append)
    with files.atomic_write(tmp_path / "file") as draft:
        draft.touch()
    assert calls == [51, 51]  # the file, then its folder
    monkeypatch.undo()
    with shop.start(tmp_path / "s.db")._session.writing() as database:
        assert database.execute("PRAGMA fullfsync").fetchone() == (1,)
