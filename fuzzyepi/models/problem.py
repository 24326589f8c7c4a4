"""A model bound to its values and times: a function from the fuzzy inputs to trajectories."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.dates import checked_unit
from fuzzyepi.errors import ComputationError, InputError, located, quoted, suggestion
from fuzzyepi.expressions.bindings import input_symbol
from fuzzyepi.expressions.graph import (
    TIME,
    ZERO,
    Evaluator,
    Expr,
    names,
    next_as_present,
    next_of,
    substitute,
    symbol,
)
from fuzzyepi.expressions.sliding import Sliding
from fuzzyepi.expressions.values import Value, entries, expression_table, read_value, table
from fuzzyepi.models.bindings import bind_model
from fuzzyepi.models.dynamics.base import Dynamics, Trait
from fuzzyepi.models.dynamics.compiled import CompiledDynamics
from fuzzyepi.models.dynamics.function import FunctionDynamics
from fuzzyepi.models.model import Model
from fuzzyepi.models.schema import Declaration
from fuzzyepi.models.timeline import DatedTimes, as_numbers, checked_scale, checked_times
from fuzzyepi.models.viral_load import LOAD
from fuzzyepi.solvers.batch import RTOL, Batch
from fuzzyepi.solvers.status import EXPLANATIONS, SOLVED

MAX_INPUTS = 64


def variable_index(variable: str, variables: Sequence[str]) -> int:
    if variable not in variables:
        raise InputError(
            f"there is no variable {quoted(variable)}{suggestion(variable, variables)}"
        )
    return variables.index(variable)


def variable_indices(chosen: str | Sequence[str] | None, variables: Sequence[str]) -> list[int]:
    """The positions of one name or of several, each once; by default of all."""
    names = [chosen] if isinstance(chosen, str) else variables if chosen is None else chosen
    if not len(names):
        raise InputError("name at least one variable")
    return list(dict.fromkeys(variable_index(name, variables) for name in names))


class Problem:
    """Solves a model at *points*: rows that hold a value for each of `inputs`, in that order.

    An input is named after its parameter, or after the compartment whose initial value it is.
    Further columns of a point, such as a fit's reporting fraction, are ignored.
    """

    def __init__(self, given: Declaration) -> None:
        parameters = entries(given["parameters"], "parameters")
        self.model = given["model"]._taking(parameters)
        self.viral_load, order = given["viral_load"], given["order"]
        self.structure = model = self.model._structure
        scale = checked_scale(given["scale"], order)
        with located("time"):
            unit = None if given["unit"] is None else checked_unit(given["unit"])
            times, self.calendar = as_numbers(given["time"], unit)
            self.times = checked_times(times, scale)
        self.start = float(self.times[0])

        sections = {
            "parameters": table(parameters, "parameters", read_value),
            "initial": table(given["initial"], "initial", read_value),
            "outputs": expression_table(given["outputs"], "outputs"),
            "time": table({} if order is None else {"order": order}, "time", read_value),
        }
        if self.viral_load is not None:
            sections["viral_load"] = {LOAD: self.viral_load._number, **self.viral_load._rates}
        self.given = given | {
            "model": self.model,
            "parameters": parameters,
            "initial": entries(given["initial"], "initial"),
            "outputs": entries(given["outputs"], "outputs"),
            "time": DatedTimes(self.times, self.calendar) if self.calendar else self.times,
            "unit": unit,
            "scale": scale,
        }
        self.bindings = bind_model(model, sections, self.start)
        self.inputs = self.bindings.inputs
        if len(self.inputs) > MAX_INPUTS:
            raise InputError(f"at most {MAX_INPUTS} inputs may be fuzzy, not {len(self.inputs)}")
        self.compartments = model.compartments
        self.variables = (*self.compartments, *sections["outputs"])
        self._initial = Evaluator(self.bindings.initial.values())
        if (function := self.model._traced) and not self._agrees_with(function):
            blank = dict.fromkeys(self.compartments, ZERO)
            self.structure = model = replace(model, rates=blank, function=function)
        self.rates = dict(zip(self.compartments, self.resolve(model.rates.values()), strict=True))
        """The derivatives, in terms of the compartments, time and the input symbols."""
        self.order = self.bindings.values["order"] if order is not None else None
        self.outputs = {name: self.bindings.values[name] for name in sections["outputs"]}
        flowing = substitute(self.rates.values(), next_as_present(self.compartments))
        self._flowing = dict(zip(self.compartments, flowing, strict=True))
        self.sliding = Sliding(self._flowing)
        columns = self.sliding(list(self.outputs.values()))
        self._outputs = Evaluator(columns)
        self._outputs_look_ahead = bool({*map(next_of, self.compartments)} & {*names(*columns)})
        self._check_supports()
        self.dynamics = self._build_dynamics()

    def with_values(self, values: Mapping[str, Value]) -> Problem:
        """A problem in which some parameters, initial values, the load or the order differ."""
        given = self.given.copy()
        given["parameters"], given["initial"] = dict(given["parameters"]), dict(given["initial"])
        for name, value in values.items():
            if name in self.compartments:
                given["initial"][name] = value
            elif name in (*given["parameters"], *self.structure.definitions, *self.model._defaults):
                given["parameters"][name] = value
            elif name == LOAD and self.viral_load is not None:
                given["viral_load"] = replace(self.viral_load, load=value)
            elif name == "order":
                given["order"] = value
            else:
                known = [*given["parameters"], *self.compartments, *self.inputs]
                raise InputError(f"there is no value {quoted(name)}{suggestion(name, known)}")
        return Problem(given)

    def with_tallies(self, rates: Mapping[str, Expr]) -> Problem:
        """A problem with further compartments, which start empty and fill at these rates."""
        model = Model._of(replace(self.structure, rates={**self.structure.rates, **rates}))
        initial = self.given["initial"] | dict.fromkeys(rates, 0)
        return Problem(self.given | {"model": model, "initial": initial})

    def resolve(self, expressions: Iterable[Expr]) -> list[Expr]:
        """Expressions in the user's names, rewritten in compartments, time and input symbols."""
        return substitute(expressions, self.bindings.values)

    def _agrees_with(self, function: Callable[..., Any]) -> bool:
        """Whether a trace holds at this problem's own values and times too."""
        from fuzzyepi.models.tracing import agree

        times = self.times[:: 1 + len(self.times) // 200]
        known: dict[str, Any] = {**self.symbols(self.centre[None]), TIME: times}
        known |= dict(zip(self.compartments, self._initial(known), strict=True))
        order = [TIME, *self.compartments, *self.structure.function_parameters]
        cases = Evaluator(self.resolve(map(symbol, order))).columns(known, len(times))
        return agree(function, list(self.structure.rates.values()), order, cases)

    def _build_dynamics(self) -> Dynamics:
        scale = self.given["scale"]
        if self.structure.function is not None:
            given = self.resolve(map(symbol, self.structure.function_parameters))
            ordinary = self.order is None and scale is None
            if not ordinary or {TIME, *self.compartments} & set(names(*given)):
                raise InputError(
                    "a Python function that cannot be compiled takes constant parameters and "
                    "ordinary time only; declare the model by flows or equations instead"
                )
            return FunctionDynamics(self.structure.function, given, self.times)
        rates = dict(zip(self.rates, self.sliding(list(self._flowing.values())), strict=True))
        flow = CompiledDynamics(rates, (self.start, float(self.times[-1])), self.order)
        if scale is None:
            return flow
        from fuzzyepi.models.dynamics.time_scale import Jump, ScaleDynamics

        signed = np.isin(self.compartments, self.structure.signed)
        return ScaleDynamics(scale, flow, Jump(self.rates, signed))

    def _check_supports(self) -> None:
        """Refuse at once the impossible values that show at the corners of the supports."""
        groups = {tuple(names(expr)) for expr in self.bindings.initial.values()}
        for used in sorted(groups):
            self.initial_states(self.corners(used))
        if self.order is None:
            return
        if {TIME, *self.compartments} & set(names(self.order)):
            raise InputError("time.order: must not depend on time or on a compartment")
        orders = np.ravel(Evaluator([self.order])(self.symbols(self.corners(names(self.order)))))
        if (wrong := orders[~((orders > 0) & (orders <= 1))]).size:
            raise InputError(f"time.order: must be above 0 and at most 1, but reaches {wrong[0]:g}")
        if self.start < 0:
            raise InputError("time.start: a conformable derivative needs a start of 0 or later")

    @property
    def centre(self) -> Floats:
        """The point with each input at the middle of its core."""
        return self.bindings.centre

    def corners(self, symbols: Sequence[str]) -> Floats:
        """Points at the corners of the supports of up to 12 input symbols, the rest central."""
        varied = [name for name in self.inputs if input_symbol(name) in symbols][:12]
        choices = [
            number.support if name in varied else (middle,)
            for (name, number), middle in zip(self.inputs.items(), self.centre, strict=True)
        ]
        return np.array(list(itertools.product(*choices)))

    def symbols(self, points: Floats) -> dict[str, Floats]:
        """The points as values for the input symbols."""
        return self.bindings.symbols(points)

    def describe(self, point: Iterable[float]) -> str:
        """Words for a message that say at which inputs something happened."""
        labels = (f"initial {name}" if name in self.compartments else name for name in self.inputs)
        parts = [f"{label} = {value:.6g}" for label, value in zip(labels, point, strict=False)]
        return f" with {', '.join(parts)}" if parts else ""

    def own_clock(self, points: Floats) -> tuple[float, Floats]:
        """The `t` at which the model starts, and a column of how far `times` are ahead of `t`.

        They are ahead only in a fit whose start is one of its inputs.
        """
        return self.start, np.zeros((1, 1))

    def index(self, variable: str) -> int:
        """The position of a compartment or output in `variables`."""
        return variable_index(variable, self.variables)

    def initial_states(self, points: Floats) -> Floats:
        """A row of compartments for each point."""
        states = self._initial.columns(self.symbols(points), len(points))
        if states.min(initial=0) >= 0 and np.isfinite(states).all():
            return states
        counted = np.array([name not in self.structure.signed for name in self.compartments])
        rounding = 1e-15 * np.abs(states).max(axis=1, keepdims=True)
        for row, column in np.argwhere(~np.isfinite(states) | (states < -rounding) & counted)[:1]:
            name, value = self.compartments[column], states[row, column]
            raise InputError(
                f"initial.{name}: is {value:.6g}{self.describe(points[row])}, but a population "
                "must be finite and cannot be negative; correct it or narrow the support (or list "
                "it under the model's signed, if it is no population)"
            )
        return np.where(counted, np.maximum(states, 0), states)

    def solve(
        self,
        points: Floats,
        times: Floats | None = None,
        *,
        rtol: float = RTOL,
        keep_going: bool = False,
    ) -> Floats:
        """`values[point, variable, time]`, at the problem's own times or at sorted later ones.

        `times` may have a row for each point. A failed solve is an error that names the point and
        the time, or with `keep_going` a trajectory of NaN.
        """
        times = np.atleast_2d(self.times if times is None else times)
        if not len(points):
            return np.empty((0, len(self.variables), times.shape[1]))
        if not (times.min() >= self.start and times.max() < np.inf):
            raise InputError(f"times must be finite, and not before the start at {self.start:g}")
        states = self._states(points, times, rtol, keep_going)
        if len(self.variables) == len(self.compartments):
            return states
        following = states
        if self._outputs_look_ahead and Trait.JUMPS in self.dynamics.traits:
            following = self._states(points, self.dynamics.following(times), rtol, keep_going)
        return self._with_outputs(states, following, points, times, keep_going)

    def _states(self, points: Floats, times: Floats, rtol: float, keep_going: bool) -> Floats:
        inputs = self.symbols(points)
        batch = self.dynamics.advance(
            inputs, self.initial_states(points), self.start, times, rtol=rtol, keep_going=keep_going
        )
        if keep_going:
            batch.states[batch.status != SOLVED] = np.nan
        else:
            self.require_solved(batch, points)
        return batch.states

    def require_solved(self, batch: Batch, points: Floats) -> None:
        """Say what became of the first trajectory that failed, when, and at which inputs."""
        if (batch.status != SOLVED).any():
            row = np.flatnonzero(np.isin(batch.status, list(EXPLANATIONS)))[0]
            what, remedy = EXPLANATIONS[batch.status[row]]
            where = f"at t = {batch.reached[row]:.8g}{self.describe(points[row])}"
            raise ComputationError(f"{what} {where}. {remedy}.")

    def solve_at(
        self, points: Floats, variables: Ints, times: Floats, rtol: float = RTOL
    ) -> Floats:
        """For each point, just one variable at one time, which costs about half as much."""
        return self.solve(points, times[:, None], rtol=rtol)[np.arange(len(points)), variables, 0]

    def _with_outputs(
        self, states: Floats, following: Floats, points: Floats, times: Floats, keep_going: bool
    ) -> Floats:
        known = {name: column[:, None] for name, column in self.symbols(points).items()}
        for k, name in enumerate(self.compartments):
            known[name], known[next_of(name)] = states[:, k], following[:, k]
        columns = [
            np.broadcast_to(c, states[:, 0].shape) for c in self._outputs(known | {TIME: times})
        ]
        outputs = np.stack(columns, axis=1)
        if not keep_going and not np.isfinite(outputs).all():
            row, k, moment = np.argwhere(~np.isfinite(outputs))[0]
            raise ComputationError(
                f"outputs.{self.variables[len(self.compartments) + k]} is not a finite number at "
                f"t = {times[row % len(times), moment]:.6g}{self.describe(points[row])}; look for "
                "a division by zero, or the root or logarithm of a value that is not positive"
            )
        return np.concatenate([states, outputs], axis=1)
