"""From a column's cells to a trait's classes: letter case, bins and blanks."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from bandits.typing import Floats
from traitlattice._display.text import counted, listed, quoted
from traitlattice._model.labels import BLANK as BLANK, spelled_value
from traitlattice._model.partition import Codes, Trait, dense_codes
from traitlattice._spec.findings import Finding, note, warning
from traitlattice._spec.models import TraitSpec

# Where a blank says that a trait does not exist, the value None needs a label of its own.
NONE = "None"


def class_key(label: str, spec: TraitSpec) -> str:
    """What two normalised labels share exactly when they are one class."""
    return label if spec.case_sensitive else unicodedata.normalize("NFC", label.casefold())


def label_finder(trait: Trait, spec: TraitSpec) -> Callable[[str], int | None]:
    """Finds the code of a label that the spec refers to. The number 1 finds "1.0" too."""
    by_key = {class_key(label, spec): code for code, label in enumerate(trait.labels)}
    values = enumerate(map(spelled_value, trait.labels))
    by_number = {value: code for code, value in values if type(value) in (int, float)}
    if NONE in trait.labels and trait.values[trait.labels.index(NONE)] is None:
        by_key[BLANK] = trait.labels.index(NONE)

    def find(label: str) -> int | None:
        value = spelled_value(label)
        as_number = None if isinstance(value, bool) else by_number.get(value)
        return by_key.get(class_key(label, spec), as_number)

    return find


def labelled_trait(
    spec: TraitSpec, codes: Codes, labels: Sequence[str], place: str, findings: list[Finding]
) -> Trait:
    """A trait from distinct normalised labels. A class keeps the first of its spellings."""
    keys = [class_key(label, spec) for label in labels]
    if len(set(keys)) == len(keys):
        return Trait(spec.name, codes, labels)
    spellings: dict[str, list[str]] = {}
    for key, label in zip(keys, labels, strict=True):
        spellings.setdefault(key, []).append(label)
    merged = [group for group in spellings.values() if len(group) > 1]
    findings.append(
        warning(
            "letter-case",
            place,
            f"In {counted(len(merged), 'class', 'classes')} of {quoted(spec.name)}, labels differ "
            f"only in letter case, such as {listed(merged[0])}. They count as one.",
            'Set "case_sensitive": true to keep them apart.',
        )
    )
    numbers = {key: code for code, key in enumerate(spellings)}
    recoded = np.array([numbers[key] for key in keys], dtype=np.int32)[codes]
    return Trait(spec.name, recoded, [group[0] for group in spellings.values()])


def binned_trait(name: str, values: Floats, cuts: Sequence[float]) -> Trait:
    """A class for each bin that holds an item, in ascending order, then one for missing values."""
    bins = np.searchsorted(cuts, values, side="right")
    bins[np.isnan(values)] = len(cuts) + 1
    texts = [number_label(cut) for cut in cuts]
    between = [f"[{low}, {high})" for low, high in pairwise(texts)]
    labels = [f"< {texts[0]}", *between, f">= {texts[-1]}", BLANK]
    used = [labels[b] for b in np.flatnonzero(np.bincount(bins))]
    return Trait(name, dense_codes(bins), used, order=tuple(labels[:-1]))


def number_label(value: float) -> str:
    """A number as a label: 4.0 is "4", as it would be in a table."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value)


def class_notes(trait: Trait, place: str) -> Iterator[Finding]:
    """Notes on blanks, and on a trait that separates nothing."""
    if BLANK in trait.labels and not trait.conditional:
        blanks = int(np.count_nonzero(trait.codes == trait.labels.index(BLANK)))
        message = f"{quoted(trait.name)} is blank for {counted(blanks, 'item')}."
        yield note("blank", place, f"{message} A blank is a class of its own.")
    if len(trait.labels) == 1 < len(trait.codes):
        message = f"{quoted(trait.name)} is the same for every item, so it separates none."
        yield note("constant", place, message)
