"""Makes a site of pages that were written to be read on GitHub.

The README becomes the home page and carries the sidebar. Each file or folder of the repository that
a page links to gets a page too, so the site needs no other host.
"""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from pygments.lexers import find_lexer_class_for_filename
from sphinx import addnodes
from sphinx.application import Sphinx

TITLED_FENCE = re.compile(r'^```(\w+) title=(".*")$', re.MULTILINE)
LARGEST_SHOWN_BYTES = 100_000  # a larger file is only offered for download

_linked: set[Path] = set()


def _prepare_source(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = TITLED_FENCE.sub(r"```{code-block} \1\n:caption: \2\n", source[0])
    if page == app.config.root_doc:
        for heading, pages in app.config.navigation.items():
            options = [":hidden:", ":glob:", f":caption: {heading}"]
            source[0] += "\n".join(["", "```{toctree}", *options, "", *pages, "```", ""])


def _page_name(app: Sphinx, path: Path) -> str:
    return f"files/{path.relative_to(app.srcdir).as_posix()}"


def _link_to_files(app: Sphinx, document: nodes.document) -> None:
    """Point links at the pages of files and folders. Any other link is left for MyST to check."""
    page = app.env.docname
    kinds = (addnodes.download_reference, addnodes.pending_xref)
    for link in list(document.findall(lambda node: isinstance(node, kinds))):
        if link.get("reftype") != "myst" or link.get("refdomain"):
            continue
        path = (app.srcdir / page).parent.joinpath(link["reftarget"]).resolve()
        if path.exists() and path.is_relative_to(app.srcdir):
            _linked.add(path)
            address = app.builder.get_relative_uri(page, _page_name(app, path))
            link.replace_self(nodes.reference("", "", *link.children, refuri=address))


def _entries(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "__")))


def _with_contents(path: Path) -> Iterator[Path]:
    yield path
    for entry in _entries(path) if path.is_dir() else ():
        yield from _with_contents(entry)


def _file_pages(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    for path in sorted({inner for linked in _linked for inner in _with_contents(linked)}):
        name = _page_name(app, path)
        context: dict[str, Any] = {"title": name.removeprefix("files/")}
        if path.is_dir():
            context["entries"] = {entry.name: _page_name(app, entry) for entry in _entries(path)}
        else:
            context["download"] = f"_downloads/{context['title']}"
            copy = app.outdir / context["download"]
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
            context["code"] = _highlighted(app, path)
        yield name, context, "file.html"


def _highlighted(app: Sphinx, path: Path) -> str | None:
    if path.stat().st_size > LARGEST_SHOWN_BYTES:
        return None
    try:
        text = path.read_text(encoding="utf-8")
    except UnicodeDecodeError:
        return None
    lexer = find_lexer_class_for_filename(path.name)
    return app.builder.highlighter.highlight_block(text, lexer.aliases[0] if lexer else "text")


def _write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_config_value("navigation", {}, "env")
    app.connect("source-read", _prepare_source)
    app.connect("doctree-read", _link_to_files, priority=400)  # before downloads are collected
    app.connect("html-collect-pages", _file_pages)
    app.connect("build-finished", _write_index)
