"""The terms of a linguistic variable, and an output's response to one or two inputs."""

from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from fuzzyepi.arrays import Floats
from fuzzyepi.plot.canvas import COLOURS, label_y, legend_beside, line_style, literal, one_panel

_GAP_COLOUR = "0.75"
_MOST_LABELS = 28


def draw_terms(name: str, x: Floats, curves: Mapping[str, Floats], note: str, ax: Axes) -> None:
    """Membership functions over a variable's range."""
    for index, (label, degrees) in enumerate(curves.items()):
        style = line_style(index)
        # Leave out the zeros, where the terms would only hide each other.
        present = np.convolve(degrees > 0, np.ones(3), "same") > 0
        ax.plot(x, np.where(present, degrees, np.nan), label=literal(label), **style)
        ax.fill_between(x, degrees, color=style["color"], alpha=0.1, linewidth=0)
    ax.set(xlabel=literal(name), ylabel="degree", ylim=(0, 1.05))
    margin = 0.02 * (x[-1] - x[0])  # keeps an edge at the end of the range off the axis
    ax.set_xlim(x[0] - margin, x[-1] + margin)
    if note:
        ax.text(0.5, 0.5, note, transform=ax.transAxes, ha="center", color="0.35")
    if 0 < len(curves) <= _MOST_LABELS:
        with matplotlib.rc_context({"legend.fontsize": "x-small" if len(curves) > 8 else "small"}):
            legend_beside(ax)


def draw_response(
    axes: Mapping[str, Floats], name: str, values: Floats, note: str, ax: Axes
) -> None:
    """A curve over one input, or a map over two. Grey marks where no rule fires."""
    (xlabel, x), *others = axes.items()
    gaps = np.isnan(values)
    if others:
        _draw_map(x, others[0][1], name, values, ax)
        label_y(ax, others[0][0])
    else:
        ax.plot(x, values, color=COLOURS[0])
        ax.fill_between(x, 0, 1, where=gaps, color=_GAP_COLOUR, transform=ax.get_xaxis_transform())
        if np.nanmin(values, initial=1) < 0 < np.nanmax(values, initial=-1):
            ax.axhline(0, color="0.5", linewidth=0.7)
        label_y(ax, name)
    ax.set(xlabel=literal(xlabel), xlim=(x[0], x[-1]))
    notes = [f"at {note}"] * bool(note) + ["grey: no rule fires"] * bool(gaps.any())
    ax.set_title(literal("; ".join(notes)), fontsize="small", color="0.35", wrap=True)


def _draw_map(x: Floats, y: Floats, name: str, values: Floats, ax: Axes) -> None:
    ax.set_facecolor(_GAP_COLOUR)
    known = values[np.isfinite(values)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 1.0)
    signed, reach = low < 0 < high, max(-low, high)
    low, high, colours = (-reach, reach, "RdBu_r") if signed else (low, high, "viridis")
    mesh = ax.pcolormesh(x, y, values, cmap=colours, vmin=low, vmax=high, rasterized=True)
    if signed:
        level = 1e-9 * reach  # where a response rests at 0, its rounding would draw a scribble
        ax.contour(x, y, values, levels=[level], colors="black", linewidths=0.8)
    ax.set_ylim(y[0], y[-1])
    ax.figure.colorbar(mesh, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=literal(name))


def draw_overlay(
    x: Floats, pairs: Mapping[str, tuple[Floats, Floats]], xlabel: str, title: str, ax: Axes | None
) -> Axes:
    """For each variable, a classical curve with the p-fuzzy values as circles on it."""
    ax = one_panel(ax, (6.6, 3.8))
    circles: dict[str, Any] = {"marker": "o", "markersize": 4, "fillstyle": "none", "linestyle": ""}
    for index, (name, (classical, fuzzy)) in enumerate(pairs.items()):
        colour = line_style(index)["color"]
        ax.plot(x, classical, color=colour, label=literal(name))
        ax.plot(x, fuzzy, color=colour, markevery=1 + len(x) // 50, **circles)
    ax.plot([], [], color="0.35", label="classical")
    ax.plot([], [], color="0.35", label="p-fuzzy", **circles)
    ax.set(xlabel=xlabel, title=literal(title))
    ax.locator_params(axis="x", integer=xlabel == "step")
    legend_beside(ax)
    return ax
