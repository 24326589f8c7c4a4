"""Running a program on a block of trajectories."""

import math

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.compiling import lean_helper
from fuzzyepi.solvers import program as op
from fuzzyepi.solvers.simd import LANES, absolute, if_less, load, root, store


@lean_helper
def run(code: Ints, work: Floats, rates: int) -> None:
    """Evaluate the derivatives at the state and time in the registers, into rows from `rates`."""
    for line in range(len(code)):
        operation, row = code[line, 0], code[line, 1]
        if row < 0:
            row = rates + ~row
        if operation > op.SQRT:
            _lane_by_lane(operation, work, row, code[line, 2], code[line, 3])
            continue
        a, b = load(work, code[line, 2]), load(work, code[line, 3])
        if operation == op.MUL:
            result = a * b
        elif operation == op.ADD:
            result = a + b
        elif operation == op.SUB:
            result = a - b
        elif operation == op.DIV:
            result = a / b
        elif operation == op.NEG:
            result = 0.0 - a
        elif operation == op.COPY:
            result = a
        elif operation == op.ABS:
            result = absolute(a)
        # In the next three, the product with zero lets a NaN through.
        elif operation == op.MIN:
            result = if_less(a, b, a, b) + 0.0 * a
        elif operation == op.MAX:
            result = if_less(b, a, a, b) + 0.0 * a
        elif operation == op.STEP:
            result = if_less(a, 0.0, 0.0, 1.0) + 0.0 * a
        else:
            result = root(a)
        store(work, row, result)


@lean_helper
def _lane_by_lane(operation: int, work: Floats, row: int, left: int, right: int) -> None:
    for lane in range(LANES):
        a = work[left, lane]
        if operation == op.EXP:
            result = math.exp(a)
        elif operation == op.LOG:
            result = math.log(a)
        elif operation == op.SIN:
            result = math.sin(a)
        elif operation == op.COS:
            result = math.cos(a)
        elif operation == op.TANH:
            result = math.tanh(a)
        else:
            result = a ** work[right, lane]
        work[row, lane] = result
