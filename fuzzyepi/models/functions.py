"""Models given as Python functions in the style of `solve_ivp`."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import ComputationError, InputError, quoted
from fuzzyepi.models.expressions import TIME, Evaluator, Expr, apply, number, symbol
from fuzzyepi.solvers.batch import Batch
from fuzzyepi.solvers.status import BLOW_UP, NOT_FINITE, NOT_TRIED, SOLVED, STALLED

_MOST_CALLS = 500_000


def argument_names(function: Callable[..., Any]) -> tuple[str, ...]:
    """The names of the arguments after `t` and `y`."""
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise InputError(f"expected a function f(t, y, …), found {quoted(function)}") from None
    if any(argument.kind is argument.VAR_POSITIONAL for argument in arguments):
        raise InputError("the function takes *args, so list their names in parameters=")
    positional = [a for a in arguments if a.kind in (a.POSITIONAL_ONLY, a.POSITIONAL_OR_KEYWORD)]
    if len(positional) < 2:
        raise InputError("the function's first two arguments must be the time and the state")
    return tuple(argument.name for argument in positional[2:])


def _recording(op: str, reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        if not all(isinstance(operand, _Traced | Real) for operand in operands):
            return NotImplemented
        args = [o.expr if isinstance(o, _Traced) else float(o) for o in operands]
        return _Traced(apply(op, *(args[::-1] if reflected else args)))

    return method


class _Traced:
    """Stands in for a number and records the arithmetic done with it."""

    def __init__(self, expr: Expr) -> None:
        self.expr = expr

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("the function branches on a value")

    __bool__ = __eq__ = __ne__ = __hash__ = _refuse
    __add__, __radd__ = _recording("add"), _recording("add", True)
    __sub__, __rsub__ = _recording("sub"), _recording("sub", True)
    __mul__, __rmul__ = _recording("mul"), _recording("mul", True)
    __truediv__, __rtruediv__ = _recording("div"), _recording("div", True)
    __pow__, __rpow__ = _recording("pow"), _recording("pow", True)
    __neg__, __abs__ = _recording("neg"), _recording("abs")
    # numpy's functions call these on objects that they do not know.
    exp, log, sqrt, sin, cos, tanh = map(_recording, ("exp", "log", "sqrt", "sin", "cos", "tanh"))


def trace(
    function: Callable[..., Any], compartments: Sequence[str], parameters: Sequence[str]
) -> list[Expr] | None:
    """The function's derivatives as expressions, if it is plain arithmetic."""
    order = [TIME, *compartments, *parameters]

    def call(values: list[Any]) -> list[Any]:
        state = np.array(values[1 : 1 + len(compartments)])
        return list(np.ravel(function(values[0], state, *values[1 + len(compartments) :])))

    try:
        traced = call([_Traced(symbol(name)) for name in order])
        rates = [r.expr if isinstance(r, _Traced) else number(r) for r in traced]
        # The function may have caught our refusal, or looked at the type of its arguments.
        for probe in np.random.default_rng(0).lognormal(0, 2, (8, len(order))):
            recorded = Evaluator(rates)(dict(zip(order, probe, strict=True)))
            with np.errstate(all="ignore"):
                if not np.allclose(recorded, call(list(probe)), 1e-9, 0, equal_nan=True):
                    return None
    except Exception:  # whatever went wrong, SciPy can still try the function on real numbers
        return None
    return rates if len(rates) == len(compartments) else None


class _Stopped(Exception):
    """Carries a status and a time out of SciPy's solver."""


class FunctionDynamics:
    """Solves a Python function one trajectory at a time, with SciPy's LSODA."""

    def __init__(self, function: Callable[..., Any], parameters: Sequence[Expr]) -> None:
        self._function, self._parameters = function, Evaluator(parameters)

    def advance(
        self,
        inputs: Mapping[str, Floats],
        initial: Floats,
        start: float,
        times: Floats,
        *,
        rtol: float,
        keep_going: bool = False,
    ) -> Batch:
        count, size = initial.shape
        arguments = self._parameters.columns(inputs, count)
        states = np.empty((count, size, times.shape[1]))
        batch = Batch(states, np.full(count, NOT_TRIED), np.zeros(count))
        for index, wanted in enumerate(np.broadcast_to(times, (count, times.shape[1]))):
            try:
                states[index] = self._solve(initial[index], arguments[index], start, wanted, rtol)
                batch.status[index] = SOLVED
            except _Stopped as stop:
                batch.status[index], batch.reached[index] = stop.args
                if not keep_going:
                    break
        return batch

    def _solve(
        self, initial: Floats, arguments: Floats, start: float, times: Floats, rtol: float
    ) -> Floats:
        from scipy.integrate import odeint

        calls, latest = 0, start

        def rates(t: float, y: Floats) -> Floats:
            nonlocal calls, latest
            calls, latest = calls + 1, t
            try:
                slopes = np.ravel(np.asarray(self._function(t, y, *arguments), float))
            except ArithmeticError:
                raise _Stopped(NOT_FINITE, t) from None
            except Exception as error:
                raise ComputationError(
                    f"the model's function fails at t = {t:g}: {error!r}"
                ) from error
            if len(slopes) != len(y):
                raise InputError(
                    f"the function must return {len(y)} derivatives, not {len(slopes)}"
                )
            if calls > _MOST_CALLS or not np.isfinite(slopes).all():
                raise _Stopped(STALLED if calls > _MOST_CALLS else NOT_FINITE, t)
            return slopes

        seed = np.abs(initial[initial != 0]).min(initial=1.0)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # a failure is read from the report instead
            states, report = odeint(
                rates,
                initial,
                np.r_[start, times],
                tfirst=True,
                rtol=max(rtol / 10, 1e-13),
                atol=rtol * 1e-12 * seed,
                hmax=(times[-1] - start) / 100,  # switches cannot be seen from outside
                tcrit=times[-1:],
                mxstep=_MOST_CALLS,
                full_output=True,
            )
        if "successful" not in report["message"] and times[-1] > start:
            raise _Stopped(BLOW_UP, latest)
        return states[1:].T
