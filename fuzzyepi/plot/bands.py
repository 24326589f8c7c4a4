"""Envelopes: nested bands shaded by α."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize

from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.plot.canvas import label_y, literal, panels
from fuzzyepi.plot.gaps import broken, isolated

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
    joined: Bools | None = None,
    ax: Any = None,
) -> np.ndarray:
    """A panel for each label, from `lower[level, panel, time]`, `upper` and `core[panel, time]`.

    Nothing is drawn from a time to the next unless they are `joined`, which by default all are.
    """
    joined = np.ones(len(times) - 1, bool) if joined is None else joined
    size = (6.4, 3.9) if len(labels) == 1 else (3.9, 3.1)
    axes = panels(len(labels), ax, size)
    for panel, (each, label) in enumerate(zip(axes, labels, strict=True)):
        _draw_panel(each, times, joined, alphas, lower[:, panel], upper[:, panel], core[panel])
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
    ax: Axes,
    times: Floats,
    joined: Bools,
    alphas: Floats,
    lower: Floats,
    upper: Floats,
    core: Floats,
) -> None:
    alone, x = isolated(joined), broken(times, joined)
    width = float(np.clip(120 / max(alone.sum(), 1), 1, 6))
    for alpha, low, high in zip(alphas, lower, upper, strict=True):
        shade = _SHADES(float(alpha))
        ax.fill_between(x, broken(low, joined), broken(high, joined), color=shade, linewidth=0)
        if alone.any():
            ax.vlines(times[alone], low[alone], high[alone], color=shade, linewidth=width)
    (line,) = ax.plot(
        x, broken(core, joined), color=_CORE, linewidth=1.3, label="solution at the central inputs"
    )
    ax.margins(x=0.03 * alone.any())
    if alone.any():
        line.set(marker="o", markersize=3, markevery=list(broken(alone, joined) == 1))
