"""What an experiment found. These models are also the JSON output of `reproduce`."""

from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from pydantic import BaseModel, Field

from traitlattice._display.plots import Line, draw_lines, new_figure, save_figure
from traitlattice._display.tabular import Tabular
from traitlattice._display.text import counted, figure
from traitlattice._errors import public

Verdict: TypeAlias = Literal["shown", "unclear", "not shown"]


class Measurement(BaseModel):
    """One figure, held against its claim's criterion."""

    subject: str
    value: float
    interval: tuple[float, float] = Field(description="95%, over the seeds.")
    verdict: Verdict = Field(
        description="Whether the interval lies inside the criterion, across its edge or outside."
    )
    note: str = ""

    def __str__(self) -> str:
        low, high = self.interval
        spread = f" ({figure(low)} to {figure(high)})" if low < high else ""
        return f"{figure(self.value)}{spread}"


class Claim(BaseModel):
    """A statement, what would show it, and what was measured."""

    statement: str
    criterion: str
    measurements: list[Measurement]


class Series(BaseModel):
    """A line of a plot. One with no standard errors is computed from a formula."""

    label: str
    x: list[float]
    y: list[float]
    stderr: list[float] | None = None


class Panel(BaseModel):
    """One pair of axes."""

    title: str
    x_label: str
    y_label: str = "regret"
    log_x: bool = True
    log_y: bool = True
    series: list[Series]


class Findings(BaseModel):
    """How an experiment was run, and what came of it."""

    design: str
    claims: list[Claim]
    panels: list[Panel]


class Experiment(Findings):
    """An experiment's findings, under its name."""

    name: str
    title: str


@public
class Reproduction(BaseModel, Tabular):
    """The paper's claims beside their measurements. As a table it has a row a measurement.

    Attributes:
        seed: The seed of the runs.
        quick: Whether they were too short to judge by.
        interrupted: Whether Ctrl-C came before every experiment had ended.
        experiments: Those that ended, with their claims and plots.
    """

    seed: int
    quick: bool
    interrupted: bool = Field(description="Ctrl-C stopped the run before every experiment ended.")
    experiments: list[Experiment]

    @property
    def summary(self) -> str:
        """The count of each verdict, in a sentence."""
        verdicts = self._columns()["verdict"]
        shown, unclear, missed = map(verdicts.count, ("shown", "unclear", "not shown"))
        caveat = " These quick runs are too short to judge by." if self.quick else ""
        return (
            f"{counted(len(verdicts), 'measurement')}: {shown} shown, {unclear} unclear, "
            f"{missed} not shown.{caveat}"
        )

    def save_plots(self, folder: str | Path) -> list[Path]:
        """Draw each experiment as NAME.png.

        Args:
            folder: Where to. It is made if need be.

        Returns:
            The files.

        Raises:
            DataError: A file cannot be written.
        """

        Path(folder).mkdir(parents=True, exist_ok=True)
        return [_save_plot(experiment, Path(folder)) for experiment in self.experiments]

    def __str__(self) -> str:
        lines = []
        for experiment in self.experiments:
            lines.append(f"{experiment.name}: {experiment.title}")
            for claim in experiment.claims:
                lines.append(f"  {claim.statement} [{claim.criterion}]")
                lines += [
                    f"    {found.subject}: {found}, {found.verdict}. {found.note}".rstrip()
                    for found in claim.measurements
                ]
        return "\n".join([*lines, self.summary])

    def _caption(self) -> str:
        return self.summary

    def _columns(self) -> dict[str, list[Any]]:
        names = ["experiment", "claim", "criterion", "subject", "value", "low", "high", "verdict"]
        rows = [
            (run.name, claim.statement, claim.criterion, m.subject, m.value, *m.interval, m.verdict)
            for run in self.experiments
            for claim in run.claims
            for m in claim.measurements
        ]
        return {name: [row[column] for row in rows] for column, name in enumerate(names)}


def _line(series: Series, style: int) -> Line:
    """Dashed if it is from a formula, and else with a band of two standard errors either way."""
    if series.stderr is None:
        return Line(series.label, series.x, series.y, dashed=True, style=style)
    band = series.y + np.outer([-2, 2], series.stderr)
    return Line(series.label, series.x, series.y, band, style=style)


def _save_plot(experiment: Experiment, folder: Path) -> Path:
    """Draw the experiment's panels side by side."""
    count = len(experiment.panels)
    figure = new_figure(count, size=(6.0 if count == 1 else 4.4, 4.2))
    figure.suptitle(experiment.title, fontweight="bold")
    for axes, panel in zip(figure.axes, experiment.panels, strict=True):
        draw_lines(
            axes,
            [_line(series, style) for style, series in enumerate(panel.series)],
            x_label=panel.x_label,
            y_label=panel.y_label,
            title=panel.title,
            log_x=panel.log_x,
            log_y=panel.log_y,
        )
    path = folder / f"{experiment.name}.png"
    save_figure(figure, path)
    return path
