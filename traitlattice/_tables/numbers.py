"""Numbers as people spell them: 1.234,5 and $1,234.50 and 12% and (3) and n/a.

A spelling with two readings is never guessed. It is settled by the `decimal` option, by the other
cells of the table, or not at all.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from bandits.typing import Floats
from traitlattice._display.text import counted, quoted
from traitlattice._errors import DataError
from traitlattice._tables.cells import MIXED, as_text, stored_numbers
from traitlattice._tables.options import DecimalMark

_MISSING = r"(?i)^(?:|[-–—]+|\?|\.|#?n[/.]?a\.?|<na>|-?nan|nat|null|none|nil|missing|\\n)$"
_TRUTH = r"(?i)^(?:true|false)$"
_CURRENCY = (
    r"[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN"
    r"|kr\.?|zł|Kč|Ft|Fr\.|円|元"
)
_UNIT = rf"%|{_CURRENCY}"
# One unit, before or after the digits; one sign, before, after, or as brackets.
_DRESSED = (
    rf"^(?:[-+(]? ?(?:{_UNIT}) ?[-+(]?[0-9.,][^%\p{{Sc}}]*"
    rf"|[-+(]?[0-9.,][^%\p{{Sc}}]*?[0-9)] ?(?:{_UNIT})[-)]?|[-+(]?[0-9] ?(?:{_UNIT})[-)]?)$"
)
# 1:02:03.5, with days before it as pandas and Python write them. 1:02 could be hours or minutes.
_DURATION = r"^(?:(-?[0-9]+) days?,? \+?)?(-?)([0-9]+):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)$"
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
# Typographic minus signs, and the full-width forms of East Asian keyboards.
_PLAIN_SIGNS = {"−": "-", "–": "-"} | {chr(ord(c) + 0xFEE0): c for c in "0123456789.,+-%()"}
_MARK_NAMES = {".": "point", ",": "comma"}


def _pattern(mark: DecimalMark) -> str:
    """A number whose decimal mark is `mark`. Digits group in threes, or in the Indian way."""
    other = "," if mark == "." else r"\."
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{sep}[0-9]{{3}})+" for sep in (other, " ", "['’]"))
    if mark == ".":
        grouped += r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    return rf"^[-+]?(?:(?:[0-9]+|{grouped})(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}$"


_PATTERNS: dict[DecimalMark, str] = {".": _pattern("."), ",": _pattern(",")}


class NotNumbers(DataError):
    """A column holds text that is no number under any spelling."""


@dataclass
class Spelling:
    """What is known of a table's decimal mark, beyond the column being read."""

    declared: DecimalMark | None = None
    # Between semicolons, or left as text in a workbook, 1.234 is as likely to be 1234.
    doubt_points: bool = False
    elsewhere: Callable[[], DecimalMark | None] = lambda: None
    notes: list[str] = field(default_factory=list)


def read_numbers(column: pl.Series, spelling: Spelling, place: Callable[[int], str]) -> Floats:
    """The column as finite numbers, NaN where missing. `place` names the cell at an index."""
    stored = stored_numbers(column)
    values = np.full(len(column), np.nan) if stored is None else stored.to_numpy(writable=True)
    if stored is None or column.dtype == MIXED:
        text = as_text(column)
        written = ~text.str.contains(_MISSING).to_numpy() & np.isnan(values)
        if written.any():
            spelled = _Spelled(
                text if written.all() else text.filter(written),
                lambda index: place(int(np.flatnonzero(written)[index])),
            )
            values[written] = spelled.values(spelling, others=values[~written])
    if (infinite := np.isinf(values)).any():
        index = int(infinite.argmax())
        raise DataError(
            f"{place(index)}: {quoted(as_text(column[index : index + 1])[0])} is infinite, "
            "and numbers must be finite.\n  Write a large number, or leave the cell empty."
        )
    return values


def looks_numeric(text: pl.Series) -> bool:
    """Whether most labels that are not missing are numbers, however spelled."""
    return _lead_of_numbers(text) > 0


