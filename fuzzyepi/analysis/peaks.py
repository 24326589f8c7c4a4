"""The highest point of a solution, wherever it falls between the output times."""

import numpy as np

from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.models.problem import Problem

_SCAN_POINTS = 801
_ZOOM = np.linspace(0, 1, 33)
_FLAT = 1e-8
_CELLS = 4_000_000


class Peaks:
    """Scans a variable over the time span, and zooms in on each hill that may be the highest."""

    def __init__(self, problem: Problem, variable: str) -> None:
        self._problem, self._index = problem, problem.index(variable)
        start, end = problem.start, problem.times[-1]
        count = max(_SCAN_POINTS, len(problem.times))
        self._times = problem.dynamics.times(start, end, count)
        if (joined := problem.dynamics.joined(self._times)) is None:
            joined = np.ones(count - 1, bool)
        # Each scanned time's neighbours, unless a gap of the time scale lies between.
        moments = np.arange(len(self._times))
        self._before, self._after = moments - np.r_[0, joined], moments + np.r_[joined, 0]

    def heights(self, points: Floats) -> Floats:
        return self.of(points)[0]

    def times(self, points: Floats) -> Floats:
        return self.of(points)[1]

    def of(self, points: Floats) -> Floats:
        chunk = max(1, _CELLS // (len(self._times) * len(self._problem.variables)))
        parts = [self._of(points[first : first + chunk]) for first in range(0, len(points), chunk)]
        return np.hstack([np.empty((2, 0)), *parts])

    def _of(self, points: Floats) -> Floats:
        curves = self._problem.solve(points, self._times)[:, self._index]
        row, moment = np.nonzero(self._may_be_highest(curves))
        brackets = self._times[self._before[moment]], self._times[self._after[moment]]
        height, time = self._zoom(points[row], *brackets)
        order = np.lexsort((-height, row))
        best = order[np.searchsorted(row[order], np.arange(len(points)))]
        height, time = height[best], time[best]
        # On a curve that has levelled off, only the solver's error would pick the time.
        for end in (-1, 0):
            time[curves[:, end] >= height - _FLAT / 10 * np.abs(height)] = self._times[end]
        return np.array([height, time])

    def _may_be_highest(self, curves: Floats) -> Bools:
        before, after = curves[:, self._before], curves[:, self._after]
        drop = curves - np.minimum(before, after)
        top = curves.max(axis=1, keepdims=True)
        hills = (curves > before) & (curves >= after) & (curves + drop >= top)
        hills &= drop > _FLAT * np.abs(top)
        hills[np.arange(len(curves)), curves.argmax(axis=1)] = True
        return hills

    def _zoom(self, points: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Narrow each bracket until its top is flat, which also finds a peak on a kink or jump."""
        height, time = np.empty((2, len(points)))
        rows = np.arange(len(points))
        while len(rows):
            times = np.minimum(low[:, None] + (high - low)[:, None] * _ZOOM, high[:, None])
            curves = self._problem.solve(points[rows], times)[:, self._index]
            each, top = np.arange(len(rows)), curves.argmax(axis=1)
            left, right = np.maximum(top - 1, 0), np.minimum(top + 1, len(_ZOOM) - 1)
            height[rows], low, high = curves[each, top], times[each, left], times[each, right]
            rise, fall = height[rows] - curves[each, left], height[rows] - curves[each, right]
            inside = (top > left) & (top < right) & (rise + fall > 0)
            vertex = np.divide(rise - fall, rise + fall, out=np.zeros(len(rows)), where=inside)
            time[rows] = times[each, top] + vertex * (high - low) / 4
            sharp = np.maximum(rise, fall) > _FLAT * np.abs(height[rows])
            sharp &= high - low > 1e-13 * np.abs(self._times).max()
            rows, low, high = rows[sharp], low[sharp], high[sharp]
        return height, time
