"""The README, the manual and the docstrings say what the code does.

A page runs from top to bottom in a scratch folder that has a copy of examples/: its ```python
blocks in one namespace, and the `$ traitlattice` lines of its ```console blocks. Output shown under
a command must be the real output, up to spacing, and a line of "..." stands for omitted lines.

Learners amplify the rounding in which processors differ, so what they print is not compared, and
their runs are shortened. With EXACT_DOCS=1 they run in full, and are compared too.
"""

import doctest
import io
import os
import pkgutil
import re
import shlex
import shutil
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote

import pytest

from traitlattice._cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
EXACT = bool(os.environ.get("EXACT_DOCS"))

SHORT = ["--rounds", "100", "--seeds", "2", "--jobs", "1"]
# The commands that run learners, and what makes each quick.
LEARNING = {"simulate": SHORT, "report": SHORT, "reproduce": ["--quick", "--jobs", "1"], "live": []}

FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def run_page(page):
    """Run a page's blocks in the working directory."""
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for block in FENCE.finditer(text):
        language, body = block.groups()
        line = text.count("\n", 0, block.start(2))
        if language in ("python", "pycon") and body.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(body, namespace, page.name, str(page), line)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert not runner.run(test, clear_globs=False).failed, f"{page.name}, line {line + 1}"
            namespace = test.globs
        elif language == "python":
            exec(compile("\n" * line + body, str(page), "exec"), namespace)
        elif language == "console":
            for session in re.split(r"^\$ ", body.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
                run_command(*session.split("\n", 1))


def run_command(line, shown):
    program, *words = shlex.split(line, comments=True)
    if program == "cd":
        os.chdir(*words)
    if program != "traitlattice":
        return
    assert not {"|", ">", "&&"} & set(words), f"Put shell syntax in a ```sh block: {line}"
    loose = words[0] in LEARNING and "--help" not in words and not EXACT
    status, out, both = finished(words + (LEARNING[words[0]] if loose else []))
    refused = re.search(r"^\W*error\b", shown, flags=re.MULTILINE | re.IGNORECASE)
    assert bool(status) == bool(refused), f"$ {line}\nexits with {status}:\n{both}"
    if shown.strip() and (status or not loose):
        assert matches(shown, out) or matches(shown, both), f"$ {line}\nreally prints:\n{both}"


def finished(words):
    """A command's status, its standard output, and that as a terminal mixes it with its errors."""
    both = io.StringIO()

    class Copied(io.StringIO):
        def write(self, text):
            both.write(text)
            return super().write(text)

    with redirect_stdout(Copied()) as out, redirect_stderr(both), pytest.raises(SystemExit) as stop:
        main(words)
    return stop.value.code, out.getvalue(), both.getvalue()


def matches(shown, real):
    def squeezed(text):
        return "".join(re.sub("[─-]{3,}", "", text).split())

    parts = re.split(r"^\s*\.\.\.\s*$", shown, flags=re.MULTILINE)
    return re.fullmatch(".*".join(re.escape(squeezed(part)) for part in parts), squeezed(real))


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    for link in re.findall(r"(?:\]\(|(?:src|href)=\")([^)\"\s]+)", prose):
        if re.match(r"[a-z]+:", link):
            continue
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def anchors(page):
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.*)", prose, flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def scratch(tmp_path, monkeypatch, examples):
    shutil.copytree(examples, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")  # so that no table's cell is folded
    return tmp_path


@each_page
def test_a_page_runs_and_shows_real_output(page, scratch):
    run_page(page)


@each_page
def test_links_lead_somewhere(page):
    assert not list(broken_links(page))


@pytest.mark.parametrize("package", ["bandits", "traitlattice"])
def test_docstring_examples(package):
    found = pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
    sources = [
        module
        for module in (import_module(x.name) for x in found if not x.name.endswith("__main__"))
        if ">>>" in Path(module.__file__).read_text(encoding="utf-8")
    ]
    results = {module.__name__: doctest.testmod(module) for module in sources}
    assert results
    assert not [name for name, result in results.items() if result.failed or not result.attempted]


CHECK = "```console\n$ traitlattice check examples/cars/spec.json\n{}```"


@pytest.mark.parametrize(
    "text",
    [
        CHECK.format('...\n"cars" is valid: 33 items, 4 traits.\n'),
        CHECK.format('"cars" is valid\n'),
        CHECK.replace("cars", "vans").format(""),
        "```python\nassert 1 + 1 == 3\n```",
        "```python\n>>> 1 + 1\n3\n```",
    ],
)
def test_a_wrong_page_is_caught(text, scratch):
    page = scratch / "page.md"
    page.write_text(CHECK.format('...\n"cars" is valid: 32 items, 4 traits.\n'))
    run_page(page)
    page.write_text(text)
    with pytest.raises(AssertionError):
        run_page(page)


def test_a_broken_link_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `spec`\n[a](#the-spec) [b](page.md#spec) ![c](c.png) `x[0](y)`")
    assert list(broken_links(page)) == ["page.md#spec", "c.png"]
