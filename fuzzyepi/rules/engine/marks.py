"""Compiled defuzzification of separate points and plateaus: singletons, values and samples."""

import math
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.compiling import inline_helper, lean_helper
from fuzzyepi.rules.engine.degrees import combine
from fuzzyepi.rules.engine.records import DISCRETE, LINEAR, POINT, SAMPLED, Scratch, Tables
from fuzzyepi.rules.operators import BISECTOR, CENTROID, LOM, MOM, SOM, SOM_ABS, WEIGHTED_SUM

LEVEL = 1e-12
"""Degrees this close, relative to their size, are equal but for rounding."""


@inline_helper
def add_mark(marks: np.ndarray, count: int, low: float, high: float, height: float) -> int:
    mark = marks[count]
    mark.low, mark.high, mark.height = low, high, height
    return count + 1


@lean_helper
def mark_values(output: Any, tables: Tables, scratch: Scratch, count: int) -> int:
    """Add a mark for each fired term that is one value."""
    for index in range(output.first_term, output.stop_term):
        term, level = tables.terms[index], scratch.levels[index]
        if level <= 0.0 or (term.kind != POINT and term.kind != LINEAR):
            continue
        value = term.a
        if term.kind == LINEAR:
            value = tables.numbers[term.hedges - 1]
            for at in range(len(scratch.seen)):
                value += tables.numbers[term.first + at] * scratch.seen[at]
        if output.method == DISCRETE or output.low <= value <= output.high:
            count = add_mark(scratch.marks, count, value, value, level)
    return count


@lean_helper
def mark_samples(output: Any, scratch: Scratch, logged: int, samples: Floats) -> int:
    """Mark the aggregated set at evenly spaced points, as MATLAB does."""
    marks, count = scratch.marks, samples.shape[1]
    offset = len(scratch.levels) - len(samples)
    for at in range(count):
        x = output.low + (output.high - output.low) * at / (count - 1)
        add_mark(marks, at, x, x, 0.0)
    for index in range(output.stop_term if output.merged else logged):
        term = index if output.merged else scratch.fired[index].term
        if term < output.first_term or term >= output.stop_term or scratch.levels[term] <= 0.0:
            continue
        level = scratch.levels[term] if output.merged else scratch.fired[index].level
        for at in range(count):
            implied = combine(output.implication, level, samples[term - offset, at])
            marks[at].height = combine(output.aggregation, marks[at].height, implied)
    return count


@lean_helper
def defuzzify_marks(output: Any, marks: np.ndarray, count: int) -> float:
    """The number that stands for the marks, or NaN if none has any height."""
    total = moment = top = 0.0
    for at in range(count):
        total += marks[at].height
        top = max(top, marks[at].height)
    if total <= 0.0:
        return math.nan
    if output.defuzzifier in (CENTROID, WEIGHTED_SUM):
        scale = total if output.defuzzifier == CENTROID else 1.0
        for at in range(count):
            moment += marks[at].height / scale * marks[at].low
        return moment
    if output.defuzzifier == BISECTOR:
        return _median(marks, count, total, output.method == SAMPLED)
    return _maximum(output.defuzzifier, marks, count, top * (1.0 - LEVEL))


@lean_helper
def _median(marks: np.ndarray, count: int, total: float, in_order: bool) -> float:
    """The first position by which half of the height has been passed."""
    best, passed = math.inf, 0.0
    for at in range(count):
        passed += marks[at].height
        if not in_order:
            passed = 0.0
            for other in range(count):
                if marks[other].low <= marks[at].low:
                    passed += marks[other].height
        if passed >= total / 2:
            best = min(best, marks[at].low)
    return best


@lean_helper
def _maximum(defuzzifier: int, marks: np.ndarray, count: int, top: float) -> float:
    """The middle or an end of the highest marks. Plateaus outweigh points."""
    first, last, nearest, previous = math.inf, -math.inf, math.inf, math.nan
    length = moment = points = positions = 0.0
    for at in range(count):
        low, high = marks[at].low, marks[at].high
        if marks[at].height < top:
            continue
        first, last = min(first, low), max(last, high)
        closest = min(max(low, 0.0), high)
        if abs(closest) < abs(nearest):
            nearest = closest
        length += high - low
        moment += (high - low) * (low + high) / 2
        if low != previous:  # neighbouring stretches mark their common end twice
            points, positions, previous = points + 1.0, positions + low, low
    if defuzzifier == MOM:
        rounding = 1e-13 * max(abs(first), abs(last))
        return moment / length if length > rounding else positions / points
    if defuzzifier == SOM:
        return first
    if defuzzifier == LOM:
        return last
    if defuzzifier == SOM_ABS:
        return nearest
    return first if abs(first) >= abs(last) else last
