"""A model bound to its values and times: a function from the fuzzy inputs to trajectories."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.errors import ComputationError, InputError, located, quoted, suggestion
from fuzzyepi.models.bindings import bind, input_symbol
from fuzzyepi.models.dynamics import CompiledDynamics, Dynamics
from fuzzyepi.models.expressions import (
    TIME,
    Evaluator,
    Expr,
    names,
    next_as_present,
    next_of,
    substitute,
    symbol,
)
from fuzzyepi.models.model import Model
from fuzzyepi.models.timeline import checked_scale, checked_times
from fuzzyepi.models.values import Value, expression_table, read_value, table
from fuzzyepi.models.viral_load import LOAD, ViralLoad
from fuzzyepi.solvers.batch import RTOL
from fuzzyepi.solvers.status import EXPLANATIONS, SOLVED
from fuzzyepi.solvers.timescale import TimeScale

MAX_INPUTS = 64


def variable_index(variable: str, variables: Sequence[str]) -> int:
    if variable not in variables:
        raise InputError(
            f"there is no variable {quoted(variable)}{suggestion(variable, variables)}"
        )
    return variables.index(variable)


class Problem:
    """Solves a model at *points*: rows that hold a value for each of `inputs`, in that order.

    An input is named after its parameter, or after the compartment whose initial value it is.
    """

    def __init__(
        self,
        model: Model,
        parameters: Mapping[str, Value] | None,
        initial: Mapping[str, Value] | None,
        time: ArrayLike | None,
        *,
        outputs: Mapping[str, str] | None = None,
        order: Value | None = None,
        scale: TimeScale | Iterable[Any] | None = None,
        viral_load: ViralLoad | None = None,
    ) -> None:
        self.model, self.viral_load = model, viral_load
        self.scale = checked_scale(scale, order)
        """None in ordinary time."""
        with located("time"):
            self.times = checked_times(time, self.scale)
        self.start = float(self.times[0])
        sections = {
            "parameters": table(parameters, "parameters", read_value),
            "initial": table(initial, "initial", read_value),
            "outputs": expression_table(outputs, "outputs"),
            "time": table({} if order is None else {"order": order}, "time", read_value),
        }
        if viral_load is not None:
            sections["viral_load"] = {LOAD: viral_load._number, **viral_load._rates}
        self.given: dict[str, Any] = {
            "parameters": dict(parameters or {}),
            "initial": dict(initial or {}),
            "time": self.times,
            "outputs": dict(outputs or {}),
            "order": order,
            "scale": self.scale,
            "viral_load": viral_load,
        }
        """The arguments as the user wrote them."""
        self.bindings = bind(model, sections, self.start)
        self.inputs = self.bindings.inputs
        if len(self.inputs) > MAX_INPUTS:
            raise InputError(f"at most {MAX_INPUTS} inputs may be fuzzy, not {len(self.inputs)}")
        self.compartments = model.compartments
        self.variables = (*self.compartments, *sections["outputs"])
        self.rates = dict(zip(self.compartments, self.resolve(model._rates.values()), strict=True))
        """The derivatives, in terms of the compartments, time and the input symbols."""
        self.order = self.bindings.values["order"] if order is not None else None
        columns = [self.bindings.values[name] for name in sections["outputs"]]
        self._outputs = Evaluator(columns)
        self._outputs_look_ahead = bool({*map(next_of, self.compartments)} & {*names(*columns)})
        self._initial = Evaluator(self.bindings.initial.values())
        self._check_supports()
        self._dynamics = self._build_dynamics()

    def with_values(self, values: Mapping[str, Value]) -> Problem:
        """A problem in which some parameters, initial values, the load or the order differ."""
        given: dict[str, Any] = self.given | {
            key: dict(self.given[key]) for key in ("parameters", "initial")
        }
        for name, value in values.items():
            if name in self.compartments:
                given["initial"][name] = value
            elif name in given["parameters"] or name in self.model._definitions:
                given["parameters"][name] = value
            elif name == LOAD and self.viral_load is not None:
                given["viral_load"] = replace(self.viral_load, load=value)
            elif name == "order":
                given["order"] = value
            else:
                known = [*given["parameters"], *self.compartments, *self.inputs]
                raise InputError(f"there is no value {quoted(name)}{suggestion(name, known)}")
        return Problem(self.model, **given)

    def resolve(self, expressions: Iterable[Expr]) -> list[Expr]:
        """Expressions in the user's names, rewritten in compartments, time and input symbols."""
        return substitute(expressions, self.bindings.values)

    def _build_dynamics(self) -> Dynamics:
        if self.model._function is not None:
            from fuzzyepi.models.functions import FunctionDynamics

            given = self.resolve(map(symbol, self.model._function_parameters))
            ordinary = self.order is None and self.scale is None
            if not ordinary or {TIME, *self.compartments} & set(names(*given)):
                raise InputError(
                    "a function that is more than plain arithmetic takes constant parameters and "
                    "ordinary time only; declare the model by flows or equations instead"
                )
            return FunctionDynamics(self.model._function, given)
        now = next_as_present(self.compartments)
        rates = dict(zip(self.rates, substitute(self.rates.values(), now), strict=True))
        flow = CompiledDynamics(rates, (self.start, float(self.times[-1])), self.order)
        if self.scale is None:
            return flow
        from fuzzyepi.models.scale_dynamics import Jump, ScaleDynamics

        signed = np.isin(self.compartments, self.model._signed)
        return ScaleDynamics(self.scale, flow, Jump(self.rates, signed))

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
        return np.array([number._middle for number in self.inputs.values()])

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
        return {input_symbol(name): points[:, k] for k, name in enumerate(self.inputs)}

    def describe(self, point: Floats) -> str:
        """Words for a message that say at which inputs something happened."""
        labels = (f"initial {name}" if name in self.compartments else name for name in self.inputs)
        parts = [f"{label} = {value:.6g}" for label, value in zip(labels, point, strict=True)]
        return f" with {', '.join(parts)}" if parts else ""

    def index(self, variable: str) -> int:
        """The position of a compartment or output in `variables`."""
        return variable_index(variable, self.variables)

    def initial_states(self, points: Floats) -> Floats:
        """A row of compartments for each point."""
        states = self._initial.columns(self.symbols(points), len(points))
        if states.min(initial=0) >= 0 and np.isfinite(states).all():
            return states
        counted = np.array([name not in self.model._signed for name in self.compartments])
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
        if self.scale is not None and self._outputs_look_ahead:
            following = self._states(points, self.scale.sigma(times), rtol, keep_going)
        return self._with_outputs(states, following, points, times, keep_going)

    def _states(self, points: Floats, times: Floats, rtol: float, keep_going: bool) -> Floats:
        inputs = self.symbols(points)
        batch = self._dynamics.advance(
            inputs, self.initial_states(points), self.start, times, rtol=rtol, keep_going=keep_going
        )
        if (failed := batch.status != SOLVED).any():
            if not keep_going:
                row = np.flatnonzero(np.isin(batch.status, list(EXPLANATIONS)))[0]
                what, remedy = EXPLANATIONS[batch.status[row]]
                where = f"at t = {batch.reached[row]:.8g}{self.describe(points[row])}"
                raise ComputationError(f"{what} {where}. {remedy}.")
            batch.states[failed] = np.nan
        return batch.states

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
