"""A linter of the public docstrings: each describes its arguments, its result and its errors."""

import builtins
import inspect
import re

import griffe
import pytest
from pydantic import BaseModel

import bandits
import traitlattice
from tests.releases.surface import exports, is_ours, members

# Those that a newcomer meets first. tests/test_docs.py runs the examples.
MAIN = [
    *(bandits.Tree, bandits.Learner, bandits.NestedThompson, bandits.NestedTsallis),
    *(bandits.Policy, bandits.Environment, bandits.run, bandits.k_eff),
    *(traitlattice.load, traitlattice.check, traitlattice.rank, traitlattice.simulate),
    *(traitlattice.Structure.from_frame, traitlattice.Store),
]


def public_callables():
    found = {}
    for name, thing in exports():
        if not is_ours(thing) or not (inspect.isclass(thing) or inspect.isroutine(thing)):
            continue
        found.setdefault(thing, name)
        for member in members(thing) if inspect.isclass(thing) else ():
            method = getattr(thing, member, None)
            if callable(method) and inspect.isroutine(method) and not member.startswith("_"):
                found.setdefault(getattr(method, "__func__", method), f"{name}.{member}")
    return {name: thing for thing, name in found.items()}


def arguments_of(thing):
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        return set(thing.model_fields)
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return set()
    names = inspect.signature(thing).parameters
    return {name for name in names if name not in ("self", "cls") and not name.startswith("_")}


def is_error(name):
    word = name.rpartition(".")[2]
    return any(hasattr(module, word) for module in (builtins, bandits, traitlattice))


def faults(thing):
    if not thing.__doc__:
        yield "It has no docstring."
        return
    parsed = griffe.Docstring(inspect.cleandoc(thing.__doc__)).parse("google", warnings=False)
    sections = {section.kind.value: section.value for section in parsed}
    taken = arguments_of(thing)
    described = {entry.name.lstrip("*") for entry in sections.get("parameters", ())}
    attributes = {entry.name for entry in sections.get("attributes", ())}
    for name in sorted(taken - described - attributes):
        yield f"Args lacks {name}."
    for name in sorted(described - taken):
        yield f"Args has {name}, which it does not take."
    for entry in sections.get("raises", ()):
        if not is_error(str(entry.annotation)):
            yield f"Raises has {entry.annotation}, which is no public error."
    if inspect.isclass(thing):
        body = vars(thing).get("__init__")
    else:
        body, result = thing, str(inspect.signature(thing).return_annotation)
        if not re.search(r"^None$|Iterator\[None\]", result) and not {"returns", "yields"} & {
            *sections
        }:
            yield "Returns is missing."
    if "raises" not in sections and raises(body):
        yield "Raises is missing."


def raises(function):
    try:
        return bool(re.search(r"^\s+raise \w", inspect.getsource(function), flags=re.MULTILINE))
    except (OSError, TypeError):  # it is inherited, or a dataclass wrote it
        return False


def test_every_public_callable_is_described():
    callables = public_callables()
    assert len(callables) > 100
    assert [f"{name}: {x}" for name, thing in callables.items() for x in faults(thing)] == []


@pytest.mark.parametrize("thing", MAIN, ids=lambda thing: thing.__name__)
def test_the_main_ones_have_an_example(thing):
    assert ">>> " in thing.__doc__


def test_the_linter_finds_each_kind_of_fault():
    def halve(number: int) -> int:
        """Halve it.

        Args:
            value: What to halve.
        """
        if number % 2:
            raise ValueError(number)
        return number // 2

    assert list(faults(halve)) == [
        "Args lacks number.",
        "Args has value, which it does not take.",
        "Returns is missing.",
        "Raises is missing.",
    ]
