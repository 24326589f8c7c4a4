"""The trust-region subproblem in a box, for many small quadratics, by an active-set method.

See Nocedal and Wright, "Numerical Optimization", chapter 16.
"""

import numpy as np

from fuzzyepi.arrays import Floats


def trust_region_steps(
    gradient: Floats, hessian: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Steps within [low, high] that raise `gradient·s + s·hessian·s/2`, and by how much.

    Directions that curve upward are treated as straight. Each pass follows Newton's direction to
    the first bound in its way and pins that coordinate, which tracks a ridge along the faces.
    """
    size = gradient.shape[1]
    least = 1e-6 * np.abs(gradient).max(axis=1, keepdims=True) + 1e-300
    if size == 1:
        definite = np.maximum(-hessian[:, 0], least)
        step = np.clip(gradient / definite, low, high)
        return step, (step * (gradient - definite * step / 2))[:, 0]

    eigenvalues, axes = np.linalg.eigh(-hessian)
    least = np.maximum(least, 1e-10 * eigenvalues[:, -1:])
    definite = axes * np.maximum(eigenvalues, least)[:, None] @ axes.transpose(0, 2, 1)
    step, loose = np.zeros_like(gradient), high > low
    rows = np.arange(len(gradient))
    for _ in range(size):
        free = loose[rows]
        matrix = np.where(free[:, None] & free[:, :, None], definite[rows], np.eye(size))
        residual = free * (gradient[rows] - np.einsum("nij,nj->ni", definite[rows], step[rows]))
        direction = np.linalg.solve(matrix, residual[..., None])[..., 0]
        edge = np.where(direction > 0, high[rows], low[rows])
        with np.errstate(all="ignore"):
            room = np.where(free & (direction != 0), (edge - step[rows]) / direction, np.inf)
        blocker, length = room.argmin(axis=1), np.minimum(room.min(axis=1), 1)
        step[rows] += length[:, None] * direction
        blocked = np.flatnonzero(length < 1)
        rows, blocker = rows[blocked], blocker[blocked]
        step[rows, blocker], loose[rows, blocker] = edge[blocked, blocker], False
        if not len(rows):
            break
    step = np.clip(step, low, high)
    return step, np.einsum("ni,ni->n", step, gradient - np.einsum("nij,nj->ni", definite, step) / 2)
