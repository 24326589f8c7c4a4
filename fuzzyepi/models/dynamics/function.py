"""Rates that can only be called: a Python function that cannot be traced."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import ComputationError, InputError
from fuzzyepi.expressions.graph import Evaluator, Expr
from fuzzyepi.models.dynamics.base import Dynamics, Trait
from fuzzyepi.solvers import lsoda
from fuzzyepi.solvers.batch import RTOL, Batch
from fuzzyepi.solvers.status import NOT_TRIED, SOLVED


class FunctionDynamics(Dynamics):
    """Solves `function(t, y, *parameters)`. A failed trajectory keeps the last state that it had.

    Switches cannot be seen from outside, so the function is called between any two of `resolution`.
    """

    traits = Trait.OPAQUE

    def __init__(
        self, function: Callable[..., Any], parameters: Sequence[Expr], resolution: Floats
    ) -> None:
        self._function, self._parameters = function, Evaluator(parameters)
        self._resolution = resolution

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
        for row, wanted in enumerate(np.broadcast_to(times, (count, times.shape[1]))):
            solution = self._solve(arguments[row], initial[row], start, wanted, rtol)
            states[row], batch.status[row], batch.reached[row] = solution[:3]
            if batch.status[row] != SOLVED and not keep_going:
                break
        return batch

    def knots(
        self, inputs: Mapping[str, Floats], initial: Floats, start: float, end: float
    ) -> Floats:
        cases = zip(self._parameters.columns(inputs, len(initial)), initial, strict=True)
        rows = [self._solve(*case, start, np.array([end]), RTOL).knots for case in cases]
        return np.transpose(list(zip_longest(*rows, fillvalue=end)) or [(end,) * len(rows)])

    def _solve(
        self, arguments: Floats, initial: Floats, start: float, times: Floats, rtol: float
    ) -> lsoda.Solution:
        rates = partial(self._rates, arguments)
        return lsoda.integrate(rates, initial, start, times, rtol, self._resolution)

    def _rates(self, arguments: Floats, t: float, y: Floats) -> Floats:
        try:
            slopes = np.ravel(np.asarray(self._function(t, y.copy(), *arguments), float))
        except ArithmeticError:
            return np.full(len(y), np.nan)
        except Exception as error:
            raise ComputationError(f"the model's function fails at t = {t:g}: {error!r}") from error
        if len(slopes) != len(y):
            raise InputError(f"the function must return {len(y)} derivatives, not {len(slopes)}")
        return slopes
