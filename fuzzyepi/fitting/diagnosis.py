"""The reasons to doubt a fit, in words."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from fuzzyepi.arrays import Floats
from fuzzyepi.fitting.data.observer import ORIGIN
from fuzzyepi.fitting.data_doubts import about_data
from fuzzyepi.fitting.likelihoods import Poisson
from fuzzyepi.fitting.study import Study

ON_EDGE = 1e-5
_RARE = 1e-3


def doubts(
    study: Study, best: Floats, lower: Floats, upper: Floats, twins: Floats, settled: bool
) -> tuple[str, ...]:
    """`lower` and `upper` are the 95% intervals of the inputs, as places in the cube.

    `twins` has, for each input, a far value that fits as well though those between do not, or NaN.
    """
    found = [
        *about_data(study, best),
        *_about_inputs(study, best, lower, upper, twins),
        *_about_residuals(study, best),
    ]
    if not settled:
        found.append(
            "the search for the best fit did not settle; narrow the supports or add starts"
        )
    return tuple(found)


def _about_inputs(
    study: Study, best: Floats, lower: Floats, upper: Floats, twins: Floats
) -> Iterator[str]:
    places = study.cube.places(best)
    for index, (name, number) in enumerate(study.inputs.items()):
        label = f"initial {name}" if name in study.problem.compartments else name
        start = name == ORIGIN and study.alignment.starts is not None
        low, high, found = (
            study.alignment.when(float(f"{x:g}")) if start else f"{x:g}"
            for x in (*number.support, best[index])
        )
        reaches_low, reaches_high = lower[index] < ON_EDGE, upper[index] > 1 - ON_EDGE
        if not np.isnan(twins[index]):
            yield (
                f"{label} fits as well at {twins[index]:.4g}, towards the far edge of its support, "
                f"as at {best[index]:.4g}, but not in between, so its cuts span both; if it is a "
                "phase, centre its support on one of them"
            )
        elif reaches_low and reaches_high:
            yield (
                f"the data cannot pin down {label}: its 95% interval is its whole support, "
                f"{low} to {high}; make it crisp, or observe something more"
            )
        elif not ON_EDGE < places[index] < 1 - ON_EDGE:
            yield (
                f"the best {label} lies on the edge of its support, at {found}; widen "
                "the support unless that is a natural limit"
            )
        elif reaches_low or reaches_high:
            side, edge = ("below", low) if reaches_low else ("above", high)
            yield (
                f"the data cannot pin down {label} from {side}: its 95% interval ends only at "
                f"the edge of its support, {edge}"
            )


def _about_residuals(study: Study, best: Floats) -> Iterator[str]:
    law, mean = study.likelihood, study.predict(best)
    errors = law.observed - mean
    if np.abs(errors).max() <= 1e-4 * np.abs(law.observed).max():
        return  # an exact fit leaves only rounding
    residuals, freedom = errors / np.sqrt(law.variance(mean)), len(mean) - len(best)
    squares = residuals @ residuals
    overdispersed = squares > max(1.5 * freedom, special.chdtri(freedom, _RARE))
    if isinstance(law, Poisson) and overdispersed:
        yield (
            f"the counts vary {squares / freedom:.3g} times as much as Poisson counts do, so the "
            "cuts are too narrow; use the negative-binomial likelihood"
        )
    neighbours = np.diff(study.series) == 0
    correlation = (residuals[1:] * residuals[:-1]) @ neighbours / squares
    if correlation > max(0.5, -special.ndtri(_RARE) / np.sqrt(len(mean))):
        yield (
            f"the data stay on one side of the curve for long runs (correlation {correlation:.2f} "
            "between neighbours), so the cuts are too narrow; the model may not suit them, or they "
            "may be running totals"
        )
