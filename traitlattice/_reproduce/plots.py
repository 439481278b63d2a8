"""An experiment's plot."""

from pathlib import Path

from traitlattice._plots import Line, draw_lines, new_figure, save_figure
from traitlattice._reproduce.results import Experiment


def save_plot(experiment: Experiment, folder: Path) -> Path:
    """Draw the experiment's panels side by side. Lines from a formula are dashed."""
    count = len(experiment.panels)
    figure = new_figure(count, size=(6.0 if count == 1 else 4.4, 4.2))
    figure.suptitle(experiment.title, fontweight="bold")
    for axes, panel in zip(figure.axes, experiment.panels, strict=True):
        draw_lines(
            axes,
            [Line(s.label, s.x, s.y, s.stderr, dashed=s.stderr is None) for s in panel.series],
            x_label=panel.x_label,
            y_label=panel.y_label,
            title=panel.title,
            log_x=panel.log_x,
            log_y=panel.log_y,
        )
    path = folder / f"{experiment.name}.png"
    save_figure(figure, path)
    return path
