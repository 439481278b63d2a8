import copy
import datetime
import hashlib
import io
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

import bandits
from bandits import BanditsError, LearnerFileError
from tests.learners.roster import World, future, make


@pytest.fixture(scope="module")
def saved():
    learner = make("nested")
    World().play(learner, 50)
    return learner.to_bytes()


def test_a_file_cut_anywhere_is_refused(saved):
    for length in [*range(40), *range(40, len(saved), 97), len(saved) - 1]:
        with pytest.raises(LearnerFileError, match="truncated"):
            bandits.Learner.from_bytes(saved[:length])


def test_a_bit_flipped_anywhere_is_refused(saved):
    for place in range(len(saved)):
        damaged = bytearray(saved)
        damaged[place] ^= 1 << place % 8
        with pytest.raises(LearnerFileError):
            bandits.Learner.from_bytes(bytes(damaged))
    with pytest.raises(LearnerFileError, match="damaged"):
        bandits.Learner.from_bytes(saved + b"\0")


def test_a_newer_file_asks_for_an_upgrade(saved, tmp_path):
    newer = saved[:8] + (99).to_bytes(4, "little") + saved[12:-32]
    (tmp_path / "newer").write_bytes(newer + hashlib.sha256(newer).digest())
    with pytest.raises(LearnerFileError, match=r"newer is in format version 99.*Upgrade"):
        bandits.load(tmp_path / "newer")


def test_a_pickle_is_not_opened(tmp_path):
    (tmp_path / "pickle").write_bytes(pickle.dumps(make("nested")))
    with pytest.raises(LearnerFileError, match="not a saved learner"):
        bandits.load(tmp_path / "pickle")


def test_the_body_is_a_plain_numpy_archive(saved):
    with np.load(io.BytesIO(saved[20:-32]), allow_pickle=False) as arrays:
        assert arrays["items/plays"].sum() == 100
        assert all(arrays[name].dtype.kind in "biuf" for name in arrays)


def test_a_failed_save_leaves_the_earlier_file_whole(tmp_path):
    resource = pytest.importorskip("resource")
    learner, path = make("nested"), tmp_path / "learner"
    learner.save(path)
    earlier = path.read_bytes()
    World().play(learner, 10)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(earlier) // 2, limits[1]))
    try:
        with pytest.raises(OSError, match="learner"):
            learner.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == earlier
    assert list(tmp_path.iterdir()) == [path]


def test_only_a_file_is_ever_replaced(tmp_path):
    with pytest.raises(BanditsError, match="not an ordinary file"):
        make("nested").save(tmp_path)


def test_a_learner_goes_on_in_another_process(tmp_path):
    learner = make("nested")
    World().play(learner, 200)
    learner.save(tmp_path / "learner")
    script = "import bandits, sys; print(bandits.load(sys.argv[1]).ask_many(20))"
    command = [sys.executable, "-c", script, tmp_path / "learner"]
    assert subprocess.check_output(command, text=True).strip() == str(learner.ask_many(20))


def test_labels_and_ids_keep_their_types():
    paths = [(7, "x"), ("7", "x"), (("a", 1), None), (0.5, "\ud800")]
    tree = bandits.Tree.from_paths(paths, [1, 0.5])
    learner = bandits.NestedTsallis(tree, items=[1, "1", "é", "$array"], seed=0)
    loaded = bandits.Learner.from_bytes(learner.to_bytes())
    assert [tuple(path) for path in loaded.tree.paths()] == paths
    assert loaded.best_items() == learner.best_items()


def test_a_label_that_no_file_can_hold_is_named_and_can_still_be_copied(tmp_path):
    tree = bandits.Tree.from_paths([[datetime.date(2020, 1, 1)], ["other"]], [1])
    learner = bandits.NestedTsallis(tree, items=["a0", "b2"], seed=0)
    with pytest.raises(BanditsError, match=r"Cannot save datetime\.date"):
        learner.save(tmp_path / "learner")
    assert future(copy.deepcopy(learner)) == future(learner)


@pytest.mark.skipif(sys.platform == "win32", reason="folders cannot be synced")
def test_a_save_syncs_the_file_and_then_its_new_name(tmp_path, monkeypatch):
    path, synced = tmp_path / "learner", []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((os.fstat(fd).st_ino, path.exists())))
    make("nested").save(path)
    assert synced == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]
