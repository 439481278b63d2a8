"""Writes docs/reference: every public name from its docstring, and every command from its help."""

import inspect
import re
import shutil
import textwrap
from abc import ABC
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pprint import pformat
from types import FunctionType, ModuleType
from typing import Any

from sphinx.application import Sphinx
from typer import Context
from typer.main import get_command

from tests.releases.surface import exports, is_ours, public_modules
from traitlattice._cli import app as command_line

MODULES = [module.__name__ for module in public_modules()]
PUBLIC_NAMES = {id(thing): name for name, thing in exports()}
GROUPS = {"function": "Functions", "class": "Classes", "exception": "Errors", "data": "Values"}
PLAIN_TEXT = re.compile(r"(?P<code>`[^`]+`)(?P<suffix>\w)?|(?P<sign>\||-(?=-\w))")


def _heading(text: str, underline: str) -> str:
    return f"{text}\n{underline * len(text)}"


def _directive(name: str, *lines: str) -> str:
    return "\n".join([f".. {name}", *(textwrap.indent(line, "   ") for line in lines)])


def _kind(thing: object) -> str:
    if inspect.isclass(thing) and is_ours(thing):
        return "exception" if issubclass(thing, BaseException) else "class"
    return "function" if inspect.isroutine(thing) else "data"


def _is_private(kind: type) -> bool:
    return is_ours(kind) and id(kind) not in PUBLIC_NAMES


def _public_base(kind: type) -> type:
    return next(base for base in kind.__mro__[1:] if not _is_private(base))


def _class_body(kind: type) -> Iterator[str]:
    """List what a class adds to its public base, with all that it has from private bases."""
    base = _public_base(kind)
    if base not in (object, ABC):
        yield ":show-inheritance:"
    owners = [x for x in kind.__mro__ if x is kind or (_is_private(x) and x not in base.__mro__)]
    for name in dict.fromkeys(name for owner in owners for name in vars(owner)):
        member = inspect.getattr_static(kind, name)
        if name.startswith("_") or not member.__doc__:
            continue
        if isinstance(member, property | cached_property):
            yield f"\n.. autoproperty:: {name}"
        elif isinstance(member, FunctionType | classmethod | staticmethod):
            yield f"\n.. automethod:: {name}"


def _show_public_base(app: Sphinx, name: str, kind: type, _: object, bases: list[Any]) -> None:
    base = _public_base(kind)
    bases[:] = [f":py:class:`~{PUBLIC_NAMES.get(id(base), base.__name__)}`"]


def _value_entry(module: ModuleType, name: str) -> str:
    """A constant with its value, or a type alias as it is written."""
    alias = re.search(rf"^{name}: TypeAlias = (.*)", inspect.getsource(module), re.MULTILINE)
    value = alias[1] if alias else pformat(getattr(module, name), compact=True)
    return _directive(f"py:data:: {name}", "", _directive("code-block:: python", "", value))


def _module_page(module_name: str) -> Iterator[str]:
    module = import_module(module_name)
    kinds = {name: _kind(getattr(module, name)) for name in sorted(module.__all__)}
    yield _heading(module_name, "=")
    yield _directive(f"automodule:: {module_name}")
    for kind, group in GROUPS.items():
        names = [name for name in kinds if kinds[name] == kind]
        if names:
            yield _heading(group, "-")
        if kind != "data" and len(names) > 3:
            yield _directive("autosummary::", ":signatures: none", "", *names)
        for name in names:
            if kind == "data":
                yield _value_entry(module, name)
            elif kind == "function":
                yield _directive(f"autofunction:: {name}")
            else:
                yield _directive(f"auto{kind}:: {name}", *_class_body(getattr(module, name)))


def _escape_docstring(app: Sphinx, what: str, name: str, *arguments: Any) -> None:
    """Keep plain text, such as |V_j|, --json or a plural after code, from being read as markup."""
    lines = arguments[-1]
    in_example = False
    for number, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line.strip()))
        if not in_example:
            lines[number] = PLAIN_TEXT.sub(_escape_match, line)


def _escape_match(match: re.Match[str]) -> str:
    if match["sign"]:
        return "\\" + match["sign"]
    return rf"{match['code']}\ {match['suffix']}" if match["suffix"] else match[0]


def _python_page() -> Iterator[str]:
    yield _heading("Python API", "=")
    yield "These modules hold every public name."
    yield _directive("autosummary::", "", *MODULES)
    yield _directive("toctree::", ":hidden:", "", *MODULES)


def _escaped(text: str) -> str:
    """Plain text as reStructuredText. What is in backticks stays code."""
    parts = re.split(r"(`[^`]+`)", " ".join(text.split()))
    return "".join(
        f"`{part}`" if part.startswith("`") else re.sub(r"([*|_\\-])", r"\\\1", part)
        for part in parts
    )


def _command_section(context: Context, underlines: str) -> Iterator[str]:
    command: Any = context.command
    yield _heading(context.command_path, underlines[0])
    usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
    yield _directive("code-block:: text", "", usage)
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        if paragraph.startswith("\b"):  # the help keeps such lines as they are
            yield _directive("code-block:: text", "", textwrap.dedent(paragraph[2:]))
        else:
            yield _escaped(paragraph)
    for parameter in command.params:
        if record := parameter.get_help_record(context):
            yield f"``{record[0]}``\n   {_escaped(record[1])}"
    for word, inner in getattr(command, "commands", {}).items():
        if not inner.hidden:
            deeper = underlines[1:] if context.parent else underlines
            yield from _command_section(Context(inner, context, word), deeper)


def _commands_page() -> Iterator[str]:
    yield _heading("Command line", "=")
    yield "Each command prints its own section with ``--help``."
    yield from _command_section(Context(get_command(command_line), info_name="traitlattice"), "-~")


def _write_pages(app: Sphinx) -> None:
    folder = app.confdir / "reference"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    pages = {name: _module_page(name) for name in MODULES}
    for name, blocks in {**pages, "python": _python_page(), "commands": _commands_page()}.items():
        (folder / f"{name}.rst").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_pages)
    app.connect("autodoc-process-docstring", _escape_docstring, priority=400)  # before napoleon
    app.connect("autodoc-process-bases", _show_public_base)
