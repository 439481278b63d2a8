"""All that a program may rely on, a line a fact: names, arguments, flags and JSON keys.

To record a release, run this at its commit:

    python -m tests.releases.surface > tests/releases/VERSION.txt
"""

import hashlib
import inspect
import re
import typing
from importlib import import_module
from pathlib import Path

from pydantic import BaseModel
from typer.main import get_command

import bandits
import traitlattice
from traitlattice._cli import app
from traitlattice._schemas import schemas

FORMATS = Path(__file__).parents[1] / "formats"
PACKAGES = ("bandits", "traitlattice")
PROTOCOLS = ("__getitem__", "__len__", "__iter__", "__bool__", "__and__", "_repr_html_")
REQUIRED = " requires "


def public_modules():
    """The two packages, and each module in them whose name has no underscore before it.

    `bandits.internal` is the exception: it is for `traitlattice` alone, and promises nothing.
    """
    for package in (bandits, traitlattice):
        yield package
        for path in sorted(Path(package.__file__).parent.iterdir()):
            is_module = path.suffix == ".py" or (path / "__init__.py").exists()
            if is_module and not path.name.startswith("_") and path.stem != "internal":
                yield import_module(f"{package.__name__}.{path.stem}")


def exports():
    """Each exported object, with its dotted name."""
    for module in public_modules():
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def is_ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] in PACKAGES


def members(kind):
    """The public names that our own classes give a class or its instances."""
    names = set()
    for base in filter(is_ours, kind.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
        names |= set(re.findall(r"self\.(\w+)(?::[^=\n]+)? = ", inspect.getsource(base)))
    return sorted(
        name for name in names if name in PROTOCOLS or not name.startswith(("_", "model_"))
    )


def parameters(function):
    """A callable's parameters, with those of `**options: Unpack[...]` spelled out."""
    for parameter in inspect.signature(function).parameters.values():
        if typing.get_origin(parameter.annotation) is typing.Unpack:
            (options,) = typing.get_args(parameter.annotation)
            for key in options.__annotations__:
                yield inspect.Parameter(key, parameter.KEYWORD_ONLY, default=None)
        elif parameter.name not in ("self", "cls"):
            yield parameter


def call_facts(name, function):
    yield f"{name} is callable"
    for position, parameter in enumerate(parameters(function)):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name} takes {parameter.kind.description} arguments"
            continue
        yield f"{name} takes {parameter.name}"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} in position {position}"
        if parameter.default is parameter.empty:
            yield f"{name}{REQUIRED}{parameter.name}"


def class_facts(name, kind):
    if issubclass(kind, BaseModel):
        kind.model_rebuild()  # one that defers its build has no signature until then
    public = {id(thing) for _, thing in exports()}
    for base in kind.__mro__[1:-1]:
        if id(base) in public or base.__module__ == "builtins":
            yield f"{name} is a {base.__name__}"
    if not issubclass(kind, BaseException) or "__init__" in vars(kind):
        yield from call_facts(name, kind)
    for member in members(kind):
        yield f"{name}.{member} exists"
        if inspect.isroutine(method := getattr(kind, member, None)) and callable(method):
            yield from call_facts(f"{name}.{member}", method)


def python_facts():
    for name, thing in exports():
        yield f"{name} exists"
        if inspect.isclass(thing) and is_ours(thing):
            yield from class_facts(name, thing)
        elif inspect.isroutine(thing):
            yield from call_facts(name, thing)


def command_facts(name, command):
    yield f"{name} is callable"
    arguments = [x for x in command.params if x.param_type_name == "argument"]
    for position, argument in enumerate(arguments):
        yield f"{name} takes argument {position}"
        if argument.required:
            yield f"{name}{REQUIRED}argument {position}"
    for option in (x for x in command.params if x.param_type_name == "option"):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"{name} takes {flag}{'' if option.is_flag else ' VALUE'}"
        if option.required:
            yield f"{name}{REQUIRED}{option.opts[0]}"
    for word, inner in getattr(command, "commands", {}).items():
        yield from command_facts(f"{name} {word}", inner)


def json_facts(path, schema, definitions, seen=()):
    if (reference := schema.get("$ref")) and reference not in seen:
        target = definitions[reference.rpartition("/")[2]]
        yield from json_facts(path, target, definitions, (*seen, reference))
    for choice in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from json_facts(path, choice, definitions, seen)
    for keyword in ("items", "additionalProperties"):
        if isinstance(schema.get(keyword), dict):
            yield from json_facts(f"{path}[]", schema[keyword], definitions, seen)
    for key, inner in schema.get("properties", {}).items():
        yield f"{path}.{key} exists"
        yield from json_facts(f"{path}.{key}", inner, definitions, seen)


def fixture_facts():
    for path in sorted(FORMATS.glob("v*/*")):
        digest = hashlib.sha256(path.read_bytes()).hexdigest()[:16]
        yield f"formats/{path.parent.name}/{path.name} has the digest {digest}"


def surface():
    facts = {*python_facts(), *command_facts("$ traitlattice", get_command(app)), *fixture_facts()}
    for name, schema in schemas().items():
        facts |= set(json_facts(f"{name}: ", schema, schema.get("$defs", {})))
    return facts


def breaks(released, now):
    """The facts that have gone, and the arguments that an old call would now have to give."""
    gone = {fact for fact in released - now if REQUIRED not in fact}
    demanded = {
        fact
        for fact in now - released
        if REQUIRED in fact and f"{fact.partition(REQUIRED)[0]} is callable" in released
    }
    return sorted(gone | demanded)


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
