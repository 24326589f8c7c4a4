"""The α-envelopes of a p-fuzzy system from fuzzy initial values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzyepi.arrays import Floats, Ints, Progress
from fuzzyepi.errors import ComputationError, InputError, located, quoted, warn
from fuzzyepi.expressions.bindings import Declared, bind
from fuzzyepi.expressions.graph import Evaluator
from fuzzyepi.expressions.parser import CONSTANTS
from fuzzyepi.expressions.values import read_value, uses
from fuzzyepi.models.trajectory import Trajectory
from fuzzyepi.optimize.objective import Objective
from fuzzyepi.optimize.region import AlphaBox
from fuzzyepi.pfuzzy.system import System, step_times
from fuzzyepi.rules.evaluation import described, report_outside
from fuzzyepi.zadeh.envelope import Envelope


class Start:
    """Initial values as in a scenario: numbers, fuzzy numbers, or expressions such as "1 - I"."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        declared: dict[str, Declared] = {}
        for name, value in given.items():
            with located(name):
                declared[name] = read_value(value)
        for name, value in declared.items():
            for unknown in (used for used in uses(value) if used not in CONSTANTS | declared):
                raise InputError(f"{name}: {quoted(unknown)} has no value; give it one")
        self.uses = {used for value in declared.values() for used in uses(value)}
        self.bindings = bind(CONSTANTS | declared, {name: name for name in given}, given, 0)
        self._evaluator = Evaluator(self.bindings.initial.values())

    def at(self, points: Floats) -> dict[str, Floats]:
        """Every value, for each row of values of the fuzzy ones."""
        table = self._evaluator.columns(self.bindings.symbols(points), len(points))
        return dict(zip(self.bindings.initial, table.T, strict=True))


class _Runs:
    """The runs from any starts, which remembers the troubles that they meet."""

    def __init__(self, system: System, start: Start, times: Floats) -> None:
        self._system, self._start, self._times = system, start, times
        self.held = ""
        self.reach = np.array([[v.low, v.high] for v in system.base.inputs])
        """The lowest and highest value that the rules were shown of each input, or its range."""

    def everywhere(self, points: Floats, steps: int | None = None) -> Floats:
        system, values = self._system, self._start.at(points)
        times = self._times[: None if steps is None else steps + 1]
        starts = np.array([values[variable.name] for variable in system.base.inputs])
        paths = system.engine.iterate(starts, system.changes, len(times) - 1)
        if not np.isfinite(paths[:, :, -1]).all():
            paths = self._past_gaps(paths)
        seen = paths[:, :, : max(len(times) - 1, 1)]
        self.reach[:, 0] = np.minimum(self.reach[:, 0], seen.min(axis=(1, 2)))
        self.reach[:, 1] = np.maximum(self.reach[:, 1], seen.max(axis=(1, 2)))
        constants = {name: column[:, None] for name, column in values.items()}
        columns = system.columns(constants, paths, times)
        for name in system.derived:
            if not np.isfinite(columns[name]).all():
                raise ComputationError(f"derived {quoted(name)} is undefined in some of the runs")
        return np.stack(list(columns.values()), axis=1)

    def at(self, points: Floats, variables: Ints, steps: Ints) -> Floats:
        """One value a point. Runs of like length go together, and no further than needed."""
        found, order = np.empty(len(points)), np.argsort(steps, kind="stable")
        for rows in np.array_split(order, 1 + min(len(order) // 256, 15)):
            values = self.everywhere(points[rows], int(steps[rows].max(initial=0)))
            found[rows] = values[np.arange(len(rows)), variables[rows], steps[rows]]
        return found

    def _past_gaps(self, paths: Floats) -> Floats:
        inputs = self._system.base.inputs
        last = np.maximum(np.isfinite(paths).all(axis=0).sum(axis=1) - 1, 0)
        row = int(last.argmin())
        start, end = (described(inputs, paths[:, row, step]) for step in (0, last[row]))
        problem = f"no rule fires at step {last[row]}, where {end}, in the run from {start}"
        if self._system.policy.gap != "hold" or not np.isfinite(paths[:, :, 0]).all():
            raise ComputationError(f"{problem}; add rules there, or narrow the initial values")
        self.held = self.held or problem
        steps = np.minimum(np.arange(paths.shape[2]), last[:, None])
        return np.take_along_axis(paths, steps[None], axis=2)


def envelope(
    system: System,
    given: Mapping[str, Any],
    steps: int,
    dt: float,
    alphas: ArrayLike | None,
    progress: Progress | None,
) -> Envelope:
    start = Start(given)
    system.check_names(given, start.uses)
    times = step_times(steps, dt, len(system.base.variables) + len(system.derived))
    runs, variables = _Runs(system, start, times), (*system.states, *system.derived)
    label = "step" if dt == 1 else "time"
    region = AlphaBox(start.bindings.inputs)
    values = runs.everywhere(region.centre[None])[0]
    central = Trajectory(times, variables, values, _time_label=label)
    objective = Objective(runs.everywhere, (len(variables), len(times)), at=runs.at)
    found = Envelope(objective, region, central, alphas, progress=progress)
    report_outside(system.base, system.policy, runs.reach, "")
    if runs.held:
        warn(f"{runs.held}; such states are held from there on")
    return found
