"""What `report` returns, and what `report --json` prints."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from traitlattice._display.tabular import Tabular
from traitlattice._display.text import printable
from traitlattice._errors import DataError, UsageError, public
from traitlattice._files import write_text
from traitlattice._ranking.documents import RankDocument
from traitlattice._ranking.result import RankResult
from traitlattice._report.findings import Findings, summary
from traitlattice._report.page import render_page
from traitlattice._report.progress import Stretch
from traitlattice._report.settings import Settings
from traitlattice._report.verdict import Verdict, role, verdict_of
from traitlattice._simulate.documents import SimulateDocument
from traitlattice._simulate.result import SimulationResult
from traitlattice._simulate.traits import Answer


class ReportDocument(BaseModel):
    """The output of `report --json`."""

    path: str | None = Field(description="Where the page was written.")
    traits_help: Answer = Field(description='"unclear" if the simulation does not settle it.')
    verdict: str
    cautions: list[str]
    best: Findings | None = Field(description="What the outcomes show. Null if there are none.")
    progress: list[Stretch] = Field(description="A store's plays over time. Empty for a spec.")
    settings: Settings
    ranking: RankDocument
    simulation: SimulateDocument


@public
@dataclass(frozen=True, eq=False, repr=False)
class Report(Tabular):
    """A ranking, a simulation, and what the two say together. As a table it has a row a policy.

    Attributes:
        ranking: What `rank` found.
        simulation: The runs on one of its trees.
    """

    ranking: RankResult
    simulation: SimulationResult
    _settings: Settings
    _findings: Findings | None = None
    _progress: tuple[Stretch, ...] = ()

    @property
    def verdict(self) -> str:
        """Whether the traits help, on paper and in the simulation, and which item is best."""
        found = self._verdict
        best = summary(self._findings) if self._findings else ""
        parts = [found.headline, found.on_paper, found.in_simulation, found.doubt, best]
        return " ".join(filter(None, parts))

    def to_html(self) -> str:
        """Draw the page.

        Returns:
            Its text. It has no scripts, and loads nothing.
        """
        return render_page(
            self.ranking,
            self.simulation,
            self._verdict,
            self._settings,
            self._findings,
            self._progress,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page, whole or not at all.

        Args:
            path: Its file, which must end in .html.

        Raises:
            UsageError: The name has another ending.
            DataError: The file cannot be written.
        """
        write_text(page_path(path), self.to_html())

    def document(self) -> ReportDocument:
        """Put the result in the form that `report --json` prints.

        Returns:
            A pydantic model, whose path is None.
        """
        has_outcomes = self.simulation.tree.structure.outcomes is not None
        return ReportDocument(
            path=None,
            traits_help=self._verdict.answer,
            verdict=self.verdict,
            cautions=list(self._verdict.cautions),
            best=self._findings,
            progress=list(self._progress),
            settings=self._settings,
            ranking=self.ranking.document(self.simulation.rounds if has_outcomes else None),
            simulation=self.simulation.document(),
        )

    @cached_property
    def _verdict(self) -> Verdict:
        return verdict_of(self.ranking, self.simulation)

    def __repr__(self) -> str:
        return (
            f"<Report {printable(self.simulation.tree.structure.name)}: {self._verdict.headline}>"
        )

    def __str__(self) -> str:
        return "\n".join([self.verdict, *(f"- {caution}" for caution in self._verdict.cautions)])

    def _caption(self) -> str:
        return " ".join([self.verdict, *self._verdict.cautions])

    def _columns(self) -> dict[str, list[Any]]:
        return self.simulation._columns() | {"role": list(map(role, self.simulation.results))}


def page_path(path: str | os.PathLike[str]) -> Path:
    """Where a page may be written. The ending keeps a slip from replacing a spec or a table."""
    target = Path(path)
    if target.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"A report cannot be written to {target}: end the name in .html.")
    if not target.parent.is_dir():
        raise DataError(f"{target} cannot be written: its folder does not exist.")
    return target
