"""Curves against time or another quantity."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

from fuzzyepi.arrays import Floats
from fuzzyepi.plot.canvas import label_y, legend_beside, line_style, literal, one_panel


def draw_curves(
    x: Floats,
    curves: Mapping[str, Floats],
    *,
    xlabel: str = "time",
    ylabel: str = "",
    title: str = "",
    dots: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Labelled curves in one panel; `dots` marks the points of a discrete time."""
    ax = one_panel(ax)
    for label, values in curves.items():
        marks: dict[str, Any] = {"marker": "o", "markersize": 3, "linewidth": 0.7} if dots else {}
        ax.plot(x, values, label=literal(label), **line_style(len(ax.lines)), **marks)
    ax.set_xlabel(literal(xlabel))
    label_y(ax, ylabel)
    if title:
        ax.set_title(literal(title), wrap=True)
    legend_beside(ax)
    return ax
