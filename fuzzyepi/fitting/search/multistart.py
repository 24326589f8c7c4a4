"""The best fit, by multistart from a screened and thinned sample.

See Rinnooy Kan and Timmer, "Stochastic Global Optimization Methods".
"""

from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.fitting.search.cube import Cube
from fuzzyepi.fitting.search.levenberg_marquardt import Found, Surface, levenberg_marquardt

SAME_MISFIT = 1e-4
_SCREENED_PER_START = 24


class Optima(NamedTuple):
    """Where searches ended: best first, and each place once."""

    places: Floats
    misfit: Floats
    settled: Bools

    def joined(self, found: Found) -> "Optima":
        places = np.vstack([self.places, found.places])
        return _distinct(
            places, np.r_[self.misfit, found.misfit], np.r_[self.settled, found.settled]
        )


def multistart(surface: Surface, cube: Cube, first: Floats, starts: int) -> Optima:
    """Search from `first` and from promising places.

    A best fit that few searches reach may not be the best, so more are then started.
    """
    found = _from_sample(surface, cube, first, starts)
    optima = _distinct(found.places, found.misfit, found.settled)
    if np.count_nonzero(found.misfit <= optima.misfit[0] + SAME_MISFIT) < min(starts, 3):
        return optima.joined(_from_sample(surface, cube, first, 4 * starts))
    return optima


def _distinct(places: Floats, misfit: Floats, settled: Bools) -> Optima:
    order = np.argsort(misfit, kind="stable")
    kept = order[_apart(places[order], len(order), 1e-3)]
    return Optima(places[kept], misfit[kept], settled[kept])


def _from_sample(surface: Surface, cube: Cube, first: Floats, starts: int) -> Found:
    sample = cube.sample(_SCREENED_PER_START * starts)
    ranked = sample[np.argsort(surface.misfit(sample), kind="stable")]
    # The best places of the sample crowd into one valley, so they are thinned out.
    chosen = ranked[_apart(ranked, starts - 1, 0.35 * starts ** (-1 / sample.shape[1]))]
    return levenberg_marquardt(surface, np.vstack([first, chosen]))


def _apart(places: Floats, count: int, distance: float) -> list[int]:
    """The first `count` places that are not within `distance` of one taken before."""
    kept: list[int] = []
    open_ = np.ones(len(places), bool)
    while len(kept) < count and open_.any():
        kept.append(int(open_.argmax()))
        open_ &= np.abs(places - places[kept[-1]]).max(axis=1) > distance
    return kept
