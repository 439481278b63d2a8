"""`traitlattice schema`."""

import json
from typing import Annotated

import typer


def command(
    as_json: Annotated[bool, typer.Option("--json", help="The schema is JSON either way.")] = False,
) -> None:
    """Print the spec's JSON Schema, for editors and other programs."""
    from traitlattice._spec.models import Spec

    print(json.dumps(Spec.model_json_schema(), indent=2))
