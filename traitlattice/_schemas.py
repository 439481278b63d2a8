"""The JSON Schema of the spec and of each JSON output. `make schemas` writes them to a folder."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from traitlattice._drafting.result import Draft
from traitlattice._files import write_text
from traitlattice._live.documents import (
    LiveAllocation,
    LiveAsk,
    LiveExport,
    LiveObserve,
    LiveStatus,
    LiveTell,
    LiveUpdate,
)
from traitlattice._ranking.documents import ExportDocument, RankDocument, ShowDocument
from traitlattice._report.result import ReportDocument
from traitlattice._reproduce.results import Reproduction
from traitlattice._simulate.documents import SimulateDocument
from traitlattice._spec.checking import CheckReport
from traitlattice._spec.models import Spec
from traitlattice._tune.documents import TuneDocument

# What each command prints with --json.
OUTPUTS: dict[str, type[BaseModel]] = {
    "init": Draft,
    "check": CheckReport,
    "rank": RankDocument,
    "show": ShowDocument,
    "simulate": SimulateDocument,
    "tune": TuneDocument,
    "report": ReportDocument,
    "reproduce": Reproduction,
    "live start": LiveStatus,
    "live ask": LiveAsk,
    "live tell": LiveTell,
    "live fail": LiveTell,
    "live allocate": LiveAllocation,
    "live observe": LiveObserve,
    "live status": LiveStatus,
    "live update": LiveUpdate,
    "live export": LiveExport,
}


def schemas() -> dict[str, dict[str, Any]]:
    """Every schema, by the name of its file."""
    spec = Spec.model_json_schema()

    def written(model: type[BaseModel], title: str) -> dict[str, Any]:
        schema = model.model_json_schema(mode="serialization")
        for part in (schema, *schema.get("$defs", {}).values()):
            if "description" in part:  # the fields have descriptions of their own
                part["description"] = part["description"].partition("\n\nAttributes:")[0]
        return {"$schema": spec["$schema"], **schema, "title": f"traitlattice {title}"}

    outputs = {
        f"{command.replace(' ', '-')}.json": written(model, f"{command} --json")
        for command, model in OUTPUTS.items()
    }
    return {"spec.json": spec, "tree.json": written(ExportDocument, "tree export"), **outputs}


def write_schemas(folder: Path) -> None:
    """Write every schema into a folder, which is made if need be."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, schema in schemas().items():
        write_text(folder / name, json.dumps(schema, indent=2, ensure_ascii=False) + "\n")


if __name__ == "__main__":
    write_schemas(Path(sys.argv[1]))
