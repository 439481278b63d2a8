"""A spec's file: encodings, JSON syntax and the limits."""

import json

import pytest

from tests.spec.drafts import cars, errors, labels, one_column, only_error
from traitlattice._structure import load


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "shop.json"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_encoding_and_line_end_gives_the_same_labels(saved, encoding, newline):
    text = json.dumps(one_column(["Citroën", "Škoda"]), ensure_ascii=False, indent=1)
    structure = load(saved(text.replace("\n", newline).encode(encoding)))
    assert labels(structure) == ["Citroën", "Škoda"]
    assert [note.rule for note in structure.notes] == ["encoding"] * (encoding == "cp1252")
    assert structure.name == "shop"


@pytest.mark.parametrize(
    ("text", "line", "column", "hint"),
    [
        ('{\n "a": [1, 2,],\n}', 2, 12, "trailing comma"),
        ('{\r\n "a": 1,\r\n}', 2, 8, "trailing comma"),
        ('{\r "a": 1,\r}', 2, 8, "trailing comma"),
        ('{\n // cars\n "a": 1}', 2, 2, "no comments"),
        ('{"a": 1 /* one */}', 1, 9, "no comments"),
        ('# cars\n{"a": 1}', 1, 1, "no comments"),
        ("{'a': 1}", 1, 2, "double quotes"),
        ("{“a”: 1}", 1, 2, "straight double quotes"),
        ('{"a": True}', 1, 7, "lower case"),
        ('{"a": 1\n "b": 2}', 2, 2, "comma between"),
        ('{"a": .5}', 1, 7, "leading digit"),
        ('{"a": 0,5}', 1, 9, "decimal point"),
        ('{"a":\u00a01}', 1, 6, "invisible"),
        ('{"path": "C:\\data"}', 1, 13, "backslash"),
        ('{"a": [1', 1, 9, "ends too soon"),
        ('{"a": 1}}', 1, 9, "one JSON object"),
        ("id,brand\n1,Ford", 1, 1, "init"),
    ],
)
def test_bad_json_gets_its_line_column_and_a_hint(saved, text, line, column, hint):
    found = only_error(saved(text))
    assert found.place.endswith(f"shop.json, line {line}, column {column}")
    assert hint in found.fix


def test_repeated_keys_are_found_at_any_depth_beside_other_errors(saved):
    text = json.dumps(cars(name="a")).replace('"name": "a"', '"name": "a", "name": "b"')
    text = text.replace('"brand": 1', '"brand": 1, "brand": -1')
    assert [(x.rule, x.place) for x in errors(saved(text))] == [
        ("repeated-key", "spec"),
        ("repeated-key", "heterogeneity.weights"),
        ("non-negativity", "heterogeneity.weights.brand"),
    ]


@pytest.mark.parametrize("number", ["NaN", "Infinity", "-Infinity", "1e999", "1e200", "9" * 400])
def test_a_weight_must_be_finite_and_not_huge(saved, number):
    text = json.dumps(cars()).replace('"brand": 1', f'"brand": {number}')
    assert only_error(saved(text)).place == "heterogeneity.weights.brand"


def test_a_number_too_long_to_parse_is_refused(saved):
    assert only_error(saved(f'{{"version": {"9" * 5000}}}')).rule == "limit"


@pytest.mark.parametrize(
    ("depth", "refused"), [(32, False), (33, True), (256, True), (10**5, True)]
)
def test_nesting_is_limited_to_32(saved, depth, refused):
    nested = "[" * (depth - 3) + "]" * (depth - 3)
    text = json.dumps(cars()).replace("19000", nested)
    assert ["limit of 32" in x.message for x in errors(saved(text))] == [True] * refused


def test_brackets_in_text_are_not_nesting(saved):
    label = '\\"[{' * 50 + "\\"
    assert labels(load(saved(json.dumps(one_column([label, "[" * 50]))))) == [label, "[" * 50]


def test_a_spec_past_64_megabytes_is_refused(tmp_path):
    with (tmp_path / "big.json").open("wb") as file:
        file.truncate(64_000_001)
    assert "64 MB" in only_error(tmp_path / "big.json").message


def test_missing_empty_and_binary_files_are_named(saved, tmp_path):
    assert "No such file" in only_error(tmp_path / "none.json").message
    assert only_error(tmp_path).rule == "file"
    assert "empty" in only_error(saved(" \n")).message
    assert only_error(saved(b"PK\x03\x04\x00\x00\x00\xff\xfe")).place.endswith("shop.json")
