"""What can be asked of a fit, as functions of its inputs: variables, forecasts and R0."""

import numpy as np

from fuzzyepi.analysis.r0.next_generation import NextGeneration
from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.files.tables.cases import time_label
from fuzzyepi.fitting.study import Study
from fuzzyepi.models.trajectory import Trajectory
from fuzzyepi.optimize.objective import Objective, scalar_objective


def forecast(study: Study, best: Floats) -> tuple[Objective, Trajectory]:
    """What the data observe, in the table's time up to the scenario's end, and its best curve."""
    times = _forecast_times(study)
    (begins, ends), dynamics = study.windows(times), study.problem.dynamics
    kept = [all(map(dynamics.has_time, {*row})) for row in np.vstack([begins, ends]).T]
    times, begins, ends = times[kept], begins[:, kept], ends[:, kept]
    which = np.repeat(np.arange(len(begins)), len(times))
    read = study.observer.reader(which, begins.ravel(), ends.ravel())

    def everywhere(points: Floats) -> Floats:
        return read(points).reshape(len(points), *ends.shape)

    def at(points: Floats, quantities: Ints, moments: Ints) -> Floats:
        windows = begins[quantities, moments], ends[quantities, moments]
        return study.observer.read_each(points, quantities, *windows)

    data = study.data
    central = Trajectory(
        times,
        data.quantities,
        everywhere(best[None])[0],
        _time_label=time_label(data.unit, data.origin),
        _joined=dynamics.joined(ends[0]),
    )
    return Objective(everywhere, (len(begins), len(times)), at), central


def _forecast_times(study: Study) -> Floats:
    """The scenario's times and the data's; or for counts the data's periods, continued."""
    own, rows = study.problem.times + study.alignment.shift, study.data.times
    if not study.observer.counted.any():
        nearest = own[np.clip(np.searchsorted(own, study.times), 0, len(own) - 1)]
        return np.union1d(own, study.times[~np.isclose(nearest, study.times, rtol=1e-12)])
    step = study.alignment.period or rows[-1] - rows[-2]
    left = (own[-1] - rows[-1]) / step - study.alignment.leading
    times = np.r_[rows, rows[-1] + step * np.arange(1, int(min(left, 10_000) + 1e-9) + 1)]
    begins, _ = study.alignment.windows(times)
    return times[begins >= study.problem.start - 1e-9 * step]


def r0_objective(generation: NextGeneration) -> Objective:
    """R0/(1 + R0), which stays finite where a rate of recovery reaches zero."""

    def squashed(points: Floats) -> Floats:
        radii = generation.transmission.radii(*generation.matrices(points)).max(axis=1, initial=0)
        if np.isnan(radii).any():
            generation.r0(points[np.isnan(radii)])  # says why
        with np.errstate(divide="ignore"):
            return 1 / (1 + 1 / radii)

    return scalar_objective(squashed)
