"""Multistart: rounds of sampling and local search, until one changes nothing.

See Rinnooy Kan and Timmer, "Stochastic Global Optimization Methods". SciPy's global optimisers seek
one extreme, while here each solve serves thousands.

A round samples every box and searches from each task's best sample. It then tries other basins:
those seen in the sample, those across a face, and the maxima of neighbouring times and levels, so
that a basin found once is followed wherever it is the best. Where other basins win, the function
is rugged, and the search grows more thorough there.
"""

import numpy as np

from fuzzyepi.arrays import Floats, Ints, Progress
from fuzzyepi.optimize.cma import maximise_by_cma
from fuzzyepi.optimize.incumbents import CELLS, Incumbents
from fuzzyepi.optimize.starts import (
    Starts,
    across_faces,
    from_neighbours,
    in_other_basins,
    joined,
    without_optimal_corners,
)
from fuzzyepi.optimize.topography import sample_maxima
from fuzzyepi.optimize.trust_region import maximise_locally

SETTLED = 1e-6
"""The largest estimated error, as a share of a variable's peak, that needs no warning."""

_MOST_ROUNDS = 6
_MOST_SWEEPS = 40
_LARGEST_SAMPLE = 2048
_HOPPERS = 150  # how many maxima hop across faces in a round, besides the rugged ones
_DISTINCT_BOUNDS = 1200
_WIDELY_RUGGED = 0.3


def multistart(incumbents: Incumbents, effort: float, report: Progress) -> Floats:
    """Improve every incumbent, and return its estimated error as a share of the peak."""
    search = _Multistart(incumbents, effort, report)
    gains = np.zeros(len(incumbents.best))
    for number in range(_MOST_ROUNDS if search.open.any() else 0):
        before = incumbents.best.copy()
        search.run_round(number)
        gains = (incumbents.best - before) / search.peaks()
        if number > 0 and gains.max() <= max(SETTLED / 3, 30 * incumbents.objective.tolerance):
            break
    report(1.0)
    return np.maximum(gains, incumbents.doubt / search.peaks())


class _Multistart:
    def __init__(self, incumbents: Incumbents, effort: float, report: Progress) -> None:
        self.incumbents, self.effort, self.report = incumbents, effort, report
        self.dimensions = (incumbents.high > incumbents.low).sum(axis=1)
        self.open = np.repeat(self.dimensions > 0, 2 * incumbents.outputs)
        self.variables = incumbents.variable(np.arange(len(incumbents.best)))
        self.searched = np.full(len(incumbents.best), -np.inf)
        self.hopped = np.zeros(len(incumbents.best), bool)
        self.rugged = np.zeros(len(incumbents.best), bool)
        self.random = np.random.default_rng(0)

    def peaks(self) -> Floats:
        return self.incumbents.peaks()[self.variables]

    def run_round(self, number: int) -> None:
        def report(share: float) -> None:  # most searches end with the second round
            self.report(1 - 0.9 * 0.4**number * (1 - 0.6 * share))

        incumbents = self.incumbents
        sampled = self._sample(number, lambda share: report(0.2 * share))
        least = 10 * incumbents.objective.tolerance * self.peaks()
        raised = np.flatnonzero(self.open & (incumbents.best > self.searched))
        self._search_locally(Starts(raised, incumbents.where[raised]))
        for sweep in range(_MOST_SWEEPS):
            changed = np.flatnonzero(self.open & (incumbents.best > self.searched + least))
            self.searched, self.hopped[changed] = incumbents.best.copy(), False
            report(1 - 1 / (sweep + 2))
            if sweep and not len(changed):
                break
            if surprises := number + sweep > 0:
                self._mark_rugged(changed)
            nearby = from_neighbours(incumbents, changed, (1, 2, 4, 8) if surprises else (1,))
            others = self._in_other_basins(nearby if sweep else joined([sampled, nearby]))
            self._search_locally(
                joined([others, self._hops(0 if sweep else round(_HOPPERS * self.effort))])
            )

    def _mark_rugged(self, surprises: Ints) -> None:
        """Another basin has won for these tasks, so more may win at any level near their time."""
        marked = np.zeros(self.incumbents.shape, bool)
        marked.flat[surprises] = True
        seen = np.cumsum(marked.any(axis=0), axis=-1)
        times = np.arange(seen.shape[-1])
        reach = max(2, len(times) // 6)
        before = np.where(times > reach, seen[..., np.maximum(times - reach - 1, 0)], 0)
        near = seen[..., np.minimum(times + reach, times[-1])] > before
        self.rugged |= np.broadcast_to(near, self.incumbents.shape).ravel()
        # In many dimensions samples are too sparse to say where the function is not rugged.
        if self.rugged.mean() > (0 if self.dimensions.max() >= 6 else _WIDELY_RUGGED):
            self.rugged[:] = True

    def _sample(self, number: int, report: Progress) -> Starts:
        incumbents, found = self.incumbents, []
        largest = np.clip(4 * CELLS // incumbents.outputs, 64, _LARGEST_SAMPLE)
        # A lone output has no neighbouring times to learn from, so it gets more samples.
        density = self.effort * (2 if incumbents.outputs == 1 else 1)
        density *= 2**number if self.rugged.any() else 1
        for box in np.flatnonzero(self.dimensions).tolist():
            wanted = density * 64 * min(self.dimensions[box], 8)
            count = int(np.clip(wanted, 16, largest))
            for block in range(max(1, round(wanted / count))):
                seed = _MOST_ROUNDS * block + number
                found.append(sample_maxima(incumbents, box, count, seed, most=2 + 2 * number))
            report((box + 1) / len(self.dimensions))
        return joined(found)

    def _in_other_basins(self, starts: Starts) -> Starts:
        rugged = self.rugged[starts.tasks]
        groups = ((starts.take(rugged), True), (starts.take(~rugged), False))
        return joined([in_other_basins(self.incumbents, *group) for group in groups])

    def _hops(self, budget: int) -> Starts:
        """Starts across faces for the new rugged maxima, and for `budget` others."""
        incumbents = self.incumbents
        inside = ((incumbents.where > 0) & (incumbents.where < 1)).any(axis=1)
        tasks = self.random.permutation(np.flatnonzero(self.open & ~self.hopped & inside))
        # Close times and levels have the same basins, so on a fine grid some stand for all.
        share = self.effort * _DISTINCT_BOUNDS / (incumbents.shape[0] * incumbents.shape[3])
        chosen = self.rugged[tasks] & (np.arange(len(tasks)) < share * len(tasks))
        chosen[:budget] = True
        self.hopped[tasks[chosen | self.rugged[tasks]]] = True
        tasks = np.sort(tasks[chosen])
        hops = max(1 + incumbents.where.shape[1] // 4, budget // max(len(tasks), 1))
        return across_faces(incumbents, tasks, hops)

    def _search_locally(self, starts: Starts) -> None:
        starts = without_optimal_corners(self.incumbents, starts)
        count, dimensions = starts.units.shape
        chunk = max(1, CELLS // (4 * dimensions**2 + 100))
        for first in range(0, count, chunk):
            some = starts.take(np.arange(first, min(first + chunk, count)))
            rough = maximise_locally(
                self.incumbents, some, self.rugged[some.tasks] | (self.incumbents.outputs == 1)
            )
            if len(rough.tasks):
                maximise_by_cma(self.incumbents, rough)
