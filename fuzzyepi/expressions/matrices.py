"""Matrices of expressions, and rates with their Jacobian, evaluated for a batch at once."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.expressions.derivatives import Entries, jacobian
from fuzzyepi.expressions.graph import Evaluator, Expr
from fuzzyepi.solvers.pseudo_transient import Field

CELLS = 2_000_000
"""How many matrix entries a batch may hold at a time."""


class Matrix:
    """A matrix of expressions, ready for repeated evaluation."""

    def __init__(self, entries: Entries, rows: int, columns: int) -> None:
        self._places, self._shape = list(entries), (rows, columns)
        self._entries = Evaluator(entries.values())

    def __call__(self, values: Mapping[str, Any], count: int) -> Floats:
        """`matrices[point, row, column]`."""
        matrices = np.zeros((count, *self._shape))
        for (row, column), entry in zip(self._places, self._entries(values), strict=True):
            matrices[:, row, column] = entry
        return matrices


class VectorField:
    """Rates and their derivatives by `variables`."""

    def __init__(self, rates: Sequence[Expr], variables: Sequence[str]) -> None:
        self.variables = list(variables)
        self.slopes = jacobian(rates, variables)
        # The rates ride along as a last column, since they share most of their terms.
        last = {(row, len(variables)): rate for row, rate in enumerate(rates)}
        self._matrix = Matrix(self.slopes | last, len(rates), len(variables) + 1)

    def __call__(self, known: Mapping[str, Any], states: Floats) -> tuple[Floats, Floats]:
        """`rates[point, i]` and `jacobian[point, i, j]`; `known` has the other names' values."""
        values = {**known, **dict(zip(self.variables, states.T, strict=True))}
        both = self._matrix(values, len(states))
        return both[:, :, -1], both[:, :, :-1]

    def given(self, known: Mapping[str, Any]) -> Field:
        """The field of a batch, for which `known` has a number or a value for each row."""
        return lambda rows, states: self(rows_of(known, rows), states)


def rows_of(known: Mapping[str, Any], rows: Ints | slice) -> dict[str, Any]:
    """Some rows of each array. Numbers stand for every row."""
    return {name: value[rows] if np.ndim(value) else value for name, value in known.items()}
