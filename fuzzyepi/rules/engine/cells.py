"""Cutting an output's range into cells on which its terms are monotone and seldom cross."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, quoted
from fuzzyepi.fuzzy.shapes import Shape
from fuzzyepi.rules.engine import records
from fuzzyepi.rules.operators import NOT, hedged
from fuzzyepi.rules.variables import Variable

MAX_PIECES = 10_000_000
# Where in a cell curves are searched for turns. A ratio can turn very near a term's foot.
_NEAR_AN_END = np.array([1e-6, 1e-4, 1e-3, 1e-2])
_PROBES = np.concatenate([np.arange(16) / 16, _NEAR_AN_END, 1 - _NEAR_AN_END])


class OutputSet(NamedTuple):
    """A term of an output under the hedges of a conclusion."""

    shape: Shape
    hedges: tuple[float, ...]

    @property
    def is_straight(self) -> bool:
        return self.shape.is_straight and all(hedge == NOT for hedge in self.hedges)

    def __call__(self, x: ArrayLike) -> Floats:
        return self.modified(self.shape(x))

    def modified(self, degree: Floats) -> Floats:
        for hedge in reversed(self.hedges):
            degree = hedged(hedge, degree)
        return degree

    def ends(self, edges: Floats) -> Floats:
        """The degree at both ends of each cell, seen from inside it."""
        if not self.shape.is_straight:
            return self([np.nextafter(edges[:-1], np.inf), np.nextafter(edges[1:], -np.inf)])
        xs, ys = (np.array(values, dtype=float) for values in self.shape.vertices())
        # interp takes the last of equal positions, so the mirror image gives limits from the left.
        sides = [np.interp(edges[:-1], xs, ys), np.interp(-edges[1:], -xs[::-1], ys[::-1])]
        return self.modified(np.array(sides))


def cut_into_cells(output: Variable, sets: dict[int, OutputSet]) -> tuple[np.ndarray, np.ndarray]:
    """The cells of an output and their pieces, given its sets by their number as terms."""
    if not sets:
        return np.empty(0, records.CELL), np.empty(0, records.PIECE)
    members = list(sets.values())
    marks = [x for member in members for x in member.shape.landmarks()]
    edges = _edges(output, marks, len(sets))
    straight = np.array([member.is_straight for member in members])
    if not straight.all():
        edges = _edges(output, [*edges, *_turns(members, edges, output)], len(sets))
    ends = np.array([member.ends(edges) for member in members])
    if straight.all() and len(crossings := _crossings(ends, edges, output)):
        before, edges = edges, _edges(output, [*edges, *crossings], len(sets))
        ends = _subdivided(ends, before, edges)

    left, right, widths = ends[:, 0], ends[:, 1], np.diff(edges)
    heights = left + right
    order = np.argsort(-heights, axis=0, kind="stable")
    cell, rank = np.nonzero(np.take_along_axis(heights, order, axis=0).T > 0)
    member = order[rank, cell]
    left, right = left[member, cell], right[member, cell]

    pieces = np.empty(len(cell), records.PIECE)
    pieces["term"] = np.array(list(sets))[member]
    pieces["straight"] = straight[member]
    pieces["opens"] = rank == 0
    pieces["foot"] = np.where(left <= right, edges[cell], edges[cell + 1])
    pieces["run"] = np.where(left <= right, widths[cell], -widths[cell])
    pieces["base"] = np.minimum(left, right)
    pieces["rise"] = np.abs(right - left)
    pieces["steepness"] = 1 / np.maximum(pieces["rise"], 1e-300)
    pieces["mass"] = (heights @ widths / 2)[member]

    cells = np.empty(len(widths), records.CELL)
    bounds = np.searchsorted(cell, np.arange(len(edges)))
    cells["first"], cells["stop"] = bounds[:-1], bounds[1:]
    cells["low"], cells["high"] = edges[:-1], edges[1:]
    return cells, pieces


def _edges(output: Variable, marks: list[float], set_count: int) -> Floats:
    edges = np.unique(np.clip([output.low, output.high, *marks], output.low, output.high))
    _check_size(output, len(edges) * set_count)
    return edges


def _check_size(output: Variable, pieces: int) -> None:
    if pieces > MAX_PIECES:
        raise InputError(
            f"the terms of {quoted(output.name)} cut each other into more than {MAX_PIECES:,} "
            "pieces; use fewer terms or shorter point lists"
        )


def _crossings(ends: Floats, edges: Floats, output: Variable) -> Floats:
    """Where any two straight sets cross inside a cell."""
    found, total = [np.empty(0)], 0
    for index in range(1, len(ends)):
        gaps = ends[:index] - ends[index]
        other, cell = np.nonzero(gaps[:, 0] * gaps[:, 1] < 0)
        left, right = gaps[other, 0, cell], gaps[other, 1, cell]
        found.append(edges[cell] + (edges[cell + 1] - edges[cell]) * (left / (left - right)))
        total += len(cell)
        _check_size(output, total)
    return np.concatenate(found)


def _subdivided(ends: Floats, before: Floats, edges: Floats) -> Floats:
    """The ends of straight sets on finer cells."""
    cell = np.searchsorted(before, edges[:-1], side="right") - 1
    share = (np.array([edges[:-1], edges[1:]]) - before[cell]) / np.diff(before)[cell]
    return ends[:, :1, cell] * (1 - share) + ends[:, 1:, cell] * share


def _turns(members: list[OutputSet], edges: Floats, output: Variable) -> list[float]:
    """Where a set turns, and, under max, where the ratio of two sets does.

    Between such places two sets cross once at most, however they are clipped or scaled.
    """
    _check_size(output, len(edges) * len(members) * len(_PROBES))
    x = np.unique(np.append(edges[:-1, None] + np.outer(np.diff(edges), _PROBES), edges[-1]))
    turns: list[float] = []
    with np.errstate(all="ignore"):
        degrees = np.array([member(x) for member in members])
        logs = np.where(degrees > 1e-290, np.log(degrees), np.nan)
        for index, member in enumerate(members):
            if member.shape.kind in ("gauss2", "pi", "sigmoid_difference", "sigmoid_product"):
                for at in _turning(degrees[index : index + 1], 1e-14)[1]:
                    turns.append(_extreme(member, None, x[at - 1 : at + 2]))
            if output.aggregation == "max":
                for other, at in zip(*_turning(logs[:index] - logs[index], 1e-9), strict=True):
                    turns.append(_extreme(member, members[other], x[at - 1 : at + 2]))
                    _check_size(output, len(turns) * len(members) * len(_PROBES))
    return turns


def _turning(rows: Floats, noise: float) -> tuple[np.ndarray, np.ndarray]:
    """The row and column of each value that is above, or below, both of its neighbours."""
    steps = np.diff(rows)
    before, after = steps[:, :-1], steps[:, 1:]
    row, at = np.nonzero((before * after <= 0) & (np.abs(before - after) > noise))
    return row, at + 1


def _extreme(member: OutputSet, divisor: OutputSet | None, bracket: Floats) -> float:
    """The turn of a set, or of a ratio of sets, near the middle of three positions."""

    def value(x: Floats) -> Floats:
        return member(x) if divisor is None else member(x) / divisor(x)

    left, middle, right = value(bracket)
    sign = 1.0 if middle - left > right - middle else -1.0
    low, best, high = bracket
    for _ in range(5 if divisor is None else 2):
        x = np.linspace(low, high, 65)
        at = int(np.argmax(np.nan_to_num(sign * value(x), nan=-np.inf)))
        low, best, high = x[max(at - 1, 0)], x[at], x[min(at + 1, 64)]
    return float(best)
