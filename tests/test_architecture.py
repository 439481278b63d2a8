"""Imports run one way, from the command line through traitlattice to bandits, and stay light."""

import ast
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TERMINAL = ("traitlattice._cli", "typer", "rich", "click")


def imports(path):
    """Every dotted name that a file imports, in functions and for type checkers too."""
    package = ".".join(path.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            yield from (word.value for word in node.args if isinstance(word, ast.Constant))


def importers(package, modules):
    """The files of a package that import any of these modules, or anything in them."""
    prefixes = tuple(f"{module}." for module in modules)
    return {
        path.relative_to(ROOT).as_posix()
        for path in (ROOT / package).rglob("*.py*")
        if path.suffix in (".py", ".pyi")
        and any(f"{name}.".startswith(prefixes) for name in imports(path))
    }


def test_bandits_knows_nothing_of_traits_tables_or_terminals():
    assert importers("bandits", ["numba"])
    assert not importers("bandits", ["traitlattice", "pydantic", "polars", "jinja2", *TERMINAL])


def test_only_the_command_line_knows_of_terminals():
    files = importers("traitlattice", TERMINAL)
    outside = {file for file in files if not file.startswith("traitlattice/_cli/")}
    assert outside == {"traitlattice/__main__.py"}


@pytest.mark.parametrize("name", ["bandits", "traitlattice", "traitlattice.strategies"])
def test_every_exported_name_loads_and_is_documented(name):
    package = import_module(name)
    assert package.__all__
    assert not [export for export in package.__all__ if not getattr(package, export).__doc__]


@pytest.mark.parametrize("command", ["--help", "check", "rank"])
def test_quick_commands_load_nothing_heavy(command, examples):
    script = (
        "import atexit, sys; from traitlattice._cli import main;"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main(sys.argv[1:])"
    )
    arguments = [sys.executable, "-c", script, command, examples / "cars" / "spec.json"]
    loaded = subprocess.run(arguments, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    assert "typer" in loaded.split()
    assert not {"numba", "matplotlib", "scipy", "polars", "jinja2"} & set(loaded.split())
