"""A fit's likelihood region, and the fuzzy numbers whose α-cuts range over it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from fuzzyepi.arrays import Floats, Ints, Progress
from fuzzyepi.errors import FuzzyEpiError, InputError, warn
from fuzzyepi.files.memory import require_memory
from fuzzyepi.fitting.search.profiles import KnownPlaces, Profiles, Quantities
from fuzzyepi.fitting.study import Study
from fuzzyepi.optimize.objective import Objective
from fuzzyepi.optimize.region import AlphaBox, Place, Region
from fuzzyepi.optimize.search import Extremes
from fuzzyepi.zadeh.quantity import FuzzyQuantity

_TOLERANCE = 4e-7
_LEAST_LEVEL = 1e-300


@dataclass(frozen=True, eq=False)
class LikelihoodRegion(Region):
    """The α-cut of an objective is its (1 − α) profile-likelihood interval.

    At α = 0 nothing is ruled out, so the region is the box of the supports.
    """

    study: Study = field(kw_only=True)
    landmarks: Floats = field(kw_only=True)
    report: Callable[[str], None] = field(kw_only=True, default=warn)
    limits: tuple[Floats | float, Floats | float] = field(kw_only=True, default=(-np.inf, np.inf))

    widest = 0.05

    @property
    def centre(self) -> Floats:
        return self.landmarks[0]

    def with_crisp(self, name: str, value: float) -> Region:
        raise InputError("fitted inputs vary together; to make one crisp, set it and fit again")

    def extremes(
        self, objective: Objective, alphas: Floats, place: Place, progress: Progress | None = None
    ) -> Extremes:
        if alphas[0] > 0:
            return self._profiles(objective, alphas, place, progress)
        whole = AlphaBox(self.inputs, effort=self.effort).extremes(objective, np.zeros(1), place)
        if len(alphas) == 1:
            return whole
        inner = self._profiles(objective, alphas[1:], place, progress)
        whole.bounds[0, 0] = np.minimum(whole.bounds[0, 0], inner.bounds[0, 0])
        whole.bounds[0, 1] = np.maximum(whole.bounds[0, 1], inner.bounds[0, 1])
        return Extremes(
            np.concatenate([whole.bounds, inner.bounds]),
            np.concatenate([whole.points, inner.points]),
            np.concatenate([whole.errors, inner.errors]),
            whole.solves + inner.solves,
        )

    def _profiles(
        self, objective: Objective, alphas: Floats, place: Place, progress: Progress | None
    ) -> Extremes:
        shape = (len(alphas), 2, *objective.shape)
        size = float(np.prod(shape))
        require_memory(
            size * 8 * (8 + 3 * len(self.inputs)), f"{size:,.0f} bounds", "ask for fewer"
        )
        rises = self.study.likelihood.thresholds(np.maximum(alphas, _LEAST_LEVEL), len(self.inputs))
        surface, places = self.study.surface(), self.study.cube.places(self.landmarks)
        known = KnownPlaces(surface, places, surface.misfit(places))
        quantities = _quantities(objective, self.study)._replace(limits=self.limits)
        ranges = Profiles(known, quantities, np.minimum(rises, 1e4), _TOLERANCE).search(progress)

        bounds = np.stack([ranges.lower, ranges.upper], axis=1).reshape(shape)
        unsettled = ranges.unsettled.reshape(shape)
        if unsettled.any():
            level, _, variable, time = map(int, np.argwhere(unsettled)[0])
            self.report(
                f"the search has not settled for {unsettled.sum()} bounds, such as that of "
                f"{place(variable, time)} at α = {alphas[level]:g}, so they may be too narrow; "
                "make crisp the inputs that the data cannot pin down"
            )
        finite = np.where(np.isfinite(bounds), bounds, 0)
        peaks = np.abs(finite).max(axis=(0, 1, 3), keepdims=True)
        widths = np.diff(finite, axis=1) / np.where(peaks > 0, peaks, 1)
        points = self.study.cube.points(ranges.places).reshape(*shape, -1)
        return Extremes(bounds, points, widths * np.where(unsettled, 1, _TOLERANCE), ranges.solves)


def _quantities(objective: Objective, study: Study) -> Quantities:
    def every(places: Floats) -> Floats:
        return objective.everywhere(study.cube.points(places)).reshape(len(places), -1)

    def each(places: Floats, which: Ints) -> Floats:
        # A search may try places outside the region, where nothing has to be defined.
        try:
            if objective.at is None:
                return every(places)[np.arange(len(places)), which]
            return objective.at(study.cube.points(places), *np.divmod(which, objective.shape[1]))
        except FuzzyEpiError:
            if len(places) == 1:
                return np.array([np.nan])
            half = len(places) // 2
            return np.r_[each(places[:half], which[:half]), each(places[half:], which[half:])]

    return Quantities(every, each)


class FittedQuantity(FuzzyQuantity):
    """A number estimated from data. Its α-cut is its (1 − α) profile-likelihood interval."""

    @property
    def _outline_levels(self) -> Floats:
        # The support can be thousands of times wider than anything that the data allow.
        return np.r_[0.001, 0.003, 0.01, 0.025, np.arange(1, 21) / 20]

    def __repr__(self) -> str:
        low, high = self.cut(0.05)
        return f"<{self.name}: best {self.core[0]:.6g}, 95% interval {low:.6g} to {high:.6g}>"


class FittedR0(FittedQuantity):
    """R0, from an objective of R0/(1 + R0). A cut is unbounded if infection might never end."""

    def _search(self, levels: Floats) -> Extremes:
        found = super()._search(levels)
        return replace(found, bounds=unsquashed(found.bounds))


def unsquashed(shares: Floats) -> Floats:
    """R0 from R0/(1 + R0)."""
    with np.errstate(divide="ignore"):
        return shares / (1 - shares)
