"""Zadeh's extension of a model's flow: its envelopes."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fuzzyepi.arrays import Floats, Ints, Progress
from fuzzyepi.fuzzy.numbers import alpha_grid
from fuzzyepi.models.problem import Problem
from fuzzyepi.models.trajectory import simulate, warn_if_negative
from fuzzyepi.solvers.batch import RTOL
from fuzzyepi.zadeh.envelope import Envelope
from fuzzyepi.zadeh.extension import Extension
from fuzzyepi.zadeh.objective import Objective, scalar_objective
from fuzzyepi.zadeh.search import check_request


# Objectives are partials rather than closures, so that results can be pickled.
def flow_objective(problem: Problem) -> Objective:
    """Every variable at every time, as a function of the inputs."""
    shape = len(problem.variables), len(problem.times)
    at, precisely_at = (partial(_at_moments, problem, rtol) for rtol in (RTOL, RTOL / 100))
    return Objective(problem.solve, shape, at, precisely_at)


def _at_moments(
    problem: Problem, rtol: float, points: Floats, variables: Ints, moments: Ints
) -> Floats:
    return problem.solve_at(points, variables, problem.times[moments], rtol)


def value_objective(problem: Problem, variable: int, time: float) -> Objective:
    """One variable at one time."""
    return scalar_objective(partial(_at_time, problem, variable, time))


def _at_time(problem: Problem, variable: int, time: float, points: Floats) -> Floats:
    return problem.solve(points, np.array([time]))[:, variable]


def flow_envelope(
    problem: Problem,
    alphas: ArrayLike | None,
    *,
    title: str,
    method: str,
    effort: float,
    progress: Progress | None,
) -> Envelope:
    extension = Extension(flow_objective(problem), problem.inputs, method, effort)
    check_request(extension.objective, len(alpha_grid(alphas)), len(problem.inputs), method, effort)
    envelope = Envelope(
        extension,
        simulate(problem, problem.centre, title),
        alphas,
        section=partial(value_objective, problem),
        progress=progress,
    )
    bounds, points = envelope._found.bounds[0], envelope._found.points[0]
    warn_if_negative(problem, bounds[0], lambda index, time: points[0, index, time], bounds[1])
    return envelope
