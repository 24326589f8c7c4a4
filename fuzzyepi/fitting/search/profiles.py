"""Profile-likelihood intervals of any quantities, as their ranges over {misfit ≤ least + rise}.

One search thus gives the cuts of the inputs, of R0 and of every point of the forecast. See Kreutz,
Raue and Timmer, "Likelihood Based Observability Analysis and Confidence Intervals for Predictions
of Dynamic Models".
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Bools, Floats, Ints, Progress
from fuzzyepi.fitting.search.levenberg_marquardt import Goals, Surface, levenberg_marquardt

_ROUNDS = 6
_BATCH_VALUES = 2_000_000
_SHARED_PER_ROUND = 3000
_PIONEERS = 48
_ANCHORS = 4
_OTHER_BASIN = 0.2  # of the cube's side
_SIGNS = np.array([-1.0, 1.0])


class Quantities(NamedTuple):
    """Functions of places in the cube: `every` gives a row of all, `each` the one named by row."""

    every: Callable[[Floats], Floats]
    each: Callable[[Floats, Ints], Floats]
    limits: tuple[Floats | float, Floats | float] = (-np.inf, np.inf)
    """What the quantities cannot pass, so that a search that has got there is over."""


class KnownPlaces(NamedTuple):
    """A surface with places on it whose misfit is known. The first is the best fit."""

    surface: Surface
    places: Floats
    misfit: Floats


class Profiles:
    """The extremes found so far, `[level, side, quantity]`, with the lower side negated."""

    def __init__(
        self, known: KnownPlaces, quantities: Quantities, rises: Floats, tolerance: float
    ) -> None:
        self._tolerance = tolerance
        self._known, self._quantities, self._rises = known, quantities, rises
        self._base = _SIGNS[:, None] * quantities.every(known.places[:1])
        shape = (len(rises), *self._base.shape)
        self._values = np.broadcast_to(self._base, shape).copy()
        self.places = np.broadcast_to(known.places[0], (*shape, known.places.shape[1])).copy()
        self.misfit = np.full(shape, known.misfit[0])
        self.unsettled = np.zeros(shape, bool)
        self.solves = 0
        self._searched_to = np.full(shape, -np.inf)
        self._share(known.places, known.misfit)

    @property
    def lower(self) -> Floats:
        return -self._values[:, 0]

    @property
    def upper(self) -> Floats:
        return self._values[:, 1]

    def search(self, progress: Progress | None = None) -> "Profiles":
        """Search for every extreme, and again wherever another search has found a better place."""
        open_ = np.broadcast_to((self._rises > 0)[:, None, None], self._values.shape)
        # A few quantities are explored from all sides; they leave good starts for the rest.
        pioneers = np.zeros(self._values.shape[2], bool)
        pioneers[np.linspace(0, len(pioneers) - 1, _PIONEERS).round().astype(int)] = True
        widest = (np.arange(len(self._rises)) == self._rises.argmax())[:, None, None]
        self._from_afar(open_ & pioneers & widest)
        self._from_outside(open_ & pioneers & ~widest)
        self._from_neighbours(open_ & pioneers)
        for round_ in range(_ROUNDS):
            margin = 30 * self._tolerance * self._spread() + 1e-8 * np.abs(self._base)
            stale = open_ & (self._values > self._searched_to + margin)
            self._maximise(np.argwhere(stale), self.places[stale], None if round_ else progress)
        return self

    def _spread(self) -> Floats:
        return np.broadcast_to(self._values.sum(axis=1, keepdims=True), self._values.shape)

    def _from_afar(self, chosen: Bools) -> None:
        """Start from the far ends of the region too, since it may bend or fork."""
        targets = np.argwhere(chosen)
        anchors = _farthest(np.vstack([self._known.places, self.places[chosen]]), _ANCHORS)
        again = np.repeat(targets, len(anchors), axis=0)
        starts = np.vstack([self.places[chosen], np.tile(anchors, (len(targets), 1))])
        self._maximise(np.vstack([targets, again]), starts)

    def _from_outside(self, chosen: Bools) -> None:
        """Start from the widest level's extreme too, which may lie in a better basin."""
        widest = np.broadcast_to(self.places[self._rises.argmax()], self.places.shape)
        apart = chosen & (np.abs(self.places - widest).max(axis=-1) > _OTHER_BASIN)
        targets = np.vstack([np.argwhere(chosen), np.argwhere(apart)])
        self._maximise(targets, np.vstack([self.places[chosen], widest[apart]]))

    def _from_neighbours(self, chosen: Bools) -> None:
        """Where adjacent levels have their extremes in different basins, try each in both."""
        tried = self.places.copy()
        for first in (True, False, False):
            fresh = first | (np.abs(self.places - tried).max(axis=-1) > _OTHER_BASIN)
            tried = self.places.copy()
            apart = np.abs(np.diff(tried, axis=0)).max(axis=-1) > _OTHER_BASIN
            apart &= chosen[1:] & chosen[:-1]
            up, down = apart & fresh[:-1], apart & fresh[1:]
            targets = np.vstack([np.argwhere(up) + np.array([1, 0, 0]), np.argwhere(down)])
            self._maximise(targets, np.vstack([tried[:-1][up], tried[1:][down]]))

    def _maximise(self, targets: Ints, starts: Floats, progress: Progress | None = None) -> None:
        low, high = self._quantities.limits
        reached = self._values >= _SIGNS[:, None] * np.reshape([low, high], (2, -1))
        open_ = ~reached[tuple(targets.T)]
        targets, starts = targets[open_], starts[open_]
        if not len(targets):
            return
        surface = self._known.surface
        batch = max(8, _BATCH_VALUES // (len(surface.likelihood.observed) * (starts.shape[1] + 1)))
        batch = min(batch, 2000)
        stride = 1 + len(targets) // _SHARED_PER_ROUND
        for first in range(0, len(targets), batch):
            levels, sides, which = targets[first : first + batch].T
            goals = self._goals(levels, sides, which)
            found = levenberg_marquardt(surface, starts[first : first + batch], goals)
            self.solves += found.solves
            searches = np.arange(len(levels))
            values = goals.quantity(found.places, searches)
            within = np.flatnonzero(goals.excess(searches, found.misfit) <= 0)
            for row in within[np.argsort(values[within])]:
                at = levels[row], sides[row], which[row]
                self._searched_to[at] = np.fmax(self._searched_to[at], values[row])
                if values[row] >= self._values[at]:
                    self._values[at], self.unsettled[at] = values[row], not found.settled[row]
                    self.places[at], self.misfit[at] = found.places[row], found.misfit[row]
            self._share(found.places[::stride], found.misfit[::stride])
            if progress:
                progress(min(1.0, (first + batch) / len(targets)))
        self._nest()

    def _goals(self, levels: Ints, sides: Ints, which: Ints) -> Goals:
        def signed(places: Floats, searches: Ints) -> Floats:
            return _SIGNS[sides[searches]] * self._quantities.each(places, which[searches])

        rises, spread = self._rises[levels], self._spread()[levels, sides, which]
        limits = self._known.misfit[0] + rises
        return Goals(signed, limits, rises, self._base[sides, which], spread, self._tolerance)

    def _share(self, places: Floats, misfit: Floats) -> None:
        """Try places on every quantity, at every level whose region holds them."""
        batch = max(1, _BATCH_VALUES // self._base.size)
        for first in range(0, len(places), batch):
            values = self._quantities.every(places[first : first + batch])
            above = misfit[first : first + batch] - self._known.misfit[0]
            for level in np.flatnonzero(self._rises > 0):
                rows = np.flatnonzero(above <= self._rises[level] * (1 + 4 * self._tolerance))
                for side, sign in enumerate(_SIGNS if len(rows) else ()):
                    signed = np.nan_to_num(sign * values[rows], nan=-np.inf)
                    top = signed.max(axis=0)
                    better = top > self._values[level, side]
                    winners = first + rows[signed.argmax(axis=0)[better]]
                    self._take((level, side, better), top[better], places[winners], misfit[winners])

    def _nest(self) -> None:
        order = np.argsort(self._rises)
        for inner, outer in itertools.pairwise(order):
            better = self._values[inner] > self._values[outer]
            kept = (part[inner][better] for part in (self._values, self.places, self.misfit))
            self._take((outer, better), *kept)

    def _take(self, at: tuple, values: Floats, places: Floats, misfit: Floats) -> None:
        self._values[at], self.places[at], self.misfit[at] = values, places, misfit


def _farthest(places: Floats, count: int) -> Floats:
    """Places as far as can be from the first and from each other, in units of their own spread."""
    scaled = (places - places[0]) / np.maximum(np.ptp(places, axis=0), 1e-300)
    distance = np.linalg.norm(scaled, axis=1)
    chosen: list[int] = []
    while len(chosen) < count and distance.max() > 0.1:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
    return places[chosen]
