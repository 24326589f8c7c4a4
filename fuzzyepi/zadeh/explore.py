"""Sampling a box for the hills that are worth climbing."""

from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Bools, Floats, Ints
from fuzzyepi.zadeh.design import design
from fuzzyepi.zadeh.objective import CELLS, Ledger

INWARD = 1e-5
"""How far inside a face the slope is probed."""

_CACHED_CELLS = 60_000


class Starts(NamedTuple):
    """Points to climb from, each for one task."""

    tasks: Ints
    units: Floats

    def take(self, chosen: Ints | Bools) -> "Starts":
        return Starts(self.tasks[chosen], self.units[chosen])


def joined(parts: list[Starts]) -> Starts:
    return Starts(*map(np.concatenate, zip(*parts, strict=True)))


def embedded(ledger: Ledger, box: int, points: Floats) -> Floats:
    """Points over a box's non-degenerate axes, as full unit coordinates."""
    units = np.zeros((len(points), ledger.low.shape[1]))
    units[:, ledger.high[box] > ledger.low[box]] = points
    return units


def explore(ledger: Ledger, box: int, count: int, seed: int, hills: int) -> Starts:
    """Record a fresh sample, and return up to `hills` of its other local maxima for each task."""
    points, neighbours = design(int((ledger.high[box] > ledger.low[box]).sum()), count, seed)
    units = embedded(ledger, box, points)
    values = ledger.survey(box, units)
    width = max(1, _CACHED_CELLS // len(units))
    parts = [
        _summits(values[:, first : first + width], neighbours, first)
        for first in range(0, ledger.outputs, width)
    ]
    side, output, row, drop = map(np.concatenate, zip(*parts, strict=True))
    tasks = (2 * box + side) * ledger.outputs + output
    scores = values[row, output] * (2.0 * side - 1)
    ledger.record(tasks, units[row], scores)

    # A hill may rise as far above its best sample as it falls to the lowest neighbour, or, for a
    # positive value, by the same factor.
    with np.errstate(all="ignore"):
        hope = np.where(scores > drop, scores**2 / (scores - drop), scores + drop)
    best = ledger.best[tasks]
    offset = np.abs(units[row] - ledger.where[tasks]).max(axis=1)
    spacing = np.abs(points - points[neighbours[:, 0]]).max(axis=1)[row]
    worthy = np.flatnonzero(
        (hope >= best) & (drop > ledger.objective.tolerance * np.abs(best)) & (offset > spacing)
    )
    worthy = worthy[np.lexsort((-scores[worthy], tasks[worthy]))]
    rank = np.arange(len(worthy)) - np.searchsorted(tasks[worthy], tasks[worthy])
    return Starts(tasks, units[row]).take(worthy[rank < hills])


def _summits(values: Floats, neighbours: Ints, first: int) -> tuple[Ints, Ints, Ints, Floats]:
    """Side, output, point and height of each value that none of its neighbours exceeds."""
    values = np.ascontiguousarray(values)
    lowest = values[neighbours[:, 0]]
    highest = lowest.copy()
    for column in neighbours.T[1:]:
        beside = values[column]
        np.minimum(lowest, beside, out=lowest)
        np.maximum(highest, beside, out=highest)
    summit = np.stack([values <= lowest, values >= highest])
    # On a plateau every point qualifies, and one is enough unless the plateau is its own island.
    flat = lowest == highest
    if flat.any():
        flat &= values == lowest
        summit &= ~flat
        summit[:, flat.argmax(axis=0), np.arange(values.shape[1])] |= flat.any(axis=0)
        for side, best in enumerate((values.argmin(axis=0), values.argmax(axis=0))):
            summit[side, best, np.arange(values.shape[1])] = True
    side, row, output = np.unravel_index(np.flatnonzero(summit), summit.shape)
    far = np.where(side, lowest[row, output], highest[row, output])
    return side, output + first, row, np.abs(values[row, output] - far)


def without_peak_corners(ledger: Ledger, starts: Starts) -> Starts:
    """Drop the starts on a corner from which every edge leads down.

    Many tasks share each such corner, so a few full solves settle them all.
    """
    dimensions = starts.units.shape[1]
    cornered = np.flatnonzero(((starts.units == 0) | (starts.units == 1)).all(axis=1))
    if dimensions > 40 or not len(cornered):  # the corner's number must fit an integer
        return starts
    bits = starts.units[cornered].astype(np.int64) @ (1 << np.arange(dimensions))
    keys = ledger.box(starts.tasks[cornered]) << dimensions | bits
    _, first, corner, sharers = np.unique(keys, True, True, True)
    shared = np.flatnonzero(sharers >= (3 if ledger.objective.at else 1))
    keep = np.ones(len(starts.tasks), bool)
    chunk = max(1, CELLS // (ledger.outputs * (dimensions + 1)))
    for begin in range(0, len(shared), chunk):
        group = shared[begin : begin + chunk]
        tasks, units = starts.take(cornered[first[group]])
        nudges = np.vstack([np.zeros(dimensions), INWARD * np.eye(dimensions)])
        probes = np.abs(units[:, None] - nudges).reshape(-1, dimensions)
        values = ledger.survey(np.repeat(ledger.box(tasks), dimensions + 1), probes)
        values = values.reshape(len(group), dimensions + 1, ledger.outputs)
        among = np.flatnonzero(np.isin(corner, group))
        members = starts.tasks[cornered[among]]
        scores = values[np.searchsorted(group, corner[among]), :, members % ledger.outputs]
        scores *= ledger.sign(members)[:, None]
        ledger.record(members, starts.units[cornered[among]], scores[:, 0])
        slopes = (scores[:, 1:].max(axis=1) - scores[:, 0]) / INWARD
        keep[cornered[among]] = slopes > ledger.objective.tolerance * np.abs(scores[:, 0])
    return starts.take(keep)
