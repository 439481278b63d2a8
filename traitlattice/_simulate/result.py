"""What `simulate` returns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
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
from traitlattice._policies import CONTROL, DEFAULT, POLICIES, policy_named
from traitlattice._ranking.trait_tree import TraitTree, outline
from traitlattice._simulate import verdicts
from traitlattice._simulate.documents import (
    RegretDocument,
    SimulateDocument,
    TraitsDocument,
    TreeRegretDocument,
)
from traitlattice._simulate.environments import ENVIRONMENTS
from traitlattice._simulate.regrets import PolicyResult, mean_curve, stderr_curve, wins
from traitlattice._simulate.traits import Answer, in_words, trait_test

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure

LEGEND = (
    "The interval allows for a rare bad run that these seeds missed. Won: the seeds in which it "
    "had the least regret. Pick's gap: how much more its final pick loses a round than the best."
)
# A policy has one colour and stroke in every plot: the place that it has here.
_STYLES = (DEFAULT, CONTROL, "nested", "linear-thompson", "linear-thompson-raw", "ucb", "uniform")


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
        filled: The share of the replayed cells that had no outcome, and were filled in.
        chance_if_shuffled: How often shuffled traits group the items' losses as well as these do.
            None unless one learner ran both with and without the traits.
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
    filled: float = 0.0
    chance_if_shuffled: float | None = None

    def __getitem__(self, policy: str) -> PolicyResult:
        return {result.policy: result for result in self.results}[policy]

    @property
    def winner(self) -> str:
        """The policy of least mean regret."""
        return verdicts.by_regret(self.results)[0].policy

    @cached_property
    def within_noise(self) -> tuple[str, ...]:
        """The policies that the runs do not show to be worse than the winner."""
        return tuple(result.policy for result in verdicts.within_noise(self.results))

    @cached_property
    def seeds_to_settle(self) -> int | None:
        """About how many seeds would tell the winner from those, or None if none would."""
        return verdicts.seeds_to_settle(self.results)

    @property
    def seeds_won(self) -> dict[str, int]:
        """For each policy, the seeds in which none had less regret."""
        return dict(zip((r.policy for r in self.results), wins(self.results), strict=True))

    @property
    def traits_help(self) -> Answer:
        """By one learner's runs with and without them: "yes", "no" or "unclear"."""
        test = trait_test(self)
        return test.answer if test else "unclear"

    @cached_property
    def rank_correlation(self) -> float | None:
        """Spearman's correlation of K_eff with regret over `trees`, if there are three or more."""
        return verdicts.rank_correlation(list(self.trees.values()))

    @cached_property
    def verdict(self) -> str:
        """Who won, whether the traits helped, who locked on, and whether K_eff was right."""
        return " ".join(verdict_lines(self))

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
        """Draw the curves, each with a band over the middle 80% of its runs.

        Args:
            path: A .png or .svg file to save them in too.

        Returns:
            A matplotlib figure.

        Raises:
            UsageError: The name has another ending.
            DataError: The file cannot be written.
        """
        title = f"{self.tree.structure.name}: {ENVIRONMENTS[self.environment]}"
        panels = {title: policy_lines(self, self.results)}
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
            results=[RegretDocument(**_described(runs)) for runs in self.results],
            winner=self.winner,
            seeds_won=self.seeds_won,
            within_noise=list(self.within_noise),
            seeds_to_settle=self.seeds_to_settle,
            traits=_traits_document(self),
            filled=self.filled,
            verdict=self.verdict,
            trees=[
                TreeRegretDocument(**_described(runs), name=name, tree=runs.tree.document())
                for name, runs in self.trees.items()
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
        return "\n\n".join([heading(self), *tables, LEGEND, self.verdict, *warnings])

    def _caption(self) -> str:
        return " ".join([self.verdict, *self.warnings])

    def _columns(self) -> dict[str, list[Any]]:
        rows = [result._summary() for result in self.results]
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        return columns | {"seeds_won": wins(self.results)}


def _described(runs: PolicyResult) -> dict[str, Any]:
    return runs._summary() | {"regrets": runs.regrets, "pick_gaps": runs.pick_gaps}


def _traits_document(result: SimulationResult) -> TraitsDocument | None:
    if not (test := trait_test(result)):
        return None
    bounded = math.isfinite(test.lead.high)
    return TraitsDocument(
        answer=test.answer,
        policy=test.informed.policy,
        regret_with=test.informed.regret_mean,
        regret_without=test.blind.regret_mean,
        seeds_won=test.lead.won,
        ratio=test.lead.ratio,
        ratio_low=test.lead.low if bounded else None,
        ratio_high=test.lead.high if bounded else None,
        chance_if_shuffled=result.chance_if_shuffled,
    )


def verdict_lines(result: SimulationResult) -> list[str]:
    """The verdict, a topic a line."""
    test = trait_test(result) if any(any(runs.regrets) for runs in result.results) else None
    lines = [
        verdicts.policy_verdict(result.results),
        verdicts.filling_verdict(result.filled),
        in_words(test) if test else "",
        verdicts.lock_on_verdict(result.results),
        verdicts.tree_verdict(result.trees) if result.trees else "",
    ]
    return list(filter(None, lines))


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
    """For each label, the mean of its runs, with a band over the middle 80% of them."""
    return [
        Line(
            label,
            result.checkpoints,
            mean_curve(r),
            np.quantile(r.curves, [0.1, 0.9], axis=0) if len(r.runs) > 1 else None,
            dashed=not policy_named(r.policy).learns,
            style=place,
        )
        for place, (label, r) in enumerate(runs)
    ]


def policy_lines(result: SimulationResult, runs: Iterable[PolicyResult]) -> list[Line]:
    """As `regret_lines`, with each policy in its own style."""
    styles = list(dict.fromkeys([*_STYLES, *POLICIES, *(r.policy for r in result.results)]))
    lines = regret_lines(result, ((r.policy, r) for r in runs))
    return [replace(line, style=styles.index(line.label)) for line in lines]


def regret_cells(results: Sequence[PolicyResult]) -> list[list[str]]:
    """For each, its mean regret, interval, median, seeds won and final pick's gap."""
    return [
        [
            figure(row.regret_mean),
            " to ".join(map(_rough, row.regret_interval)) if row.regret_interval else "-",
            figure(row.regret_median),
            str(won),
            "-" if row.pick_gap_mean is None else _rough(row.pick_gap_mean),
        ]
        for row, won in zip(results, wins(results), strict=True)
    ]


def _rough(value: float) -> str:
    return figure(float(f"{value:.3g}"))


def regret_tables(result: SimulationResult) -> list[tuple[list[str], list[list[str]], str]]:
    """The policies, winner first, and any trees: the headers, rows and alignment of each table."""
    ranked = verdicts.by_regret(result.results)
    headers = ["policy", "regret", "95% interval", "median", "won", "pick's gap"]
    rows = [[r.policy, *cells] for r, cells in zip(ranked, regret_cells(ranked), strict=True)]
    if result.interrupted:
        headers.append("runs")
        rows = [[*row, str(len(r.runs))] for r, row in zip(ranked, rows, strict=True)]
    tables = [(headers, rows, "l".ljust(len(headers), "r"))]
    if trees := list(result.trees.values()):
        rows = [
            [name, outline(r.tree), figure(r.tree.k_eff), mean, median, won]
            for name, r, (mean, _, median, won, _) in zip(
                result.trees, trees, regret_cells(trees), strict=True
            )
        ]
        headers = [f"{trees[0].policy} on", "levels", "K_eff", "regret", "median", "won"]
        tables.append((headers, rows, "llrrrr"))
    return tables
