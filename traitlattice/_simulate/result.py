"""What `simulate` returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bandits.typing import Ints
from traitlattice._display.plots import LOG_RATIO, Line, draw_lines, new_figure, save_figure
from traitlattice._display.tabular import Tabular, plain_table
from traitlattice._display.text import counted, figure, printable
from traitlattice._errors import public
from traitlattice._model.outcomes import goal_in_words
from traitlattice._policies import policy_named
from traitlattice._ranking.trait_tree import TraitTree, outline
from traitlattice._simulate import verdicts
from traitlattice._simulate.documents import RegretDocument, SimulateDocument, TreeRegretDocument
from traitlattice._simulate.environments import ENVIRONMENTS
from traitlattice._simulate.regrets import PolicyResult, mean_curve, stderr_curve

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure


@public
@dataclass(frozen=True, eq=False, repr=False)
class SimulationResult(Tabular):
    """The regret of each policy. `result["thompson"]` is one policy's `PolicyResult`.

    Attributes:
        tree: The tree that they ran on.
        environment: The name of the losses that they faced.
        rounds: The length of a run.
        seeds: The runs planned for each policy.
        seed: What all the runs' seeds follow from.
        split: The share of the recorded rounds that chose the tree, or None.
        checkpoints: The rounds at which the curves are measured.
        results: Each policy's runs, in the order asked for.
        trees: The runs of `compare_trees` by name, in the order of their K_eff.
        warnings: What to know before trusting the result.
        interrupted: Whether Ctrl-C came first. Then only the runs that finished are here.
    """

    tree: TraitTree
    environment: str
    rounds: int
    seeds: int
    seed: int
    split: float | None
    checkpoints: Ints
    results: tuple[PolicyResult, ...]
    trees: Mapping[str, PolicyResult]
    warnings: tuple[str, ...]
    interrupted: bool

    def __getitem__(self, policy: str) -> PolicyResult:
        return {result.policy: result for result in self.results}[policy]

    @property
    def winner(self) -> str:
        """The policy of least mean regret."""
        return verdicts.by_regret(self.results)[0].policy

    @cached_property
    def within_noise(self) -> tuple[str, ...]:
        """The policies that a paired t-test at 95% does not show to be worse than the winner."""
        return tuple(result.policy for result in verdicts.within_noise(self.results))

    @cached_property
    def rank_correlation(self) -> float | None:
        """Spearman's correlation of K_eff with regret over `trees`, if there are three or more."""
        return verdicts.rank_correlation(list(self.trees.values()))

    @cached_property
    def verdict(self) -> str:
        """Who won and, if trees were compared, whether K_eff predicted their regret."""
        verdict = verdicts.policy_verdict(self.results)
        return f"{verdict} {verdicts.tree_verdict(self.trees)}" if self.trees else verdict

    def curves(self) -> pl.DataFrame:
        """Tabulate how regret grew.

        Returns:
            Mean regret and its standard error, with a row for each policy, tree and checkpoint.
        """
        import polars as pl

        others = [(name, t) for name, t in self.trees.items() if t not in self.results]
        return pl.concat(
            pl.DataFrame(
                {
                    "policy": result.policy,
                    "tree": name,
                    "round": self.checkpoints,
                    "regret_mean": mean_curve(result),
                    "regret_stderr": stderr_curve(result),
                },
                schema_overrides={"regret_stderr": pl.Float64},
            )
            for name, result in [*(("chosen", result) for result in self.results), *others]
        )

    def plot(self, path: str | Path | None = None) -> Figure:
        """Draw the curves, with bands of two standard errors either way.

        Args:
            path: A .png or .svg file to save them in too.

        Returns:
            A matplotlib figure.

        Raises:
            UsageError: The name has another ending.
            DataError: The file cannot be written.
        """
        title = f"{self.tree.structure.name}: {ENVIRONMENTS[self.environment]}"
        panels = {title: regret_lines(self, ((runs.policy, runs) for runs in self.results))}
        if self.trees:
            lines = regret_lines(
                self, ((f"{n}: {outline(t.tree)}", t) for n, t in self.trees.items())
            )
            panels[f"{next(iter(self.trees.values())).policy} on each tree"] = lines
        figure = new_figure(len(panels))
        for axes, (title, lines) in zip(figure.axes, panels.items(), strict=True):
            curves = np.array([line.y for line in lines])
            log = curves.min() > 0 and curves[:, -1].max() > LOG_RATIO * curves[:, -1].min()
            y_label = "regret (log scale)" if log else "regret"
            draw_lines(axes, lines, x_label="round", y_label=y_label, title=title, log_y=log)
        if path is not None:
            save_figure(figure, path)
        return figure

    def document(self) -> SimulateDocument:
        """Put the result in the form that `simulate --json` prints.

        Returns:
            A pydantic model.
        """
        return SimulateDocument(
            rounds=self.rounds,
            seeds=self.seeds,
            seed=self.seed,
            environment=self.environment,
            feedback=self.tree.feedback,
            split=self.split,
            tree=self.tree.document(),
            results=[RegretDocument(**r._summary(), regrets=list(r.regrets)) for r in self.results],
            winner=self.winner,
            within_noise=list(self.within_noise),
            verdict=self.verdict,
            trees=[
                TreeRegretDocument(
                    **t._summary(), regrets=list(t.regrets), name=name, tree=t.tree.document()
                )
                for name, t in self.trees.items()
            ],
            rank_correlation=self.rank_correlation,
            warnings=list(self.warnings),
            interrupted=self.interrupted,
        )

    def __repr__(self) -> str:
        return f"<SimulationResult {printable(self.verdict)}>"

    def __str__(self) -> str:
        tables = [plain_table(*table) for table in regret_tables(self)]
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return "\n\n".join([heading(self), *tables, self.verdict, *warnings])

    def _caption(self) -> str:
        return " ".join([self.verdict, *self.warnings])

    def _columns(self) -> dict[str, list[Any]]:
        rows = [result._summary() for result in self.results]
        return {name: [row[name] for row in rows] for name in rows[0]}


