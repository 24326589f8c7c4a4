"""A rule base as a dynamical system: x(k+1) = x(k) + Δx, or dx/dt = Δx."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import ComputationError, InputError, listed, located, quoted, warn
from fuzzyepi.expressions.graph import evaluate, names
from fuzzyepi.expressions.parser import parse
from fuzzyepi.files.memory import require_memory
from fuzzyepi.models.dynamics.function import FunctionDynamics
from fuzzyepi.pfuzzy.runs import Run
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.evaluation import (
    Policy,
    described,
    one_number,
    report_outside,
    require_inputs,
    whole_number,
)
from fuzzyepi.solvers.status import SOLVED, STALLED

if TYPE_CHECKING:
    from fuzzyepi.rules.engine.runner import Engine

MAX_STEPS = 10_000_000
_PREFIXES = ("Δ", "∆", "d", "d_", "Δ ", "delta", "delta_", "delta ", "Delta", "Delta_", "Delta ")


def find_changes(base: Definition, named: Mapping[str, str] | None = None) -> dict[int, int]:
    """For each state, by its number as an input, the number of the output that is its change."""
    pairs = {
        base.input_named(state).name: base.output_named(change).name
        for state, change in (named or {}).items()
    }
    outputs = {output.name: index for index, output in enumerate(base.outputs)}
    found = {}
    for index, variable in enumerate(base.inputs):
        spellings = [prefix + variable.name for prefix in _PREFIXES]
        fitting = [name for name in spellings if name in outputs and name not in pairs.values()]
        if variable.name not in pairs and len(fitting) > 1:
            raise InputError(
                f"{listed(fitting)} could each be the change of {variable.name}; keep one"
            )
        if change := pairs.get(variable.name) or next(iter(fitting), None):
            found[index] = outputs[change]
    if len(set(found.values())) < len(found):
        raise InputError("one output is given as the change of two inputs; give each its own")
    if not found:
        name, output = base.inputs[0].name, base.outputs[0].name
        if output.startswith("?"):
            raise InputError(
                f"the output {quoted(output)} seems to have lost its Δ when the file was saved; "
                f"write d{output[1:]} instead, or save the file as UTF-8"
            )
        raise InputError(
            f"this is not a p-fuzzy system: no output is the change of an input. Call it "
            f"Δ{name} or d{name}, or pair them: --change {name}={output}, or changes= in Python"
        )
    return found


class System:
    """A p-fuzzy system, with the columns that are derived from its states."""

    def __init__(
        self,
        engine: "Engine",
        policy: Policy,
        changes: Mapping[str, str] | None,
        derived: Mapping[str, str] | None = None,
    ) -> None:
        self.engine, self.base, self.policy = engine, engine.base, policy
        self.changes = find_changes(self.base, changes)
        self.states = [self.base.inputs[index].name for index in self.changes]
        self.derived = {}
        for name, text in (derived or {}).items():
            with located(f"derived {quoted(name)}"):
                if name in self.base.variables:
                    raise InputError("the rule base already has a variable of this name")
                self.derived[name] = parse(str(text))

    def check_names(self, values: Mapping[str, Any], also: Iterable[str] = ()) -> None:
        """Require every input, and allow besides only `also` and what derived columns use."""
        require_inputs(self.base, values)
        used = [*also, *names(*self.derived.values())]
        for name in values:
            if name not in used or name in self.derived:
                self.base.input_named(name)
        for name, expression in self.derived.items():
            known = {*values, *list(self.derived)[: list(self.derived).index(name)], "N", "pi", "t"}
            if unknown := [other for other in names(expression) if other not in known]:
                raise InputError(
                    f"derived {quoted(name)} uses {listed(unknown)}; give a value with the start"
                )

    def columns(self, start: Mapping[str, Any], path: Floats, times: Floats) -> dict[str, Floats]:
        """The states and the derived columns of `path[input, …, step]`."""
        values = {"N": sum(start[name] for name in self.states), "pi": np.pi, "t": times, **start}
        values |= {variable.name: row for variable, row in zip(self.base.inputs, path, strict=True)}
        for name, expression in self.derived.items():
            values[name] = evaluate(expression, values) + np.zeros(path.shape[1:])
        return {name: values[name] for name in (*self.states, *self.derived)}

    def rates(self, points: Floats) -> Floats:
        """Δx of each state at `points[input, row]`."""
        return self.engine.evaluate(points)[0][list(self.changes.values())]

    def run(self, values: Mapping[str, Any], steps: int, dt: float, continuous: bool) -> Run:
        """One trajectory, for as long as rules fire."""
        self.check_names(values)
        start = {name: one_number(name, value) for name, value in values.items()}
        times = step_times(steps, dt, len(self.base.variables) + len(self.derived))
        first = np.array([[start[variable.name]] for variable in self.base.inputs])
        if continuous:
            path, stop = self._flow(first[:, 0], steps)
        else:
            path = self.engine.iterate(first, self.changes, steps)[:, 0]
            path = path[:, : np.isfinite(path).all(axis=0).sum()]
            stop = (path.shape[1] - 1.0, path[:, -1]) if path.shape[1] <= steps else None
        # The last state of a complete run is never shown to the rules.
        report_outside(self.base, self.policy, path if stop else path[:, :-1], "steps")

        stopped = ""
        if stop is not None:
            problem = f"at step {stop[0]:.6g}, where {described(self.base.inputs, stop[1])}"
            endless = not continuous and np.isfinite(self.rates(stop[1][:, None])).all()
            problem = f"the state overflows {problem}" if endless else f"no rule fires {problem}"
            if self.policy.gap == "error":
                raise ComputationError(f"{problem}; add a rule there")
            if self.policy.gap == "hold":
                warn(f"{problem}; the state is held from there on")
                path = np.c_[path, np.repeat(stop[1][:, None], steps + 1 - path.shape[1], axis=1)]
            else:
                warn(stopped := f"{problem}; the run stops there")
        times = times[: path.shape[1]]
        columns = self.columns(start, path, times)
        return Run(
            times,
            tuple(columns),
            np.array(list(columns.values())),
            title="Stopped where no rule fires" * bool(stopped),
            stopped=stopped,
            _time_label="step" if dt == 1 else "time",
            _discrete=len(times) <= 60,
        )

    def _flow(self, first: Floats, steps: int) -> tuple[Floats, tuple[float, Floats] | None]:
        """The solution of dx/dt = Δx at whole times, and where it stopped if it did."""
        if not steps:
            return first[:, None], None
        dynamics = FunctionDynamics(self._slopes, (), np.array([0.0, steps]))
        times = np.arange(steps + 1.0)
        batch = dynamics.advance({}, first[None], 0, times[None], rtol=1e-10)
        path, status, reached = batch.states[0], batch.status[0], float(batch.reached[0])
        if status == STALLED:
            raise ComputationError(
                f"the continuous solution is stuck at time {reached:.6g}, where "
                f"{described(self.base.inputs, path[:, -1])} and the change jumps; make the terms "
                "overlap there, or use discrete steps"
            )
        return path[:, times <= reached], None if status == SOLVED else (reached, path[:, -1])

    def _slopes(self, _: float, state: Floats) -> Floats:
        slopes = np.zeros(len(state))
        slopes[list(self.changes)] = self.rates(state[:, None])[:, 0]
        return slopes


def step_times(steps: int, dt: float, columns: int) -> Floats:
    """The times of a run, once its length has been checked."""
    steps = whole_number("steps", steps, 0, MAX_STEPS)
    if one_number("dt", dt) <= 0:
        raise InputError(f"dt must be above zero, found {dt}")
    require_memory(32.0 * steps * columns, f"{steps:,} steps", "ask for fewer steps")
    return np.arange(steps + 1, dtype=np.float64) * np.float64(dt)
