"""Zadeh's extension of a model's flow: its envelopes."""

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


def flow_objective(problem: Problem) -> Objective:
    """Every variable at every time, as a function of the inputs."""

    def at(points: Floats, variables: Ints, times: Ints) -> Floats:
        return problem.solve_at(points, variables, problem.times[times])

    def precisely_at(points: Floats, variables: Ints, times: Ints) -> Floats:
        return problem.solve_at(points, variables, problem.times[times], rtol=RTOL / 100)

    return Objective(problem.solve, (len(problem.variables), len(problem.times)), at, precisely_at)


def value_objective(problem: Problem, variable: int, time: float) -> Objective:
    """One variable at one time."""
    return scalar_objective(lambda points: problem.solve(points, np.array([time]))[:, variable])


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
        section=lambda variable, time: value_objective(problem, variable, time),
        progress=progress,
    )
    bounds, points = envelope._found.bounds[0], envelope._found.points[0]
    warn_if_negative(problem, bounds[0], lambda index, time: points[0, index, time], bounds[1])
    return envelope
