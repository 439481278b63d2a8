"""From a JSON value to the spec's models, with pydantic's errors in this project's words."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from traitlattice._display.text import listed, nearest, quoted
from traitlattice._spec import models
from traitlattice._spec.findings import (
    ROOT,
    Finding,
    SpecError,
    at_most,
    described,
    error,
    place_of,
)
from traitlattice._spec.models import MAX_TRAITS, Spec

_EXPECTED = {
    "bool_type": "true or false",
    "dict_type": "an object",
    "finite_number": "a finite number",
    "float_type": "a finite number, without quotes",
    "int_type": "a whole number",
    "list_type": "a list",
    "model_type": "an object",
    "string_pattern_mismatch": "printable text that is not blank",
    "string_type": "text in double quotes",
    "string_unicode": "valid Unicode text",
    "too_short": "at least one entry",
}
_SAMPLES = {"traits": '"traits": ["brand", "model"]'}


def validate(document: object, findings: list[Finding]) -> tuple[Spec, set[str]]:
    """The well-formed parts of a spec, and the places of the others, such as "traits[2]".

    Raises SpecError if not even the traits' names can be read.
    """
    sections = _with_known_keys(_readable(document), findings)
    try:
        return Spec.model_validate(sections), set()
    except ValidationError as problem:
        details = problem.errors(include_url=False)
    findings += at_most(_explained(details, sections))
    broken = set()
    for section, *inside in (detail["loc"] for detail in details):
        if section != "traits":
            sections.pop(str(section), None)
            broken.add(str(section))
        elif len(inside) > 1 and inside[1] != "name":
            sections["traits"][inside[0]].pop(inside[1], None)
            broken.add(f"traits[{inside[0]}]")
        else:
            raise SpecError([])
    return Spec.model_validate(sections), broken


def _readable(document: object) -> dict[str, Any]:
    """Refuse at once what is no spec, is of another version, or is past a limit."""
    if not isinstance(document, dict):
        message = f"A spec is a JSON object, but this is {described(document)}."
        raise SpecError([error("type", ROOT, message, "Draft one with traitlattice init.")])
    version = document.get("version", 1)
    if version != 1 or version is True:
        message = f"The version is {described(version)}, but this release reads version 1."
        fix = 'Write "version": 1, or upgrade traitlattice if the spec is newer.'
        raise SpecError([error("version", "version", message, fix)])
    traits = document.get("traits")
    if isinstance(traits, list | tuple) and len(traits) > MAX_TRAITS:
        message = f"There are {len(traits):,} traits, and the limit is {MAX_TRAITS} traits."
        raise SpecError([error("limit", "traits", message, "Leave out those that matter least.")])
    return document


def _with_known_keys(document: dict[str, Any], findings: list[Finding]) -> dict[str, Any]:
    """Report unknown keys, and go on as if each were the key that it resembles."""
    unknown: list[Finding] = []

    def tidy(value: Any, model: type[BaseModel] | None, *path: object) -> Any:
        if model is None or not isinstance(value, dict):
            return value
        known = [field.alias or name for name, field in model.model_fields.items()]
        tidied = {key: entry for key, entry in value.items() if key in known}
        for key in [key for key in value if key not in known][: 100 - len(unknown)]:
            text = str(key)[:100].strip().lower()
            close = get_close_matches(text, known, n=1)
            fix = nearest(text, known, "known keys")
            unknown.append(error("unknown-key", place_of(path), f"Unknown key {quoted(key)}.", fix))
            if close and get_close_matches(text, close, cutoff=0.75):
                tidied.setdefault(close[0], value[key])
        return tidied

    def tidy_each(parent: Any, key: str, model: type[BaseModel], *path: object) -> None:
        if isinstance(parent, dict) and isinstance(parent.get(key), list | tuple):
            parent[key] = [tidy(x, model, *path, key, i) for i, x in enumerate(parent[key])]

    sections: dict[str, Any] = tidy(document, Spec)
    for key, model in [
        ("items", models.ItemsFile),
        ("heterogeneity", models.heterogeneity_model(sections.get("heterogeneity"))),
        ("outcomes", models.outcomes_model(sections.get("outcomes"))),
    ]:
        if key in sections:
            sections[key] = tidy(sections[key], model, key)
    traits = sections.get("traits")
    if isinstance(traits, str | list | tuple):
        named = [traits] if isinstance(traits, str) else traits
        sections["traits"] = list(map(models.written_out, named))
    tidy_each(sections, "traits", models.TraitSpec)
    if models.heterogeneity_model(sections.get("heterogeneity")) is models.TableSpec:
        tidy_each(sections["heterogeneity"], "scores", models.ScoreSpec, "heterogeneity")
    findings += at_most(unknown)
    return sections


def _explained(details: list[ErrorDetails], document: dict[str, Any]) -> Iterator[Finding]:
    seen = set()
    for detail in details:
        finding = _explain(detail, place_of(_path(detail, document)))
        if detail["type"] == "missing" or finding.place not in seen:  # a union fails once a member
            seen.add(finding.place)
            yield finding


def _path(detail: ErrorDetails, value: Any) -> Iterator[object]:
    """The steps of an error's location that are in the document. The rest name union members."""
    for step in detail["loc"]:
        in_list = isinstance(value, list | tuple) and isinstance(step, int)
        if in_list or (isinstance(value, dict) and step in value):
            value = value[step]
            yield step


def _explain(detail: ErrorDetails, place: str) -> Finding:
    kind, value = detail["type"], detail["input"]
    if kind == "missing":
        key = str(detail["loc"][-1])
        sample = _SAMPLES.get(key) if place == ROOT else None
        fix = f"Add {sample}." if sample else "Add it."
        return error("missing-key", place, f"The key {quoted(key)} is missing.", fix)
    if kind == "kind" and isinstance(value, dict):
        if "kind" not in value:
            fix = f"Add it. The kinds are {listed(list(models.KINDS))}."
            return error("missing-key", place, 'The key "kind" is missing.', fix)
        fix = nearest(described(value["kind"]).strip('"'), list(models.KINDS), "kinds")
        return error("type", f"{place}.kind", f"Unknown kind {described(value['kind'])}.", fix)
    expected = _EXPECTED.get(kind) or detail["msg"].removeprefix("Input should be ")
    if kind == "literal_error":
        expected = expected.replace("'", '"')
    if kind == "value_error":
        return error("type", place, f"Found {described(value)}.", str(detail["ctx"]["error"]))
    return error("type", place, f"Found {described(value)}.", f"Write {expected}.")
