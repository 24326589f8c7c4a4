"""Whether an equilibrium attracts, judged among the states with the same conserved totals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzyepi.arrays import Floats
from fuzzyepi.solvers.relaxation import pivots, solve_each

STABLE, UNSTABLE, NEUTRAL, UNDECIDED = "stable", "unstable", "neutral", "undecided"

_ZERO = 1e-11  # as a share of the fastest rate


class Linearisation(NamedTuple):
    """Jacobians by the present state and, on a time scale, by the next one."""

    present: Floats
    following: Floats
    speed: float
    """The fastest rate in the model, against which an eigenvalue counts as zero."""

    @property
    def eigenvalues(self) -> NDArray[np.complex128]:
        """Sorted by falling real part, with what is only rounding set to zero."""
        values = np.linalg.eigvals(self.present + self.following).astype(complex)
        for part in (values.real, values.imag):
            part[np.abs(part) <= _ZERO * self.speed] = 0
        return np.sort(values)[::-1]

    def verdict(self, dimension: int, gaps: Floats) -> str:
        """The stability of a point in a set of equilibria of that dimension.

        `gaps` are the lengths of the steps that time takes, with 0 for continuous time.
        """
        verdicts = {self._verdict(self._growth(gap), dimension) for gap in gaps}
        return verdicts.pop() if len(verdicts) == 1 else UNDECIDED

    def _growth(self, gap: float) -> Floats:
        if gap * self.speed < 1e-4:
            return self.eigenvalues.real
        identity = np.eye(len(self.present))
        step = solve_each((identity - gap * self.following)[None], identity + gap * self.present)[0]
        if not np.isfinite(step).all():
            return np.array([np.inf])
        return (np.abs(np.linalg.eigvals(step)) - 1) / gap

    def _verdict(self, growth: Floats, dimension: int) -> str:
        if (growth > _ZERO * self.speed).any():
            return UNSTABLE
        if (growth >= -_ZERO * self.speed).sum() > dimension:
            return UNDECIDED
        return NEUTRAL if dimension or not len(growth) else STABLE


def restricted(jacobians: Floats, laws: Floats) -> Floats:
    """Jacobians without the variables that the conserved totals determine."""
    fixed = pivots(laws)
    kept = np.delete(np.arange(laws.shape[1]), fixed)
    rows = jacobians[..., kept, :]
    return rows[..., kept] - rows[..., fixed] @ laws[:, kept]
