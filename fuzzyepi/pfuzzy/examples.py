"""What a base is compared with or fitted to: tables, time series and runs of a model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.errors import InputError, listed, quoted, suggestion
from fuzzyepi.models.problem import Problem
from fuzzyepi.models.trajectory import checked_solution
from fuzzyepi.optimize.region import AlphaBox
from fuzzyepi.rules.evaluation import as_numbers
from fuzzyepi.rules.formats.words import folded
from fuzzyepi.zadeh.outbreak import FuzzyProblem

_TIME_NAMES = ("time", "t", "step", "day", "week", "month", "year")
_TIME_NAMES_IN_PORTUGUESE = ("tempo", "passo", "dia", "semana", "mes", "ano")
_INNER_STARTS = 24

Supports = Mapping[str, tuple[float, float]]


class Columns(NamedTuple):
    """Columns by name. `source` is the mapping, DataFrame or simulation that holds them."""

    source: Any
    names: tuple[str, ...]
    times: Floats | None
    compartments: tuple[str, ...]
    """The columns that are states: neither times, nor a scenario's further outputs."""

    def columns(self, names: Iterable[str]) -> Floats:
        """The named columns, one a row."""
        found = []
        for name in names:
            if name not in self.names:
                raise InputError(
                    f"the data have no column {quoted(name)}{suggestion(name, self.names)}"
                )
            found.append(as_numbers(name, self.source[name]))
        if any(column.ndim != 1 or len(column) != len(found[0]) for column in found):
            raise InputError(f"the columns {listed(names)} must be flat and of one length")
        return np.where(np.isfinite(found), found, np.nan)

    def length(self) -> int:
        return np.size(self.source[self.names[0]]) if self.names else 0

    def rows(self, chosen: Ints) -> "Columns":
        """The table with only some of its rows."""
        if any(np.shape(self.source[name]) != (self.length(),) for name in self.names):
            raise InputError(f"the columns {listed(self.names)} must be flat and of one length")
        source = {name: np.asarray(self.source[name])[chosen] for name in self.names}
        return self._replace(
            source=source, times=None if self.times is None else self.times[chosen]
        )

    def step(self) -> float | None:
        """The time from one row to the next, if there are times."""
        if self.times is None or len(self.times) < 2:
            return None
        gaps = np.diff(self.times)
        if not (even := (gaps > 0) & np.isclose(gaps, gaps[0], rtol=1e-3, atol=0)).all():
            at = int(even.argmin())
            raise InputError(
                f"each row must be one step after the last, but the time goes from "
                f"{self.times[at]:g} to {self.times[at + 1]:g}; fill in missing rows with blanks, "
                "or give each run on its own"
            )
        return float((self.times[-1] - self.times[0]) / len(gaps))


def as_table(data: Any) -> Columns:
    """A mapping, a DataFrame, a simulation, or a scenario (which is simulated)."""
    if isinstance(data, FuzzyProblem):
        return _simulated(data._problem, data._region().centre)
    if hasattr(data, "times") and hasattr(data, "variables"):
        return Columns(data, tuple(data.variables), np.asarray(data.times), tuple(data.variables))
    if not hasattr(data, "keys"):
        raise InputError(
            f"expected columns by name, a simulation or a scenario, found {type(data).__name__}"
        )
    names = tuple(data.keys())
    time = next((name for name in names if is_time(name)), None)
    times = None if time is None else as_numbers(time, data[time])
    return Columns(data, names, times, tuple(name for name in names if not is_time(name)))


def is_time(name: object) -> bool:
    """Whether a column's name says that it holds times. T is left for a compartment."""
    return name != "T" and folded(str(name)) in _TIME_NAMES + _TIME_NAMES_IN_PORTUGUESE


def as_tables(data: Any) -> list[Columns]:
    """One table or several. A scenario also gives runs from the edges of its fuzzy start."""
    if not (items := _items(data)):
        raise InputError("there are no data; give at least one table or run")
    return [table for item in items for table in (as_table(item), *_other_starts(item, _edges))]


def inner_starts(data: Any) -> list[Columns]:
    """Runs that `as_tables` does not give: from within the fuzzy start of each scenario."""
    return [table for item in _items(data) for table in _other_starts(item, _insides)]


def _items(data: Any) -> Sequence[Any]:
    return data if isinstance(data, list | tuple) else [data]


def _simulated(problem: Problem, point: Floats) -> Columns:
    return as_table(checked_solution(problem, point))._replace(compartments=problem.compartments)


def _other_starts(data: Any, starts: Callable[[Supports], list[dict]]) -> list[Columns]:
    if not isinstance(data, FuzzyProblem) or not isinstance(region := data._region(), AlphaBox):
        return []
    problem, centre = data._problem, region.named(region.centre)
    ends = {k: number.support for k, number in region.inputs.items() if k in problem.compartments}
    return [_simulated(problem, np.array([*(centre | start).values()])) for start in starts(ends)]


def _edges(ends: Supports) -> list[dict]:
    starts = [{name: end} for name in ends for end in ends[name]]
    if 1 < len(ends) <= 3:
        starts += [dict(zip(ends, corner, strict=True)) for corner in product(*ends.values())]
    return starts


def _insides(ends: Supports) -> list[dict]:
    random, count = np.random.default_rng(0), _INNER_STARTS * bool(ends)
    return [{name: random.uniform(*ends[name]) for name in ends} for _ in range(count)]


def runs(tables: list[Columns], names: Sequence[str]) -> list[Floats]:
    """Each table as `run[variable, step]`, once all are known to take the same steps."""
    steps = [step for table in tables if (step := table.step()) is not None]
    if steps and not np.allclose(steps, steps[0], rtol=1e-3, atol=0):
        raise InputError(
            f"the runs must share one time step, found {listed(f'{s:g}' for s in steps)}"
        )
    return [table.columns(names) for table in tables]


def transitions(series: list[Floats], kinds: Sequence[tuple[int, bool]]) -> tuple[Floats, Floats]:
    """Each row of some runs, and the changes from there to the next row.

    `kinds` has the number of each state, and whether its change is relative.
    """
    points = np.hstack([run[:, :-1] for run in series])
    steps = np.hstack([np.diff(run) for run in series])
    with np.errstate(divide="ignore", invalid="ignore"):  # a state at 0 has no relative change
        changes = [steps[state] / (points[state] if relative else 1) for state, relative in kinds]
    return complete(points, np.array(changes))


def complete(points: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The examples in which no value is missing."""
    known = np.isfinite(points).all(axis=0) & np.isfinite(targets).all(axis=0)
    if known.sum() < 2:
        raise InputError(
            f"at least 2 complete examples are needed, but the data hold {known.sum()}"
        )
    return points[:, known], targets[:, known]
