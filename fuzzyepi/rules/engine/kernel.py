"""The one compiled kernel, for single values, arrays and whole trajectories."""

import math
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.compiling import inline_helper, lean_kernel
from fuzzyepi.rules.engine.degrees import fire
from fuzzyepi.rules.engine.marks import defuzzify_marks, mark_samples, mark_values
from fuzzyepi.rules.engine.records import BANDS, SAMPLED, SWEEP, Scratch, Tables
from fuzzyepi.rules.engine.sweep import sweep

# What a run can meet, as bits.
OUTSIDE, GAP = 1, 2


@inline_helper
def _banded_centroid(output: Any, pieces: np.ndarray, levels: Floats) -> float:
    """The exact centroid of straight terms under min and max.

    The lines of a cell do not cross, and come highest first. So each line adds just the band of
    its own area between the highest level before it and its own level. Below a level h, a line
    has the mean degree min(h, top) − rise·u²/2, where u is the share of its run under h.
    """
    area = moment = covered = 0.0
    for index in range(output.first_piece, output.stop_piece):
        piece = pieces[index]
        below = 0.0 if piece.opens else covered
        covered = max(below, levels[piece.term])
        top = piece.base + piece.rise
        u = min(max((covered - piece.base) * piece.steepness, 0.0), 1.0)
        v = min(max((below - piece.base) * piece.steepness, 0.0), 1.0)
        band = min(covered, top) - min(below, top)
        part = abs(piece.run) * (band - piece.rise * (u * u - v * v) * 0.5)
        lever = band * 0.5 - piece.rise * (u * u * u - v * v * v) * (1 / 6)
        area += part
        moment += part * (piece.foot - output.low) + abs(piece.run) * piece.run * lever
    centroid = output.low + moment / area
    # A symmetric term at zero must move no state, so what is left of the sum's rounding goes.
    return 0.0 if abs(centroid) < 4e-15 * abs(output.low) else centroid


@inline_helper
def _look(inputs: np.ndarray, scratch: Scratch) -> int:
    """Set what the rules see of the state. Return GAP if it is not finite, or OUTSIDE, or 0."""
    met = 0
    for index in range(len(inputs)):
        x, variable = scratch.state[index], inputs[index]
        if not variable.low <= x <= variable.high:
            if not math.isfinite(x):
                return GAP
            if variable.clip:
                x = min(max(x, variable.low), variable.high)
            else:
                met = OUTSIDE
        scratch.seen[index] = x
    return met


@lean_kernel
def infer(
    tables: Tables,
    conjunction: int,
    scratch: Scratch,
    active: np.ndarray | None,
    samples: Floats | None,
    points: Floats,
    results: Floats,
    first_row: int,
) -> int:
    """Fill `results[output, first_row + row, step]`, starting from `points[input, row, 0]`.

    An output that has a `state` changes that input at each step, and its result is the new state.
    NaN marks where no rule fires. The code behind `active` and `samples` is compiled only when
    they are given.
    """
    met = 0
    for row in range(points.shape[1]):
        for step in range(results.shape[2]):
            for index in range(len(tables.inputs)):
                if step == 0 or tables.inputs[index].follows:
                    scratch.state[index] = points[index, row, step]
            sight = _look(tables.inputs, scratch)
            met |= sight
            if sight == GAP:
                for index in range(len(tables.outputs)):
                    results[index, first_row + row, step] = math.nan
                continue
            logged = fire(tables, scratch, conjunction)
            for index in range(len(tables.outputs)):
                output = tables.outputs[index]
                value, count = math.nan, np.int64(0)
                if output.method == BANDS:
                    value = _banded_centroid(output, tables.pieces, scratch.levels)
                if active is not None:  # noqa: SIM102 (numba drops only a bare test for None)
                    if output.method == SWEEP:
                        value, count = sweep(output, tables, scratch, logged, active)
                if samples is not None:  # noqa: SIM102
                    if output.method == SAMPLED:
                        count = mark_samples(output, scratch, logged, samples)
                if math.isnan(value):  # no area: single values and maxima remain
                    if output.method != SAMPLED:
                        count = mark_values(output, tables, scratch, count)
                    value = defuzzify_marks(output, scratch.marks, count)
                if math.isnan(value):
                    met |= GAP
                elif output.clip:
                    value = min(max(value, output.low), output.high)
                if output.state >= 0:
                    state = scratch.state[output.state]
                    value = state + (value * state if output.relative else value)
                    scratch.state[output.state] = value
                results[index, first_row + row, step] = value
    return met
