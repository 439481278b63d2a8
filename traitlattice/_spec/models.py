"""The spec, version 1, as pydantic models. Their descriptions become the JSON Schema's."""

import os
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    StrictBool,
    StrictStr,
    Tag,
    WithJsonSchema,
)
from pydantic.json_schema import SkipJsonSchema

from traitlattice._model.heterogeneity import HeterogeneityFunction, Statistic
from traitlattice._model.outcomes import Goal
from traitlattice._tables.options import DateOrder, ReadOptions

MAX_TRAITS = 64

Name = Annotated[StrictStr, Field(pattern=r"\S")]
FilePath = Annotated[
    StrictStr,
    Field(pattern=r"^[^\x00]+$", description="A table file, relative to the spec."),
    BeforeValidator(lambda path: os.fspath(path) if isinstance(path, os.PathLike) else path),
]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
# Signs are checked with the axioms, so that one run reports them beside the other violations.
Score = Annotated[Number, Field(json_schema_extra={"minimum": 0})]
# Cells are checked as their columns are read: columns that nothing uses cost nothing.
Cell = Annotated[Any, WithJsonSchema({"type": ["string", "number", "boolean", "null"]})]
Names = Annotated[list[Name], Field(min_length=1)]


class _Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple)


def _as_list(value: object) -> object:
    return [value] if value is None or isinstance(value, str | int | float) else value


def _name_as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _by_json_type(expected: str) -> Discriminator:
    """Tell a union's list from its object, so that errors speak of the form that was meant."""

    def json_type(value: object) -> str | None:
        if _is_list(value):
            return "<list>"
        return "<object>" if isinstance(value, dict | BaseModel) else None

    return Discriminator(json_type, custom_error_type="form", custom_error_message=expected)


class ItemsFile(ReadOptions):
    """A table with a row an item, or the outcomes' own table with a row a measurement."""

    path: FilePath
    id: Name | Names | None = Field(
        None,
        description="The column of ids, or columns whose labels are joined by slashes. Without it, "
        "row numbers serve.",
    )


Items = Annotated[
    Annotated[ItemsFile, Tag("<object>")]
    | Annotated[list[dict[str, Cell]], Field(min_length=1, fail_fast=True), Tag("<list>")],
    _by_json_type('a list of items, or an object such as {"path": "catalogue.csv"}'),
]
Values = Annotated[
    Annotated[list[Cell], Field(min_length=1), Tag("<list>")]
    | Annotated[dict[str, dict[str, Cell]], Field(min_length=1), Tag("<object>")],
    _by_json_type("a list of labels, or an object that gives each label's primitives"),
]
Order = Annotated[
    Annotated[list[Cell], Field(min_length=1), Tag("<list>")]
    | Annotated[Literal[False], Tag("<false>")],
    Discriminator(
        lambda value: "<false>" if value is False else "<list>" if _is_list(value) else None,
        custom_error_type="form",
        custom_error_message="a list of labels from low to high, or false",
    ),
]
Labels = Annotated[
    list[Cell],
    Field(min_length=1),
    BeforeValidator(_as_list, json_schema_input_type=list[Cell] | Cell),
]
TraitNames = Annotated[
    list[Name], BeforeValidator(_name_as_list, json_schema_input_type=list[Name] | Name)
]


class TraitSpec(_Model):
    """A way to divide the items into classes."""

    name: Name = Field(description='Unique among the traits. "item" is reserved.')
    description: StrictStr | None = None
    column: Name | None = Field(None, description="The column to read, if not the trait's name.")
    requires: TraitNames = Field([], description="The trait's direct primitives.")
    bins: Annotated[list[Number], Field(min_length=1)] | None = Field(
        None, description="Ascending cut points. A value equal to a cut goes to the upper bin."
    )
    case_sensitive: StrictBool = Field(
        False, description="Keep apart the labels that differ only in letter case."
    )
    values: Values | None = Field(
        None,
        description="Only in a spec without items: the labels. A trait that requires others maps "
        "each label to the labels of its primitives.",
    )
    order: Order | None = Field(
        None,
        description="The labels from low to high, or false for no order. Numbers and bins are "
        "ordered without it.",
    )
    when: Annotated[dict[str, Labels], Field(min_length=1)] | None = Field(
        None,
        description="Only in a spec without items: the labels of other traits under which this "
        "one exists. It is blank elsewhere.",
    )


def written_out(trait: object) -> object:
    """A trait as an object. A bare name stands for one that has nothing else."""
    return {"name": trait} if isinstance(trait, str) else trait


