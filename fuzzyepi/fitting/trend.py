"""A first estimate of β and γ from cases and population, without solving any model.

The method is that of Macufa, *Modelos Epidemiológicos Alternativos da Malária* (2011), §3.4.4.
"""

from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import ArrayLike

from fuzzyepi.errors import InputError, warn
from fuzzyepi.results import Aside, Result, Summary, Table


@dataclass(frozen=True, repr=False)
class TrendEstimate(Result):
    """Rates for dI/dt = βSI − γI, with the regression line and the means they come from."""

    beta: float
    gamma: float
    slope: float
    intercept: float
    susceptible: float
    infected: float

    @property
    def r0(self) -> float:
        """βN/γ, for N = S + I."""
        return self.beta * (self.susceptible + self.infected) / self.gamma

    def _record(self) -> dict[str, float]:
        return asdict(self) | {"r0": self.r0}

    def _table(self) -> Table:
        return Table(["estimate", "value"], self._record().items())

    def _summary(self) -> Summary:
        return [Aside("Rates from the trend of cases"), self._table()]

    __repr__ = Result.__str__


def estimate_from_trend(
    cases: ArrayLike,
    population: ArrayLike,
    *,
    unit: float = 1e6,
    beta: float | None = None,
    slope: float | None = None,
) -> TrendEstimate:
    """β as the mean of cases over population, and γ from the slope a of the cases: a = βSI − γI.

    `cases` has a value for each of equally spaced periods, numbered from 1, and `population` has
    one too, or NaN where it is unknown. S and I are their means over the periods that have both,
    counted in `unit` people. γ depends on that unit: the source's is a million. A `beta` or a
    `slope` that is given, such as a rounded one, takes the place of the estimate.
    """
    try:
        counts, people = np.broadcast_arrays(
            np.asarray(cases, float), np.asarray(population, float)
        )
    except (TypeError, ValueError):
        raise InputError("expected cases and population as numbers, one of each a period") from None
    counted, both = np.isfinite(counts), np.isfinite(counts + people)
    if counts.ndim != 1 or counted.sum() < 2 or not both.any():
        raise InputError("expected cases in two periods or more, and the population in one of them")
    if not unit > 0 or counts[counted].min() < 0 or not counts[both].any():
        raise InputError("the unit and the cases must be positive")
    if np.any(counts[both] >= people[both]):
        raise InputError("the population must exceed the cases; give both in the same unit")
    steepness, intercept = np.polyfit(np.flatnonzero(counted) + 1, counts[counted] / unit, 1)
    susceptible, infected = people[both].mean() / unit, counts[both].mean() / unit
    beta = np.mean(counts[both] / people[both]) if beta is None else beta
    slope = steepness if slope is None else slope
    gamma = beta * susceptible - slope / infected
    if gamma <= 0:
        warn(f"γ comes out as {gamma:.3g}: the cases rise too fast for this method; fit a model")
    return TrendEstimate(*map(float, (beta, gamma, slope, intercept, susceptible, infected)))
