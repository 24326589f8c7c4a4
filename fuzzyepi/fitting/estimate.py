"""From a study to its best fit and the cuts of its inputs."""

from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import ComputationError
from fuzzyepi.fitting.diagnosis import doubts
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
        if not deeper:
            break
    settled = bool(optima.settled[0]) and not deeper
    points = cube.points(landmarks(ends))
    return Estimate(points, doubts(study, points[0], ranges.lower[0], ranges.upper[0], settled))
