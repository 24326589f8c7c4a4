"""Pictures of case counts, alone and over a fitted model."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.plot.canvas import COLOURS, legend_beside, line_style, literal, one_panel, panels

_MOST_SERIES = 7


def draw_series(
    times: Floats, values: Floats, labels: Sequence[str], time_label: str, ax: Axes | None = None
) -> Axes:
    """A line for each series, or for the largest ones where there are many."""
    ax = one_panel(ax, (7.5, 3.8))
    largest = np.sort(np.argsort(-np.nansum(values, axis=1), kind="stable")[:_MOST_SERIES])
    for style, row in enumerate(largest):
        label = literal(labels[row][:50])
        ax.plot(times, values[row], marker="o", markersize=3, label=label, **line_style(style))
    if len(largest) < len(labels):
        ax.set_title(f"The {len(largest)} largest of {len(labels)} series")
    ax.set_xlabel(literal(time_label))
    ax.locator_params(axis="x", integer=bool(np.all(times % 1 == 0)))
    legend_beside(ax)
    return ax


def draw_observations(
    draw_bands: Callable[[np.ndarray], object],
    times: Floats,
    values: Floats,
    used: Bools,
    labels: Sequence[str],
    ax: Any = None,
) -> np.ndarray:
    """A panel for each series, over what `draw_bands` puts there. Unused values are hollow."""
    axes = panels(len(labels), ax, (6.8, 4.2) if len(labels) == 1 else (4.6, 3.6))
    draw_bands(axes)
    for each, row, kept, label in zip(axes, values, used, labels, strict=True):
        each.lines[-1].set_label("best fit")
        style = {"color": COLOURS[1], "s": 20 if len(times) < 80 else 8, "clip_on": False}
        each.scatter(times[kept], row[kept], label=literal(label[:40]), zorder=3, **style)
        if (spare := ~kept & ~np.isnan(row)).any():
            each.scatter(times[spare], row[spare], facecolors="white", label="not fitted", **style)
        each.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, columnspacing=1.2
        )
    return axes
