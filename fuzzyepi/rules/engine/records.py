"""The tables that the kernel reads, and the scratch space that it writes."""

from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Floats


def _record(integers: str, reals: str = "") -> np.dtype:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in reals.split()]
    return np.dtype(fields, align=True)


# Kinds of term besides the curved shapes, whose codes start at 0.
TRAPEZOID, POLYLINE, LINEAR, POINT = -1, -2, -3, -4
# Ways to turn an output's fired terms into a number.
BANDS, SWEEP, DISCRETE, SAMPLED = range(4)
# The operation of a step that applies a hedge.
HEDGE = -1
# How often a bounded sum is followed through 1 between two other kinks; it bounds the marks.
MOST_SATURATIONS = 8

INPUT = _record("first stop clip follows", "low high")
"""An input, whose terms are `first` to `stop`. One that `follows` time has a value a step."""

TERM = _record("kind first hedges stop", "a b c d up down")
"""An input's term, or an output's term under some hedges.

Its points or coefficients are `numbers[first:hedges]`, and its hedges `numbers[hedges:stop]`.
"""

STEP = _record("operation left right", "hedge")
"""One operation of a condition. It reads earlier degrees, and its result is the next degree."""

NODE = _record("degree parent skip first stop")
"""A node in the tree of conditions that rules share; `skip` is the node after its subtree."""

CONCLUSION = _record("term aggregation logged", "weight power")

OUTPUT = _record(
    "method implication aggregation defuzzifier merged clip state relative "
    "first_term stop_term first_cell stop_cell first_piece stop_piece",
    "low high",
)
"""`merged` says that rules with the same conclusion act as one.

`state` is the input that it changes, by a share of itself if `relative`.
"""

CELL = _record("first stop", "low high")
"""A part of an output's range on which every term is monotone, with its pieces, highest first."""

PIECE = _record("term straight opens", "foot run base rise steepness mass")
"""A term on a cell. If straight, it goes from `base` at `foot` up by `rise` over a signed `run`.

`steepness` is 1/rise, `mass` the term's whole area, and `opens` marks a cell's first piece.
"""

ACTIVE = _record("term straight clipped", "level foot base slope low high kink last")
"""A piece of a term that fired, while its cell is swept."""

MARK = _record("cell", "low high height")
"""A point or a stretch of the aggregated set, with its degree or its area."""

FIRED = _record("term", "level")


class Tables(NamedTuple):
    inputs: np.ndarray
    terms: np.ndarray
    numbers: Floats
    steps: np.ndarray
    nodes: np.ndarray
    conclusions: np.ndarray
    outputs: np.ndarray
    cells: np.ndarray
    pieces: np.ndarray


class Scratch(NamedTuple):
    state: Floats
    seen: Floats
    """The state as the rules see it, after any clipping."""
    degrees: Floats
    strengths: Floats
    levels: Floats
    fired: np.ndarray
    marks: np.ndarray
