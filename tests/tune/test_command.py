"""`traitlattice tune`: commands, placeholders, output, and the examples."""

import json
import lzma
import shlex
import sys
from pathlib import Path

import pytest

from traitlattice._tune.evaluators import read_outcome

ODD = ["two words", "a;b", "$HOME", "*", "'quoted'", "{n}", "--flag", "né"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("spec.json").write_text(json.dumps({"traits": [{"name": "n", "values": [1, 2, 3]}]}))
    for name in ("a b.txt", "c.txt"):
        Path(name).touch()


def test_labels_and_instances_reach_a_command_whole_and_as_text(cli):
    Path("odd.json").write_text(json.dumps({"traits": [{"name": "n", "values": ODD}]}))
    script = 'printf "%s|" "$#" "$@" >> seen; echo >> seen; echo "${#1}"'
    words = ["sh", "-c", script, "sh", "{n}", "<{n}>{{n}}", "{instance}"]
    done = cli("tune", "odd.json", "--instances", "*.txt", "--json", "--", *words)
    assert done.json["best"] == "*"
    wanted = [f"3|{x}|<{x}>{{n}}|{file}|" for x in ODD for file in ("a b.txt", "c.txt")]
    assert sorted(Path("seen").read_text().splitlines()) == sorted(wanted)


@pytest.mark.parametrize("given", [["a b.txt", "c.txt"], ["@list"], ["?*.txt"]])
def test_ways_to_name_instances(cli, given):
    Path("list").write_text("a b.txt\n\nc.txt\n")
    cli("tune", "spec.json", "--instances", *given, "--out", "log.csv", "--", "echo", "{n}")
    rows = Path("log.csv").read_text(encoding="utf-8-sig").splitlines()[1:]
    assert sorted(row.split(",")[1] for row in rows) == ["a b.txt"] * 3 + ["c.txt"] * 3


@pytest.mark.parametrize(
    ("line", "outcome"),
    [
        *[("-3", -3), (".5", 0.5), ("1E-3", 0.001), ("f1=0.9", 0.9), ("took 2.5 s", 2.5)],
        *[("95.5%", 95.5), ("120 case7.txt", 120), ('{"loss": 0.25}', 0.25)],
        *[(x, None) for x in ("", "done", "1,5", "1 2", "nan", "-inf", "1e999", "1.2.3", "0x1F")],
        *[(x, None) for x in ("3/5", "12:30", "5ms", "1_000")],
    ],
)
def test_the_number_on_a_line(line, outcome):
    measured = read_outcome(line)
    assert measured.outcome == outcome and bool(measured.failure) == (outcome is None)


def test_it_shows_progress_failures_and_the_answer(cli):
    script = 'echo 99; [ "$1" != 1 ] || { echo "no such level" >&2; exit 4; }; echo "$1"; echo'
    done = cli("tune", "spec.json", "--instances", 8, "--", "sh", "-c", script, "{instance}", "{n}")
    assert done.status == 0
    assert '22 of 24 evaluations; "2" leads' in done.err
    assert "exited with status 4: no such level" in done.out
    assert 'The best item is "2": n = 2.\nIts mean outcome over all 8 instances is 2.' in done.out


def test_measuring_time(cli):
    Path("spec.json").write_text(json.dumps({"traits": [{"name": "n", "values": [0.9, 0.1]}]}))
    result = cli("tune", "spec.json", "--measure", "time", "--json", "--", "sleep", "{n}").json
    assert result["best"] == "0.1" and result["mean"] >= 0.1


def test_a_function_in_a_file_may_print_cache_and_import_its_neighbours(cli):
    Path("neighbour.py").write_text("TARGET = 2")
    Path("own.py").write_text(
        "import functools, neighbour\n"
        "target = functools.cache(lambda: neighbour.TARGET)\n"
        "def miss(item, instance):\n"
        "    print('chatter')\n"
        "    return abs(item['n'] - target()) + instance\n"
    )
    done = cli("tune", "spec.json", "--instances", 2, "--function", "own.py:miss", "--json")
    assert (done.json["best"], done.json["mean"]) == ("2", 0.5)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("", 2, "Give one way"),
        ("echo {n}", 2, "Put -- before"),
        ("--instances *.txt echo {n}", 2, "Put -- before"),
        ("--instances *.csv -- echo {n}", 2, "No file matches"),
        ("-- echo {m}", 2, "{m}, which is no trait"),
        ("-- echo {instance}", 2, "no instances are given"),
        ("-- ./{n}", 2, "may not name what is run"),
        ("-- 'echo {n}'", 2, "no quotes around the whole"),
        ("-- 'echo {{n}}'", 2, "was not found"),
        ("--function none.py:f", 2, "is not a file"),
        ("--function c.txt:f", 1, 'defines no function "f"'),
        ("-- echo n{n}", 1, 'no plain number: "n'),
        ("--out log.json -- echo {n}", 2, "end the name in"),
        ("--out none/log.csv -- echo {n}", 2, "folder does not exist"),
        ("--store x --out x -- echo {n}", 2, "would replace the store"),
    ],
)
def test_mistakes_are_explained(cli, words, status, message):
    done = cli("tune", "spec.json", *shlex.split(words))
    assert done.status == status and message in done.err


@pytest.mark.filterwarnings("default")
def test_it_warns_of_what_the_command_is_not_told(cli):
    err = cli("tune", "spec.json", "--instances", 2, "--", "echo", "1").err
    assert 'no placeholder for "n"' in err and "no {instance}" in err and "arbitrary" in err


@pytest.mark.parametrize("given", ["list", "@list", "list c.txt", "*.txt"])
def test_it_notes_a_lone_file_that_may_be_a_list_of_instances(cli, given):
    Path("list").write_text("first\nsecond\n")
    done = cli("tune", "spec.json", "--instances", *given.split(), "--", "echo", "{n}")
    assert done.status == 0 and ("is the only instance" in done.err) == (given == "list")


def advised(cli, monkeypatch, example, budget):
    """Copy an example, and run what that advises, on a smaller budget."""
    advice = cli("init", "--example", example).out.splitlines()[-1]
    monkeypatch.chdir(example)
    words = shlex.split(advice.replace("200", f"{budget} --json"))[1:]
    return cli(*(sys.executable if word == "python" else word for word in words)).json


def test_the_svm_example_names_the_package_that_it_lacks(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    assert "pip install scikit-learn" in cli("init", "--example", "svm").out
    assert "pip" not in cli("init", "--example", "compression").out


def test_the_compression_example(cli, monkeypatch):
    result = advised(cli, monkeypatch, "compression", 16)
    assert result["instances"] == 12 and 10 < result["mean"] < 40
    assert int(result["traits"]["lc"]) + int(result["traits"]["lp"]) <= 4
    assert all(lzma.LZMAError.__name__ in x["cause"] for x in result["failures"])


def test_the_svm_example(cli, monkeypatch):
    pytest.importorskip("sklearn")
    result = advised(cli, monkeypatch, "svm", 16)
    assert result["mean"] > 0.9 and result["failures"] == []
