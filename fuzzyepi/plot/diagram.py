"""Compartment diagrams: boxes, and labelled arrows between them."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from fuzzyepi.arrays import Floats
from fuzzyepi.plot.canvas import COLOURS, literal, one_panel
from fuzzyepi.plot.labels import Label, place_labels

# Distances are in inches.
_COLUMN, _ROW, _BOX, _STUB = 2.6, 2.0, np.array([0.62, 0.46]), 0.62
_ALONG = [20, 18, 22, 16, 24, 14, 26, 12, 28, 10, 30, 8, 32]  # fortieths of an arrow, best first
_INK, _MARKED = "#333333", COLOURS[1]


class Arrow(NamedTuple):
    """No source is an arrow from outside, and no target one to the outside."""

    source: str | None
    target: str | None
    label: str
    marked: bool


def draw_diagram(
    names: Sequence[str], arrows: Sequence[Arrow], marked: Sequence[str], ax: Axes | None
) -> Axes:
    places = _layout(names, arrows)
    spots = np.array(list(places.values()))
    low, high = spots.min(axis=0) - (1.2, 1.3), spots.max(axis=0) + np.array([1.2, 1.15])
    ax = one_panel(ax, tuple(high - low))
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    boxes: dict[str | None, FancyBboxPatch] = {}
    for name, place in places.items():
        colours = ("#FBE3D3", _MARKED) if name in marked else ("#DCEBF5", COLOURS[0])
        boxes[name] = FancyBboxPatch(
            tuple(place - _BOX / 2),
            _BOX[0],
            _BOX[1],
            "round,pad=0.03",
            fc=colours[0],
            ec=colours[1],
            zorder=3,
        )
        ax.add_patch(boxes[name])
        size = min(13, 52 / len(name))
        ax.text(place[0], place[1], literal(name), ha="center", va="center", size=size, zorder=4)

    labels = []
    merged: dict[tuple[str | None, str | None], list[Arrow]] = {}
    for arrow in arrows:
        merged.setdefault((arrow.source, arrow.target), []).append(arrow)
    for (source, target), alike in merged.items():
        start = places[source] if source else _outside(target or "", 1, places, arrows)
        end = places[target] if target else _outside(source or "", -1, places, arrows)
        bend = _bend(start, end, spots, (target, source) in merged) if source and target else 0.0
        colour = _MARKED if any(arrow.marked for arrow in alike) else _INK
        ax.add_patch(
            FancyArrowPatch(
                tuple(start),
                tuple(end),
                patchA=boxes.get(source),
                patchB=boxes.get(target),
                connectionstyle=f"arc3,rad={bend}",
                arrowstyle="-|>",
                mutation_scale=12,
                color=colour,
            )
        )
        label = textwrap.fill(" + ".join(a.label for a in alike), 22, max_lines=3, placeholder=" …")
        across = np.array([(end - start)[1], (start - end)[0]])
        shares = np.linspace(0, 1, 41)[:, None]
        path = start + shares * (end - start) + 2 * shares * (1 - shares) * bend * across
        level = start[1] == end[1] and not bend
        below = level and (target, source) in merged  # the arrow that comes back is above
        side = -1 if below or not target else 1 if level or not source else 0
        anchors = path[_ALONG] if source and target else np.array([end if source else start])
        labels.append(Label(label, colour, anchors, side, path))
    place_labels(ax, labels, [(spot - _BOX / 2, spot + _BOX / 2) for spot in spots])
    return ax


def _outside(name: str, upward: int, places: dict[str, Floats], arrows: Sequence[Arrow]) -> Floats:
    """The loose end of a birth or a death, slanted if a flow already uses that side of the box."""
    ends = ({a.source, a.target} for a in arrows if name in (a.source, a.target))
    gaps = [places[other] - places[name] for pair in ends for other in pair if other]
    taken = any(x == 0 and y * upward > 0 for x, y in gaps)
    return places[name] + (-0.75 * taken, upward * _STUB)


def _bend(start: Floats, end: Floats, spots: Floats, has_return: bool) -> float:
    """An arrow curves to pass a box in its way, or to keep clear of the arrow coming back."""
    length = float(np.hypot(*(end - start)))
    detours = np.hypot(*(spots - start).T) + np.hypot(*(spots - end).T) - length
    if (detours < 0.05).sum() > 2:
        return min(0.5, 2.1 / length)
    if not has_return or tuple(end) > tuple(start):
        return 0.0
    return 0.3 if start[1] == end[1] else -0.45


def _layout(names: Sequence[str], arrows: Sequence[Arrow]) -> dict[str, Floats]:
    """Each population in rows of its own, ordered from left to right by distance from its first."""
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from((a.source, a.target) for a in arrows if a.source and a.target)
    places: dict[str, Floats] = {}
    top = 0
    for population in nx.weakly_connected_components(graph):
        members = [name for name in names if name in population]
        depths: dict[str, int] = {}
        for first in members:
            depths = nx.single_source_shortest_path_length(graph, first) | depths
        filled: dict[int, int] = {}
        for name in members:
            row = filled[depths[name]] = filled.get(depths[name], -1) + 1
            places[name] = np.array([depths[name] * _COLUMN, -(top + row) * _ROW])
        top += max(filled.values()) + 1
    return places
