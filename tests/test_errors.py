"""Every error from a call of traitlattice is a TraitLatticeError, and of its own kind too."""

import inspect
import pickle

import pytest

import bandits
import traitlattice
from tests.releases.surface import exports, is_ours, members
from traitlattice import TraitLatticeError


@pytest.fixture(scope="module")
def cars(examples):
    return traitlattice.load(examples / "cars" / "spec.json")


def told_twice(cars, folder):
    store = traitlattice.Store.start(folder / "store", traitlattice.choose_tree(cars), policy="ucb")
    store.tell(ticket := store.ask(), [1, 2])
    store.tell(ticket, [1, 2])


def plots_into_a_file(cars, folder):
    (folder / "file").touch()
    empty = traitlattice.Reproduction(seed=0, quick=True, interrupted=False, experiments=[])
    empty.save_plots(folder / "file")


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (told_twice, bandits.ClosedTicketError, "told already"),
        (lambda cars, _: traitlattice.simulate(cars, rounds=0), bandits.BanditsError, "rounds"),
        (lambda cars, _: traitlattice.choose_tree(cars, order=3), TypeError, "order is 3"),
        (lambda cars, _: traitlattice.rank(cars, tops=3), TypeError, "tops"),
        (lambda cars, _: cars.item(99), IndexError, "99"),
        (plots_into_a_file, FileExistsError, "File exists: .*file"),
    ],
)
def test_an_error_is_ours_and_its_own_kind_even_in_another_process(
    cars, tmp_path, call, kind, message
):
    with pytest.raises(TraitLatticeError, match=message) as caught:
        call(cars, tmp_path)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, kind) and isinstance(error, TraitLatticeError)
        assert str(error) == str(caught.value)


def test_a_users_own_exception_passes_unchanged(cars):
    class Mine(KeyError):
        pass

    def losses(round, rng):
        raise Mine

    with pytest.raises(Mine) as caught:
        traitlattice.simulate(cars, policies="uniform", environment=losses, rounds=5, jobs=1)
    assert type(caught.value) is Mine


def test_every_exported_function_and_method_is_an_entry():
    functions = {}
    for name, thing in exports():
        if name.startswith("traitlattice.") and inspect.isclass(thing) and is_ours(thing):
            functions |= {f"{name}.{m}": getattr(thing, m, None) for m in members(thing)}
        elif name.startswith("traitlattice."):
            functions[name] = thing
    unmarked = [
        name
        for name, function in functions.items()
        if (inspect.isfunction(function) or inspect.ismethod(function))
        and not name.rpartition(".")[2].startswith("_")
        and function.__code__.co_name != "entry"
    ]
    assert len(functions) > 100
    assert unmarked == []
