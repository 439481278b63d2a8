"""What the outcomes themselves show: the best items and branches, and each trait's effect."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from pydantic import BaseModel, Field

from bandits.typing import Floats, Ints
from traitlattice._display.text import quoted
from traitlattice._model.partition import Trait, combined_codes
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._report.contrasts import Comparisons, Contrast
from traitlattice._structure import Structure

if TYPE_CHECKING:
    from traitlattice._live.documents import LiveItem

ROWS = 8  # of each list
_MOST_TRAITS = 12
_ENOUGH_ROUNDS = 5  # to be listed, so that one lucky outcome does not head the list


class Standing(BaseModel):
    """An item, or the average item of a group, against a reference. Above 0 is worse."""

    id: str | None = Field(description="Null for a group.")
    labels: dict[str, str]
    items: int = Field(description="Its items that were measured.")
    measurements: int
    mean: float | None = Field(description="Its outcome in an average round, as measured.")
    gap: float = Field(description="How much worse that is than the reference.")
    low: float | None = Field(description="A 90% interval for the gap, if the rounds give one.")
    high: float | None


class TraitEffect(BaseModel):
    """A trait's labels, each against the average item. Of many, the best and the worst."""

    trait: str
    labels: list[Standing]
    hidden: int = Field(description="The labels that were measured but are not listed.")


class Findings(BaseModel):
    """The best of the catalogue. The reference of `items` and `branches` is their first row."""

    measured: int = Field(description="The items that the rounds compare with one another.")
    from_learner: bool = Field(description="`items` is what a store's learner believes.")
    items: list[Standing]
    branches: list[Standing] = Field(description="Of the tree's top level. None if it is flat.")
    effects: list[TraitEffect]


def findings_of(
    structure: Structure, tree: TraitTree, fit: Comparisons, believed: "Sequence[LiveItem]" = ()
) -> Findings:
    """A store's items are as its learner `believed`, if it can say, to agree with `live status`."""
    sign = -1.0 if structure.goal == "maximize" else 1.0

    def standing(rows: Ints, labels: Mapping[str, str], gap: Contrast, id: str | None) -> Standing:
        return Standing(
            id=id,
            labels=dict(labels),
            items=len(rows),
            measurements=int(fit.counts[rows].sum()),
            mean=sign * float(fit.means[rows].mean()) + 0.0,
            gap=gap.value,
            low=gap.low,
            high=gap.high,
        )

    def listed(
        groups: Sequence[Ints], traits: Sequence[Trait], reference: Ints, *, named: bool = False
    ) -> list[Standing]:
        return [
            standing(
                rows,
                {trait.name: trait.labels[trait.codes[rows[0]]] for trait in traits},
                fit.contrast(rows, reference),
                structure.ids[rows[0]] if named else None,
            )
            for rows in groups
        ]

    def effect(trait: Trait) -> TraitEffect:
        order = _best_first(fit, trait.codes)
        shown = order if len(order) <= ROWS else [*order[: ROWS // 2], *order[-ROWS // 2 :]]
        if trait.ordered and len(order) <= ROWS:
            shown = sorted(shown, key=lambda code: (trait.ranks[code] is None, trait.ranks[code]))
        labels = listed(_members(fit, trait.codes, shown), [trait], fit.rows)
        return TraitEffect(trait=trait.name, labels=labels, hidden=len(order) - len(shown))

    def best(codes: Ints, traits: Sequence[Trait], *, named: bool = False) -> list[Standing]:
        groups = _members(fit, codes, _best_first(fit, codes)[:ROWS])
        return listed(groups, traits, groups[0], named=named)

    top = [] if tree.is_flat else [t for t in structure.traits if t.name in tree.levels[0]]
    varied = [trait for trait in structure.traits if np.ptp(trait.codes[fit.rows])]
    varied.sort(key=lambda trait: -_explained(fit, trait.codes))
    learned = [_believed(row) for row in believed if row.gap is not None]
    return Findings(
        measured=len(fit.rows),
        from_learner=bool(learned),
        items=learned or best(np.arange(structure.size), structure.traits, named=True),
        branches=best(combined_codes((t.codes for t in top), structure.size), top) if top else [],
        effects=[effect(trait) for trait in varied[:_MOST_TRAITS]],
    )


def _believed(row: "LiveItem") -> Standing:
    figures = row.model_dump(include={"gap", "low", "high"})
    return Standing(
        id=row.item, labels=row.traits, items=1, measurements=row.plays, mean=None, **figures
    )


def _group_means(fit: Comparisons, codes: Ints) -> tuple[Floats, Ints]:
    """By code: the mean loss of its measured items, and their number."""
    sizes = np.bincount(codes[fit.rows])
    return np.bincount(codes[fit.rows], fit.means[fit.rows]) / np.maximum(sizes, 1), sizes


def _best_first(fit: Comparisons, codes: Ints) -> list[int]:
    """The codes of the groups that were measured often enough."""
    measurements = np.bincount(codes[fit.rows], fit.counts[fit.rows])
    enough = np.flatnonzero(measurements >= min(_ENOUGH_ROUNDS, (fit.counts.max() + 1) // 2))
    return sorted(enough.tolist(), key=_group_means(fit, codes)[0].__getitem__)


def _members(fit: Comparisons, codes: Ints, chosen: Sequence[int]) -> list[Ints]:
    return [fit.rows[codes[fit.rows] == code] for code in chosen]


def _explained(fit: Comparisons, codes: Ints) -> float:
    """The spread in the items' means that the groups explain, less what as many would by chance."""
    means, sizes = _group_means(fit, codes)
    own = fit.means[fit.rows]
    return float(sizes @ (means - own.mean()) ** 2 - (np.count_nonzero(sizes) - 1) * own.var())


def summary(findings: Findings) -> str:
    """Which item looks best, and how sure that is."""
    first, *others = findings.items
    said = f"The best item {'so far ' * findings.from_learner}is {quoted(first.id)}"
    if all(row.low is None for row in others):
        return f"{said}, but the rounds are too few to say how sure that is."
    if close := sum(row.low is None or row.low <= 0 for row in others):
        which = "any" if close == len(others) else close
        return f"{said}, but {which} of the next {len(others)} may be as good."
    return f"{said}, clearly ahead of the next {len(others)}."


def span_of(rows: Sequence[Standing]) -> tuple[float, float]:
    """The range that a drawing of these gaps covers. A very long interval runs off its ends."""
    gaps = [0.0, *(row.gap for row in rows)]
    ends = [end for row in rows for end in (row.low, row.high) if end is not None]
    reach = max(gaps) - min(gaps) or np.inf
    low = max(min(gaps + ends), min(gaps) - reach)
    high = min(max(gaps + ends), max(gaps) + reach)
    return low, high if high > low else low + 1
