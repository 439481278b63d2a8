"""`check` and `schema`."""

import json
import subprocess
import sys

import pytest

from tests.spec.drafts import cars, related
from traitlattice._spec.checking import check


@pytest.fixture
def path_of(tmp_path):
    def save(spec):
        (tmp_path / "spec.json").write_text(json.dumps(spec))
        return tmp_path / "spec.json"

    return save


@pytest.mark.parametrize(
    ("name", "items", "rounds"),
    [("cars", 32, None), ("mpg", 234, 2), ("diamonds", 53940, 1), ("nyc_routes", 175, 365)],
)
def test_every_example_is_valid(cli, examples, name, items, rounds):
    result = cli("check", examples / name / "spec.json", "--json")
    assert result.status == 0
    assert [result.json[key] for key in ("ok", "name", "items", "rounds")] == [
        True,
        name,
        items,
        rounds,
    ]


def test_check_shows_the_closure_and_strict_demands_it(cli, path_of):
    path = path_of(related(a="", b="a", c="b"))
    assert "b (and so a)" in cli("check", path).out
    strict = cli("check", path, "--strict")
    assert strict.status == 1
    assert "error: traits[2].requires" in strict.err
    assert "is not valid: 1 error" in strict.out


def test_a_bad_spec_still_gives_one_json_document(cli, tmp_path):
    result = cli("check", tmp_path / "absent.json", "--json")
    assert (result.status, result.json["ok"], result.json["items"]) == (1, False, None)
    assert [finding["rule"] for finding in result.json["findings"]] == ["file"]


def test_labels_in_findings_stay_text(cli, path_of):
    label = "[red]x\x1b[2J\n<b>"
    spec = cars(items=[{"brand": brand, "model": label} for brand in "ab"])
    assert r'"[red]x\x1b[2J\n<b>" occurs with' in cli("check", path_of(spec)).err
    assert "&lt;b&gt;" in check(spec)._repr_html_()


def test_schema_prints_the_specs_schema(cli):
    assert cli("schema").json["required"] == ["traits"]


def test_checking_inline_items_loads_no_heavy_library(path_of):
    path = path_of(cars(outcomes={"columns": ["price"]}))
    command = [sys.executable, "-X", "importtime", "-m", "traitlattice", "check", path]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "pydantic" in loaded
    assert not loaded & {"polars", "numba", "matplotlib", "scipy", "networkx", "hypothesis"}
