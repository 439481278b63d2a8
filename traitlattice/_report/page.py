"""Filling the page's templates. Whatever a template prints is made printable, and escaped."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from heapq import nlargest

import jinja2
from markupsafe import Markup

from traitlattice._display.plots import Line
from traitlattice._display.text import counted, figure, printable
from traitlattice._model.feedback import feedback_in_words
from traitlattice._policies import CONTROL, policy_named
from traitlattice._ranking.result import RankResult, caveats
from traitlattice._ranking.trait_tree import TraitTree, branches_of, level_names
from traitlattice._report.chart import chart_of, short
from traitlattice._report.findings import Findings, span_of, summary
from traitlattice._report.lattice import NAME_HEIGHT, lattice_drawing
from traitlattice._report.progress import Stretch
from traitlattice._report.requires import BOX_HEIGHT, requires_drawings
from traitlattice._report.settings import Settings, recipe
from traitlattice._report.verdict import Verdict, role
from traitlattice._simulate.environments import ENVIRONMENTS
from traitlattice._simulate.regrets import PolicyResult
from traitlattice._simulate.result import SimulationResult, policy_lines, regret_cells, regret_lines
from traitlattice._simulate.traits import learns_without_traits, twins
from traitlattice._simulate.verdicts import by_regret, tree_verdict
from traitlattice._version import __version__

_FEW_CURVES = 5


def render_page(
    ranking: RankResult,
    simulation: SimulationResult,
    verdict: Verdict,
    settings: Settings,
    findings: Findings | None,
    progress: Sequence[Stretch],
) -> str:
    """The whole page."""
    tree = simulation.tree
    structure = tree.structure
    policies = [(runs.policy, runs) for runs in by_regret(simulation.results)]
    chosen = "recommended" if tree.levels == ranking.recommended.levels else "chosen"
    names = {"chosen": "flat" if tree.is_flat else chosen}
    compared = {
        names.get(name, name.replace("rank", "ranking")): runs
        for name, runs in simulation.trees.items()
    }
    trees = sorted(compared.items(), key=lambda entry: entry[1].regret_mean)
    main = main_runs(simulation)
    graph = structure.requires_graph()
    gains = Line("", [part.plays for part in progress], [part.gain for part in progress])
    return _page().render(
        findings=findings,
        progress=progress,
        progress_chart=chart_of([gains], cumulative=False) if progress else None,
        structure=structure,
        ranking=ranking,
        simulation=simulation,
        tree=tree,
        chosen=chosen,
        verdict=verdict,
        caveats=list(caveats(ranking)),
        settings=settings,
        recipe=recipe(settings),
        version=f"version {__version__}",
        losses=ENVIRONMENTS[simulation.environment],
        graph=graph,
        requires=requires_drawings(structure),
        unrelated=[trait for trait in structure.traits if not graph.degree(trait.name)],
        lattice=lattice_drawing(ranking.rankings[0], tree),
        root=top_of(tree),
        policies=policies,
        policy_chart=chart_of(policy_lines(simulation, by_regret(simulation.results))),
        main=main,
        main_chart=chart_of(policy_lines(simulation, main)),
        trees=trees,
        tree_chart=chart_of(regret_lines(simulation, trees)) if trees else None,
        tree_verdict=tree_verdict(compared),
    )


def main_runs(simulation: SimulationResult) -> list[PolicyResult]:
    """The curves worth a first look: the winner, the traits' test, the best rival, guessing."""
    ranked = by_regret(simulation.results)
    if len(ranked) <= _FEW_CURVES:
        return ranked
    rivals = [runs for runs in ranked if learns_without_traits(runs) and runs.policy != CONTROL]
    guessing = [runs for runs in ranked if not policy_named(runs.policy).learns]
    own = [runs for runs in ranked if not policy_named(runs.policy).built_in]
    shown = [ranked[0], *(twins(ranked, {}) or ranked[:2]), *rivals[:1], *guessing, *own[:1]]
    return [runs for runs in ranked if runs in shown]


@cache
def _page() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    wording = (counted, feedback_in_words, figure, large, level_names, role, short, typeset)
    layout = (regret_cells, shared_levels, span_of, summary)
    environment.filters |= {helper.__name__: helper for helper in (*wording, *layout)}
    environment.globals |= {"BOX_HEIGHT": BOX_HEIGHT, "NAME_HEIGHT": NAME_HEIGHT}
    return environment.get_template("page.html")


def shared_levels(tree: TraitTree, other: TraitTree | None) -> int:
    """How many levels from the top a tree has in common with another, if there is another."""
    pairs = zip(tree.levels, other.levels if other else (), strict=False)
    return next((place for place, (own, theirs) in enumerate(pairs) if own != theirs), 0)


def large(count: int) -> Markup:
    """A count that may be astronomical."""
    if count < 10**12:
        return Markup("{:,}").format(count)
    digits, power = f"{count:.1e}".split("e+")
    return Markup("about {}&nbsp;×&nbsp;10<sup>{}</sup>").format(digits, power)


def typeset(sentence: str) -> Markup:
    """One of the terminal's sentences, with K_eff as the page writes it."""
    return Markup("K<sub>eff</sub>").join(map(printable, sentence.split("K_eff")))


def _shown(value: object) -> object:
    if isinstance(value, float):  # a coordinate: figures for people are text by now
        return f"{value:.2f}".rstrip("0").rstrip(".")
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


# The most branches shown under a node, by level.
_WIDTHS = (10, 6, 4)


@dataclass(frozen=True)
class ShownBranch:
    """A node with its largest children. `hidden` counts the others. Only a leaf has an `id`."""

    id: str | None
    labels: dict[str, str]
    items: int
    children: list["ShownBranch"]
    hidden: int


def top_of(tree: TraitTree) -> ShownBranch:
    """The root, with its largest branches a few levels down."""
    branches = branches_of(tree)

    def branch(node: int, widths: tuple[int, ...]) -> ShownBranch:
        every = branches.children(node)
        shown = nlargest(widths[0], every, key=branches.items) if widths else []
        children = [branch(child, widths[1:]) for child in shown]
        labels, items = branches.labels(node), branches.items(node)
        return ShownBranch(branches.id(node), labels, items, children, len(every) - len(shown))

    return branch(0, _WIDTHS)
