"""The fuzzy basic reproduction number, in its three senses."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from fuzzyepi.analysis.load_profile import LoadProfile
from fuzzyepi.analysis.r0.next_generation import NextGeneration, generation_with_warnings
from fuzzyepi.errors import ComputationError, InputError, warn
from fuzzyepi.expressions.values import crisp
from fuzzyepi.fuzzy.sugeno import SugenoIntegral, integral_of
from fuzzyepi.models.problem import Problem
from fuzzyepi.models.viral_load import LOAD
from fuzzyepi.optimize.objective import scalar_objective
from fuzzyepi.optimize.region import Region
from fuzzyepi.results import Result, Summary, Table
from fuzzyepi.zadeh.outbreak import FuzzyProblem
from fuzzyepi.zadeh.quantity import CUT_COLUMNS, FuzzyQuantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

R0_TOLERANCE = 1e-10


class FuzzyR0(FuzzyQuantity):
    """R0 as a fuzzy number: Zadeh's extension of the next-generation R0 over all fuzzy inputs.

    With a viral load it also has the single numbers `sugeno` and `threshold_index`.
    """

    _compact = False

    def __init__(
        self, problem: Problem, region: Region, alphas: ArrayLike | None, k: float | None
    ) -> None:
        if k is not None and (problem.viral_load is None or crisp(k) <= 0):
            raise InputError("k scales the Sugeno R0: it must be positive, and needs a viral load")
        self._problem, self._k = problem, k
        generation = generation_with_warnings(problem)
        self.central = float(generation.r0(region.centre[None])[0])
        """R0 with each input at the middle of its core."""
        objective = scalar_objective(generation.r0, R0_TOLERANCE)
        super().__init__(objective, region, "R0", alphas)

    @cached_property
    def possibility_above_one(self) -> float:
        """The highest level at which some inputs give R0 > 1."""
        return self.possibility_above(1)

    @cached_property
    def necessity_above_one(self) -> float:
        """One minus the highest level at which some inputs give R0 ≤ 1."""
        return self.necessity_above(1)

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "_sugeno"}  # a closure

    @cached_property
    def _sugeno(self) -> tuple[float, SugenoIntegral] | None:
        if self._problem.viral_load is None:
            return None
        profile, load = LoadProfile(self._problem), self._problem.viral_load._number
        if self._k is None:
            try:
                k = 1 / (profile._sets.values.max() or 1.0)
            except ComputationError as error:
                raise ComputationError(f"{error}; or give k, which is 1/max R0(v)") from None
        else:
            k = float(self._k)
        integral = integral_of(lambda v: k * profile.r0(v), load, "possibility", cells=1024)
        if self._k is not None and integral._highest > 1 + 1e-9:
            raise InputError(
                f"k·R0(v) must stay within [0, 1], but reaches {integral._highest:.6g}; "
                f"give k at most {k / integral._highest:.6g}"
            )
        return float(k), integral

    @property
    def k(self) -> float | None:
        """The scale of the Sugeno R0: 1/max R0(v) over [0, v_max], unless it was given."""
        return self._sugeno and self._sugeno[0]

    @property
    def sugeno_integral(self) -> SugenoIntegral | None:
        """FEV[k·R0(v)] under the possibility measure, which can plot its fixed point."""
        return self._sugeno and self._sugeno[1]

    @property
    def sugeno(self) -> float | None:
        """R0ᶠ = FEV[k·R0(v)]/k, a cautious average over the load, with other inputs central."""
        return self._sugeno and self._sugeno[1].value / self._sugeno[0]

    @property
    def threshold_index(self) -> float | None:
        """The highest possible load over v_min: up to 1, no one transmits."""
        load = self._problem.viral_load
        return None if load is None else load.threshold_index

    def plot(self, ax: Axes | None = None, label: str = "") -> Axes:
        """Draw the membership function, with the threshold at 1 and the Sugeno R0."""
        from fuzzyepi.plot.membership import mark_threshold, mark_value

        ax = mark_threshold(super().plot(ax, label), 1, "R0 = 1")
        if self.sugeno is not None:
            mark_value(ax, self.sugeno, f"Sugeno R0 = {self.sugeno:.4g}")
        return ax

    def _sentences(self) -> list[str]:
        low, high = self.support
        possibility, necessity = self.possibility_above_one, self.necessity_above_one
        if possibility == 0:
            verdict = "No possible inputs give an outbreak."
        elif necessity == 1:
            verdict = "All possible inputs give an outbreak."
        elif self.central <= 1:
            verdict = "The central inputs give no outbreak, but other possible ones do."
        else:
            verdict = "The central inputs give an outbreak, but other possible ones do not."
        sentences = [
            f"R0 as a fuzzy number runs from {low:.4g} to {high:.4g}, and is {self.central:.4g} at "
            f"the central inputs. That it exceeds 1 has possibility {possibility:.3g} and "
            f"necessity {necessity:.3g}. {verdict}"
        ]
        if self.sugeno is not None:
            meaning = "It is above 1, so the disease spreads."
            if self.sugeno <= 1:
                meaning = "It is not above 1, so by this average the disease dies out."
            elif self.central <= 1:
                meaning = (
                    "It is above 1 though the central R0 is not: the average patient hides a risk."
                )
            held = ", other inputs central" * bool(self._problem.inputs.keys() - {LOAD})
            sentences.append(
                f"The Sugeno R0, a cautious average over the viral load, is {self.sugeno:.4g} "
                f"(k = {self.k:.4g}{held}). {meaning}"
            )
        if self.threshold_index is not None:
            sentences.append(_threshold_sentence(self.threshold_index))
        return sentences

    def _summary(self) -> Summary:
        return [*(textwrap.fill(sentence, 88) for sentence in self._sentences()), self._table()]

    def _record(self) -> dict[str, Any]:
        keys = ["central", "possibility_above_one", "necessity_above_one"]
        keys += ["sugeno", "k", "threshold_index"] * (self._problem.viral_load is not None)
        return super()._record() | {key: getattr(self, key) for key in keys}


@dataclass(frozen=True)
class ThresholdOnly(Result):
    """All that can be said of a viral load in a model without recovery, such as SI."""

    index: float

    def _table(self) -> Table:
        return Table(CUT_COLUMNS, [])

    def _record(self) -> dict[str, Any]:
        undefined = dict.fromkeys(["possibility_above_one", "necessity_above_one", "sugeno"])
        return {"cuts": [], **undefined, "threshold_index": self.index}

    def _summary(self) -> Summary:
        return [_threshold_sentence(self.index)]


def _threshold_sentence(index: float) -> str:
    meaning = (
        "some loads are high enough to transmit" if index > 1 else "no possible load transmits"
    )
    return f"The threshold index, the highest load over v_min, is {index:.4g}: {meaning}."


def threshold_only(source: FuzzyProblem) -> ThresholdOnly | None:
    """The threshold index, with a warning, where there is one and nothing ends an infection."""
    problem = source._problem
    index = problem.viral_load.threshold_index if problem.viral_load else None
    if index is None or NextGeneration(problem).matrices(problem.centre[None])[1].any():
        return None
    warn("no one recovers in this model, so R0 is unbounded and only the threshold index applies")
    return ThresholdOnly(index)
