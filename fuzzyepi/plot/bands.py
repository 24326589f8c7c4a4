"""Envelopes: nested bands shaded by α."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize

from fuzzyepi.arrays import Floats
from fuzzyepi.plot.canvas import label_y, literal, panels

# One hue that darkens steadily reads the same in grey and for colour-blind readers.
_SHADES = LinearSegmentedColormap.from_list("α", colormaps["Blues"](np.linspace(0.14, 0.86, 32)))
_CORE = "#111111"


def draw_bands(
    times: Floats,
    alphas: Floats,
    lower: Floats,
    upper: Floats,
    core: Floats,
    labels: Sequence[str],
    *,
    title: str = "",
    xlabel: str = "time",
    ax: Any = None,
) -> np.ndarray:
    """A panel for each label, from `lower[level, panel, time]`, `upper` and `core[panel, time]`."""
    size = (6.4, 3.9) if len(labels) == 1 else (3.9, 3.1)
    axes = panels(len(labels), ax, size)
    for panel, (each, label) in enumerate(zip(axes, labels, strict=True)):
        _draw_panel(each, times, alphas, lower[:, panel], upper[:, panel], core[panel])
        each.set_xlabel(literal(xlabel))
        label_y(each, label)
    figure = axes[0].figure
    scale = ScalarMappable(Normalize(0, 1), _SHADES)
    rows = axes[0].get_gridspec().nrows if ax is None else 1
    figure.colorbar(scale, ax=list(axes), label="membership α", shrink=1 / rows**0.5, pad=0.02)
    if ax is None:
        figure.legend(handles=axes[0].lines[:1], loc="outside lower right", frameon=False)
        if title:
            figure.suptitle(literal(title), wrap=True)
    return axes


def _draw_panel(
    ax: Axes, times: Floats, alphas: Floats, lower: Floats, upper: Floats, core: Floats
) -> None:
    for alpha, low, high in zip(alphas, lower, upper, strict=True):
        ax.fill_between(times, low, high, color=_SHADES(float(alpha)), linewidth=0)
    ax.plot(times, core, color=_CORE, linewidth=1.3, label="solution at the central inputs")
    ax.margins(x=0)
