"""How a rule base moves its states: in steps x(k+1) = x(k) + Δx, or as the flow dx/dk = Δx."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.models.dynamics.base import Dynamics, Trait
from fuzzyepi.pfuzzy.start import Start
from fuzzyepi.rules.changes import Change
from fuzzyepi.solvers.batch import Batch
from fuzzyepi.solvers.status import NOT_FINITE, NOT_TRIED, SOLVED

if TYPE_CHECKING:
    from fuzzyepi.rules.engine.runner import Engine

_ATTEMPTS = 2000  # steps of the solver between two chances for Ctrl-C


class RuleDynamics(Dynamics):
    """The state holds every input of the base. Times are the whole steps from 0 on.

    A trajectory that meets a gap ends as NOT_FINITE, and keeps the last state that it had.
    """

    def __init__(
        self, engine: "Engine", changes: Mapping[int, Change], start: Start, continuous: bool
    ) -> None:
        self._engine, self._changes, self._start = engine, changes, start
        self._continuous = continuous
        self.followed = {
            index: variable.name
            for index, variable in enumerate(engine.base.inputs)
            if variable.name in start.following
        }
        self.traits = Trait.OPAQUE | (Trait.NONE if continuous else Trait.JUMPS)
        self.traits |= Trait.TIME_VARYING if self.followed else Trait.NONE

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
        paths = np.empty((initial.shape[1], len(initial), times.shape[1]))
        paths[:] = initial.T[:, :, None]
        paths[list(self.followed)] = self._forcing(inputs, times, len(initial))
        moving = self._flow if self._continuous and times.shape[1] > 1 else self._steps
        status, reached, last = moving(inputs, paths, rtol)
        for row in np.flatnonzero(status != SOLVED):
            paths[:, row, int(reached[row]) + 1 :] = last[row, :, None]
        return Batch(paths.transpose(1, 0, 2), status, reached)

    def _forcing(self, inputs: Mapping[str, Floats], steps: Floats, count: int) -> Floats:
        forcing = np.empty((len(self.followed), count, steps.shape[1]))
        values = self._start.followed(inputs, steps)
        for rows, name in zip(forcing, self.followed.values(), strict=True):
            rows[:] = values[name]
        return forcing

    def _steps(
        self, inputs: Mapping[str, Floats], paths: Floats, rtol: float
    ) -> tuple[Ints, Floats, Floats]:
        self._engine.iterate(paths, self._changes, list(self.followed))
        solved = np.asarray(np.isfinite(paths[:, :, -1]).all(axis=0))
        reached = np.full(len(solved), paths.shape[2] - 1)
        reached[~solved] = np.maximum(np.isfinite(paths[:, ~solved]).all(axis=0).sum(axis=1) - 1, 0)
        last = paths[:, np.arange(len(solved)), reached].T
        return np.where(solved, SOLVED, NOT_FINITE), reached.astype(float), last

    def _flow(
        self, inputs: Mapping[str, Floats], paths: Floats, rtol: float
    ) -> tuple[Ints, Floats, Floats]:
        from fuzzyepi.rules.engine.flow import CLOCK, NODES, Flow

        _, count, size = paths.shape
        stops = np.arange(1.0, size)[None]
        if self.followed:
            switches = self._start.switches(inputs, size - 1)
            stops = np.sort(np.hstack([np.repeat(stops, len(switches), axis=0), switches]), axis=1)
        clocks = np.zeros(count, CLOCK)
        clocks["length"], clocks["status"] = np.minimum(stops[:, 0], 0.1), NOT_TRIED
        flow = Flow(clocks, paths[:, :, 0].T.copy(), stops, paths.copy(), float(rtol))
        forcing = np.empty((0, count, len(NODES)))
        while len(rows := np.flatnonzero(clocks["status"] == NOT_TRIED).astype(np.int64)):
            if self.followed:
                now, length = clocks["time"][rows, None], clocks["length"][rows, None]
                # A step that ends at a jump must see only the values on its own side.
                inset = np.minimum(4e-12 * np.maximum(now, 1), length / 2)
                steps = now + np.clip(length * NODES, inset, length - inset)
                forcing = self._forcing({k: x[rows] for k, x in inputs.items()}, steps, len(rows))
            attempts = 1 if self.followed else _ATTEMPTS
            self._engine.integrate(
                flow, self._changes, rows, list(self.followed), forcing, attempts
            )
        paths[list(self._changes)] = flow.paths[list(self._changes)]
        return clocks["status"], clocks["time"], flow.states
