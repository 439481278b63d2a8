"""schemas/ is what the models generate, and what the commands really print."""

import json
from pathlib import Path

import pytest
import typer
from jsonschema import Draft202012Validator

from traitlattice._cli import app
from traitlattice._schemas import OUTPUTS, write_schemas

FOLDER = Path(__file__).parents[1] / "schemas"
QUICK = "--rounds 50 --seeds 2 --jobs 1"

# Each command's arguments, chosen so that optional parts are both present and null.
RUNS = {
    "init": ["{mpg}/catalogue.csv --outcomes {mpg}/losses.csv --out drafted.json"],
    "check": ["{mpg}/spec.json", "missing.json"],
    "rank": ["{cars}", "{cars} --all --feedback 3", "{mpg}/spec.json"],
    "show": ["{cars} --pick 2", "{mpg}/spec.json"],
    "simulate": ["{cars} --rounds 50 --seeds 1", f"{{mpg}}/spec.json --compare-trees 2 {QUICK}"],
    "tune": [f"{{cars}} --budget {budget} --function own.py:length" for budget in (1, 16)],
    "report": [f"{{cars}} --order type {QUICK}", f"{{mpg}}/spec.json --split 0.5 {QUICK}"],
    "reproduce": ["points --quick --jobs 1"],
    "live start": ["{cars} new.db"],
    "live ask": ["store.db --count 2"],
    "live tell": ["store.db {ticket} 0.5 0.25"],
    "live fail": ["store.db {ticket} 0 --cause crashed"],
    "live allocate": ["store.db 100 --key monday"],
    "live observe": ["store.db batch.csv"],
    "live status": ["store.db"],
    "live update": ["{cars} store.db"],
    "live export": ["store.db log.csv"],
}


def stored(name):
    return json.loads((FOLDER / f"{name.replace(' ', '-')}.json").read_text(encoding="utf-8"))


def closed(schema):
    """The schema, made to refuse the keys that it does not list. The published ones may grow."""
    models = [schema, *schema.get("$defs", {}).values()]
    for model in models:
        if "properties" in model:
            model["additionalProperties"] = False
    return schema


def commands_with_json(group, path=()):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands_with_json(command, (*path, name))
        elif any("--json" in option.opts for option in command.params):
            yield " ".join([*path, name])


def test_the_stored_schemas_are_current(tmp_path):
    write_schemas(tmp_path)
    fresh, kept = (
        {path.name: json.loads(path.read_bytes()) for path in folder.glob("*.json")}
        for folder in (tmp_path, FOLDER)
    )
    stale = [name for name in sorted(fresh | kept) if fresh.get(name) != kept.get(name)]
    assert not stale, "Run `make schemas`."
    for schema in kept.values():
        Draft202012Validator.check_schema(schema)


def test_every_command_with_json_has_a_schema_and_a_run():
    commands = set(commands_with_json(typer.main.get_command(app))) - {"schema"}
    assert commands == set(OUTPUTS) == set(RUNS)


@pytest.mark.parametrize("command", RUNS)
def test_real_output_fits_its_schema(command, cli, examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"cars": examples / "cars" / "spec.json", "mpg": examples / "mpg"}
    Path("own.py").write_text("def length(item, _): return len(item.id) / (item.id[0] != 'i')")
    if command.startswith("live"):
        cli("live", "start", names["cars"], "store.db")
        ticket = cli("live", "ask", "store.db", "--json").json["tickets"][0]
        names["ticket"] = ticket["id"]
        Path("batch.csv").write_text(f"item,count,total\n{ticket['items'][0]},10,3\n")
    validator = Draft202012Validator(closed(stored(command)))
    for line in RUNS[command]:
        result = cli(*command.split(), *(word.format(**names) for word in line.split()), "--json")
        assert result.out, result.err
        validator.validate(result.json)
        assert not validator.is_valid(result.json | {"unlisted": 1})


def test_an_exported_tree_fits_its_schema(cli, examples, tmp_path):
    cli("show", examples / "cars" / "spec.json", "--out", tmp_path / "tree.json")
    tree = json.loads((tmp_path / "tree.json").read_bytes())
    Draft202012Validator(closed(stored("tree"))).validate(tree)


def test_the_examples_fit_the_schema_that_the_command_prints(cli, examples):
    assert cli("schema").json == stored("spec")
    validator = Draft202012Validator(stored("spec"))
    specs = [json.loads(path.read_bytes()) for path in sorted(examples.glob("*/spec.json"))]
    assert len(specs) >= 4
    for spec in specs:
        validator.validate(spec)
        assert not validator.is_valid(spec | {"trait": []})
