"""Figures in one style, fit for a paper, without touching matplotlib's global state."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srplab.core.files import atomic_output, check_output

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = {"pp": "#0072B2", "pc": "#009E73", "cp": "#D55E00", "cc": "#CC79A7"}
MARKERS = {"pp": "o", "pc": "s", "cp": "^", "cc": "D"}
INK, GREY, AMBER, SKY = "#1a1a1a", "#8c8c8c", "#E69F00", "#56B4E9"

FORMS = ("svg", "png")
PRINT_DPI = 300
_SAVING: dict[Any, Any] = {"svg.hashsalt": "srplab"}  # the same data gives the same file


def new_figure(width: float = 5.2, height: float = 3.9) -> tuple[Figure, Axes]:
    """A figure with one pair of axes. Sizes are in inches."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, style(figure.add_subplot())


def style(axes: Axes) -> Axes:
    axes.tick_params(which="both", direction="in", top=True, right=True, labelsize=9)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def legend(axes: Axes, columns: int = 3, **options: Any) -> None:
    """A legend above the axes, where it can hide nothing."""
    place: dict[str, Any] = {
        "loc": "lower center",
        "bbox_to_anchor": (0.5, 1),
        "columnspacing": 1.2,
    }
    axes.legend(ncols=columns, frameon=False, fontsize=8.5, **place, **options)


@dataclass(frozen=True)
class Picture:
    name: str
    """The stem of its file."""
    caption: str
    figure: Figure

    def encoded(self, form: str) -> bytes:
        buffer = io.BytesIO()
        metadata: dict[str, Any] = {"Date": None, "Creator": None} if form == "svg" else {}
        with matplotlib.rc_context(_SAVING):
            self.figure.savefig(buffer, format=form, dpi=PRINT_DPI, metadata=metadata)
        return buffer.getvalue()

    @property
    def uri(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.encoded("svg")).decode()


def save_pictures(
    pictures: Iterable[Picture], folder: Path, form: str = "svg", force: bool = False
) -> list[Path]:
    """Save each picture in `folder` as SVG or PNG; all of them, or none if one is refused."""
    targets = {folder / f"{picture.name}.{form}": picture for picture in pictures}
    for path in targets:
        check_output(path, force=force)
    for path, picture in targets.items():
        with atomic_output(path, force=force) as partial:
            partial.write_bytes(picture.encoded(form))
    return list(targets)
