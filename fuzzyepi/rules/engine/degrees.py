"""Compiled degrees of membership, and the firing of rules."""

from typing import Any

from fuzzyepi.arrays import Floats
from fuzzyepi.compiling import inline_helper, lean_helper
from fuzzyepi.fuzzy import shapes
from fuzzyepi.rules import operators
from fuzzyepi.rules.engine.records import HEDGE, POLYLINE, TRAPEZOID, Scratch, Tables
from fuzzyepi.rules.operators import MAX, MIN

combine = lean_helper(operators.combine)
hedged = lean_helper(operators.hedged)
_curve_degree = lean_helper(shapes.curve_degree)


@inline_helper
def trapezoid_degree(term: Any, x: float) -> float:
    left = 1.0 if x >= term.b else (x - term.a) * term.up
    right = 1.0 if x <= term.c else (term.d - x) * term.down
    return max(min(left, right), 0.0)


@lean_helper
def _polyline_degree(points: Floats, first: int, stop: int, x: float) -> float:
    low, high = 0, (stop - first) // 2
    while low < high:
        middle = (low + high) // 2
        if points[first + 2 * middle] < x:
            low = middle + 1
        else:
            high = middle
    at = first + 2 * low
    if at == stop:
        return points[stop - 1]
    if at > first and points[at] > x:
        left, right = x - points[at - 2], points[at] - x
        return (points[at - 1] * right + points[at + 1] * left) / (left + right)
    degree = points[at + 1]
    while at < stop and points[at] == x:  # a vertical edge has its highest degree
        degree = max(degree, points[at + 1])
        at += 2
    return degree


@lean_helper
def term_degree(term: Any, numbers: Floats, x: float) -> float:
    """The degree of any set at `x`, hedges included."""
    if term.kind == TRAPEZOID:
        degree = trapezoid_degree(term, x)
    elif term.kind == POLYLINE:
        degree = _polyline_degree(numbers, term.first, term.hedges, x)
    else:
        degree = _curve_degree(term.kind, x, term.a, term.b, term.c, term.d)
    for at in range(term.hedges, term.stop):
        degree = hedged(numbers[at], degree)
    return degree


@inline_helper
def fire(tables: Tables, scratch: Scratch, conjunction: int) -> int:
    """Set the level of each output term at `scratch.seen`; return how many firings were logged."""
    terms, degrees, levels = tables.terms, scratch.degrees, scratch.levels
    count = 0
    for index in range(len(tables.inputs)):
        x = scratch.seen[index]
        while count < tables.inputs[index].stop:
            term = terms[count]
            if term.kind == TRAPEZOID:
                degrees[count] = trapezoid_degree(term, x)
            else:
                degrees[count] = term_degree(term, tables.numbers, x)
            count += 1
    for index in range(count, len(terms)):
        levels[index] = 0.0
    degrees[count] = 1.0
    for index in range(len(tables.steps)):
        step = tables.steps[index]
        if step.operation == HEDGE:
            degrees[count + 1 + index] = hedged(step.hedge, degrees[step.left])
        else:
            left, right = degrees[step.left], degrees[step.right]
            degrees[count + 1 + index] = combine(step.operation, left, right)

    scratch.strengths[0] = 1.0
    index, logged = 1, 0
    while index < len(tables.nodes):
        node = tables.nodes[index]
        degree = degrees[node.degree]
        if degree <= 0.0:
            index = node.skip
            continue
        above = scratch.strengths[node.parent]
        strength = min(above, degree) if conjunction == MIN else combine(conjunction, above, degree)
        scratch.strengths[index] = strength
        index += 1
        for at in range(node.first, node.stop):
            conclusion = tables.conclusions[at]
            level, before = strength * conclusion.weight, levels[conclusion.term]
            if conclusion.power != 1.0:
                level = hedged(conclusion.power, level)
            if conclusion.aggregation == MAX:
                levels[conclusion.term] = max(before, level)
                continue
            levels[conclusion.term] = combine(conclusion.aggregation, before, level)
            if conclusion.logged and level > 0.0:
                scratch.fired[logged].term = conclusion.term
                scratch.fired[logged].level = level
                logged += 1
    return logged
