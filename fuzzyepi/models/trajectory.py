"""One solution: named variables over time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.errors import warn
from fuzzyepi.files.memory import require_memory
from fuzzyepi.models.problem import Problem, variable_index, variable_indices
from fuzzyepi.results import Result, Summary, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(Result):
    """`values[variable, time]`; `trajectory["I"]` gives one variable."""

    times: Floats
    variables: tuple[str, ...]
    values: Floats
    title: str = ""
    _time_label: str = "time"
    _discrete: bool = False
    _joined: Bools | None = None
    """On a time scale, whether time flows from each of `times` to the next."""

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    def __getitem__(self, variable: str) -> Floats:
        return self.values[self._index(variable)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.variables)

    def _index(self, variable: str) -> int:
        return variable_index(variable, self.variables)

    def _indices(self, variables: str | Sequence[str] | None) -> list[int]:
        return variable_indices(variables, self.variables)

    def _only(self, variables: str | Sequence[str] | None) -> Self:
        chosen = self._indices(variables)
        names = tuple(self.variables[index] for index in chosen)
        return replace(self, variables=names, values=self.values[chosen])

    def plot(self, variables: str | Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
        """Draw the variables in one panel."""
        from fuzzyepi.plot.curves import draw_curves
        from fuzzyepi.plot.gaps import draw_broken_curves

        curves = {self.variables[index]: self.values[index] for index in self._indices(variables)}
        labels = {"xlabel": self._time_label, "title": self.title}
        if self._joined is None:
            return draw_curves(self.times, curves, dots=self._discrete, ax=ax, **labels)
        return draw_broken_curves(self.times, curves, self._joined, ax=ax, **labels)

    def _table(self) -> Table:
        rows = np.vstack([self.times, self.values]).T
        return Table((self._time_label, *self.variables), (row.tolist() for row in rows))

    def _record(self) -> dict[str, Any]:
        return {"time": self.times, "values": dict(zip(self.variables, self.values, strict=True))}

    def _caption(self) -> str:
        return self.title

    def _summary(self) -> Summary:
        header = ["variable", "start", "highest value", f"at {self._time_label}", "final value"]
        rows = [
            (name, curve[0], curve.max(), self.times[curve.argmax()], curve[-1])
            for name, curve in zip(self.variables, self.values, strict=True)
        ]
        return [self._caption(), Table(header, rows)]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {', '.join(self.variables)}: {len(self.times)} times>"


def simulate(problem: Problem, point: Floats, title: str = "") -> Trajectory:
    """The solution at one point of the inputs."""
    count = len(problem.variables) * len(problem.times)
    require_memory(32.0 * count, f"{count:,} values", "ask for fewer times")
    values = problem.solve(point[None], rtol=1e-11)[0]
    solution = Trajectory(problem.times, problem.variables, values, title)
    if (joined := problem.dynamics.joined(problem.times)) is None:
        return solution
    return replace(solution, _discrete=not joined.all(), _joined=joined)


def checked_solution(problem: Problem, point: Floats, title: str = "") -> Trajectory:
    """As `simulate`, with a warning if a population turns negative."""
    solution = simulate(problem, point, title)
    warn_if_negative(problem, solution.values, lambda *_: point, solution.values)
    return solution


def warn_if_negative(
    problem: Problem, lower: Floats, point: Callable[[int, int], Floats], upper: Floats
) -> None:
    """Warn of the first population that falls below zero by more than the solver's error."""
    for index, name in enumerate(problem.compartments):
        below = np.flatnonzero(
            lower[index] < -1e-7 * np.abs(upper[index]).max() - 1e-13 * upper.max()
        )
        if len(below) and name not in problem.structure.signed:
            warn(
                f"{name} is negative ({lower[index, below[0]]:.3g}) at t = "
                f"{problem.times[below[0]]:g}{problem.describe(point(index, below[0]))}; check the "
                "signs of its rates, or list it under the model's signed if it is no population"
            )
            return
