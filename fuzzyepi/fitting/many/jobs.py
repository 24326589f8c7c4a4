"""The fit of one series among many, as a worker gets it and as it reports back."""

from typing import Any, NamedTuple

import numpy as np

import fuzzyepi
from fuzzyepi.arrays import Floats
from fuzzyepi.errors import FuzzyEpiError
from fuzzyepi.fitting.data.counters import without_repeats
from fuzzyepi.fitting.data.observations import Observations
from fuzzyepi.fitting.estimate import Estimate, estimate
from fuzzyepi.fitting.record import record
from fuzzyepi.fitting.result import Fit
from fuzzyepi.fitting.settings import Settings
from fuzzyepi.fitting.study import Study
from fuzzyepi.models.problem import Problem

Record = dict[str, Any]
"""Plain data: the worker's `version`, and a `failure` or else a `result` and its `landmarks`."""


class Job(NamedTuple):
    problem: Problem
    values: dict[str, float]
    data: Observations
    settings: Settings
    alphas: Floats

    def study(self) -> Study:
        with without_repeats():
            problem = self.problem.with_values(self.values) if self.values else self.problem
        return Study(problem, self.data, self.settings)

    def restore(self, done: Record) -> Fit:
        warnings = tuple(done["result"]["warnings"])
        return Fit(self.study(), Estimate(np.array(done["landmarks"]), warnings))


def run_job(job: Job) -> Record:
    doubts: list[str] = []
    try:
        study = job.study()
        found = estimate(study)
        result = record(study, found, job.alphas, doubts.append)
    except FuzzyEpiError as error:
        return {"failure": str(error), "version": fuzzyepi.__version__}
    result["warnings"] += doubts
    return {
        "result": result,
        "landmarks": found.landmarks.tolist(),
        "version": fuzzyepi.__version__,
    }
