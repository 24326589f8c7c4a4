"""Questions about an outbreak: how high, when, how it ends, and whether it overruns a capacity."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from fuzzyepi.errors import warn
from fuzzyepi.models.peaks import Peaks
from fuzzyepi.models.problem import Problem
from fuzzyepi.zadeh.extension import Extension
from fuzzyepi.zadeh.flow import value_objective
from fuzzyepi.zadeh.objective import scalar_objective
from fuzzyepi.zadeh.quantity import FuzzyQuantity

_TIME_TOLERANCE = 3e-8  # the time of a peak is less sharply defined than its height


class Exceedance(NamedTuple):
    """How possible, and how certain, it is that a variable ever exceeds a capacity."""

    possibility: float
    necessity: float


def peak(problem: Problem, variable: str, alphas: ArrayLike | None, effort: float) -> FuzzyQuantity:
    objective = scalar_objective(Peaks(problem, variable).heights)
    return FuzzyQuantity(
        Extension(objective, problem.inputs, effort=effort), f"peak of {variable}", alphas
    )


def peak_time(
    problem: Problem, variable: str, alphas: ArrayLike | None, effort: float
) -> FuzzyQuantity:
    objective = scalar_objective(Peaks(problem, variable).times, _TIME_TOLERANCE)
    extension = Extension(objective, problem.inputs, effort=effort)
    found = FuzzyQuantity(extension, f"time of the peak of {variable}", alphas)
    if found.support[1] >= problem.times[-1]:
        warn(
            f"{variable} is highest at the very end, t = {problem.times[-1]:g}"
            f"{problem.describe(found._found.points[0, 1, 0, 0])}, so its true peak may come later "
            "and be higher; extend the time to see it"
        )
    return found


def final(
    problem: Problem, variable: str, alphas: ArrayLike | None, effort: float
) -> FuzzyQuantity:
    end = float(problem.times[-1])
    objective = value_objective(problem, problem.index(variable), end)
    extension = Extension(objective, problem.inputs, effort=effort)
    return FuzzyQuantity(extension, f"{variable} at the end, t = {end:g}", alphas)


def exceedance(height: FuzzyQuantity, capacity: float) -> Exceedance:
    return Exceedance(height.possibility_above(capacity), height.necessity_above(capacity))