def heading(result: SimulationResult) -> str:
    """The catalogue, the tree and the runs, a line each."""
    tree, points = result.tree, max(policy.points for policy in result.results)
    held_out = "held-out " if result.split else ""
    return (
        f"{printable(tree.structure.name)}: {counted(tree.structure.size, 'item')}, "
        f"{held_out}{ENVIRONMENTS[result.environment]}{goal_in_words(tree.structure.goal)}\n"
        f"Tree: {'flat' if tree.is_flat else printable(outline(tree))}\n"
        f"{counted(result.rounds, 'round')} of {counted(points, 'play')}, "
        f"{counted(result.seeds, 'seed')}"
    )


def regret_lines(result: SimulationResult, runs: Iterable[tuple[str, PolicyResult]]) -> list[Line]:
    """A line to draw for each label and its runs."""
    return [
        Line(
            label,
            result.checkpoints,
            mean_curve(r),
            stderr_curve(r),
            dashed=not policy_named(r.policy).learns,
        )
        for label, r in runs
    ]


def regret_tables(result: SimulationResult) -> list[tuple[list[str], list[list[str]], str]]:
    """The policies, winner first, and any trees: the headers, rows and alignment of each table."""
    headers = ["regret", "std. error", "worst seed", *["runs"] * result.interrupted]
    align = "r" * len(headers)

    def cells(row: PolicyResult) -> list[str]:
        stderr = "-" if row.regret_stderr is None else figure(row.regret_stderr)
        texts = [figure(row.regret_mean), stderr, figure(row.regret_worst), str(len(row.runs))]
        return texts[: len(headers)]

    policies = [[row.policy, *cells(row)] for row in verdicts.by_regret(result.results)]
    tables = [(["policy", *headers], policies, f"l{align}")]
    if result.trees:
        policy = next(iter(result.trees.values())).policy
        rows = [
            [name, outline(row.tree), figure(row.tree.k_eff), *cells(row)]
            for name, row in result.trees.items()
        ]
        tables.append(([f"{policy} on", "levels", "K_eff", *headers], rows, f"llr{align}"))
    return tables
