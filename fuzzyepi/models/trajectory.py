"""One solution: named variables over time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.errors import InputError, warn
from fuzzyepi.files.layout import html_table, text_table
from fuzzyepi.files.memory import require_memory
from fuzzyepi.models.problem import Problem, variable_index

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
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
        chosen = [variables] if isinstance(variables, str) else variables
        if chosen is not None and not len(chosen):
            raise InputError("name at least one variable")
        return [self._index(name) for name in (self.variables if chosen is None else chosen)]

    def _only(self, variables: Sequence[str]) -> Trajectory:
        return replace(
            self, variables=tuple(variables), values=self.values[self._indices(variables)]
        )

    def plot(self, variables: str | Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
        """Draw the variables in one panel."""
        from fuzzyepi.plot.curves import draw_curves
        from fuzzyepi.plot.gaps import draw_broken_curves

        curves = {self.variables[index]: self.values[index] for index in self._indices(variables)}
        labels = {"xlabel": self._time_label, "title": self.title}
        if self._joined is None:
            return draw_curves(self.times, curves, dots=self._discrete, ax=ax, **labels)
        return draw_broken_curves(self.times, curves, self._joined, ax=ax, **labels)

    def _table(self) -> tuple[Sequence[str], Iterator[list[Any]]]:
        rows = np.vstack([self.times, self.values]).T
        return (self._time_label, *self.variables), (row.tolist() for row in rows)

    def to_dataframe(self) -> pd.DataFrame:
        """A column for the time, then one for each variable."""
        import pandas as pd

        header, rows = self._table()
        return pd.DataFrame(rows, columns=list(header))

    def _caption(self) -> str:
        return self.title

    def _summary(self) -> tuple[list[str], list[tuple[object, ...]]]:
        return ["variable", "start", "highest value", f"at {self._time_label}", "final value"], [
            (name, curve[0], curve.max(), self.times[curve.argmax()], curve[-1])
            for name, curve in zip(self.variables, self.values, strict=True)
        ]

    def __str__(self) -> str:
        return f"{self._caption()}\n\n{text_table(*self._summary())}".lstrip()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {', '.join(self.variables)}: {len(self.times)} times>"

    def _repr_html_(self) -> str:
        return html_table(self._caption(), *self._summary())


def simulate(problem: Problem, point: Floats, title: str = "") -> Trajectory:
    """The solution at one point of the inputs."""
    count = len(problem.variables) * len(problem.times)
    require_memory(32.0 * count, f"{count:,} values", "ask for fewer times")
    values = problem.solve(point[None], rtol=1e-11)[0]
    solution = Trajectory(problem.times, problem.variables, values, title)
    if problem.scale is None:
        return solution
    joined = problem.scale._joined(problem.times)
    return replace(solution, _discrete=not joined.all(), _joined=joined)


def warn_if_negative(
    problem: Problem, lower: Floats, point: Callable[[int, int], Floats], upper: Floats
) -> None:
    """Warn of the first population that falls below zero by more than the solver's error."""
    for index, name in enumerate(problem.compartments):
        below = np.flatnonzero(
            lower[index] < -1e-7 * np.abs(upper[index]).max() - 1e-13 * upper.max()
        )
        if len(below) and name not in problem.model._signed:
            warn(
                f"{name} is negative ({lower[index, below[0]]:.3g}) at t = "
                f"{problem.times[below[0]]:g}{problem.describe(point(index, below[0]))}; check the "
                "signs of its rates, or list it under the model's signed if it is no population"
            )
            return
