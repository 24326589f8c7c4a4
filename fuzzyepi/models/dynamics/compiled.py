"""A model's rates, compiled and ready to integrate in ordinary or conformable time."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.expressions.compiler import compile_rates
from fuzzyepi.expressions.graph import TIME, Evaluator, Expr, apply, names, substitute, symbol
from fuzzyepi.expressions.switches import Switches
from fuzzyepi.files.memory import require_memory
from fuzzyepi.models.dynamics.base import Dynamics, Trait
from fuzzyepi.solvers.batch import RTOL, Batch, integrate


class CompiledDynamics(Dynamics):
    """Integrates rates written in terms of the compartments, time and the input symbols.

    The conformable derivative of order θ is t^(1−θ) d/dt, which is d/dτ for τ = t^θ/θ. Integrating
    in τ is exact, and has no singularity at t = 0. `span` is the time that the user is looking at.
    """

    def __init__(
        self, rates: Mapping[str, Expr], span: tuple[float, float], order: Expr | None = None
    ) -> None:
        states, roots = list(rates), list(rates.values())
        self._span = span
        self.traits = Trait.TIME_VARYING if TIME in names(*roots) else Trait.NONE
        self._switches = Switches(roots, states)
        self._order = None if order is None else Evaluator([order])
        if order is not None:
            clock = apply("max", order * symbol(TIME), 0.0) ** apply("div", 1.0, order)
            roots = substitute(roots, {TIME: clock})
        self._program, constants = compile_rates(roots, states)
        self._constants = Evaluator(constants)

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
        return self._integrate(inputs, initial, start, times, rtol, keep_going, knots=0)

    def knots(
        self, inputs: Mapping[str, Floats], initial: Floats, start: float, end: float
    ) -> Floats:
        room = 256
        while True:
            found = self._integrate(
                inputs, initial, start, np.array([[end]]), RTOL, True, room
            ).knots
            assert found is not None
            if np.isinf(found[:, -1]).all():
                return np.minimum(found, end)[:, : np.isfinite(found).sum(axis=1).max()]
            room *= 8
            require_memory(64.0 * room, "the solver's steps", "shorten the time span")

    def _integrate(
        self,
        inputs: Mapping[str, Floats],
        initial: Floats,
        start: float,
        times: Floats,
        rtol: float,
        keep_going: bool,
        knots: int,
    ) -> Batch:
        first, last = min(start, self._span[0]), max(times.max(), self._span[1])
        switches = self._switches.between(inputs, first, last)
        origin, span = np.array([[start]]), np.array([[first, last]])
        if self._order is not None:
            order = np.reshape(self._order(inputs)[0], (-1, 1))
            origin, span, times, switches = (
                t**order / order for t in (origin, span, times, switches)
            )
        # Error control cannot react to what falls between two evaluations of the rates.
        steps = 500 if self._switches.follows_state else 100 if self._switches.follows_time else 1
        batch = integrate(
            self._program,
            initial,
            self._constants.columns(inputs, len(initial)),
            origin[:, 0],
            times,
            switches=switches,
            # The error estimate is too hopeful about a step that crosses a corner.
            rtol=max(rtol / 30, 1e-13) if self._switches.kinks_with_state else rtol,
            max_step=np.diff(span).min() / steps,
            # The interpolant has stages of its own, and no one checks those for a jump.
            interpolates=not self._switches.follows_state,
            drifts=self._switches.follows_time,
            knots=knots,
            keep_going=keep_going,
        )
        if self._order is None:
            return batch
        reached, ends = ((order * t) ** (1 / order) for t in (batch.reached[:, None], batch.knots))
        return replace(batch, reached=reached[:, 0], knots=ends)