AnyTrait = Annotated[
    TraitSpec, BeforeValidator(written_out, json_schema_input_type=TraitSpec | Name)
]


class AdditiveSpec(_Model):
    """h(S) is the residual plus the weights of the traits outside S."""

    kind: Literal["additive"]
    weights: dict[str, Score] = Field(description="A weight for each trait.")
    residual: Score = Field(0.0, description="The gap between items that share all their traits.")


class ScoreSpec(_Model):
    """The largest gap in loss between items that agree on some traits."""

    traits: TraitNames
    score: Score


class TableSpec(_Model):
    """h(S) is the lowest score listed for a subset of S."""

    kind: Literal["table"]
    scores: list[ScoreSpec] = Field(
        description="The empty set must be listed. All traits, if unlisted, score 0."
    )


class ObservedSpec(_Model):
    """h(S) is measured in the outcomes."""

    kind: Literal["observed"]
    statistic: Statistic = Field(
        "rms", description="The typical gap within a class (rms), or the largest (range)."
    )


KINDS: dict[str, type[BaseModel]] = {
    "additive": AdditiveSpec,
    "table": TableSpec,
    "observed": ObservedSpec,
}


def heterogeneity_model(value: object) -> type[BaseModel] | None:
    """The model that a JSON value's "kind" asks for."""
    kind = value.get("kind") if isinstance(value, dict) else None
    return KINDS.get(kind) if isinstance(kind, str) else None


def _heterogeneity_tag(value: object) -> str | None:
    model = heterogeneity_model(value)
    return f"<{model.__name__}>" if model else "<function>" if callable(value) else None


HeterogeneitySpec = Annotated[
    Annotated[AdditiveSpec, Tag("<AdditiveSpec>")]
    | Annotated[TableSpec, Tag("<TableSpec>")]
    | Annotated[ObservedSpec, Tag("<ObservedSpec>")]
    | Annotated[SkipJsonSchema[HeterogeneityFunction], Tag("<function>")],
    Discriminator(
        _heterogeneity_tag,
        custom_error_type="kind",
        custom_error_message='an object whose "kind" is "additive", "table" or "observed"',
    ),
]


class OutcomesFile(ReadOptions):
    """A table of outcomes.

    With round, item and value it has a row a cell. With item alone it has a row an item, and with
    round alone a row a round.
    """

    path: FilePath
    round: Name | Names | None = Field(None, description="The column of round labels, or several.")
    item: Name | Names | None = Field(
        None,
        description="The column of item ids, or several. With a value, it defaults to the "
        "items' id, or else to the columns of the traits.",
    )
    value: Name | None = Field(None, description="The column of values.")
    columns: Names | None = Field(None, description="In a wide table, the columns to read.")
    goal: Goal = "minimize"
    date_order: DateOrder | None = Field(None, description="How to read a round like 01/02/2024.")


class OutcomeColumns(_Model):
    """Columns of the catalogue, one round each."""

    columns: Names
    goal: Goal = "minimize"


def outcomes_model(value: object) -> type[BaseModel]:
    """The model that a JSON value's keys ask for."""
    in_catalogue = isinstance(value, dict) and "columns" in value and "path" not in value
    return OutcomeColumns if in_catalogue else OutcomesFile


OutcomesSpec = Annotated[
    Annotated[OutcomesFile, Tag("<OutcomesFile>")]
    | Annotated[OutcomeColumns, Tag("<OutcomeColumns>")],
    Discriminator(lambda value: f"<{outcomes_model(value).__name__}>"),
]


class Spec(_Model):
    """A catalogue, its traits, and how much items that share traits can differ."""

    model_config = ConfigDict(
        title="traitlattice spec",
        json_schema_extra={"$schema": "https://json-schema.org/draft/2020-12/schema"},
    )

    schema_address: StrictStr | None = Field(None, alias="$schema")
    version: Literal[1] = 1
    name: StrictStr | None = Field(None, description="What reports call the catalogue.")
    description: StrictStr | None = None
    goal: Goal | None = Field(
        None, description="Whether less or more is better. Without it, as the outcomes say."
    )
    items: Items | None = Field(
        None, description="Without items, the catalogue is every consistent combination of values."
    )
    traits: list[AnyTrait] = Field(min_length=1, max_length=MAX_TRAITS)
    heterogeneity: HeterogeneitySpec | None = Field(
        None, description="Leave it out if it is not known yet."
    )
    outcomes: OutcomesSpec | None = Field(None, description="What the items lost or gained.")
