"""The kernel for stiff models: extrapolation of the linearly implicit Euler method.

See Hairer and Wanner, "Solving Ordinary Differential Equations II", section IV.9. Its order does
not rest on an exact Jacobian, so differences will do. It has no interpolant: steps end on the
output times.
"""

import math

import numpy as np

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.compiling import lean_helper, lean_kernel
from fuzzyepi.solvers import block as rows
from fuzzyepi.solvers.block import Block, Job, advance, judge, refill, set_scales, set_time
from fuzzyepi.solvers.interpreter import run
from fuzzyepi.solvers.simd import absolute, load, root, store, zeros

_SUBSTEPS = (2, 3, 4, 5, 6, 7)


def _limit_weights(counts: tuple[int, ...]) -> Floats:
    """Weights that extrapolate the results of `counts` substeps to infinitely many."""
    return np.array([math.prod(n / (n - m) for m in counts if m != n) for n in counts])


_COUNTS = np.array(_SUBSTEPS)
_WEIGHTS = _limit_weights(_SUBSTEPS)
_ERROR_WEIGHTS = _WEIGHTS - np.append(_limit_weights(_SUBSTEPS[:-1]), 0.0)
# Groups of rows after the rates at the start of the step; two square matrices follow them.
_SLOPE, _CHANGE, _ERROR, _JACOBIAN = 1, 2, 3, 4


def method_rows(size: int) -> int:
    """Rows for the substeps, the Jacobian and its factors."""
    return _JACOBIAN * size + 2 * size * size


@lean_kernel
def integrate(job: Job, block: Block, waiting: Ints) -> None:
    """Integrate the trajectories listed in `waiting`."""
    work, size = block.work, block.size
    change, error = block.rates + _CHANGE * size, block.rates + _ERROR * size
    taken = refill(job, block, waiting, np.int64(0))
    while taken >= 0:
        _differentiate(job.code, block)
        for i in range(size):
            store(work, block.trial + i, zeros())
            store(work, error + i, zeros())
        for k in range(len(_COUNTS)):
            _euler(job.code, block, _COUNTS[k])
            for i in range(size):
                found = load(work, change + i)
                store(work, block.trial + i, load(work, block.trial + i) + _WEIGHTS[k] * found)
                store(work, error + i, load(work, error + i) + _ERROR_WEIGHTS[k] * found)
        for i in range(size):
            store(work, block.trial + i, load(work, block.trial + i) + load(work, block.state + i))
        set_scales(block, job.rtol)
        total = zeros()
        for i in range(size):
            misfit = load(work, error + i) * load(work, block.misfit + i)
            store(work, block.misfit + i, misfit)
            total = total + misfit * misfit
        store(block.clock, rows.ERROR, root(total))
        judge(block.clock)
        if not advance(job, block, np.bool_(True)):
            return
        taken = refill(job, block, waiting, taken)


@lean_helper
def _differentiate(code: Ints, block: Block) -> None:
    """The rates at the start of the step, and their Jacobian."""
    work, size = block.work, block.size
    slope, jacobian = block.rates + _SLOPE * size, block.rates + _JACOBIAN * size
    set_time(work, size, block.clock, 0.0)
    for i in range(size):
        store(work, i, load(work, block.state + i))
    run(code, work, block.rates)
    for j in range(size):
        value = load(work, j)
        nudge = 1e-7 * (absolute(value) + load(work, block.floor + j))
        store(work, j, value + nudge)
        run(code, work, slope)
        store(work, j, value)
        for i in range(size):
            difference = load(work, slope + i) - load(work, block.rates + i)
            store(work, jacobian + i * size + j, difference / nudge)


@lean_helper
def _euler(code: Ints, block: Block, count: int) -> None:
    """The change of the state over the step, taken in `count` linearly implicit substeps."""
    work, size = block.work, block.size
    slope, change = block.rates + _SLOPE * size, block.rates + _CHANGE * size
    jacobian = block.rates + _JACOBIAN * size
    factors = jacobian + size * size
    substep = load(block.clock, rows.STEP) / count
    for i in range(size):
        store(work, change + i, zeros())
        for j in range(size):
            store(
                work,
                factors + i * size + j,
                (i == j) * 1.0 - substep * load(work, jacobian + i * size + j),
            )
    _factorise(work, factors, size)
    for done in range(count):
        for i in range(size):
            store(work, i, load(work, block.state + i) + load(work, change + i))
        set_time(work, size, block.clock, (done + 1) / count)
        run(code, work, slope)
        _solve(work, factors, size, slope)
        for i in range(size):
            store(work, change + i, load(work, change + i) + substep * load(work, slope + i))


@lean_helper
def _factorise(work: Floats, matrix: int, size: int) -> None:
    """LU in place, with reciprocals on the diagonal.

    Lanes cannot pivot separately. A bad pivot spoils the step, which is then rejected, and a
    shorter step brings the matrix nearer to the identity.
    """
    for k in range(size):
        pivot_row = matrix + k * size
        reciprocal = 1.0 / load(work, pivot_row + k)
        store(work, pivot_row + k, reciprocal)
        for i in range(k + 1, size):
            row = matrix + i * size
            factor = load(work, row + k) * reciprocal
            store(work, row + k, factor)
            for j in range(k + 1, size):
                store(work, row + j, load(work, row + j) - factor * load(work, pivot_row + j))


@lean_helper
def _solve(work: Floats, matrix: int, size: int, vector: int) -> None:
    for i in range(size):
        value = load(work, vector + i)
        for j in range(i):
            value = value - load(work, matrix + i * size + j) * load(work, vector + j)
        store(work, vector + i, value)
    for i in range(size - 1, -1, -1):
        value = load(work, vector + i)
        for j in range(i + 1, size):
            value = value - load(work, matrix + i * size + j) * load(work, vector + j)
        store(work, vector + i, value * load(work, matrix + i * size + i))