def looks_measured(text: pl.Series) -> bool:
    """Whether most labels that are not missing are numbers or durations."""
    sample = text.gather_every(len(text) // 5000 + 1)
    return looks_numeric(sample.str.replace(_DURATION, "0"))


def looks_like_text(text: pl.Series) -> bool:
    """Whether most labels that are not missing are neither numbers nor durations."""
    sample = text.gather_every(len(text) // 5000 + 1)
    return _lead_of_numbers(sample.str.replace(_DURATION, "0")) < 0


def _lead_of_numbers(text: pl.Series) -> int:
    """How many more numbers than other labels a sample holds."""
    text = text.gather_every(len(text) // 5000 + 1)
    bare = _undressed(text.filter(~text.str.contains(_MISSING)))
    return 2 * int(bare.str.contains("|".join([*_PATTERNS.values(), _TRUTH])).sum()) - len(bare)


def shown_mark(column: pl.Series) -> DecimalMark | None:
    """The decimal mark of a column whose text reads as numbers with that mark alone."""
    text, stored = as_text(column.head(10_000)), stored_numbers(column.head(10_000))
    text = text if stored is None else text.filter(stored.is_null())
    bare = _undressed(text.filter(~text.str.contains(_MISSING)))
    fitting = [mark for mark, pattern in _PATTERNS.items() if bare.str.contains(pattern).all()]
    return fitting[0] if len(fitting) == 1 else None


def _undressed(text: pl.Series) -> pl.Series:
    """Without units, and with any sign as a leading minus."""
    text = text.str.replace_many(_PLAIN_SIGNS).str.replace_all(r"\s+", " ")
    text = text.str.replace(r"([0-9][.,])(?:--?|—)([^0-9]*)$", "${1}00${2}")  # 10,- is a round 10
    text = text.str.replace(rf" ?(?:{_UNIT}) ?", "").zip_with(text.str.contains(_DRESSED), text)
    return text.str.replace(r"^\(([0-9.,].*)\)$|^([0-9.,].*)-$", "-${1}${2}")


def _seconds(durations: pl.Series) -> Floats:
    days, sign, *clock = durations.str.extract_groups(_DURATION).struct.unnest().get_columns()
    hours, minutes, seconds = (part.cast(pl.Float64).to_numpy() for part in clock)
    within = (hours * 3600 + minutes * 60 + seconds) * np.where(sign == "-", -1, 1)
    return np.asarray(days.cast(pl.Float64).fill_null(0).to_numpy() * 86400 + within)


class _Spelled:
    """The cells of a column that are written as text, none of them missing."""

    def __init__(self, text: pl.Series, place: Callable[[int], str]) -> None:
        self.text = text
        self.place = place

    def values(self, spelling: Spelling, others: Floats) -> Floats:
        """Read the cells. `others` are the column's cells that are missing or stored numbers."""
        plain = self.text.cast(pl.Float64, strict=False)
        if plain.has_nulls() and np.isnan(others).all() and self.text.str.contains(_TRUTH).all():
            return (self.text.str.to_lowercase() == "true").cast(pl.Float64).to_numpy()
        if not plain.has_nulls() and (spelling.declared or self._plain_mark(spelling)) == ".":
            return plain.to_numpy()
        if np.isnan(others).all() and self.text.str.contains(_DURATION).all():
            spelling.notes.append(f"{self.place(0)}: durations are read as seconds.")
            return _seconds(self.text)
        bare = _undressed(self.text)
        mark = self._mark(bare, spelling)
        digits = bare.str.replace_all(rf"[^-+0-9eE{mark}]", "").str.replace(",", ".", literal=True)
        percent = self._is_percent(digits, others)
        if percent:
            spelling.notes.append(
                f"{self.place(0)}: percentages are read as fractions, so 50% is 0.5."
            )
            # Moving the exponent rounds once, so 7% is the very number that 0.07 is.
            digits = (digits + "e-2").zip_with(~digits.str.contains("[eE]"), digits + "%")
        values = digits.cast(pl.Float64, strict=False)
        self._refuse_text(values.is_null())
        return values.to_numpy()

    def _plain_mark(self, spelling: Spelling) -> DecimalMark | None:
        """The point, unless it could separate thousands in every cell and there is cause to ask."""
        if not self.text.head(100).str.contains(_PATTERNS[","]).all():
            return "."
        doubt = self.text.str.contains(".", literal=True).any() and (
            self._doubts_points(spelling) or spelling.elsewhere() == ","
        )
        return None if doubt else "."

    def _doubts_points(self, spelling: Spelling) -> bool:
        """Money seldom has three decimals. Nor does 950 stand beside 1.230: that would be 1.23."""
        whole, padded, money = (
            self.text.str.contains(form).any()
            for form in (r"^-?[1-9][0-9]*$", r"\.[0-9][0-9]0$", _CURRENCY)
        )
        return spelling.doubt_points or money or (whole and padded)

    def _cell(self, where: pl.Series) -> tuple[str, str]:
        index = int(where.arg_true()[0])
        return self.place(index), quoted(self.text[index])

    def _refuse_text(self, bad: pl.Series) -> None:
        if bad.any():
            place, cell = self._cell(bad)
            more = int(bad.sum()) - 1
            raise NotNumbers(
                f"{place}: {cell} is not a number"
                + (f", and the same goes for {counted(more, 'more cell')}" if more else "")
                + ".\n  Write a number, or leave the cell empty if the value is missing."
            )

    def _mark(self, bare: pl.Series, spelling: Spelling) -> DecimalMark:
        fits = {mark: bare.str.contains(pattern) for mark, pattern in _PATTERNS.items()}
        self._refuse_text(~(fits["."] | fits[","]))
        if spelling.declared:
            if not fits[spelling.declared].all():
                place, cell = self._cell(~fits[spelling.declared])
                raise DataError(
                    f'{place}: {cell} is not a number with "decimal": "{spelling.declared}".\n'
                    "  Correct the cell, or the option."
                )
            return spelling.declared
        fitting = [mark for mark, fit in fits.items() if fit.all()]
        if not fitting:
            (place, point), (other, comma) = self._cell(~fits[","]), self._cell(~fits["."])
            raise DataError(
                f"{place}: {point} has a decimal point, but {comma} has a decimal comma "
                f"({other}).\n  Write all the numbers one way."
            )
        marked = bare.str.contains("[.,]")
        return (
            fitting[0] if len(fitting) == 1 or not marked.any() else self._settle(marked, spelling)
        )

    def _settle(self, marked: pl.Series, spelling: Spelling) -> DecimalMark:
        """Choose between two readings that both fit every cell, as they do 1,234."""
        place, cell = self._cell(marked)
        mark = spelling.elsewhere()
        # A file that looks clean is not turned round on the word of another column.
        clean = not (
            self._doubts_points(spelling) or self.text.str.contains(",", literal=True).any()
        )
        if mark and not clean:
            spelling.notes.append(
                f"{place}: {cell} was read as the table's other columns suggest, with a "
                f'{_MARK_NAMES[mark]} as the decimal mark. Set "decimal" if that is wrong.'
            )
            return mark
        english = self.text.str.contains(r"^[-(]?[$£¥₹]").all() and not spelling.doubt_points
        if mark != "," and (clean or english):
            return "."
        raise DataError(
            f"{place}: {cell} has two readings, since its mark may start decimals or separate "
            'thousands.\n  Set "decimal" to "." or ",", whichever starts decimals in this file.'
        )

    def _is_percent(self, digits: pl.Series, others: Floats) -> bool:
        """Whether the cells are percentages. Refuses units that do not agree."""
        units = self.text.str.replace("％", "%").str.extract(f"({_UNIT})")
        found = units.drop_nulls().unique(maintain_order=True)
        if len(found) > 1:
            (place, cell), (other, first) = (self._cell(units == found[i]) for i in (1, 0))
            raise DataError(
                f"{place}: {cell} is in another unit than {first} ({other}).\n"
                "  Convert the numbers to one unit."
            )
        if found.to_list() != ["%"]:
            return False
        unsigned = units.is_null() & digits.str.contains("[1-9]")
        if unsigned.any() or np.nan_to_num(others).any():
            place, cell = self._cell(unsigned if unsigned.any() else units.is_not_null())
            raise DataError(
                f"{place}: {cell} stands among numbers of which only some have a percent sign.\n"
                "  Give the sign to all of them, or to none."
            )
        return True
