"""Maximising many small quadratic models, each within its own box."""

import numpy as np

from fuzzyepi.arrays import Floats


def best_steps(
    slope: Floats, curvature: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Steps within [low, high] that raise `slope·s + s·curvature·s/2`, and by how much.

    Directions that curve upward are treated as straight. Each pass follows Newton's direction to
    the first bound in its way and pins that coordinate, which tracks a ridge along the faces.
    """
    size = slope.shape[1]
    least = 1e-6 * np.abs(slope).max(axis=1, keepdims=True) + 1e-300
    if size == 1:
        bend = np.maximum(-curvature[:, 0], least)
        step = np.clip(slope / bend, low, high)
        return step, (step * (slope - bend * step / 2))[:, 0]

    eigenvalues, axes = np.linalg.eigh(-curvature)
    least = np.maximum(least, 1e-10 * eigenvalues[:, -1:])
    bend = axes * np.maximum(eigenvalues, least)[:, None] @ axes.transpose(0, 2, 1)
    step, loose = np.zeros_like(slope), high > low
    rows = np.arange(len(slope))
    for _ in range(size):
        free = loose[rows]
        matrix = np.where(free[:, None] & free[:, :, None], bend[rows], np.eye(size))
        residual = free * (slope[rows] - np.einsum("nij,nj->ni", bend[rows], step[rows]))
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
    return step, np.einsum("ni,ni->n", step, slope - np.einsum("nij,nj->ni", bend, step) / 2)
