"""A drafted spec with the reasons behind it, and how it is saved."""

import copy
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from traitlattice._display.tabular import Tabular
from traitlattice._display.text import counted, printable, quoted
from traitlattice._errors import DataError, public
from traitlattice._files import write_text

SHOWN = 10  # of anything that a wide table can have hundreds of


class ColumnUse(BaseModel):
    """What became of one column of the catalogue."""

    model_config = ConfigDict(frozen=True)

    column: str
    use: Literal["id", "trait", "outcome", "left out"]
    reason: str


class OffendingRow(BaseModel):
    """A row that keeps one trait from refining another."""

    model_config = ConfigDict(frozen=True)

    row: int = Field(description="The row's number in the file.")
    label: str = Field(description="Its label for the finer trait.")
    found: str = Field(description="Its label for the coarser trait.")
    usual: str = Field(description="The coarser label of most rows that share the finer one.")


class Refinement(BaseModel):
    """A suggestion that `trait` requires `primitive`, since it refines it or nearly does."""

    model_config = ConfigDict(frozen=True)

    trait: str
    primitive: str
    offending: int = Field(description="The fewest rows to change for the refinement to hold.")
    rows: list[OffendingRow] = Field(description="The first 20 of those rows.")


@public
class Draft(BaseModel, Tabular):
    """A spec that passes `check`. Its table says what became of each column, and why.

    Attributes:
        spec: The spec, as a dictionary. Its paths start from the folder of `path`, if there is one.
        path: Where it was saved, or None.
        items: How many there are.
        rounds: The rounds of outcomes, or None without any.
        columns: What became of each.
        refinements: The traits that refine others in every row.
        near_misses: Those that do but for a few rows.
        adopted: Whether the refinements were written as "requires".
        notes: What was assumed on the way.
    """

    model_config = ConfigDict(frozen=True)

    spec: dict[str, Any] = Field(description="Its paths start from the folder of `path`, if any.")
    path: str | None = Field(description="Where the spec was saved. Null if it was not.")
    items: int
    rounds: int | None = Field(description="Null without outcomes: the weights are placeholders.")
    columns: list[ColumnUse]
    refinements: list[Refinement] = Field(description="Those that hold in every row.")
    near_misses: list[Refinement] = Field(description="Those that a few rows break.")
    adopted: bool = Field(description='Whether the refinements were written as "requires".')
    notes: list[str]

    @property
    def verdict(self) -> str:
        """What was drafted, and what its scales rest on."""
        sizes = f"{counted(self.items, 'item')}, {counted(len(self.spec['traits']), 'trait')}"
        start = (
            f"Wrote {printable(self.path)}" if self.path else f"Drafted {quoted(self.spec['name'])}"
        )
        if self.rounds is None:
            return (
                f"{start}: {sizes}. With no outcomes, the weights are placeholders, all equal: "
                "rankings say little until you set them or add outcomes."
            )
        rounds = counted(self.rounds, "round")
        return f"{start}: {sizes}, {rounds} of outcomes to {self.spec['outcomes']['goal']}."

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> "Draft":
        """Write the spec, with its paths made relative to its file.

        Args:
            path: The file.
            overwrite: Whether a file that is there may be replaced. One of the tables never is.

        Returns:
            The draft as written.

        Raises:
            DataError: The file exists, or cannot be written.
        """
        target, spec = Path(path), copy.deepcopy(self.spec)
        if not overwrite:
            refuse_existing(target, "overwrite=True")
        for section in (spec["items"], spec.get("outcomes", {})):
            if "path" in section:
                table = Path(self.path or "").parent / section["path"]
                if table.resolve() == target.resolve():
                    raise DataError(f"{target} is one of the tables.\n  Choose another name.")
                section["path"] = _seen_from(target.parent, table)
        write_text(target, _json_text(spec))
        return self.model_copy(update={"spec": spec, "path": str(target)})

    def __str__(self) -> str:
        lines = [
            f"{columns}: {use} ({why})" for columns, use, why in abridged(self.columns, quoted)
        ]
        lines += [
            f"{quoted(x.trait)} refines {quoted(x.primitive)}" for x in self.refinements[:SHOWN]
        ]
        lines += [
            f"{quoted(x.trait)} refines {quoted(x.primitive)} but for {counted(x.offending, 'row')}"
            for x in self.near_misses[:SHOWN]
        ]
        return "\n".join([*lines, *first_notes(self.notes), self.verdict])

    def _columns(self) -> dict[str, list[Any]]:
        return {key: [getattr(x, key) for x in self.columns] for key in ColumnUse.model_fields}

    def _caption(self) -> str:
        return self.verdict


def abridged(
    columns: Sequence[ColumnUse], spell: Callable[[str], str] = str
) -> list[tuple[str, str, str]]:
    """The name, use and reason of each column; of many columns, those of the first few of a use."""
    rows: list[tuple[str, str, str]] = [(spell(x.column), x.use, x.reason) for x in columns]
    if len(rows) <= 3 * SHOWN:
        return rows
    shown = []
    for use in dict.fromkeys(x.use for x in columns):
        alike = [row for row in rows if row[1] == use]
        count = 3 if len({row[2] for row in alike}) == 1 else SHOWN
        shown += alike[:count]
        if rest := alike[count:]:
            reason = rest[0][2] if len({row[2] for row in rest}) == 1 else "--json lists them"
            shown.append((f"and {len(rest):,} more, to {rest[-1][0]}", use, reason))
    return shown


def first_notes(notes: Sequence[str]) -> list[str]:
    """All the draft's own notes come before those of the check, of which there may be many."""
    hidden = len(notes) - SHOWN
    return [*notes[:SHOWN], f"--json lists {hidden:,} more notes."] if hidden > 1 else list(notes)


def refuse_existing(path: Path, switch: str) -> None:
    """Raise if writing to `path` would replace something. `switch` is how a user allows that."""
    if os.path.lexists(path):
        raise DataError(
            f"{path} already exists, and was left as it is.\n"
            f"  Choose another name, or pass {switch} to replace it."
        )


def _seen_from(folder: Path, table: Path) -> str:
    """A relative path, unless the two share no folder and so are unlikely to move together."""
    folder, table = folder.resolve(), table.parent.resolve() / table.name
    if folder.parts[:2] != table.parts[:2]:
        return table.as_posix()
    return Path(os.path.relpath(table, folder)).as_posix()


def _json_text(spec: dict[str, Any]) -> str:
    """JSON for people to edit: a line for each trait and each weight."""

    def line(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    def section(value: Any) -> str:
        if isinstance(value, list):
            return "[\n" + ",\n".join(f"    {line(entry)}" for entry in value) + "\n  ]"
        if isinstance(value, dict) and "weights" in value:
            return json.dumps(value, ensure_ascii=False, indent=2).replace("\n", "\n  ")
        return line(value)

    return "{\n" + ",\n".join(f"  {line(k)}: {section(v)}" for k, v in spec.items()) + "\n}\n"
