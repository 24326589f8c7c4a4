"""The search's strategy: rounds of sampling and climbing, until one changes nothing.

A round samples every box and climbs from each task's best sample. It then tries other hills: those
seen in the sample, those across a face, and the summits of neighbouring times and levels, so that a
hill found once is followed wherever it is the highest. Where other hills win, the function is
rugged, and the search grows more thorough there.
"""

import numpy as np

from fuzzyepi.arrays import Floats, Ints, Progress
from fuzzyepi.zadeh.climb import climb
from fuzzyepi.zadeh.explore import explore
from fuzzyepi.zadeh.objective import CELLS, Ledger
from fuzzyepi.zadeh.polish import polish
from fuzzyepi.zadeh.starts import (
    Starts,
    across_faces,
    from_neighbours,
    joined,
    on_other_hills,
    without_peak_corners,
)

SETTLED = 1e-6
"""The largest estimated error, as a share of a variable's peak, that needs no warning."""

_MOST_ROUNDS = 6
_MOST_SWEEPS = 40
_LARGEST_SAMPLE = 2048
_HOPPERS = 150  # how many summits hop across faces in a round, besides the rugged ones
_DISTINCT_BOUNDS = 1200
_WIDELY_RUGGED = 0.3


def refine(ledger: Ledger, effort: float, report: Progress) -> Floats:
    """Improve every task in the ledger, and return its estimated error as a share of the peak."""
    search = _Search(ledger, effort, report)
    gains = np.zeros(len(ledger.best))
    for number in range(_MOST_ROUNDS if search.open.any() else 0):
        before = ledger.best.copy()
        search.run_round(number)
        gains = (ledger.best - before) / search.peaks()
        if number > 0 and gains.max() <= max(SETTLED / 3, 30 * ledger.objective.tolerance):
            break
    report(1.0)
    return np.maximum(gains, ledger.doubt / search.peaks())


class _Search:
    def __init__(self, ledger: Ledger, effort: float, report: Progress) -> None:
        self.ledger, self.effort, self.report = ledger, effort, report
        self.dimensions = (ledger.high > ledger.low).sum(axis=1)
        self.open = np.repeat(self.dimensions > 0, 2 * ledger.outputs)
        self.variables = ledger.variable(np.arange(len(ledger.best)))
        self.climbed = np.full(len(ledger.best), -np.inf)
        self.hopped = np.zeros(len(ledger.best), bool)
        self.rugged = np.zeros(len(ledger.best), bool)
        self.random = np.random.default_rng(0)

    def peaks(self) -> Floats:
        return self.ledger.peaks()[self.variables]

    def run_round(self, number: int) -> None:
        def report(share: float) -> None:  # most searches end with the second round
            self.report(1 - 0.9 * 0.4**number * (1 - 0.6 * share))

        ledger = self.ledger
        sampled = self._sample(number, lambda share: report(0.2 * share))
        least = 10 * ledger.objective.tolerance * self.peaks()
        raised = np.flatnonzero(self.open & (ledger.best > self.climbed))
        self._ascend(Starts(raised, ledger.where[raised]))
        for sweep in range(_MOST_SWEEPS):
            changed = np.flatnonzero(self.open & (ledger.best > self.climbed + least))
            self.climbed, self.hopped[changed] = ledger.best.copy(), False
            report(1 - 1 / (sweep + 2))
            if sweep and not len(changed):
                break
            if surprises := number + sweep > 0:
                self._mark_rugged(changed)
            nearby = from_neighbours(ledger, changed, (1, 2, 4, 8) if surprises else (1,))
            others = self._on_other_hills(nearby if sweep else joined([sampled, nearby]))
            self._ascend(
                joined([others, self._hops(0 if sweep else round(_HOPPERS * self.effort))])
            )

    def _mark_rugged(self, surprises: Ints) -> None:
        """Another hill has won for these tasks, so more may win at any level near their time."""
        marked = np.zeros(self.ledger.shape, bool)
        marked.flat[surprises] = True
        seen = np.cumsum(marked.any(axis=0), axis=-1)
        times = np.arange(seen.shape[-1])
        reach = max(2, len(times) // 6)
        before = np.where(times > reach, seen[..., np.maximum(times - reach - 1, 0)], 0)
        near = seen[..., np.minimum(times + reach, times[-1])] > before
        self.rugged |= np.broadcast_to(near, self.ledger.shape).ravel()
        # In many dimensions samples are too sparse to say where the function is not rugged.
        if self.rugged.mean() > (0 if self.dimensions.max() >= 6 else _WIDELY_RUGGED):
            self.rugged[:] = True

    def _sample(self, number: int, report: Progress) -> Starts:
        ledger, found = self.ledger, []
        largest = np.clip(4 * CELLS // ledger.outputs, 64, _LARGEST_SAMPLE)
        # A lone output has no neighbouring times to learn from, so it gets more samples.
        density = self.effort * (2 if ledger.outputs == 1 else 1)
        density *= 2**number if self.rugged.any() else 1
        for box in np.flatnonzero(self.dimensions).tolist():
            wanted = density * 64 * min(self.dimensions[box], 8)
            count = int(np.clip(wanted, 16, largest))
            for block in range(max(1, round(wanted / count))):
                seed = _MOST_ROUNDS * block + number
                found.append(explore(ledger, box, count, seed, hills=2 + 2 * number))
            report((box + 1) / len(self.dimensions))
        return joined(found)

    def _on_other_hills(self, starts: Starts) -> Starts:
        rugged = self.rugged[starts.tasks]
        groups = ((starts.take(rugged), True), (starts.take(~rugged), False))
        return joined([on_other_hills(self.ledger, *group) for group in groups])

    def _hops(self, budget: int) -> Starts:
        """Starts across faces for the new rugged summits, and for `budget` others."""
        ledger = self.ledger
        inside = ((ledger.where > 0) & (ledger.where < 1)).any(axis=1)
        tasks = self.random.permutation(np.flatnonzero(self.open & ~self.hopped & inside))
        # Close times and levels have the same hills, so on a fine grid some stand for all.
        share = self.effort * _DISTINCT_BOUNDS / (ledger.shape[0] * ledger.shape[3])
        chosen = self.rugged[tasks] & (np.arange(len(tasks)) < share * len(tasks))
        chosen[:budget] = True
        self.hopped[tasks[chosen | self.rugged[tasks]]] = True
        tasks = np.sort(tasks[chosen])
        hops = max(1 + ledger.where.shape[1] // 4, budget // max(len(tasks), 1))
        return across_faces(ledger, tasks, hops)

    def _ascend(self, starts: Starts) -> None:
        starts = without_peak_corners(self.ledger, starts)
        count, dimensions = starts.units.shape
        chunk = max(1, CELLS // (4 * dimensions**2 + 100))
        for first in range(0, count, chunk):
            some = starts.take(np.arange(first, min(first + chunk, count)))
            rough = climb(self.ledger, some, self.rugged[some.tasks] | (self.ledger.outputs == 1))
            if len(rough.tasks):
                polish(self.ledger, rough)
