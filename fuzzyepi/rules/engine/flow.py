"""Compiled integration of dx/dk = Δx, by Dormand and Prince's 5(4) pair.

See Hairer, Nørsett and Wanner, "Solving Ordinary Differential Equations I", section II.5. A rule
base has a kink at every corner of its terms, where a higher order gains nothing. SciPy's solvers
take one trajectory at a time, and call back into Python at every stage.
"""

import math
from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.compiling import lean_helper, lean_kernel
from fuzzyepi.rules.engine.kernel import infer
from fuzzyepi.rules.engine.records import Scratch, Tables
from fuzzyepi.solvers.status import NOT_FINITE, NOT_TRIED, SOLVED, STALLED

NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_COUPLING = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])

_SHORTEST = 1e-13  # as a share of the time: shorter steps are lost in its rounding
_SMALL = 1e-6  # of its range; below that, a state is drowned by the rounding of a centroid
_PATIENCE, _LEAST_PROGRESS = 2000, 0.1

CLOCK = np.dtype(
    [(name, "f8") for name in ("time", "length", "mark")]
    + [(name, "i8") for name in ("stop", "attempts", "rejected", "status")],
    align=True,
)
"""A trajectory's time, its next step, and its next stop. `attempts` count from the time `mark`."""


class Flow(NamedTuple):
    """Trajectories under way. They go on for as long as their status is NOT_TRIED."""

    clocks: np.ndarray
    states: Floats
    """`[row, input]`, at the time of each clock."""
    stops: Floats
    """Times that no step passes over, among them every whole one: a sorted row each, or one."""
    paths: Floats
    """`[input, row, step]`, filled in as the whole times are reached."""
    rtol: float


class Stages(NamedTuple):
    """One thread's room for the stages of a step."""

    point: Floats
    changes: Floats
    slopes: Floats


def new_stages(inputs: int, outputs: int) -> Stages:
    return Stages(np.empty((inputs, 1, 1)), np.empty((outputs, 1, 1)), np.zeros((7, inputs)))


@lean_helper
def _error(tables: Tables, moves: Ints, flow: Flow, stages: Stages, row: int) -> float:
    """The estimated error of a step, as a share of what is allowed; NaN if it met a gap."""
    worst = 0.0
    for move in range(len(moves)):
        index, relative, estimate = moves[move, 1], moves[move, 2], 0.0
        for stage in range(len(NODES)):
            estimate += _ERROR[stage] * stages.slopes[stage, index]
        if not math.isfinite(estimate):
            return math.nan
        size = max(abs(flow.states[row, index]), abs(stages.point[index, 0, 0]), 1e-290)
        if not relative:
            size += _SMALL * (tables.inputs[index].high - tables.inputs[index].low)
        worst = max(worst, abs(estimate) * flow.clocks[row].length / (flow.rtol * size))
    return worst


@lean_helper
def _conclude(flow: Flow, stages: Stages, row: int, error: float) -> None:
    """Take the step or reject it, and choose the length of the next."""
    clock, stops = flow.clocks[row], flow.stops[min(row, len(flow.stops) - 1)]
    shortest, length = _SHORTEST * max(clock.time, 1.0), clock.length
    clock.attempts += 1
    if math.isnan(error):  # only a stage may have strayed into the gap, so go half as far
        clock.length, clock.rejected = length / 2, True
        if length <= shortest:
            clock.status = NOT_FINITE
        return
    # Just before a kink, a longer step would only be rejected again.
    growth = 1.0 if clock.rejected else 5.0
    clock.length = max(length * min(max(0.9 * error**-0.2, 0.2), growth), shortest)
    clock.rejected = error > 1.0 and length > shortest  # the shortest step crosses a jump
    if not clock.rejected:
        for index in range(len(stages.point)):
            flow.states[row, index] = stages.point[index, 0, 0]
        if length < stops[clock.stop] - clock.time:
            clock.time += length
        else:
            clock.time = clock.mark = stops[clock.stop]
            clock.stop, clock.attempts = clock.stop + 1, 0
            if clock.time == math.floor(clock.time):
                for index in range(len(stages.point)):
                    flow.paths[index, row, int(clock.time)] = flow.states[row, index]
            if clock.time == flow.paths.shape[2] - 1:
                clock.status = SOLVED
                return
    if clock.attempts >= _PATIENCE:
        if clock.time - clock.mark < _LEAST_PROGRESS:
            clock.status = STALLED
        clock.mark, clock.attempts = clock.time, 0
    clock.length = min(clock.length, stops[clock.stop] - clock.time)


@lean_kernel
def advance(
    tables: Tables,
    conjunction: int,
    scratch: Scratch,
    active: np.ndarray | None,
    samples: Floats | None,
    stages: Stages,
    moves: Ints,
    flow: Flow,
    rows: Ints,
    followed: Ints,
    forcing: Floats,
    attempts: int,
) -> None:
    """Attempt so many steps in each of the `rows`.

    `moves` are rows of an output, the input that it changes and whether relatively. The inputs
    that are `followed` take `forcing[input, place in rows, stage]`, which serves for one attempt.
    """
    point, changes, slopes = stages
    for place, row in enumerate(rows):
        clock = flow.clocks[row]
        for attempt in range(attempts):
            if clock.status != NOT_TRIED:
                break
            # A step begins with the last slopes of the one before, or with the first of a retry.
            if attempt and not clock.rejected:
                for index in range(len(point)):
                    slopes[0, index] = slopes[-1, index]
            for stage in range(min(attempt, 1), len(NODES)):
                for index in range(len(point)):
                    slope = 0.0
                    for earlier in range(stage):
                        slope += _COUPLING[stage, earlier] * slopes[earlier, index]
                    point[index, 0, 0] = flow.states[row, index] + clock.length * slope
                for which, index in enumerate(followed):
                    point[index, 0, 0] = forcing[which, place, stage]
                infer(tables, conjunction, scratch, active, samples, point, changes, np.int64(0))
                for move in range(len(moves)):
                    index = moves[move, 1]
                    share = point[index, 0, 0] if moves[move, 2] else 1.0
                    slopes[stage, index] = changes[moves[move, 0], 0, 0] * share
            _conclude(flow, stages, row, _error(tables, moves, flow, stages, row))
