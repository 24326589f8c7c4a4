"""Pictures of case counts, alone and over a fitted model."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fuzzyepi.arrays import Floats
from fuzzyepi.plot.canvas import legend_beside, line_style, literal, one_panel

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
