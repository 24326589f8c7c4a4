"""Placing the labels of arrows where they hide neither a box, another label nor another arrow.

Distances are in inches, which the axes' data units must be.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from fuzzyepi.arrays import Floats
from fuzzyepi.plot.canvas import literal

_POINTS, _MARGIN = 9, 0.05
_SWEEPS = 3


class Label(NamedTuple):
    text: str
    colour: str
    anchors: Floats
    """The places that it may take, best first."""
    side: int
    """1 above its anchor, −1 below it, 0 on it."""
    path: Floats
    """Points along its arrow."""


def place_labels(ax: Axes, labels: Sequence[Label], boxes: Sequence[tuple[Floats, Floats]]) -> None:
    """Each label in turn moves to its least crowded place, until all have seen the others move."""
    choices = [_rectangles(label) for label in labels]
    taken = np.array([*(each[0] for each in choices), *boxes])
    for _ in range(_SWEEPS):
        for index, own in enumerate(choices):
            others = np.delete(taken, index, axis=0)
            low, high = own[:, None, 0], own[:, None, 1]
            shared = np.minimum(high, others[:, 1]) - np.maximum(low, others[:, 0])
            crowding = 100 * np.prod(np.maximum(shared, 0), axis=2).sum(axis=1)
            for path in (label.path for k, label in enumerate(labels) if k != index):
                crowding += 0.01 * np.any(np.all((path > low) & (path < high), axis=2), axis=1)
            taken[index] = own[crowding.argmin()]
    for label, (x, y) in zip(labels, taken.mean(axis=1), strict=False):
        backing = {"fc": "white", "ec": "none", "pad": 1}
        look: dict[str, Any] = {"size": _POINTS, "color": label.colour, "bbox": backing}
        ax.text(x, y, literal(label.text), ha="center", va="center", **look)


def _rectangles(label: Label) -> Floats:
    """`[choice, corner, axis]`, with a margin."""
    lines, font = label.text.split("\n"), FontProperties(size=_POINTS)
    width = max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    half = np.array([width, 1.2 * _POINTS * len(lines)]) / 144 + _MARGIN
    middles = label.anchors + np.array([0, label.side * half[1]])
    return np.stack([middles - half, middles + half], axis=1)
