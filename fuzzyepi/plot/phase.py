"""Phase planes: a direction field, nullclines, an orbit and equilibria."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fuzzyepi.arrays import Floats
from fuzzyepi.plot.canvas import COLOURS, label_y, legend_beside, literal, one_panel

_ARROWS = 20
_FILLS = {"stable": "black", "unstable": "white"}


def draw_phase(
    grid: Floats,
    rates: Floats,
    orbit: Floats,
    rests: Sequence[tuple[float, float, str]],
    labels: Sequence[str],
    *,
    title: str,
    dots: bool,
    ax: Axes | None,
) -> Axes:
    """`grid` and `rates` are `[coordinate, row, column]`, with NaN where no state lies.

    `rests` are the equilibria, each with its stability.
    """
    ax = one_panel(ax, (7.0, 4.6))
    stride = grid.shape[1] // _ARROWS
    sparse = (slice(None), *[slice(stride // 2, None, stride)] * 2)
    spans = np.ptp(grid, axis=(1, 2), keepdims=True)
    with np.errstate(all="ignore"):
        arrows = rates[sparse] / np.hypot(*(rates[sparse] / spans)) / (1.6 * _ARROWS)
    ax.quiver(
        *grid[sparse], *arrows, angles="xy", scale_units="xy", scale=1, pivot="mid", color="0.7"
    )
    for rate, label, colour, dashes in zip(rates, labels, COLOURS, ("--", "-."), strict=False):
        if (rate > 0).any() and (rate < 0).any():
            ax.contour(*grid, rate, [0], colors=colour, linestyles=dashes, linewidths=1.3)
            ax.plot([], [], color=colour, linestyle=dashes, label=literal(f"{label} is constant"))
    ax.plot(*orbit, "o" if dots else "-", color=COLOURS[2], markersize=3, lw=2, label="solution")
    ax.plot(*orbit[:, 0], "s", color=COLOURS[2], label="start")
    for stability in dict.fromkeys(rest[2] for rest in rests):
        x, y = np.array([rest[:2] for rest in rests if rest[2] == stability]).T
        fill = _FILLS.get(stability, "0.6")
        ax.plot(x, y, "o", mec="black", mfc=fill, zorder=4, label=f"{stability} equilibrium")
    ax.set(xlim=grid[0, 0, [0, -1]], ylim=grid[1, [0, -1], 0], xlabel=literal(labels[0]))
    label_y(ax, labels[1])
    ax.set_title(literal(title), wrap=True)
    legend_beside(ax)
    return ax
