"""A catalogue with its traits, and the algebra on them by name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from bandits.internal import warn_caller
from traitlattice._display.tabular import Tabular
from traitlattice._display.text import counted, nearest, printable, quoted
from traitlattice._errors import UsageError, public
from traitlattice._lattice import closed_sets as sets, counting, rankings
from traitlattice._model.heterogeneity import (
    Heterogeneity,
    HeterogeneityFunction,
    Observed,
    Placeholder,
)
from traitlattice._model.ids import RowNumbers, row_finder
from traitlattice._model.outcomes import Goal, Outcomes, goal_of, require_goal
from traitlattice._model.partition import Partition, Trait, combined_codes
from traitlattice._model.sparse.estimate import Estimate, estimate_of, is_sparse
from traitlattice._spec.axioms.requires import requires_graph
from traitlattice._spec.examination import DEFAULT_NAME, Folder, SpecSource, examine
from traitlattice._spec.findings import Finding

if TYPE_CHECKING:
    import networkx as nx


Names: TypeAlias = str | Iterable[str]


@public
@dataclass(frozen=True, eq=False, repr=False)
class Structure(Tabular):
    """Items, their traits, which traits require which, and how much the items differ.

    Get one from `traitlattice.load`, `Structure.from_frame` or `Structure.from_grid`, which check
    every axiom. Methods that take a set of traits take their names, or one name.

    Attributes:
        traits: Each with its items' labels.
        heterogeneity: How far items that agree on some traits can differ.
        primitive_masks: For each trait, the bits of the traits that it requires, directly or not.
        ids: One an item.
        outcomes: What the items lost, or None.
        name: The catalogue's.
        notes: The warnings and notes of its check.
        stated_goal: The goal, if it was given apart from the outcomes. Read it through `goal`.
    """

    traits: tuple[Trait, ...]
    heterogeneity: Heterogeneity
    primitive_masks: tuple[int, ...] = ()
    ids: Sequence[str] = ()
    outcomes: Outcomes | None = None
    name: str = DEFAULT_NAME
    notes: tuple[Finding, ...] = ()
    stated_goal: Goal | None = None

    def __post_init__(self) -> None:
        if self.stated_goal is not None:
            require_goal(self.stated_goal)
        if self.outcomes and self.outcomes.goal != self.goal:
            raise UsageError(
                f'The goal of {quoted(self.name)} is "{self.goal}", but that of these outcomes is '
                f'"{self.outcomes.goal}". Make them with goal=structure.goal.'
            )
        if not self.primitive_masks:
            object.__setattr__(self, "primitive_masks", (0,) * len(self.traits))
        if not len(self.ids):
            object.__setattr__(self, "ids", RowNumbers(self.size))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        traits: Sequence[str | Mapping[str, Any]] | None = None,
        *,
        id: str | None = None,
        requires: Mapping[str, Names] | None = None,
        bins: Mapping[str, Iterable[float]] | None = None,
        heterogeneity: Mapping[str, Any] | HeterogeneityFunction | None = None,
        outcomes: Any = None,
        goal: Goal | None = None,
        name: str = DEFAULT_NAME,
    ) -> Structure:
        """Build a structure from a data frame, and check every axiom.

        Args:
            frame: A pandas or polars frame with a row an item, or with a row a measurement.
            traits: Column names, or traits as a spec writes them. By default, every column that
                holds no ids and no outcomes, and does not follow from the outcomes.
            id: The column of ids. By default it is the column "id", or else a pandas index that has
                a name or is not integers, if that names each item once; or else row numbers,
                with a warning if the frame has other labels.
            requires: Direct primitives, by trait.
            bins: Cut points, by trait.
            heterogeneity: As a spec writes it, or a function from a frozenset of trait names to a
                number. By default it is observed, or not known yet if there are no outcomes.
            outcomes: Columns of the frame, one round each; a frame with the columns round, id and
                loss; or a spec's outcomes, with "frame" in place of "path". For a row a
                measurement, `frame` itself, or `{"round": ..., "value": ...}`.
            goal: "minimize", the default, or "maximize". It holds with or without outcomes.
            name: What results call the catalogue.

        Returns:
            The structure.

        Raises:
            SpecError: It breaks a rule. The error holds every violation.
            UsageError: An argument is not of the form described.

        Examples:
            >>> import polars as pl
            >>> cars = pl.DataFrame({"make": ["Kia", "Kia", "Fiat"], "fuel": [6.1, 7.4, 5.2]})
            >>> Structure.from_frame(cars, outcomes="fuel").names
            ('make',)
        """
        from traitlattice._spec.frames import examine_frame

        examination = examine_frame(
            frame,
            traits,
            id=id,
            per_trait={"requires": requires, "bins": bins},
            heterogeneity=heterogeneity,
            outcomes=outcomes,
            goal=goal,
            name=name,
        )
        return cls(**examination.parts())

    @classmethod
    def from_grid(
        cls,
        grid: Mapping[str, Any] | Iterable[Mapping[str, Any]],
        *,
        order: Mapping[str, Iterable[Any] | Literal[False]] | None = None,
        heterogeneity: Mapping[str, Any] | HeterogeneityFunction | None = None,
        goal: Goal | None = None,
        name: str = DEFAULT_NAME,
    ) -> Structure:
        """Build a structure from every combination of some values.

        Args:
            grid: A dict from each trait to a list, range or array of any values, or a list of
                such dicts, as scikit-learn's `param_grid`. A trait that a dict lacks does not
                exist for its items.
            order: By trait, the values from low to high, or False. Numbers need no order.
            heterogeneity: As a spec writes it, or a function from a frozenset of trait names to a
                number. By default it is not known yet.
            goal: "minimize", the default, or "maximize".
            name: What results call the catalogue.

        Returns:
            The structure. An item's id is its labels, joined by slashes.

        Raises:
            SpecError: It breaks a rule. The error holds every violation.
            UsageError: The grid is not of the form described, or has over 10 million items.

        Examples:
            >>> grid = [{"kernel": ["linear"]}, {"kernel": ["poly"], "degree": [2, 3]}]
            >>> svm = Structure.from_grid(grid)
            >>> svm.ids[:]
            ['linear/', 'poly/2', 'poly/3']
            >>> svm.values("linear/"), svm.values("poly/3")
            ({'kernel': 'linear'}, {'kernel': 'poly', 'degree': 3})
        """
        from traitlattice._spec.grids import examine_grid

        sections = {"heterogeneity": heterogeneity, "goal": goal}
        return cls(**examine_grid(grid, order, sections, name).parts())

    @property
    def goal(self) -> Goal:
        """Whether less or more is better: as stated, or as the outcomes say, or "minimize"."""
        return goal_of(self.stated_goal, self.outcomes)

    @property
    def heterogeneity_known(self) -> bool:
        """False if equal weights stand in, or if the outcomes are too few to measure it.

        Learners still run, but no score shows a gain.
        """
        if self._estimate is not None:
            return self._estimate.enough
        return not isinstance(self.heterogeneity, Placeholder)

    @property
    def size(self) -> int:
        """The number of items."""
        return len(self.traits[0].codes)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The traits' names, in spec order."""
        return tuple(trait.name for trait in self.traits)

    def item(self, row: int | str) -> dict[str, str]:
        """Look an item up.

        Args:
            row: Its id, or its row number. A number that is also another item's id is taken for
                a row, with a warning. One that is no row is taken for an id.

        Returns:
            Its labels, by trait.

        Raises:
            UsageError: No item has that id.
            IndexError: No item has that number, as its row or as its id.
        """
        row = self._row(row)
        return {trait.name: trait.labels[trait.codes[row]] for trait in self.traits}

    def values(self, row: int | str) -> dict[str, Any]:
        """Look up an item's values as they were given, so that a number is a number.

        Args:
            row: Its id, or its row number, as for `item`.

        Returns:
            Its values, by trait. A blank is None, and a conditional trait that does not exist for
            the item is left out.

        Raises:
            UsageError: No item has that id.
            IndexError: No item has that number, as its row or as its id.
        """
        row = self._row(row)
        codes = ((trait, trait.codes[row]) for trait in self.traits)
        return {t.name: t.values[code] for t, code in codes if t.labels[code] or not t.conditional}

    def with_outcomes(self, outcomes: Outcomes) -> Structure:
        """Replace the outcomes.

        Args:
            outcomes: Others, such as some of the present rounds.

        Returns:
            The same catalogue, with those.

        Raises:
            UsageError: They are not `Outcomes`, reach past the last item, or contradict the goal.
        """
        if not isinstance(outcomes, Outcomes):
            raise UsageError(
                "Give Outcomes, such as structure.outcomes.select(rounds). "
                "For a frame, use Structure.from_frame(..., outcomes=frame)."
            )
        if (last := int(outcomes.items.max(initial=0))) >= self.size:
            raise UsageError(
                f"These outcomes reach row {last:,}, but {quoted(self.name)} has "
                f"{counted(self.size, 'item')}. Outcomes refer to rows, counted from 0."
            )
        changed = replace(self, outcomes=outcomes)
        if self.outcomes and changed.goal != self.goal:
            warn_caller(
                f'The goal changes from "{self.goal}" to "{changed.goal}", as the new outcomes '
                "say. To keep it, make them with goal=structure.goal."
            )
        return changed

    def partition(self, traits: Names) -> Partition:
        """Group the items by some traits.

        Args:
            traits: A trait's name, or several.

        Returns:
            The classes of items that agree on all of them. No traits give one class.

        Raises:
            UsageError: A name is not a trait's.
        """
        columns = (self.traits[trait].codes for trait in sets.members(self._mask(traits)))
        return Partition(combined_codes(columns, self.size))

    def refines(self, finer: Names, coarser: Names) -> bool:
        """Compare two sets of traits on these items.

        Args:
            finer: A trait's name, or several.
            coarser: The same.

        Returns:
            Whether items that agree on `finer` agree on `coarser`. That may be an accident.

        Raises:
            UsageError: A name is not a trait's.
        """
        return self.partition(finer).refines(self.partition(coarser))

    def primitives(self, trait: str) -> frozenset[str]:
        """Find what a trait requires.

        Args:
            trait: Its name.

        Returns:
            The traits that it requires, directly or through others.

        Raises:
            UsageError: The name is not a trait's.
        """
        return self._named(self.primitive_masks[self._number(trait)])

    def closure(self, traits: Names) -> frozenset[str]:
        """Close a set of traits.

        Args:
            traits: A trait's name, or several.

        Returns:
            The traits together with their primitives.

        Raises:
            UsageError: A name is not a trait's.
        """
        return self._named(sets.closure(self.primitive_masks, self._mask(traits)))

    def is_closed(self, traits: Names) -> bool:
        """Check a set of traits.

        Args:
            traits: A trait's name, or several.

        Returns:
            Whether it holds its members' primitives.

        Raises:
            UsageError: A name is not a trait's.
        """
        mask = self._mask(traits)
        return sets.closure(self.primitive_masks, mask) == mask

    def closed_sets(self) -> Iterator[frozenset[str]]:
        """List the nodes of the lattice.

        Returns:
            The closed sets, lazily, each after all of its subsets.
        """
        return map(self._named, sets.closed_sets(self.primitive_masks))

    def admissible_rankings(self) -> Iterator[tuple[str, ...]]:
        """List the orders of all traits in which primitives come first.

        Returns:
            The rankings, lazily, in spec order.
        """
        for ranking in rankings.admissible_rankings(self.primitive_masks):
            yield tuple(self.names[trait] for trait in ranking)

    def count_rankings(self) -> int | None:
        """Count the admissible rankings without listing them.

        Returns:
            Their exact number, or None if that is out of reach.
        """
        return counting.count_rankings(self.primitive_masks)

    def is_admissible(self, ranking: Names) -> bool:
        """Check a ranking.

        Args:
            ranking: Traits' names, in order.

        Returns:
            Whether it holds every trait once, each after its primitives.

        Raises:
            UsageError: A name is not a trait's.
        """
        return rankings.is_admissible(self.primitive_masks, self._numbers(ranking))

    def requires_graph(self, *, transitive: bool = False) -> nx.DiGraph[str]:
        """Build the graph of `requires`. Its topological sorts are the admissible rankings.

        Args:
            transitive: Keep the edges that follow from others too.

        Returns:
            A graph on the names, with an edge from each primitive to the traits that require it.
        """
        import networkx as nx

        graph = requires_graph(self.names, self.primitive_masks).reverse()
        return graph if transitive else nx.DiGraph(nx.transitive_reduction(graph))

    def lattice_graph(self, *, limit: int = 100_000) -> nx.DiGraph[frozenset[str]]:
        """Build the lattice as a graph. Its paths from top to bottom are the admissible rankings.

        Args:
            limit: The most nodes to build: n unrelated traits make 2^n.

        Returns:
            The closed sets, with an edge wherever one more trait, the edge's "trait", is added.

        Raises:
            UsageError: There are more nodes than `limit`.
        """
        import networkx as nx

        masks = list(islice(sets.closed_sets(self.primitive_masks), limit + 1))
        if len(masks) > limit:
            raise UsageError(
                f"The lattice has more than {limit:,} nodes. "
                "Raise limit, or walk closed_sets(), which is lazy."
            )
        nodes = {mask: self._named(mask) for mask in masks}
        graph: nx.DiGraph[frozenset[str]] = nx.DiGraph()
        for mask, node in nodes.items():
            graph.add_node(node)
            for trait in sets.available(self.primitive_masks, mask):
                graph.add_edge(node, nodes[mask | 1 << trait], trait=self.names[trait])
        return graph

    def __repr__(self) -> str:
        return f"<Structure {self._caption()}>"

    def _caption(self) -> str:
        names = ", ".join(map(printable, self.names))
        return f"{quoted(self.name)}: {counted(self.size, 'item')} by {names}"

    def _columns(self) -> dict[str, list[Any]]:
        return {
            "trait": list(self.names),
            "classes": [len(trait.labels) for trait in self.traits],
            "primitives": [
                ", ".join(self.names[p] for p in sets.members(mask))
                for mask in self.primitive_masks
            ],
        }

    @property
    def _estimate(self) -> Estimate | None:
        """The model behind observed heterogeneity, if the outcomes are too sparse to show it."""
        observed = self.outcomes if isinstance(self.heterogeneity, Observed) else None
        if observed is None or not is_sparse(observed, self.size):
            return None
        return estimate_of(self.traits, observed)

    @cached_property
    def _find_row(self) -> Callable[[object], int | None]:
        return row_finder(self.ids)

    def _row(self, item: int | str) -> int:
        """The row that a row number or an id stands for."""
        named = self._find_row(item)
        if not isinstance(item, Integral):
            if named is None:
                raise UsageError(f"{quoted(item)} is not an item of {quoted(self.name)}.")
            return named
        if not -self.size <= (row := int(item)) < self.size:
            if named is None:
                raise IndexError(f"{row} is neither a row nor an id of {quoted(self.name)}.")
            return named
        if named not in (None, row % self.size):
            warn_caller(
                "A number is taken for a row, counted from 0, but it is also the id of another "
                "item. Give an id as text: str(number), or structure.ids[row] for a row."
            )
        return row

    def _number(self, name: str) -> int:
        if name not in self.names:
            fix = nearest(str(name), self.names, "traits")
            raise UsageError(f"{quoted(name)} is not a trait of {quoted(self.name)}. {fix}")
        return self.names.index(name)

    def _numbers(self, traits: Names) -> list[int]:
        return [self._number(name) for name in ([traits] if isinstance(traits, str) else traits)]

    def _mask(self, traits: Names) -> int:
        return sum(1 << trait for trait in set(self._numbers(traits)))

    def _named(self, mask: int) -> frozenset[str]:
        return frozenset(self.names[trait] for trait in sets.members(mask))


@public
def load(spec: SpecSource, *, folder: Folder | None = None) -> Structure:
    """Read a spec and its tables, and check every axiom.

    Args:
        spec: The path of a JSON file, or a dictionary of the same form.
        folder: Where its relative paths start. By default it is the file's own folder, or the
            working directory for a dictionary.

    Returns:
        The structure. Lesser findings are in its `notes`.

    Raises:
        SpecError: The spec breaks a rule. The error holds every violation.

    Examples:
        >>> load({
        ...     "traits": [{"name": "size", "values": ["S", "L"]}, {"name": "n", "values": [1, 2]}],
        ...     "heterogeneity": {"kind": "additive", "weights": {"size": 0.9, "n": 0.1}},
        ... }).ids[:]
        ['S/1', 'S/2', 'L/1', 'L/2']
    """
    return Structure(**examine(spec, folder).parts())
