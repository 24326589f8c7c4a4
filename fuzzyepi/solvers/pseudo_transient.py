"""Steady states by pseudo-transient continuation: implicit steps that grow into Newton's method.

See Kelley and Keyes, "Convergence Analysis of Pseudo-Transient Continuation". SciPy's root finders
take one system at a time, and cannot keep populations non-negative.
"""

from collections.abc import Callable

import numpy as np

from fuzzyepi.arrays import Bools, Floats, Ints
from fuzzyepi.solvers.matrices import pivots, solve_each

Field = Callable[[Ints, Floats], tuple[Floats, Floats]]
"""From some rows of a batch and their states, to their derivatives and Jacobians."""

# Step lengths, in units of a system's fastest time. The longest stays finite so that a step is
# defined on a line of steady states too.
_SHORTEST, _LONGEST = 0.1, 1e13
_SHARES = np.r_[0, 3.0 ** -np.arange(9)]


def steady_states(
    field: Field,
    start: Floats,
    *,
    sizes: Floats,
    laws: Floats,
    signed: Bools,
    follow: Bools | bool,
    totals: Floats | None = None,
    misfit: Callable[[Floats], Floats] | None = None,
    steps: int = 400,
) -> tuple[Floats, Bools]:
    """A steady state from each row of `start`, and whether it was reached.

    Rows that `follow` the flow begin with short steps, and so end at a stable state. The others
    take Newton steps, which also find unstable ones. Only `signed` variables go below zero, and
    `laws @ state` keeps its `totals`. `sizes` are typical magnitudes, shaped like `start`.

    A field with kinks and plateaus needs a line search: given the `misfit` of states, Newton's
    steps are the shortest least-squares ones, cut back to what lowers it most within [0, `sizes`].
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
            if misfit is None:
                change = np.where(stays_empty, 0.0, solve_each(matrices, slopes[..., None])[..., 0])
            else:
                change = _line_search(misfit, now, matrices, slopes, sizes[rows]) - now

            after = now + change
            overshoots = (after < -0.1 * now - 1e-14 * size) & ~signed
            refused = follow[rows] & (overshoots | ~(np.abs(change) <= size)).any(axis=1)
            after = np.where((after < 0) & ~signed, now / 10, after)
            states[rows] = np.where(refused[:, None], now, after)
            lengths[rows] = np.where(refused, length / 4, np.minimum(4 * length, _LONGEST))

            negligible = 1e-9 * np.abs(now) + 1e-15 * size
            moving = (np.abs(after - now) > negligible).any(axis=1) | (length < _LONGEST)
            # A step that is cut short at zero moves less than it asks to, hence the margin.
            settled[rows] = ~moving & (np.abs(change) <= 10 * negligible).all(axis=1)
            rows = rows[(moving | refused) & np.isfinite(slopes).all(axis=1)]
            if not len(rows):
                break
    return states, settled


def _line_search(
    misfit: Callable[[Floats], Floats], now: Floats, matrices: Floats, slopes: Floats, top: Floats
) -> Floats:
    step = np.einsum("pij,pj->pi", np.linalg.pinv(matrices, 1e-7), np.nan_to_num(slopes))
    trials = np.clip(now + _SHARES[:, None, None] * step, 0, top)
    misfits = misfit(trials.reshape(-1, now.shape[1])).reshape(len(_SHARES), -1)
    misfits[1:] /= 0.999  # a smaller gain than that is stagnation
    return trials[misfits.argmin(axis=0), np.arange(len(now))]
