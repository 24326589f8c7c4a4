"""The effective reproduction number along a solution."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyepi.analysis.network import Network
from fuzzyepi.analysis.r0.next_generation import effective_r
from fuzzyepi.errors import ComputationError
from fuzzyepi.models.problem import Problem
from fuzzyepi.models.trajectory import Trajectory, simulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class EffectiveR(Trajectory):
    """A trajectory whose one variable is "R_eff"."""

    def plot(self, variables: str | Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
        """Draw the curve, with the threshold at 1."""
        ax = super().plot(variables, ax)
        ax.axhline(1, color="0.5", linewidth=0.8, linestyle=":")
        return ax

    def _record(self) -> dict[str, Any]:
        return self._times_record() | {"effective_r": self.values[0]}


def effective_trajectory(problem: Problem, title: str = "") -> EffectiveR:
    network, solution = Network(problem), simulate(problem, problem.centre, title)
    states = solution.values[: len(network.names)].T
    values = effective_r(network, problem.centre, solution.times, states)
    if not np.isfinite(values).all():
        first = np.isfinite(values).argmin()
        reason = "unbounded" if values[first] == np.inf else "undefined"
        raise ComputationError(
            f"the effective R is {reason} at t = {solution.times[first]:g}; it needs rates of "
            "infection that are not negative, and of recovery or death that are above zero"
        )
    return EffectiveR(**vars(replace(solution, variables=("R_eff",), values=values[None])))
