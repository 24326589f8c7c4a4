"""Compiled defuzzification for any shapes and operators.

Each cell is split at every kink of the aggregated set: where the implication clips a term, where
another term takes the lead under max, and where a bounded sum reaches 1. What lies between is
straight, and integrated exactly, or smooth, and integrated by adaptive Gauss–Legendre rules.
"""

import math
from typing import Any

import numpy as np

from fuzzyepi.compiling import lean_helper
from fuzzyepi.rules import operators as op
from fuzzyepi.rules.engine.marks import LEVEL, add_mark
from fuzzyepi.rules.engine.outline import (
    FIXED,
    UNBOUNDED,
    WHOLE,
    Outline,
    crossing,
    degree_of,
    integrals,
    piece_degree,
)
from fuzzyepi.rules.engine.records import MOST_SATURATIONS, Scratch, Tables

_GOLDEN = (math.sqrt(5) - 1) / 2


@lean_helper
def sweep(
    output: Any, tables: Tables, scratch: Scratch, logged: int, active: np.ndarray
) -> tuple[float, int]:
    """The centroid or the bisector (NaN without area), or else the count of marks for a maximum."""
    tolerance = area = moment = 0.0
    for index in range(output.first_piece, output.stop_piece):
        piece = tables.pieces[index]
        tolerance = max(tolerance, 1e-11 * piece.mass * scratch.levels[piece.term])

    count: Any = np.int64(0)  # a literal 0 would compile what it is passed to twice
    for index in range(output.first_cell, output.stop_cell):
        cell = tables.cells[index]
        outline, straight = _outline(output, cell, tables, scratch, logged, active)
        _find_kinks(outline, cell)
        x = end = cell.low
        leader, switches = WHOLE, 0
        while x < cell.high and outline.size > 0:
            if x >= end:
                end, leader = _open_span(outline, x, cell.high)
                switches = 0
            stop, successor = _next_switch(outline, leader, x, end, straight)
            # Only under min and product do two terms surely cross once, leaving one on top.
            which = leader if leader >= 0 and outline.implication <= op.PRODUCT else WHOLE
            if stop > x and output.defuzzifier >= op.MOM:
                count = _mark_heights(outline, which, x, stop, straight, scratch.marks, count)
            elif stop > x:
                level = which >= 0 and active[which].clipped != 0
                part, about_x = integrals(outline, which, x, stop, straight or level, tolerance)
                area += part
                moment += about_x + part * (x - output.low)
                if output.defuzzifier == op.BISECTOR and part > 0.0:
                    scratch.marks[count].cell = index
                    count = add_mark(scratch.marks, count, x, stop, part)
            x, leader, switches = stop, successor, switches + 1
            if leader == UNBOUNDED and switches >= MOST_SATURATIONS:
                leader = WHOLE

    if output.defuzzifier >= op.MOM:
        return math.nan, count
    if area <= 0.0 or output.defuzzifier == op.CENTROID:
        return output.low + moment / area, 0
    wanted, at = area / 2, 0
    while at < count - 1 and scratch.marks[at].height < wanted - LEVEL * area:
        wanted -= scratch.marks[at].height
        at += 1
    mark = scratch.marks[at]
    if at < count - 1 and mark.height <= wanted + LEVEL * area:  # the middle of an empty stretch
        return (mark.high + scratch.marks[at + 1].low) / 2, 0
    outline, straight = _outline(output, tables.cells[mark.cell], tables, scratch, logged, active)
    return _reach_area(outline, mark, wanted, straight, tolerance), 0


@lean_helper
def _outline(
    output: Any, cell: Any, tables: Tables, scratch: Scratch, logged: int, active: np.ndarray
) -> tuple[Outline, bool]:
    """The pieces that fired on a cell, and whether their aggregate is straight between kinks."""
    keeps_lines = output.aggregation in (op.MAX, op.SUM, op.BOUNDED_SUM)
    straight = keeps_lines and output.implication <= op.BOUNDED_DIFFERENCE
    count = 0
    for index in range(cell.first, cell.stop):
        piece = tables.pieces[index]
        if scratch.levels[piece.term] <= 0.0:
            continue
        straight = straight and piece.straight != 0
        for firing in range(1 if output.merged else logged):
            if output.merged or scratch.fired[firing].term == piece.term:
                entry = active[count]
                entry.term, entry.straight, entry.clipped = piece.term, piece.straight, 0
                entry.foot, entry.base, entry.slope = piece.foot, piece.base, piece.rise / piece.run
                entry.low = cell.low + 4e-16 * abs(cell.low) + 1e-300
                entry.high = cell.high - 4e-16 * abs(cell.high) - 1e-300
                entry.level = scratch.levels[piece.term]
                if not output.merged:
                    entry.level = scratch.fired[firing].level
                count += 1
    terms, numbers = tables.terms, tables.numbers
    return Outline(terms, numbers, active, count, output.implication, output.aggregation), straight


