"""Ways of averaging a solution, side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.plot.canvas import COLOURS, label_y, literal, panels

_STYLES = ((COLOURS[1], "-"), (COLOURS[0], "--"), ("0.15", ":"))


def draw_averages(
    times: Floats, curves: Mapping[str, Floats], labels: Sequence[str], title: str, ax: Any
) -> np.ndarray:
    """A panel for each label, with the three `curves[name][panel, time]`."""
    axes = panels(len(labels), ax, (6.4, 3.9) if len(labels) == 1 else (3.9, 3.3))
    for panel, (each, label) in enumerate(zip(axes, labels, strict=True)):
        for (name, values), (colour, dashes) in zip(curves.items(), _STYLES, strict=True):
            each.plot(times, values[panel], color=colour, linestyle=dashes, label=literal(name))
        each.set_xlabel("time")
        label_y(each, label)
    if ax is not None:
        axes[0].legend(frameon=False)
        return axes
    axes[0].figure.legend(handles=axes[0].lines, loc="outside lower center", ncols=3, frameon=False)
    if title:
        axes[0].figure.suptitle(literal(title), wrap=True)
    return axes
