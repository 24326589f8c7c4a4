"""Membership functions of fuzzy numbers."""

import numpy as np
from matplotlib.axes import Axes

from fuzzyepi.arrays import Floats
from fuzzyepi.plot.canvas import line_style, literal, one_panel


def draw_membership(
    alphas: Floats, lower: Floats, upper: Floats, *, label: str = "", ax: Axes | None = None
) -> Axes:
    """The outline through the ends of the cuts at rising levels."""
    ax = one_panel(ax, (4.8, 3.2))
    x, y = np.r_[lower, upper[::-1]], np.r_[alphas, alphas[::-1]]
    style = line_style(len(ax.lines))
    ax.plot(x, y, label=literal(label), **style)
    ax.fill(x, y, color=style["color"], alpha=0.18, linewidth=0)
    ax.set(xlabel=literal(label) or "value", ylabel="membership α", ylim=(0, 1.05))
    ax.locator_params(axis="x", nbins=6)
    return ax


def mark_threshold(ax: Axes, value: float, text: str) -> Axes:
    """A labelled vertical line, such as R0 = 1."""
    ax.axvline(value, color="0.3", linestyle="--", linewidth=1)
    ax.annotate(
        literal(text),
        (value, 1),
        xycoords=ax.get_xaxis_transform(),
        xytext=(0, 2),
        textcoords="offset points",
        ha="center",
        va="bottom",
        fontsize="small",
        color="0.3",
    )
    return ax


def mark_value(ax: Axes, value: float, label: str) -> None:
    """A marker on the horizontal axis, explained in a legend below the panel."""
    style = {"color": line_style(1)["color"], "clip_on": False, "zorder": 5}
    marks = ax.plot([value], [0], "D", label=literal(label), **style)
    ax.legend(handles=marks, loc="upper center", bbox_to_anchor=(0.5, -0.2), frameon=False)
