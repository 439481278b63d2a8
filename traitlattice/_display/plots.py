"""Line plots with uncertainty bands, as PNG or SVG. Only drawing loads matplotlib."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from traitlattice._display.text import figure as number, printable
from traitlattice._errors import UsageError
from traitlattice._files import replacing

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart, less their faint yellow.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
_STROKES = ("-", "-.", ":")
# Curves that end further apart than this get a log axis, or one would press the others flat.
LOG_RATIO = 15


@dataclass(frozen=True)
class Line:
    """A labelled line. `band` holds two rows: the lower and the upper edge of a band around it.

    `style` numbers its colour and stroke: there are seven colours for each stroke.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    band: ArrayLike | None = None
    dashed: bool = False
    style: int = 0


def new_figure(panels: int = 1, *, size: tuple[float, float] = (6.4, 4.6)) -> Figure:
    """A figure whose `axes` are a row of panels, each of `size` inches. It needs no display."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(size[0] * panels, size[1]), layout="constrained")
    figure.subplots(1, panels)
    return figure


def draw_lines(
    axes: Axes,
    lines: Sequence[Line],
    *,
    x_label: str,
    y_label: str,
    title: str = "",
    log_x: bool = False,
    log_y: bool = False,
) -> None:
    """Draw lines, with their legend below. Every label is plain text, dollar signs included."""
    handles = []
    for line in lines:
        x, y = np.asarray(line.x, float), np.asarray(line.y, float)
        lap, turn = divmod(line.style, len(_COLOURS))
        stroke = "--" if line.dashed else _STROKES[lap % len(_STROKES)]
        marker = "o" if len(x) <= 12 and not line.dashed else None
        handles += axes.plot(x, y, color=_COLOURS[turn], ls=stroke, marker=marker, ms=3.5, lw=1.7)
        if line.band is not None:
            low, high = np.asarray(line.band, float)
            low = np.maximum(low, y / 10) if log_y else low
            axes.fill_between(x, low, high, color=_COLOURS[turn], alpha=0.16, lw=0)
    for axis, log, set_scale in (
        (axes.xaxis, log_x, axes.set_xscale),
        (axes.yaxis, log_y, axes.set_yscale),
    ):
        if log:
            set_scale("log")
            axis.set_minor_formatter(_minor_labels(*axis.get_view_interval()))
        else:
            axis.get_major_locator().set_params(nbins=5)  # type: ignore[call-arg]
        axis.set_major_formatter(lambda value, _: number(value))
    axes.set_xlabel(printable(x_label), parse_math=False)
    axes.set_ylabel(printable(y_label), parse_math=False)
    axes.set_title(fill(printable(title), 64), parse_math=False, loc="left", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6", lw=0.8)
    axes.set_axisbelow(True)
    _legend(axes, handles, [line.label for line in lines])


def _minor_labels(low: float, high: float) -> Callable[[float, float], str]:
    """Label a log axis at 2 and 5 times the powers of ten too, if it spans few of them."""
    return lambda value, _: number(value) if high < 50 * low and f"{value:e}"[0] in "25" else ""


def _legend(axes: Axes, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    texts = [fill(printable(label), 60, max_lines=2, placeholder=" ...") for label in labels]
    letters = 11 * axes.figure.bbox.width / axes.figure.dpi / len(axes.figure.axes)
    columns = max(int(letters // (max(map(len, texts), default=0) + 7)), 1)
    legend = axes.legend(
        handles,
        [""] * len(texts),  # matplotlib would drop a label that starts with an underscore
        loc="upper center",
        bbox_to_anchor=(0.5, 0.0),
        borderaxespad=3.8,
        ncols=columns,
        frameon=False,
        fontsize=9,
    )
    for entry, text in zip(legend.get_texts(), texts, strict=True):
        entry.set(text=text, parse_math=False)


def image_format(path: str | Path) -> str:
    """The kind of image that a file's name asks for: "png" or "svg"."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in ("png", "svg"):
        raise UsageError(f"A plot cannot be written to {path}: end the name in .png or .svg.")
    return kind


def render(figure: Figure, kind: str) -> bytes:
    """The figure as "png" or "svg". The same figure gives the same bytes."""
    import matplotlib

    image = io.BytesIO()
    settings = matplotlib.rc_context({"svg.hashsalt": "traitlattice", "svg.fonttype": "none"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(image, format=kind, dpi=150, metadata={"Date": None})
    return image.getvalue()


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write the figure, whole or not at all, as PNG or SVG by the name's ending."""
    image = render(figure, image_format(path))
    with replacing(path) as file:
        file.write(image)
