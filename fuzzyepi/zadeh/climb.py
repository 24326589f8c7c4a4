"""Climbing from many starts at once, by Newton's method within a trust region and the box.

Derivatives come from differences, so any function will do. Positive values are climbed by their
logarithm, in which epidemic curves are nearly quadratic and their tails are not flat.
"""

import numpy as np

from fuzzyepi.arrays import Bools, Floats, Ints
from fuzzyepi.zadeh.objective import Ledger
from fuzzyepi.zadeh.quadratic import best_steps
from fuzzyepi.zadeh.starts import INWARD, Starts

_FEW_ITERATIONS, _MOST_ITERATIONS = 7, 60
_FIRST_RADIUS = 0.2
_SPACING = 1e-4
_KINK_SPACING = 3e-6  # differences that had to shrink below this are straddling a kink
_SAME_HILL = 0.005


def climb(ledger: Ledger, starts: Starts, patient: Bools) -> Starts:
    """Record the summit above each start; return the ends at which Newton's method broke down.

    Unless `patient`, a climber that is still behind its task's best after a few steps gives up.
    """
    climbers = _Climbers(ledger, starts)
    rough = np.zeros(len(starts.tasks), bool)
    active = np.arange(len(starts.tasks))
    for iteration in range(_MOST_ITERATIONS):
        if iteration >= _FEW_ITERATIONS:
            leading = climbers.scores[active] >= ledger.best[starts.tasks[active]]
            active = active[leading | patient[active]]
        active = active[~climbers.outdone(active)]
        if not len(active):
            break
        done, rough[active] = climbers.iterate(active)
        active = active[~done]
    rough[active] = True
    return Starts(starts.tasks, climbers.units).take(rough)


