"""What `rank` finds, and what it means in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from bandits.typing import Feedback
from traitlattice._display.tabular import Tabular, plain_table
from traitlattice._display.text import counted, figure, printable
from traitlattice._errors import public
from traitlattice._model.feedback import feedback_in_words
from traitlattice._model.outcomes import goal_in_words
from traitlattice._ranking.documents import Guarantees, RankDocument
from traitlattice._ranking.estimating import is_hasty
from traitlattice._ranking.trait_tree import (
    HASTY,
    LEVEL_ALIGN,
    LEVEL_HEADERS,
    TraitTree,
    bears_bounds,
    level_rows,
    no_claim,
    outline,
)
from traitlattice._structure import Structure

# Regret goes with the root of K_eff, so a gain below this is under a fifth of the regret.
SLIGHT_GAIN = 1.5

_ALLOW_TIME = "Allow more time."
_WHAT_TO_TRY = (
    "A model of the traits' effects, as in the default learner, may still gain from them: "
    "try simulate, which tests that."
)


@public
@dataclass(frozen=True, eq=False, repr=False)
class RankResult(Tabular):
    """The best trees over a catalogue.

    Attributes:
        rankings: The paper's trees, one trait a level, the best first.
        recommended: The best tree. It may merge levels, so it is no worse than they or `flat`.
        flat: The tree of one level.
        admissible: The number of all rankings, or None if that is out of reach.
        lower_bound: No tree has a K_eff below it. Unless the search was cut short, it is the
            best's.
        rankings_lower_bound: The same for rankings.
    """

    rankings: tuple[TraitTree, ...]
    recommended: TraitTree
    flat: TraitTree
    admissible: int | None
    lower_bound: float
    rankings_lower_bound: float

    @property
    def feedback(self) -> Feedback:
        """The feedback that the trees were scored for."""
        return self.flat.feedback

    @property
    def exact(self) -> bool:
        """Whether the rankings and the recommended tree are proved to be the best."""
        return self.recommended.exact and self.rankings[0].exact

    @property
    def verdict(self) -> str:
        """Whether the traits help, and by how much."""
        return " ".join([self._finding(), *caveats(self)])

    def document(self, horizon: int | None = None) -> RankDocument:
        """Put the result in the form that `rank --json` prints.

        Args:
            horizon: The rounds to give the theorems' bounds for, which need outcomes. None gives
                none, as do outcomes that are too few.

        Returns:
            A pydantic model.
        """
        return RankDocument(
            items=self.flat.structure.size,
            admissible=self.admissible,
            feedback=self.feedback,
            exact=self.exact,
            flat_k_eff=self.flat.k_eff,
            rankings=[tree._ranking_document() for tree in self.rankings],
            recommended=self.recommended.document(),
            lower_bound=self.lower_bound,
            rankings_lower_bound=self.rankings_lower_bound,
            verdict=self.verdict,
            goal=self.flat.structure.goal,
            heterogeneity_known=self.flat.structure.heterogeneity_known,
            guarantees=self._guarantees(horizon),
        )

    def __repr__(self) -> str:
        return f"<RankResult: {heading(self)}; recommends {printable(outline(self.recommended))}>"

    def __str__(self) -> str:
        parts = [heading(self), self.verdict]
        if shows_levels(self):
            levels = plain_table(LEVEL_HEADERS, level_rows(self.recommended), LEVEL_ALIGN)
            parts.append(f"The recommended tree:\n{levels}")
        headers, align = tree_columns(self)
        trees = plain_table(headers, [tree_row(*row) for row in self._rows()], align)
        return "\n\n".join([*parts, trees])

    def _rows(self) -> list[tuple[str, TraitTree]]:
        numbered = [(str(row), tree) for row, tree in enumerate(self.rankings, start=1)]
        return [*numbered, ("flat", self.flat), ("recommended", self.recommended)]

    def _caption(self) -> str:
        return self.verdict

    def _columns(self) -> dict[str, list[Any]]:
        names, trees = zip(*self._rows(), strict=True)
        return {
            "tree": list(names),
            "levels": [outline(tree) for tree in trees],
            "k_eff": [tree.k_eff for tree in trees],
            "effective_items": [tree.effective_items for tree in trees],
        }

    def _guarantees(self, horizon: int | None) -> Guarantees | None:
        structure = self.flat.structure
        if horizon is None or (structure.outcomes and not bears_bounds(structure)):
            return None
        return Guarantees(
            recommended=self.recommended.guarantee(horizon),
            best_ranking=self.rankings[0].guarantee(horizon),
            flat=self.flat.guarantee(horizon),
        )

    def _finding(self) -> str:
        flat, best, items = self.flat.k_eff, self.recommended, self.flat.structure.size
        if items > 1 and not best.structure.heterogeneity_known:
            return f"{no_claim(best.structure)} {_how_to_know(best.structure)}"
        if items == 1 or flat == 0:
            why = "there is only one item" if items == 1 else "the items do not differ at all"
            return f"Traits cannot help, since {why}: the flat tree is best."
        if best.is_flat and best.structure._estimate is not None:
            return f"No tree is shown to help yet: the flat tree scores best. {_WHAT_TO_TRY}"
        if best.is_flat and best.exact:
            return f"No tree helps: the flat tree is best. {_WHAT_TO_TRY}"
        if best.is_flat:
            return f"No tree that was found beats the flat tree. {_WHAT_TO_TRY}"
        gain = flat / best.k_eff
        helps = (
            "These traits help"
            if gain >= SLIGHT_GAIN
            else "These traits help only a little as a tree"
        )
        smaller = f"{figure(gain)} times" if gain >= 1.05 else f"{figure(100 - 100 / gain)}%"
        finding = (
            f"{helps}: the recommended tree makes the effective catalogue {smaller} smaller, "
            f"so that {items:,} items are as hard to learn as {figure(best.effective_items)}."
        )
        return finding if gain >= SLIGHT_GAIN else f"{finding} {_WHAT_TO_TRY}"


def _how_to_know(structure: Structure) -> str:
    if is_hasty(structure):
        return _ALLOW_TIME
    if structure._estimate is not None:
        return (
            "Measure more items, in more rounds. Items drawn at random tell the most: a learner "
            "soon plays little but its favourites."
        )
    if structure.outcomes is not None:
        return 'To measure it in the outcomes, set "heterogeneity": {"kind": "observed"}.'
    return (
        "Learners run all the same. To compare trees, give the spec outcomes or weights, "
        "or rank the store of a learner that has run."
    )


def caveats(result: RankResult) -> Iterator[str]:
    """What qualifies the verdict, a sentence each."""
    first, flat = result.rankings[0], result.flat
    if not flat.structure.heterogeneity_known:
        return
    if is_hasty(flat.structure):
        yield f"The scores are rough estimates. {HASTY} {_ALLOW_TIME}"
        return
    if (estimate := flat.structure._estimate) is not None:
        yield (
            f"The outcomes are sparse, so the scores are cautious estimates from "
            f"{counted(estimate.comparisons, 'comparison')}, and more may show a better tree."
        )
    if first.k_eff >= 1.005 * flat.k_eff > 0:
        yield (
            f"With one trait a level, even the best ranking{'' if first.exact else ' found'} "
            f"is {figure(first.k_eff / flat.k_eff)} times worse than the flat tree."
        )
    if not result.recommended.exact:
        yield (
            "The search was cut short: a better tree may exist, "
            f"but none has a K_eff below {figure(result.lower_bound)}."
        )
    if not first.exact:
        yield (
            "The search for rankings was cut short: better ones may exist, "
            f"but none has a K_eff below {figure(result.rankings_lower_bound)}."
        )


def heading(result: RankResult) -> str:
    """What was ranked, on one line."""
    structure, count = result.flat.structure, result.admissible
    if count is None:
        rankings = "too many admissible rankings to count"
    elif count >= 10**15:
        rankings = f"about {count:.3g} admissible rankings"
    else:
        rankings = counted(count, "admissible ranking")
    return (
        f"{printable(structure.name)}: {counted(structure.size, 'item')}, "
        f"{counted(len(structure.traits), 'trait')}, {rankings}, "
        f"{feedback_in_words(result.feedback)}{goal_in_words(structure.goal)}"
    )


def shows_levels(result: RankResult) -> bool:
    """Whether the recommended tree has levels and scales that are worth a table."""
    return result.flat.structure.heterogeneity_known and not result.recommended.is_flat


def tree_columns(result: RankResult) -> tuple[tuple[str, ...], str]:
    """The headers of the table of trees, and how they align. Unknown scores are left out."""
    if result.flat.structure.heterogeneity_known:
        return ("", "K_eff", "as items", "levels"), "rrrl"
    return ("", "nodes", "levels"), "rrl"


def tree_row(name: str, tree: TraitTree) -> tuple[str, ...]:
    """A row of text for one tree, under `tree_columns`."""
    if tree.structure.heterogeneity_known:
        return name, figure(tree.k_eff), figure(tree.effective_items), outline(tree)
    return name, f"{sum(tree.sizes):,}", outline(tree)
