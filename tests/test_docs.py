"""The README, the manual and the docstrings say what the code does.

Every page is followed word for word from an installed wheel, in an empty folder: see
manual/reader.py. What it shows must be the real output, up to spacing. But learners amplify the
rounding in which processors differ, so of their output only the opening words are compared.
"""

import doctest
import os
import pkgutil
import re
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote

import pytest

from tests.manual.reader import FENCE, OMISSION, PAGES, ROOT, follow, install
from tests.manual.refresh import refreshed

WITHOUT_LEARNERS = re.compile(r"traitlattice (init|check|rank|show) (?!\S+\.db)")
OPENING = 12  # letters


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def check(steps):
    for step in steps:
        story = f"$ {step.command}\nexits with {step.status}, and prints:\n{step.printed}"
        assert step.ended_as_shown, story
        if WITHOUT_LEARNERS.match(step.command) and step.shown:
            assert matches(step.shown, step.printed), story
        else:
            assert letters(step.shown)[:OPENING] in letters(step.printed), story


def letters(text):
    return "".join(re.findall("[A-Za-z]", text))


def matches(shown, real):
    def squeezed(text):
        return "".join(re.sub("[─-]{3,}", "", text).split())

    parts = OMISSION.split(shown)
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


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    if os.name != "posix":
        pytest.skip("the pages' commands are written for a POSIX shell")
    return install(tmp_path_factory.mktemp("wheel"))


@each([page for page in PAGES if re.search("```(console|python)", page.read_text("utf-8"))])
def test_a_page_works_from_the_wheel_in_an_empty_folder(page, tmp_path, installed):
    steps = follow(page.read_text(encoding="utf-8"), tmp_path, installed)
    assert steps
    check(steps)


def test_the_checkout_is_out_of_reach(tmp_path, installed):
    script = f"""```python
import importlib.util, sys, bandits, traitlattice
assert all(package.__file__.startswith(sys.prefix) for package in (bandits, traitlattice))
assert {str(ROOT)!r} not in sys.path and not importlib.util.find_spec("examples")
```"""
    [step] = follow(script, tmp_path, installed)
    check([step])


@each([*PAGES, ROOT / "CONTRIBUTING.md", ROOT / "examples" / "README.md"])
def test_links_lead_somewhere(page):
    assert not list(broken_links(page))


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\((docs/[^)#]+)", (ROOT / "README.md").read_text(encoding="utf-8")))
    assert linked >= {page.relative_to(ROOT).as_posix() for page in PAGES[1:]}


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


STALE = """```json title="cups.json"
{"traits": [{"name": "size", "values": ["S", "L"]}]}
```
```console
$ traitlattice check cups.json
...
"cups" is valid: 3 items, 1 trait.
```"""


@pytest.mark.parametrize(
    "text",
    [
        STALE,
        "```console\n$ traitlattice check examples/cars/spec.json\n```",
        "```console\n$ echo Started\nStopped\n```",
        "```console\n$ echo error\nerror\n```",
        "```python\nassert 1 + 1 == 3\n```",
    ],
)
def test_a_wrong_page_is_caught(text, tmp_path, installed):
    with pytest.raises(AssertionError):
        check(follow(text, tmp_path, installed))


def test_a_stale_page_is_refreshed(tmp_path, installed):
    text = refreshed(STALE, follow(STALE, tmp_path, installed))
    assert text == STALE.replace("3 items", "2 items")
    check(follow(text, tmp_path, installed))


def test_a_broken_link_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `spec`\n[a](#the-spec) [b](page.md#spec) ![c](c.png) `x[0](y)`")
    assert list(broken_links(page)) == ["page.md#spec", "c.png"]