class _Climbers:
    def __init__(self, ledger: Ledger, starts: Starts) -> None:
        self.ledger, self.tasks, self.units = ledger, starts.tasks, starts.units.copy()
        self.tolerance = ledger.objective.tolerance
        self.scores = ledger.scores(self.tasks, self.units)
        ledger.record(self.tasks, self.units, self.scores)
        # A first stride that reached the known summit would skip whatever hill lies before it.
        gap = np.abs(self.units - ledger.where[self.tasks]).max(axis=1)
        self.radius = np.where(gap > 0, np.clip(gap / 3, _SAME_HILL, _FIRST_RADIUS), _FIRST_RADIUS)
        self.topped = np.zeros(len(self.tasks), bool)
        """Whether a climber is at the top of the face that it is on."""
        self.spacing = np.full(self.units.shape, _SPACING)
        self.movable = (ledger.high > ledger.low)[ledger.box(self.tasks)]
        self.peak = ledger.peaks()[ledger.variable(self.tasks)]
        lower_bounds = self.tasks - (ledger.sign(self.tasks) > 0) * ledger.outputs
        positive = ledger.best[lower_bounds] <= 0
        # The height is asinh(score/knee): a logarithm beyond the knee, and linear within it.
        lowest = np.where(ledger.sign(self.tasks) > 0, 1e-50, 1e-6)
        self.knee = self.peak * np.where(positive, lowest, 1.0)

    def height(self, rows: Ints, scores: Floats) -> Floats:
        """The climbed quantity, measured from each climber's present point."""
        knee, here = self.knee[rows], self.scores[rows]
        far = np.minimum(scores * np.sign(here), np.abs(here)) > 1e6 * knee
        with np.errstate(all="ignore"):
            ratio = np.sign(here) * np.log(scores / here)  # free of the cancellation below
        return np.where(far, ratio, np.arcsinh(scores / knee) - np.arcsinh(here / knee))

    def probe(self, rows: Ints, units: Floats) -> Floats:
        return self.height(rows, self.ledger.scores(self.tasks[rows], units))

    def outdone(self, rows: Ints) -> Bools:
        """Which climbers have come close to a better point of their task."""
        tasks = self.tasks[rows]
        near = np.abs(self.units[rows] - self.ledger.where[tasks]).max(axis=1) < _SAME_HILL
        lead = self.ledger.best[tasks] - self.scores[rows]
        return near & (lead > 10 * self.tolerance * np.abs(self.scores[rows]))

    def iterate(self, rows: Ints) -> tuple[Bools, Bools]:
        """Take one step each; say which climbers have stopped, and which of those on a kink."""
        free = self.movable[rows] & (self.units[rows] > 0) & (self.units[rows] < 1)
        # Whether to leave a face shows only at the top of it, and looking costs a solve an axis.
        topped = self.topped[rows] | ~free.any(axis=1)
        leaving = self._rising_inward(rows, self.movable[rows] & ~free & topped[:, None])
        done = topped & ~leaving.any(axis=1)
        kinked = np.zeros(len(rows), bool)
        if (on := ~done).any():
            done[on], kinked[on] = self._newton(rows[on], (free | leaving)[on], topped[on])
        return done, kinked

    def _rising_inward(self, rows: Ints, faces: Bools) -> Bools:
        row, axis = np.nonzero(faces)
        points = self.units[rows[row]]
        points[np.arange(len(row)), axis] = np.abs(points[np.arange(len(row)), axis] - INWARD)
        rising = np.zeros_like(faces)
        rising[row, axis] = self.probe(rows[row], points) > 10 * INWARD * self.tolerance
        return rising

    def _newton(self, rows: Ints, free: Bools, left_face: Bools) -> tuple[Bools, Bools]:
        slope, curvature = self._differentiate(rows, free)
        second = np.abs(np.einsum("nii->ni", curvature)) * self.spacing[rows] ** 2
        coarse = (second > 400 * self.tolerance).any(axis=1)
        self.spacing[rows] *= np.sqrt(np.minimum(1, 100 * self.tolerance / (second + 1e-300)))

        idle, stuck = np.zeros(len(rows), bool), np.zeros(len(rows), bool)
        pending = np.arange(len(rows))
        while len(pending):
            chosen, radius = rows[pending], self.radius[rows[pending]]
            step, promised = self._steps(chosen, free[pending], slope[pending], curvature[pending])
            units = np.clip(self.units[chosen] + step, 0, 1)
            units = np.where(np.abs(units - 0.5) > 0.5 - 1e-12, units.round(), units)
            scores = self.ledger.scores(self.tasks[chosen], units)
            gain, length = self.height(chosen, scores), np.abs(step).max(axis=1)
            better = gain > 0
            self.units[chosen[better]], self.scores[chosen[better]] = units[better], scores[better]

            striding = better & (length > 0.9 * radius)
            idle[pending] = (promised <= self.tolerance) & ~striding
            # Newton converges quadratically, so a short step that kept its promise is the last.
            exact = (np.abs(gain - promised) <= self.tolerance) & (promised < 1e3 * self.tolerance)
            self.topped[chosen] = (idle[pending] | exact & ~striding) & ~coarse[pending]
            grown = np.where(gain > 0.6 * promised, np.maximum(radius, 3 * length), radius)
            poor = (gain < 0.2 * promised) & ~idle[pending]
            self.radius[chosen] = np.where(poor, length / 4, np.minimum(grown, 1))
            stuck[pending] = poor & (length < 4 * _KINK_SPACING)
            pending = pending[~(better | idle[pending] | stuck[pending])]
        self.ledger.record(self.tasks[rows], self.units[rows], self.scores[rows])
        kinked = stuck | (self.spacing[rows].min(axis=1) < _KINK_SPACING)
        return kinked | idle & left_face & ~coarse, kinked

    def _steps(
        self, rows: Ints, free: Bools, slope: Floats, curvature: Floats
    ) -> tuple[Floats, Floats]:
        radius, units = self.radius[rows, None], self.units[rows]
        low, high = np.maximum(-units, -radius), np.minimum(1 - units, radius)
        step, promised = np.zeros_like(units), np.zeros(len(rows))
        sizes = free.sum(axis=1)
        for size in np.flatnonzero(np.bincount(sizes)):
            group = np.flatnonzero(sizes == size)
            at = group[:, None], np.nonzero(free[group])[1].reshape(-1, size)
            block = curvature[group[:, None, None], at[1][:, :, None], at[1][:, None]]
            step[at], promised[group] = best_steps(slope[at], block, low[at], high[at])
        return step, promised

    def _differentiate(self, rows: Ints, free: Bools) -> tuple[Floats, Floats]:
        """The slope and curvature along the coordinates that are free to move."""
        units, spacing = self.units[rows], self.spacing[rows]
        inward = np.where(units > 0.5, -1.0, 1.0)
        depth = np.minimum(units, 1 - units)

        def moved(row: Ints, *moves: tuple[Ints, Floats]) -> Floats:
            points = units[row]
            for axis, distance in moves:
                points[np.arange(len(row)), axis] += distance[row, axis]
            return points

        near = spacing * inward
        other = np.where(depth >= spacing, -near, 2 * near)
        row, axis = np.nonzero(free)
        above = np.triu(np.ones((free.shape[1],) * 2, bool), 1)
        pair, first, second = np.nonzero(free[:, :, None] & free[:, None] & above)
        points = [
            moved(row, (axis, near)),
            moved(row, (axis, other)),
            moved(pair, (first, near), (second, near)),
        ]
        heights = self.probe(rows[np.r_[row, row, pair]], np.vstack(points))
        at_near, at_other, at_both = np.split(heights, [len(row), 2 * len(row)])

        a, b = near[row, axis], other[row, axis]
        slope, single = np.zeros_like(units), np.zeros_like(units)
        curvature = np.zeros((*units.shape, units.shape[1]))
        bend = 2 * (at_near / a - at_other / b) / (a - b)
        slope[row, axis], curvature[row, axis, axis] = at_near / a - bend * a / 2, bend
        single[row, axis] = at_near
        twist = at_both - single[pair, first] - single[pair, second]
        twist /= near[pair, first] * near[pair, second]
        curvature[pair, first, second] = curvature[pair, second, first] = twist
        return slope, curvature
