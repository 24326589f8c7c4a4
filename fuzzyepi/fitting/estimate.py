"""From a study to its best fit and the cuts of its inputs."""

from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import ComputationError
from fuzzyepi.fitting.diagnosis import ON_EDGE, doubts
from fuzzyepi.fitting.search.levenberg_marquardt import levenberg_marquardt
from fuzzyepi.fitting.search.multistart import SAME_MISFIT, multistart
from fuzzyepi.fitting.search.profiles import KnownPlaces, Profiles, Quantities
from fuzzyepi.fitting.study import Study

_CHECKED_LEVEL = 0.05
_FARTHEST_LEVEL = 1e-6
_ROUGHLY = 1e-4
_MOST_OPTIMA = 12
_MOST_ROUNDS = 5
_COORDINATES = Quantities(
    lambda places: places, lambda at, which: at[np.arange(len(at)), which], (0.0, 1.0)
)


class Estimate(NamedTuple):
    """The best point, then others from which searches of the region should also set out."""

    landmarks: Floats
    warnings: tuple[str, ...]


def estimate(study: Study) -> Estimate:
    """Fit the study, and explore the region around the best fit once."""
    surface, cube = study.surface(), study.cube
    centre = np.array([number._middle for number in study.inputs.values()])
    optima = multistart(surface, cube, cube.places(centre), study.settings.starts)
    if not np.isfinite(optima.misfit[0]):
        study.predict(centre)  # says why, if the solver knows
        raise ComputationError("the model has no finite values within the supports; narrow them")
    rises = study.likelihood.thresholds(np.array([_CHECKED_LEVEL, _FARTHEST_LEVEL]), len(centre))

    def landmarks(ends: Floats) -> Floats:
        near = optima.places[optima.misfit <= optima.misfit[0] + rises[1]]
        return np.vstack([near[:_MOST_OPTIMA], ends])

    ends = np.empty((0, len(centre)))
    for _ in range(_MOST_ROUNDS):
        known = landmarks(ends)
        start = KnownPlaces(surface, known, surface.misfit(known))
        ranges = Profiles(start, _COORDINATES, rises[:1], _ROUGHLY)
        ends = np.unique(ranges.search().places.reshape(-1, len(centre)), axis=0)
        # The ends of the intervals may lie in other valleys, and those may be deeper.
        below = levenberg_marquardt(surface, ends, to_beat=optima.misfit[0])
        deeper = below.misfit.min() < optima.misfit[0] - SAME_MISFIT
        optima = optima.joined(below)
        for beyond in _at_far_edges(ranges):
            if surface.misfit(beyond[None])[0] <= optima.misfit[0] + rises[1]:
                optima = optima.joined(levenberg_marquardt(surface, beyond[None]))
        inside = optima.places[optima.misfit <= optima.misfit[0] + rises[0]]
        wider = np.any((inside < ranges.lower[0] - 0.1) | (inside > ranges.upper[0] + 0.1))
        if not (deeper or wider):
            break
    settled = bool(optima.settled[0]) and not deeper
    points = cube.points(landmarks(ends))
    twins = _twins(study, inside, optima.misfit[0] + rises[0])
    return Estimate(
        points, doubts(study, points[0], ranges.lower[0], ranges.upper[0], twins, settled)
    )


def _at_far_edges(ranges: Profiles) -> Floats:
    """Where an interval ends at one edge only, that end moved to the other: a phase goes round."""
    reached = np.array([ranges.lower[0] < ON_EDGE, ranges.upper[0] > 1 - ON_EDGE])
    sides, inputs = np.nonzero(reached & ~reached[::-1])
    places = ranges.places[0, sides, inputs]
    places[np.arange(len(places)), inputs] = 1 - sides
    return places


def _twins(study: Study, optima: Floats, limit: float) -> Floats:
    """For each input, a value far from the best at which it alone gives another good fit."""
    cube, twins = study.cube, np.full(optima.shape[1], np.nan)
    best = cube.points(optima[0])
    for place in optima[:0:-1]:
        point = cube.points(place)
        (far,) = np.nonzero(np.abs(place - optima[0]) > 0.1)
        if len(far) == 1 and abs(point - best)[far[0]] > (cube.high - cube.low)[far[0]] / 2:
            between = cube.places(np.linspace(best, point, 9))
            if study.surface().misfit(between).max() > limit + 1:
                twins[far] = point[far]
    return twins
