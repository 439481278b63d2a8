"""Programs written against a release keep working, and its fixtures stay as they were."""

from importlib.metadata import version
from pathlib import Path

import pytest

import traitlattice
from tests.releases.surface import breaks, call_facts, surface

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


@pytest.mark.parametrize("record", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_was_released_has_gone(record):
    assert breaks(set(record.read_text().splitlines()), surface()) == []


def test_the_first_release_is_on_record():
    assert RELEASES[0].stem == "0.1.0"


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda tree, rounds=1, *, seed=0, jobs=1: 0, []),
        (lambda tree=None, rounds=1, seed=0: 0, []),
        (lambda tree, rounds=1: 0, ["f takes seed"]),
        (lambda tree, *, rounds=1, seed=0: 0, ["f takes rounds in position 1"]),
        (lambda tree, rounds, *, seed=0: 0, ["f requires rounds"]),
        (lambda tree, rounds=1, *, seed=0, jobs: 0, ["f requires jobs"]),
    ],
)
def test_a_changed_signature_is_judged_by_the_calls_that_it_breaks(changed, broken):
    released = set(call_facts("f", lambda tree, rounds=1, *, seed=0: 0))
    assert breaks(released, set(call_facts("f", changed))) == broken


def test_the_version_is_the_installed_one(cli):
    assert traitlattice.__version__ == version("traitlattice")
    assert cli("--version").out == f"traitlattice {traitlattice.__version__}\n"
