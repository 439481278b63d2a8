"""The options that settle how a table is read. Each is detected from the file when left out."""

from collections.abc import Sequence
from typing import Annotated, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, field_validator

from traitlattice._display.text import quoted

DecimalMark: TypeAlias = Literal[".", ","]
DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
Key: TypeAlias = str | Sequence[str]  # the column, or the columns, that name an item or a round


class ReadOptions(BaseModel):
    """How to read a file, where the file itself leaves it open."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    sheet: str | Annotated[int, Field(ge=1, strict=True)] | None = Field(
        default=None, description="The sheet of a workbook: its name, or its place counted from 1."
    )
    encoding: str | None = Field(default=None, description='The text encoding, such as "cp1252".')
    delimiter: str | None = Field(
        default=None, description='The character between cells, such as ";" or "\\t".'
    )
    decimal: DecimalMark | None = Field(
        default=None, description="The decimal mark. The other of the two then separates thousands."
    )
    header_row: Annotated[int, Field(ge=1, strict=True)] | None = Field(
        default=None, description="The row that holds the column names, counted from 1."
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding if encoding is not None else "utf-8")
        except (LookupError, ValueError):
            raise ValueError(
                f'{quoted(encoding)} is not a text encoding; try "utf-8", "utf-16" or "cp1252"'
            ) from None
        return encoding

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        if delimiter in ("tab", "\\t"):
            return "\t"
        if delimiter is not None and not is_delimiter(delimiter):
            raise ValueError(
                f'{quoted(delimiter)} cannot separate cells; give one sign, such as ";" or "\\t"'
            )
        return delimiter


def is_delimiter(text: str) -> bool:
    """Whether `text` is one ASCII sign that has no other meaning in a delimited file."""
    return len(text) == 1 and text.isascii() and not text.isalnum() and text not in '"\r\n\0'


def as_names(key: Key | None) -> list[str]:
    """One column, several or none, as a list."""
    return [key] if isinstance(key, str) else list(key or ())


def as_key(columns: Sequence[str]) -> str | list[str]:
    """Columns as a spec writes them: one by its name, and several as a list."""
    return columns[0] if len(columns) == 1 else list(columns)
