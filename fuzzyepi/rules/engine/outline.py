"""The aggregated set on one cell, compiled: its degree, its kinks and its integrals."""

import math
from typing import Any, NamedTuple

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.compiling import inline_helper, lean_helper
from fuzzyepi.rules.engine.degrees import combine, term_degree
from fuzzyepi.rules.operators import BOUNDED_SUM, SUM

# What `degree_of` can give, besides one fired piece after the implication.
# They are numpy's integers, since numba compiles a function again for each literal argument.
WHOLE, UNBOUNDED, FIXED = np.array([-1, -2, -3])

# Gauss–Legendre rules of 5 and 7 points on [0, 1]: their difference bounds the error.
_COARSE, _FINE = (np.polynomial.legendre.leggauss(count) for count in (5, 7))
_NODES = (np.concatenate([_COARSE[0], _FINE[0]]) + 1) / 2
_WEIGHTS = np.concatenate([_COARSE[1], _FINE[1]]) / 2
_SPLIT = len(_COARSE[0])


class Outline(NamedTuple):
    """The first `size` of `active` are the pieces that fired on a cell."""

    terms: np.ndarray
    numbers: Floats
    active: np.ndarray
    size: int
    implication: int
    aggregation: int


@inline_helper
def piece_degree(outline: Outline, piece: Any, x: float) -> float:
    """The degree of a piece before the implication."""
    if piece.straight:
        return min(max(piece.base + piece.slope * (x - piece.foot), 0.0), 1.0)
    inside = min(max(x, piece.low), piece.high)  # a vertical edge may belong to the next cell
    return term_degree(outline.terms[piece.term], outline.numbers, inside)


@lean_helper
def degree_of(outline: Outline, which: int, x: float) -> float:
    """The degree of one implied piece, or of their aggregate."""
    aggregation = outline.aggregation
    if which == UNBOUNDED and aggregation == BOUNDED_SUM:
        aggregation = SUM
    total = 0.0
    for index in range(max(which, 0), outline.size if which < 0 else which + 1):
        piece = outline.active[index]
        implied = piece.level
        if not piece.clipped:
            implied = combine(outline.implication, implied, piece_degree(outline, piece, x))
        total = combine(aggregation, total, implied)
    return total


@lean_helper
def _contest(outline: Outline, one: int, other: int, level: float, x: float) -> tuple[float, float]:
    if other != FIXED:
        return degree_of(outline, one, x), degree_of(outline, other, x)
    if one >= 0:
        return piece_degree(outline, outline.active[one], x), level
    return degree_of(outline, one, x), level


@lean_helper
def crossing(
    outline: Outline, one: int, other: int, level: float, low: float, high: float, straight: bool
) -> float:
    """Where two implied pieces meet, or a bare piece meets `level`; NaN if they do not.

    Lines meet after one secant step. Curves are solved by the Illinois method on the logarithm of
    their ratio, which stays well scaled far out in a tail.
    """
    x, at_low, at_high, side = low, 0.0, 0.0, 0
    for attempt in range(200):
        first, second = _contest(outline, one, other, level, x)
        gap = first - second if straight else math.log((first + 1e-300) / (second + 1e-300))
        if attempt == 0:
            x, at_low = high, gap
            continue
        if attempt == 1:
            at_high = gap
            if (at_low > 0.0) == (at_high > 0.0):
                return math.nan
        elif abs(gap) < 1e-14 and first > 0.0:
            break
        elif (gap > 0.0) == (at_low > 0.0):
            low, at_low, at_high, side = x, gap, at_high / 2 if side < 0 else at_high, -1
        else:
            high, at_high, at_low, side = x, gap, at_low / 2 if side > 0 else at_low, 1
        x = low + (high - low) * (at_low / (at_low - at_high))
        if straight:
            return min(max(x, low), high)
        if attempt % 5 == 0 or not low < x < high:
            x = (low + high) / 2
            if not low < x < high:
                break
    return x


@lean_helper
def integrals(
    outline: Outline, which: int, low: float, high: float, straight: bool, tolerance: float
) -> tuple[float, float]:
    """The area under a smooth stretch, and its moment about `low`."""
    width = high - low
    if straight:  # inner points, since rounding may put an end on the wrong side of a kink
        left = degree_of(outline, which, low + width / 4)
        right = degree_of(outline, which, high - width / 4)
        return width * (left + right) / 2, width * width * (left + 5 * right) / 12

    area = moment = done = 0.0
    step, smallest = width, 1e-13 * (width + abs(low))
    while done < width:
        is_last = step >= width - done
        step = min(step, width - done)
        coarse = coarse_moment = fine = fine_moment = 0.0
        for node in range(len(_NODES)):
            part = _WEIGHTS[node] * degree_of(outline, which, low + done + step * _NODES[node])
            if node < _SPLIT:
                coarse, coarse_moment = coarse + part, coarse_moment + part * _NODES[node]
            else:
                fine, fine_moment = fine + part, fine_moment + part * _NODES[node]
        error = step * (abs(fine - coarse) + abs(fine_moment - coarse_moment))
        if error > tolerance + 1e-9 * step * fine and step > smallest:
            step /= 2
            continue
        area += step * fine
        moment += step * (done * fine + step * fine_moment)
        done, step = width if is_last else done + step, 2 * step
    return area, moment
