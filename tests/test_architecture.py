"""Imports run one way, from the command line through traitlattice to bandits, and stay light."""

import ast
import re
import subprocess
import sys
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest

import bandits.internal
from tests.releases.surface import exports, public_modules

ROOT = Path(__file__).parents[1]
TERMINAL = ("traitlattice._cli", "typer", "rich", "click")


def sources(package):
    return sorted((ROOT / package).rglob("*.py"))


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


@cache
def parsed(path):
    return ast.parse(path.read_bytes())


def imports(path):
    """Every dotted name that a file imports, in functions and for type checkers too."""
    package = ".".join(path.relative_to(ROOT).parent.parts)
    for node in ast.walk(parsed(path)):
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


def test_traitlattice_imports_only_the_public_names_of_bandits_and_those_shared_with_it():
    public = {name for name, _ in exports()} | {module.__name__ for module in public_modules()}
    used = {name for path in sources("traitlattice") for name in imports(path)}
    shared = {f"bandits.internal.{name}" for name in bandits.internal.__all__}
    assert {name for name in used if name.startswith("bandits.")} - public == shared


def test_nothing_that_a_user_might_copy_imports_the_shared_plumbing():
    assert importers("traitlattice", ["bandits.internal"])
    assert not importers("examples", ["bandits.internal"])


def test_traitlattice_touches_no_private_attribute_but_its_own():
    nodes = [node for path in sources("traitlattice") for node in ast.walk(parsed(path))]
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)}
    own |= {ast.unparse(node.target) for node in nodes if isinstance(node, ast.AnnAssign)}
    private = {node.attr for node in attributes if re.fullmatch("_[a-z_]*[a-z]", node.attr)}
    assert private - own <= {"_replace", "_asdict", "_fields", "_make", "_exit"}  # Python's own


def import_graph(package):
    """An edge from each module to those that it imports, late imports and type hints included."""
    modules = {module_name(path): path for path in sources(package)}
    graph = nx.DiGraph()
    for module, path in modules.items():
        for name in imports(path):
            target = name if name in modules else name.rpartition(".")[0]
            if target in modules and target not in (module, package):
                graph.add_edge(module, target)
    return graph


@pytest.mark.parametrize("package", ["bandits", "traitlattice"])
def test_no_imports_run_in_a_circle(package):
    graph = import_graph(package)
    assert len(graph) > 30
    assert list(nx.simple_cycles(graph)) == []


@pytest.mark.parametrize("package", ["bandits", "traitlattice"])
def test_each_part_imports_only_those_that_the_architecture_lists_before_it(package):
    page = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    section = page.partition(f"\n### {package}\n")[2].partition("\n##")[0]
    cells = " ".join(re.findall(r"^\| (`.*?) \|", section, flags=re.MULTILINE))
    listed = re.findall(r"`(\w+)(?:\.py)?`", cells)
    parts = {module_name(path).split(".")[1] for path in sources(package) if path.stem[:2] != "__"}
    assert sorted(listed) == sorted(parts)
    for edge in import_graph(package).edges:
        importer, imported = (name.split(".")[1] for name in edge)
        if importer != "__main__":
            assert listed.index(imported) <= listed.index(importer), edge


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
