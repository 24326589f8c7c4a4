"""LU factorisation of complex matrices, one a lane, which LAPACK cannot do across lanes.

An entry takes two rows: its real and imaginary parts.
Lanes cannot pivot separately. A bad pivot spoils the solver's step, which is then rejected, and a
shorter step makes the matrix more nearly diagonal.
"""

from fuzzyepi.arrays import Floats
from fuzzyepi.compiling import lean_helper
from fuzzyepi.solvers.simd import load, store


@lean_helper
def _multiply(work: Floats, row: int, by: int) -> None:
    a, b, c, d = load(work, row), load(work, row + 1), load(work, by), load(work, by + 1)
    store(work, row, a * c - b * d)
    store(work, row + 1, a * d + b * c)


@lean_helper
def _subtract_product(work: Floats, row: int, left: int, right: int) -> None:
    a, b, c, d = load(work, left), load(work, left + 1), load(work, right), load(work, right + 1)
    store(work, row, load(work, row) - a * c + b * d)
    store(work, row + 1, load(work, row + 1) - a * d - b * c)


@lean_helper
def factorise(work: Floats, matrix: int, size: int) -> None:
    """LU in place, with reciprocals on the diagonal."""
    for k in range(size):
        pivot = matrix + 2 * (k * size + k)
        real, imaginary = load(work, pivot), load(work, pivot + 1)
        scale = 1.0 / (real * real + imaginary * imaginary)
        store(work, pivot, real * scale)
        store(work, pivot + 1, 0.0 - imaginary * scale)
        for i in range(1, size - k):
            factor = pivot + 2 * i * size
            _multiply(work, factor, pivot)
            for j in range(1, size - k):
                _subtract_product(work, factor + 2 * j, factor, pivot + 2 * j)


@lean_helper
def solve(work: Floats, matrix: int, size: int, vector: int) -> None:
    """Replace `vector` by the solution of the factorised system."""
    for i in range(size):
        for j in range(i):
            _subtract_product(work, vector + 2 * i, matrix + 2 * (i * size + j), vector + 2 * j)
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            _subtract_product(work, vector + 2 * i, matrix + 2 * (i * size + j), vector + 2 * j)
        _multiply(work, vector + 2 * i, matrix + 2 * (i * size + i))
