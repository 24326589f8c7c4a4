"""Turning a Python function in the style of `solve_ivp` into expressions, by tracing it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from fuzzyepi.errors import InputError, quoted
from fuzzyepi.expressions.graph import TIME, Evaluator, Expr, apply, number, symbol
from fuzzyepi.expressions.operations import FUNCTIONS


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


# On an object that it does not know, a numpy function calls the method of its own name.
for _name, _function in FUNCTIONS.items():
    setattr(_Traced, _function.evaluate.__name__, _recording(_name))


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