@lean_helper
def _find_kinks(outline: Outline, cell: Any) -> None:
    """Note where the implication starts or stops cutting each piece."""
    for index in range(outline.size):
        piece = outline.active[index]
        piece.kink = math.nan
        if outline.implication in (op.MIN, op.BOUNDED_DIFFERENCE) and piece.level < 1.0:
            level = piece.level if outline.implication == op.MIN else 1.0 - piece.level
            straight = piece.straight != 0
            piece.kink = crossing(outline, index, FIXED, level, cell.low, cell.high, straight)


@lean_helper
def _open_span(outline: Outline, x: float, end: float) -> tuple[float, int]:
    """The next kink of an implication after `x` and, under max, the piece on top at `x`."""
    for index in range(outline.size):
        if x < outline.active[index].kink < end:
            end = outline.active[index].kink
    leader, best = WHOLE, -1.0
    for index in range(outline.size):
        piece = outline.active[index]
        if outline.implication == op.MIN:
            piece.clipped = piece_degree(outline, piece, (x + end) / 2) >= piece.level
        if outline.aggregation == op.MAX:
            piece.last = degree_of(outline, index, end)
            first = degree_of(outline, index, x)
            if first > best or (first == best and piece.last > outline.active[leader].last):
                leader, best = index, first
    return end, UNBOUNDED if outline.aggregation == op.BOUNDED_SUM else leader


@lean_helper
def _next_switch(
    outline: Outline, leader: int, x: float, end: float, straight: bool
) -> tuple[float, int]:
    """Where the aggregation next changes its branch, and the branch after that."""
    if leader == UNBOUNDED:
        return _next_saturation(outline, x, end, straight)
    stop, successor = end, leader
    for index in range(outline.size if leader >= 0 else 0):
        if outline.active[index].last > outline.active[leader].last:
            at = crossing(outline, index, leader, 0.0, x, end, straight)
            if math.isnan(at):  # ahead from the start
                at = x
            if at < stop:
                stop, successor = at, index
    return stop, successor


@lean_helper
def _next_saturation(outline: Outline, x: float, end: float, straight: bool) -> tuple[float, int]:
    """Where a bounded sum next passes 1. A sum of curves may do so often, so it is probed."""
    parts = 1 if straight else 32
    start = x if straight else x + 1e-9 * (end - x)  # past the crossing that led here
    for part in range(parts):
        low, high = start + (end - start) * part / parts, start + (end - start) * (part + 1) / parts
        at = crossing(outline, UNBOUNDED, FIXED, 1.0 + LEVEL * (not straight), low, high, straight)
        if not math.isnan(at):
            return min(at, end), WHOLE if straight or at <= x else UNBOUNDED
    return end, WHOLE


@lean_helper
def _mark_heights(
    outline: Outline, which: int, low: float, high: float, straight: bool, marks: Any, count: int
) -> int:
    """Mark a stretch as a plateau, or else mark its ends and any peak between them."""
    width = high - low
    best, best_at, lowest = 0.0, low, math.inf
    for eighth in range(1, 8):
        degree = degree_of(outline, which, low + width * eighth / 8)
        lowest = min(lowest, degree)
        if degree > best:
            best, best_at = degree, low + width * eighth / 8
    if lowest >= best * (1.0 - 1e-15) and width > 1e-13 * abs(low):
        return add_mark(marks, count, low, high, best)
    left, right = degree_of(outline, which, low), degree_of(outline, which, high)
    count = add_mark(marks, count, low, low, left)
    if not straight and outline.aggregation != op.MAX:
        start, stop = best_at - width / 8, best_at + width / 8
        for _ in range(40):
            inner, outer = stop - _GOLDEN * (stop - start), start + _GOLDEN * (stop - start)
            if degree_of(outline, which, inner) < degree_of(outline, which, outer):
                start = inner
            else:
                stop = outer
        peak = degree_of(outline, which, start)
        if peak > max(left, right) * (1.0 + LEVEL):
            count = add_mark(marks, count, start, start, peak)
    return add_mark(marks, count, high, high, right)


@lean_helper
def _reach_area(
    outline: Outline, mark: Any, wanted: float, straight: bool, tolerance: float
) -> float:
    """The position in a stretch with the `wanted` area before it, by guarded Newton steps."""
    low, high = mark.low, mark.high
    x = low + (high - low) * min(wanted / mark.height, 1.0)
    for _ in range(100):
        excess = integrals(outline, WHOLE, mark.low, x, straight, tolerance)[0] - wanted
        if abs(excess) <= 1e-14 * mark.height:
            break
        low, high = (low, x) if excess > 0.0 else (x, high)
        x -= excess / degree_of(outline, WHOLE, x)
        if not low < x < high:
            x = (low + high) / 2
            if not low < x < high:
                break
    return x
