"""What it takes to keep R0 below 1 for all inputs that are possible at a level."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, astuple, dataclass
from typing import Any

import numpy as np

from fuzzyepi.analysis.r0.next_generation import NextGeneration, generation_with_warnings
from fuzzyepi.arrays import Floats
from fuzzyepi.errors import ComputationError, FuzzyEpiError, InputError, listed
from fuzzyepi.expressions.graph import TIME, evaluate, names
from fuzzyepi.fuzzy.numbers import checked_alphas
from fuzzyepi.fuzzy.standard import interval
from fuzzyepi.models.problem import Problem
from fuzzyepi.optimize.objective import scalar_objective
from fuzzyepi.optimize.region import AlphaBox, Region
from fuzzyepi.results import Result, Summary, Table
from fuzzyepi.solvers.bisection import bisect
from fuzzyepi.zadeh.r0 import R0_TOLERANCE

_FACTORS = (1.1, 1.25, 1.5, 2, 3, 5, 10, 30, 100, 1e3, 1e4, 1e6, 1e9, 1e12)


@dataclass(frozen=True)
class Control(Result):
    """R0 stays below 1 at level `alpha` while `parameter` is "above" or "below" `value`.

    No parameter means the share immunised. `r0` is the highest R0 at that level as things stand.
    """

    parameter: str | None
    direction: str
    value: float
    alpha: float
    r0: float

    def _record(self) -> dict[str, Any]:
        return asdict(self)

    def _table(self) -> Table:
        return Table(list(self._record()), [astuple(self)])

    def _summary(self) -> Summary:
        return [self._sentence()]

    def _sentence(self) -> str:
        opening = f"At α = {self.alpha:g}, R0 can be as high as {self.r0:.4g}. "
        if self.parameter is None and self.value == 0:
            return opening + "No one needs to be immunised."
        if self.parameter is None:
            return opening + f"Immunising more than {100 * self.value:.4g}% keeps it below 1."
        return (
            opening + f"It stays below 1 with {self.parameter} {self.direction} {self.value:.6g}."
        )


def control(
    problem: Problem, parameter: str | None, alpha: float, among: Iterable[str] | None
) -> Control:
    alpha = float(checked_alphas(alpha))
    if parameter is not None and among is not None:
        raise InputError("among says whom to immunise, so it does not go with a parameter")
    generation = generation_with_warnings(problem)
    now = _highest(generation.r0, AlphaBox(problem.inputs), alpha)
    if parameter is None:
        return Control(None, "above", _share_immunised(generation, alpha, among, now), alpha, now)
    return Control(parameter, *_critical_value(problem, parameter, alpha), alpha, now)


def _highest(r0: Callable[[Floats], Floats], region: Region, alpha: float) -> float:
    objective = scalar_objective(r0, R0_TOLERANCE)
    return float(region.extremes(objective, np.array([alpha]), lambda *_: "R0").bounds.max())


def _crossing(highest: Callable[[float], float], a: float, b: float) -> float:
    from scipy.optimize import brentq

    return brentq(lambda value: highest(value) - 1, a, b, xtol=1e-14 * max(abs(a), abs(b)))


def _share_immunised(
    generation: NextGeneration, alpha: float, among: Iterable[str] | None, now: float
) -> float:
    susceptible = generation.susceptible
    if among is None and len({generation.populations[name] for name in susceptible}) > 1:
        raise InputError(
            f"{listed(susceptible)} belong to different populations, such as hosts and vectors; "
            f"say which to immunise with among= (--among {susceptible[0]})"
        )
    chosen = list(susceptible if among is None else [among] if isinstance(among, str) else among)

    def highest(share: float) -> float:
        region = AlphaBox(generation.problem.inputs)
        return _highest(lambda points: generation.r0(points, share, chosen), region, alpha)

    if (least := highest(1)) >= 1:
        raise ComputationError(
            f"even with all of {listed(chosen)} immunised, R0 reaches {least:.4g} at α = {alpha:g}"
        )
    return _crossing(highest, 0, 1) if now > 1 else 0.0


def _critical_value(problem: Problem, parameter: str, alpha: float) -> tuple[str, float]:
    """The crossing nearest to the present value, found by walking away from it both ways."""
    present = _present_value(problem, parameter)
    # Any interval makes the parameter an input; the search then holds it at each trial value.
    varied = problem.with_values({parameter: interval(present, np.nextafter(present, np.inf))})
    generation = NextGeneration(varied)

    def highest(value: float) -> float:
        return _highest(generation.r0, AlphaBox(varied.inputs).with_crisp(parameter, value), alpha)

    def is_safe(value: float) -> bool | None:
        try:
            return highest(value) < 1
        except FuzzyEpiError:  # beyond the values that make sense, such as an efficacy above 1
            return None

    safe = highest(present) < 1
    walks = [[present * f for f in _FACTORS], [present / f for f in _FACTORS[:-1]] + [0.0]]
    if present == 0:
        walks = [[10.0**power for power in range(-9, 10)]]
    reached = [present] * len(walks)
    for trials in zip(*walks, strict=True):
        for way, trial in enumerate(trials):
            if np.isnan(last := reached[way]):
                continue
            verdict, reached[way] = is_safe(trial), trial
            if verdict is None:
                reached[way] = np.nan
                # Between here and the edge of the meaningful values, the verdict may still change.
                ends = bisect(lambda value: is_safe(float(value)) == safe, last, trial, 40)
                trial = float(ends[is_safe(float(ends[1])) is not None])
                verdict = is_safe(trial)
            if verdict != safe:
                return "above" if (trial > last) != safe else "below", _crossing(
                    highest, last, trial
                )
    if not safe:
        raise ComputationError(
            f"no value of {parameter} brings R0 below 1 at α = {alpha:g}; choose another "
            "parameter, or a higher level"
        )
    return "above", 0.0


def _present_value(problem: Problem, parameter: str) -> float:
    values = problem.bindings.values | problem.bindings.initial
    if parameter not in values:
        problem.with_values({parameter: 0})  # which names the nearest known value
        raise InputError(f"R0 does not depend on {parameter}")
    if {TIME, *problem.compartments} & {*names(values[parameter])}:
        raise InputError(f"{parameter} varies along the solution; choose a constant parameter")
    return float(np.ravel(evaluate(values[parameter], problem.symbols(problem.centre[None])))[0])
