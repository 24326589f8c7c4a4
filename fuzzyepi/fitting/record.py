"""A fit's result as plain data: the cuts of its inputs and of R0, found in one search."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from fuzzyepi.analysis.r0.next_generation import NextGeneration
from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.errors import FuzzyEpiError
from fuzzyepi.fitting.estimate import Estimate
from fuzzyepi.fitting.objectives import r0_objective
from fuzzyepi.fitting.region import LikelihoodRegion, unsquashed
from fuzzyepi.fitting.study import Study
from fuzzyepi.optimize.objective import Objective
from fuzzyepi.optimize.region import AlphaBox
from fuzzyepi.zadeh.quantity import CUT_COLUMNS

R0 = "R0"
COLUMNS = ("name", *CUT_COLUMNS)

Report = Callable[[str], None]


def record(study: Study, estimate: Estimate, levels: Floats, report: Report) -> dict[str, Any]:
    """`best`, `cuts`, `r0` (None if the model has none), `statistics` and `warnings`."""
    best, law = estimate.landmarks[0], study.likelihood
    cuts, r0 = None, None
    if study.problem.model.infected and R0 not in study.inputs:
        try:
            generation = NextGeneration(study.problem)
            central = float(generation.r0(best[None])[0])
            cuts = _cuts(study, estimate, levels, r0_objective(generation), report)
            r0 = {"best": central, "cuts": cuts.pop(R0), "notes": list(generation.notes)}
        except FuzzyEpiError:
            pass  # rates that vary in time, for one, leave no R0; that is no fault of the fit
    return {
        "best": dict(zip(study.inputs, best.tolist(), strict=True)),
        "cuts": cuts or _cuts(study, estimate, levels, None, report),
        "r0": r0,
        "statistics": law.statistics(study.predict(best)),
        "warnings": list(estimate.warnings),
    }


def _cuts(
    study: Study, estimate: Estimate, levels: Floats, r0: Objective | None, report: Report
) -> dict[str, list[dict[str, float]]]:
    size, names = len(study.inputs), [*study.inputs, *([R0] if r0 else [])]

    def everywhere(points: Floats) -> Floats:
        return np.hstack([points[:, :, None], *([r0.everywhere(points)] if r0 else [])])

    def at(points: Floats, which: Ints, _: Ints) -> Floats:
        values = points[np.arange(len(points)), np.minimum(which, size - 1)]
        if r0 and (asked := which == size).any():
            values[asked] = r0.everywhere(points[asked]).ravel()
        return values

    bounds = np.empty((len(levels), 2, len(names)))
    if levels[-1] > 0:
        extra = len(names) - size  # R0 is squashed into [0, 1]
        low, high = np.r_[study.cube.low, [0] * extra], np.r_[study.cube.high, [1] * extra]
        objective = Objective(everywhere, (len(names), 1), at)
        joint = LikelihoodRegion(
            study.inputs,
            study=study,
            landmarks=estimate.landmarks,
            report=report,
            limits=(low, high),
        )
        found = joint.extremes(objective, levels[levels > 0], lambda k, _: names[k])
        bounds[levels > 0] = found.bounds[..., 0]
    if levels[0] == 0:
        bounds[0, :, :size] = study.cube.low, study.cube.high
        if r0:
            whole = AlphaBox(study.inputs).extremes(r0, levels[:1], lambda *_: R0)
            bounds[0, :, size] = whole.bounds.ravel()
    bounds[:, :, size:] = unsquashed(bounds[:, :, size:])
    return {
        name: [dict(zip(CUT_COLUMNS, row, strict=True)) for row in np.c_[levels, ends].tolist()]
        for name, ends in zip(names, bounds.transpose(2, 0, 1), strict=True)
    }


def best_values(result: Mapping[str, Any]) -> dict[str, float]:
    return result["best"] | ({R0: result["r0"]["best"]} if result["r0"] else {})


def cut_rows(result: Mapping[str, Any]) -> Iterator[tuple[Any, ...]]:
    """A result as rows of `COLUMNS`."""
    cuts = result["cuts"] | ({R0: result["r0"]["cuts"]} if result["r0"] else {})
    return ((name, *cut.values()) for name, rows in cuts.items() for cut in rows)
