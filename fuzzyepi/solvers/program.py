"""A model's derivatives as a short list of instructions, which one cached kernel can run."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fuzzyepi.arrays import Ints

VECTOR = (
    *("mul", "add", "sub", "div", "neg", "copy"),
    *("abs", "min", "max", "step", "sqrt", "sin", "cos"),
)
"""The operations that the interpreter does in every lane at once."""
MUL, ADD, SUB, DIV, NEG, COPY, ABS, MIN, MAX, STEP, SQRT, SIN, COS = range(len(VECTOR))

SCALAR: dict[str, Callable[[float, float], float]] = {
    "exp": lambda a, b: math.exp(a),
    "log": lambda a, b: math.log(a),
    "tanh": lambda a, b: math.tanh(a),
    "pow": lambda a, b: a**b,
}
"""The operations that are compiled from these lines, and done lane by lane."""

OPCODES = {name: code for code, name in enumerate([*VECTOR, *SCALAR])}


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
