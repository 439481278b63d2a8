"""Filling the page's templates. Whatever a template prints is made printable, and escaped."""

from functools import cache

import jinja2
from markupsafe import Markup

from traitlattice._plots import BAND
from traitlattice._ranking.feedback import feedback_in_words
from traitlattice._ranking.result import RankResult, caveats
from traitlattice._ranking.trait_tree import TraitTree, level_names
from traitlattice._report.chart import chart_of, short
from traitlattice._report.lattice import lattice_drawing, pill_width
from traitlattice._report.requires import BOX_HEIGHT, requires_drawings
from traitlattice._report.settings import Settings, recipe
from traitlattice._report.twigs import top_of
from traitlattice._report.verdict import Verdict, role
from traitlattice._simulating.environments import ENVIRONMENTS
from traitlattice._simulating.result import SimulationResult, regret_lines
from traitlattice._simulating.verdicts import by_regret, tree_verdict
from traitlattice._text import counted, figure, printable
from traitlattice._version import __version__


def render_page(
    ranking: RankResult, simulation: SimulationResult, verdict: Verdict, settings: Settings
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
    graph = structure.requires_graph()
    return _page().render(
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
        policy_chart=chart_of(regret_lines(simulation, policies)),
        trees=trees,
        tree_chart=chart_of(regret_lines(simulation, trees)) if trees else None,
        tree_verdict=tree_verdict(compared),
    )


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
    layout = (pill_width, shared_levels)
    environment.filters |= {helper.__name__: helper for helper in (*wording, *layout)}
    environment.globals |= {"BAND": BAND, "BOX_HEIGHT": BOX_HEIGHT}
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
