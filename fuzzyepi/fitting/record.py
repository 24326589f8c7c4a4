"""A fit's result as plain data: the cuts of its inputs and of R0, found in one search."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from fuzzyepi.analysis.r0.next_generation import NextGeneration
from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.errors import FuzzyEpiError, InputError
from fuzzyepi.fitting.estimate import Estimate
from fuzzyepi.fitting.objectives import r0_objective
from fuzzyepi.fitting.region import LikelihoodRegion, unsquashed
from fuzzyepi.fitting.study import Study
from fuzzyepi.optimize.objective import Objective
from fuzzyepi.optimize.region import AlphaBox
from fuzzyepi.zadeh.quantity import CUT_COLUMNS

R0, R0_AT_START = "R0", "R0 at the start"
COLUMNS = ("name", *CUT_COLUMNS)

Report = Callable[[str], None]


def record(study: Study, estimate: Estimate, levels: Floats, report: Report) -> dict[str, Any]:
    """`best`, `cuts`, `r0`, `statistics` and `warnings`. If `r0` is None, `no_r0` says why."""
    best, law = estimate.landmarks[0], study.likelihood
    cuts, r0, reason = None, None, {}
    try:
        if R0 in study.inputs:
            raise InputError(f"the scenario has an input called {R0}, which is shown in its place")
        generation = NextGeneration(study.problem)
        central = float(generation.r0(best[None])[0])
        cuts = _cuts(study, estimate, levels, r0_objective(generation), report)
        r0 = {"best": central, "cuts": cuts.pop(R0), "notes": list(generation.notes)}
        r0["at_start"] = generation.at_start
    except FuzzyEpiError as error:
        reason["no_r0"] = str(error)  # that is no fault of the fit
    return {
        "best": dict(zip(study.inputs, best.tolist(), strict=True)),
        "cuts": cuts or _cuts(study, estimate, levels, None, report),
        "r0": r0,
        **reason,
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


def _derived(result: Mapping[str, Any]) -> dict[str, Any]:
    """R0 and any peaks, by name."""
    peaks = (part for peak in result.get("peaks", {}).values() for part in peak.values())
    return ({R0: result["r0"]} if result["r0"] else {}) | {part["name"]: part for part in peaks}


def best_values(result: Mapping[str, Any]) -> dict[str, float]:
    return result["best"] | {name: part["best"] for name, part in _derived(result).items()}


def cut_rows(result: Mapping[str, Any]) -> Iterator[tuple[Any, ...]]:
    """A result as rows of `COLUMNS`."""
    cuts = result["cuts"] | {name: part["cuts"] for name, part in _derived(result).items()}
    return ((name, *map(cut.get, CUT_COLUMNS)) for name, rows in cuts.items() for cut in rows)
