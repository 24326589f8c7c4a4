"""Curves over a time that has gaps: lines where it flows, and dots at its isolated points."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.plot.canvas import legend_beside
from fuzzyepi.plot.curves import draw_curves


def broken(values: Floats | Bools, joined: Bools) -> Floats:
    """The values with NaN, at which a line stops, between neighbours that are not joined."""
    return np.insert(values.astype(float), np.flatnonzero(~joined) + 1, np.nan)


def isolated(joined: Bools) -> Bools:
    """The times that are joined to neither neighbour."""
    return ~(np.r_[False, joined] | np.r_[joined, False])


def draw_broken_curves(
    times: Floats, curves: Mapping[str, Floats], joined: Bools, **labels: Any
) -> Axes:
    pieces = {label: broken(values, joined) for label, values in curves.items()}
    ax = draw_curves(broken(times, joined), pieces, **labels)
    dots = list(broken(isolated(joined), joined) == 1)
    for line in list(ax.lines)[-len(curves) :]:
        line.set(
            marker="o" if any(dots) else "",
            markersize=3.5,
            markevery=dots,
            linestyle=line.get_linestyle() if joined.any() else "",
        )
    legend_beside(ax)
    return ax
