"""Through every command, users' text stays text and the output suits any console."""

import csv
import io
import json
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from rich.cells import cell_len

from tests.tables.forms import csv_text
from traitlattice._cli import main

TRAIT = "[/b]k\x1b[2J$\\x$東京東京"
LABELS = [
    "[bold red]x[/]",
    "\x1b[31mred\x1b]0;title\x07",
    "=cmd|1",
    'q"\\',
    "$\\frac$",
    "');DROP TABLE plays;--",
    "<b>a</b>",
    "東京é:smile:" * 8,
]
IDS = [f"{label}{number}" for label in LABELS for number in range(4)]
QUICK = ["--rounds", "50", "--seeds", "2", "--jobs", "1", "--policy", "uniform"]

COMMANDS = {
    "init": ["init", "t.csv", "--outcomes", "o.csv", "--out", "again.json", "--force"],
    "check": ["check", "spec.json"],
    "rank": ["rank", "spec.json"],
    "show": ["show", "spec.json", "--branches", "8"],
    "simulate": ["simulate", "spec.json", *QUICK],
    "ask": ["live", "ask", "store.db", "--count", "40"],
    "status": ["live", "status", "store.db"],
    "update": ["live", "update", "spec.json", "store.db"],
}


class Console(io.TextIOWrapper):
    def __init__(self, encoding, terminal):
        super().__init__(io.BytesIO(), encoding, write_through=True)
        self.terminal = terminal

    def isatty(self):
        return self.terminal

    def shown(self):
        return self.buffer.getvalue().decode(self.encoding)


def run(*arguments, encoding="utf-8", terminal=False, status=0):
    """What a command writes to standard output and to standard error."""
    out, err = Console(encoding, terminal), Console(encoding, terminal)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stop:
        for name, value in {"NO_COLOR": "1", "COLUMNS": "80", "TERM": "xterm"}.items():
            patch.setenv(name, value)
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", err)
        main(list(arguments))
    assert stop.value.code == status, err.shown()
    return out.shown(), err.shown()


@pytest.fixture(scope="module", autouse=True)
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("text")
    items = [[id, LABELS[row // 4], row % 2] for row, id in enumerate(IDS)]
    losses = [[r, id, row // 4 + row % 2 / 100] for r in LABELS[:2] for row, id in enumerate(IDS)]
    (folder / "t.csv").write_text(csv_text([["id", TRAIT, "size"], *items]), "utf-8")
    (folder / "o.csv").write_text(csv_text([["round", "id", "loss"], *losses]), "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        run("init", "t.csv", "--outcomes", "o.csv")
        spec = json.loads((folder / "spec.json").read_text("utf-8"))
        (folder / "spec.json").write_text(json.dumps(spec | {"name": TRAIT}))
        run("live", "start", "spec.json", "store.db", "--policy", "nested")
        yield folder


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("encoding", ["utf-8", "ascii", "cp1252"])
def test_piped_output_is_plain_and_80_columns_wide(command, encoding):
    out, err = run(*COMMANDS[command], encoding=encoding)
    assert not re.search("[\x1b\x07]", out + err)
    assert "[/b]k" in out or "[bold red]x[/]" in out or command == "update"
    # Rows of tab-separated values are for programs, and must stay whole.
    assert (
        max(cell_len(line) for line in out.splitlines() if "\t" not in line or command != "ask")
        <= 80
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_a_terminal_with_no_color_gets_neither_colours_nor_users_escapes(command):
    shown = "".join(run(*COMMANDS[command], terminal=True))
    assert not re.search(r"\x1b\[(\d+;)*[349]\d(;\d+)*m|\x1b\[2J|\x1b\]|\x07", shown)


def test_an_error_shows_labels_as_text(folder):
    (folder / "bad.csv").write_text(
        csv_text([["id", "loss"], [IDS[0], 1], [IDS[1], LABELS[1]], [IDS[2], 2]])
    )
    _, err = run("init", "t.csv", "--outcomes", "bad.csv", "--out", "x.json", status=1)
    assert r'"\x1b[31mred\x1b]0;title\x07" is not a number' in err


def test_json_carries_labels_exactly_on_any_console():
    out, _ = run("rank", "spec.json", "--json", encoding="ascii")
    assert json.loads(out)["rankings"][0]["order"][0] == TRAIT


def test_exported_csv_keeps_labels_and_starts_no_formula(folder):
    run("show", "spec.json", "--out", "paths.csv")
    run("live", "ask", "store.db", "--count", "200")
    run("live", "export", "store.db", "log.csv")
    for name, column in (("paths.csv", "id"), ("log.csv", "item")):
        with (folder / name).open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        assert {row[column] for row in rows} == {"'" * id.startswith("=") + id for id in IDS}
        assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_labels_stay_inside_their_quotes_in_dot(folder):
    run("show", "spec.json", "--out", "tree.dot")
    dot = (folder / "tree.dot").read_text("utf-8")
    assert "DROP TABLE" in dot
    assert re.fullmatch(r"[\w\s{}\[\]=;>,-]+", re.sub(r'"(?:[^"\\]|\\.)*"', "", dot), re.ASCII)


def test_dollar_signs_are_not_mathematics_in_a_plot(folder):
    run("simulate", "spec.json", *QUICK, "--plot", "regret.svg")
    assert ElementTree.parse(folder / "regret.svg").getroot().tag.endswith("svg")
    assert "$\\x$" in (folder / "regret.svg").read_text("utf-8")


def test_labels_are_not_markup_in_a_report(folder):
    run("report", "spec.json", *QUICK, "--out", "report.html", encoding="ascii")
    page = (folder / "report.html").read_text("utf-8")
    assert "[/b]k" in page and "<b>a</b>" not in page and "\x1b" not in page


def test_a_reader_that_leaves_early_causes_no_error():
    read_end, write_end = os.pipe()
    os.close(read_end)
    command = [sys.executable, "-m", "traitlattice", "schema"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(command, stdout=write_end, stderr=subprocess.PIPE, env=environment)
    os.close(write_end)
    assert done.stderr == b""
