"""Steady states of many systems at once, by implicit steps that lengthen into Newton's method."""

from collections.abc import Callable

import numpy as np

from fuzzyepi.arrays import Bools, Floats, Ints

Field = Callable[[Ints, Floats], tuple[Floats, Floats]]
"""From some rows of a batch and their states, to their derivatives and Jacobians."""

# Step lengths, in units of a system's fastest time. The longest stays finite so that a step is
# defined on a line of steady states too.
_SHORTEST, _LONGEST = 0.1, 1e13


def solve_each(matrices: Floats, right: Floats) -> Floats:
    """`matrices⁻¹ @ right` for a stack of each; a singular one gives NaN or infinity."""
    with np.errstate(all="ignore"):
        if matrices.shape[-1] == 1:
            return right / matrices
        try:
            return np.asarray(np.linalg.solve(matrices, right), float)
        except np.linalg.LinAlgError:
            singular = (np.linalg.slogdet(matrices)[0] == 0)[:, None, None]
            regular = np.where(singular, np.eye(matrices.shape[-1]), matrices)
            return np.where(singular, np.nan, np.linalg.solve(regular, right))


def pivots(laws: Floats) -> Ints:
    """For each conservation law in echelon form, the variable that it determines."""
    return (laws != 0).argmax(axis=1) if laws.size else np.zeros(0, np.int64)


def relax(
    field: Field,
    start: Floats,
    *,
    sizes: Floats,
    laws: Floats,
    signed: Bools,
    follow: Bools | bool,
    totals: Floats | None = None,
    steps: int = 400,
) -> tuple[Floats, Bools]:
    """A steady state from each row of `start`, and whether it was reached.

    Rows that `follow` the flow begin with short steps, and so end at a stable state. The others
    take Newton steps, which also find unstable ones. Only `signed` variables go below zero, and
    `laws @ state` keeps its `totals`. `sizes` are typical magnitudes, shaped like `start`.
    """
    states, settled = start.copy(), np.zeros(len(start), bool)
    totals = start @ laws.T if totals is None else totals
    follow = np.broadcast_to(follow, len(start))
    lengths = np.where(follow, _SHORTEST, _LONGEST)
    rows, fixed, identity = np.arange(len(start)), pivots(laws), np.eye(start.shape[1])
    with np.errstate(all="ignore"):
        for _ in range(steps):
            now, length = states[rows], lengths[rows]
            slopes, jacobians = field(rows, now)
            if not slopes.any() and np.allclose(now @ laws.T, totals[rows], 1e-14, 0):
                settled[rows] = True
                break
            size = np.maximum(sizes[rows], np.abs(now))
            speed = (np.einsum("pij,pj->pi", np.abs(jacobians), size) / size).max(axis=1)
            damping = np.where(speed > 0, speed, 1.0) / length
            matrices = damping[:, None, None] * identity - jacobians
            stays_empty = (now == 0) & (slopes == 0)
            matrices[:, fixed], slopes[:, fixed] = laws, totals[rows] - now @ laws.T
            stays_empty[:, fixed] &= slopes[:, fixed] == 0
            change = np.where(stays_empty, 0.0, solve_each(matrices, slopes[..., None])[..., 0])

            after = now + change
            overshoots = (after < -0.1 * now - 1e-14 * size) & ~signed
            refused = follow[rows] & (overshoots | ~(np.abs(change) <= size)).any(axis=1)
            after = np.where((after < 0) & ~signed, now / 10, after)
            states[rows] = np.where(refused[:, None], now, after)
            lengths[rows] = np.where(refused, length / 4, np.minimum(4 * length, _LONGEST))

            negligible = 1e-9 * np.abs(now) + 1e-15 * size
            moving = (np.abs(after - now) > negligible).any(axis=1) | (length < _LONGEST)
            settled[rows] = ~moving & (np.abs(change) <= negligible).all(axis=1)
            rows = rows[(moving | refused) & np.isfinite(slopes).all(axis=1)]
            if not len(rows):
                break
    return states, settled
