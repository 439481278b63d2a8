"""One tree, for the terminal and as JSON."""

from collections.abc import Mapping

from rich.text import Text
from rich.tree import Tree

from traitlattice._cli.console import say, shown, table
from traitlattice._display.text import counted, figure, printable
from traitlattice._model.outcomes import goal_in_words
from traitlattice._ranking.branches import Branches
from traitlattice._ranking.documents import Guarantee, ShowDocument
from traitlattice._ranking.trait_tree import (
    LEVEL_ALIGN,
    LEVEL_HEADERS,
    TraitTree,
    branches_of,
    level_rows,
    outline,
)


def document_of(tree: TraitTree, guarantee: Guarantee | None) -> ShowDocument:
    return ShowDocument(
        **dict(tree.document()),
        items=tree.structure.size,
        feedback=tree.feedback,
        exact=tree.exact,
        flat_k_eff=tree.flat_k_eff,
        goal=tree.structure.goal,
        heterogeneity_known=tree.structure.heterogeneity_known,
        shares=list(tree.shares),
        probabilities=list(tree.probabilities),
        guarantee=guarantee,
    )


def show_tree(tree: TraitTree, guarantee: Guarantee | None, depth: int, width: int) -> None:
    """The levels, then the `width` largest branches of each node, `depth` levels down."""
    title = f"{tree.structure.name}{goal_in_words(tree.structure.goal)}: {outline(tree)}"
    say(printable(title), style="bold")
    say(f"{tree._caption()}\n")
    show_levels(tree)
    if depth:
        branches = branches_of(tree)
        drawing = Tree(_titled(tree.structure.name, branches.items(0)))
        _draw(drawing, branches, 0, depth, width)
        say()
        say(drawing)
    if guarantee:
        show_guarantees({"this tree": guarantee})


def show_levels(tree: TraitTree) -> None:
    say(table(LEVEL_HEADERS, level_rows(tree), align=LEVEL_ALIGN))


def show_guarantees(guarantees: Mapping[str, Guarantee]) -> None:
    """The theorems' bounds on some trees over one catalogue, and whether they say anything."""
    first = next(iter(guarantees.values()))
    rows, bounds = [], []
    for name, each in guarantees.items():
        stochastic = each.stochastic_regret_bound
        scores = map(figure, (each.k_eff, each.stochastic_k_eff, each.regret_bound))
        rows.append([name, *scores, "none" if stochastic is None else figure(stochastic)])
        bounds += [each.regret_bound, stochastic]
    rounds = counted(first.horizon, "round")
    say(f"\nThe paper's regret bounds after {rounds}, with range scales", style="bold")
    say(table(["", "K_eff", "stochastic K_eff", "any losses", "stochastic"], rows, align="lrrrr"))
    if None in bounds:
        say("The stochastic bound needs a single best item, and here several tie.")
    idle = [bound >= first.trivial_bound for bound in bounds if bound is not None]
    if any(idle):
        which = "these bounds promise" if all(idle) else "a bound above that promises"
        say(f"No policy's regret can pass {figure(first.trivial_bound)}, so {which} nothing yet.")


def _draw(drawing: Tree, branches: Branches, parent: int, depth: int, width: int) -> None:
    children = sorted(branches.children(parent), key=branches.items, reverse=True)
    shown = children[:width]
    for node in shown:
        is_leaf = branches.row(node) is not None
        branch = drawing.add(
            _titled(branches.title(node), None if is_leaf else branches.items(node))
        )
        if depth > 1:
            _draw(branch, branches, node, depth - 1, width)
    if len(children) > len(shown):
        drawing.add(Text(f"and {len(children) - len(shown):,} more", "dim"))


def _titled(title: str, items: int | None) -> Text:
    count = "" if items is None else f" ({counted(items, 'item')})"
    return Text.assemble(shown(title), (count, "dim"))
