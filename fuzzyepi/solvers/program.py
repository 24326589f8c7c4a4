"""A model's derivatives as a short list of instructions, which one cached kernel can run."""

from dataclasses import dataclass

import numpy as np

from fuzzyepi.arrays import Ints

OPERATIONS = (
    *("mul", "add", "sub", "div", "neg", "copy", "abs", "min", "max", "step", "sqrt"),
    *("sin", "cos", "exp", "log", "tanh", "pow"),
)
MUL, ADD, SUB, DIV, NEG, COPY, ABS, MIN, MAX, STEP, SQRT, SIN, COS, EXP, LOG, TANH, POW = range(17)


@dataclass(frozen=True, eq=False)
class Program:
    """Instructions over registers: first the state, then the time, constants and scratch space.

    A row of `code` is (operation, destination, left, right). The destination `~i` is the
    derivative of state `i`.
    """

    code: Ints
    states: int
    constants: int

    @property
    def registers(self) -> int:
        return max(self.states + 1 + self.constants, int(np.max(self.code[:, 1])) + 1)
