"""Integrating many trajectories of one program, on every core."""

from dataclasses import dataclass
from types import ModuleType

import numpy as np

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.solvers.program import Program
from fuzzyepi.solvers.status import NOT_TRIED, STIFF
from fuzzyepi.threads import run_split

RTOL = 1e-9
"""The error allowed in a step, as a share of each variable's own size."""

_STATES_PER_THREAD = 1000  # less work than this is done before another thread has started


@dataclass(frozen=True, eq=False)
class Batch:
    """`states[trajectory, variable, time]`, with how and when each trajectory ended."""

    states: Floats
    status: Ints
    reached: Floats
    knots: Floats | None = None
    """The times at which each trajectory's steps ended, padded with infinity, if asked for."""


def integrate(
    program: Program,
    initial: Floats,
    constants: Floats,
    start: Floats | float,
    times: Floats,
    *,
    switches: Floats | None = None,
    rtol: float = RTOL,
    max_step: float = np.inf,
    interpolates: bool = True,
    drifts: bool = True,
    knots: int = 0,
    keep_going: bool = False,
) -> Batch:
    """Solve from each row of `initial` and `constants`.

    `times` (none before `start`) and `switches` (where rates may jump) are sorted rows, one a
    trajectory or one for all. Steps end on the times unless the solver `interpolates`. `drifts`
    says that the rates may depend on time between switches. Up to so many `knots` are kept. The
    first failure abandons the batch unless `keep_going`.
    """
    from fuzzyepi.solvers import dop853
    from fuzzyepi.solvers.block import Job, new_block

    count, size = initial.shape
    ends = np.full((count, knots), np.inf)
    batch = Batch(
        np.empty((count, size, times.shape[1])),
        np.full(count, NOT_TRIED, np.int64),
        np.zeros(count),
        ends,
    )
    given = (initial, constants, np.broadcast_to(start, count), times)
    # Fresh copies have one memory layout, so the kernel is never compiled for a second.
    arrays = [
        np.array(array, dtype=float, order="C")
        for array in (*given, np.empty((1, 0)) if switches is None else switches)
    ]
    settings = (float(rtol), float(max_step), *map(bool, (keep_going, interpolates, drifts)))
    job = Job._make(
        (program.code, *arrays, *settings, batch.states, batch.status, batch.reached, ends)
    )

    def solve(method: ModuleType, waiting: Ints, grain: int) -> None:
        def share(first: int, stop: int) -> None:
            block = new_block(size, program.registers, method.method_rows(size))
            method.integrate(job, block, waiting[first:stop])

        run_split(share, len(waiting), grain)

    grain = max(32, _STATES_PER_THREAD // size)
    solve(dop853, np.arange(count, dtype=np.int64), grain)
    left_aside = np.flatnonzero(batch.status == STIFF).astype(np.int64)
    if len(left_aside):
        from fuzzyepi.solvers import radau

        ends[left_aside] = np.inf
        solve(radau, left_aside, max(32, grain // 8))
    return batch
