"""How badly a model's values fit the data: −2 log-likelihood, here called the misfit."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, quoted, suggestion
from fuzzyepi.fitting.scatter import Counts, Normal, Scatter

_LEAST_COUNT = 1e-6  # an expected count of zero would make one case infinitely unlikely
_LEAST_NOISE = 1e-6  # as a share of the data: the solver's own error must not pass for noise
_LOG_SIZES = np.log([1e-2, 1e6])


class Terms(NamedTuple):
    """For each row of model values: the misfit, and its two derivatives by each value."""

    misfit: Floats
    slope: Floats
    weight: Floats
    hint: Floats
    """What helps to work out the terms of similar values sooner."""


class Likelihood(ABC):
    """A law for the scatter of `observed` about the model."""

    name: ClassVar[str]
    title: ClassVar[str]
    estimates_scatter: ClassVar[bool] = True

    def __init__(self, observed: Floats) -> None:
        self.observed = observed

    @abstractmethod
    def terms(self, means: Floats, hint: Floats | None = None) -> Terms:
        """The misfit, up to a constant, with any scatter parameter at its best for each row."""

    @abstractmethod
    def variance(self, mean: Floats) -> Floats:
        """The variance of each observation about one row of model values."""

    @abstractmethod
    def scatter(self, mean: Floats, inputs: int) -> Scatter:
        """The law of a new observation, given the best fit's values and its number of inputs."""

    def statistics(self, mean: Floats) -> dict[str, float]:
        """What to report about the scatter."""
        squares = float(np.sum((self.observed - mean) ** 2))
        return {"observations": len(mean), "squared_error": squares}

    def thresholds(self, alphas: Floats, inputs: int) -> Floats:
        """How far the misfit may rise within a (1 − α) interval for any one quantity.

        That is a quantile of χ² with one degree of freedom. Where the scatter is estimated too,
        n·log(1 + t²/(n − p)) takes its place, which is exact for linear least squares.
        """
        if not self.estimates_scatter:
            return special.ndtri(alphas / 2) ** 2
        count = len(self.observed)
        student = np.where(alphas > 0, special.stdtrit(count - inputs, alphas / 2), np.inf)
        return np.where(alphas < 1, count * np.log1p(student**2 / (count - inputs)), 0.0)


class LeastSquares(Likelihood):
    """Normal errors with one unknown variance: the misfit is n·log Σ(y − m)²."""

    name, title = "least-squares", "least squares"

    def _squares(self, means: Floats) -> Floats:
        floor = _LEAST_NOISE**2 * (self.observed @ self.observed or 1.0)
        return np.sum((means - self.observed) ** 2, axis=-1, keepdims=True) + floor

    def terms(self, means: Floats, hint: Floats | None = None) -> Terms:
        count, squares = len(self.observed), self._squares(means)
        weight = np.broadcast_to(2 * count / squares, means.shape)
        misfit = count * np.log(squares[:, 0])
        return Terms(misfit, weight * (means - self.observed), weight, np.zeros(len(means)))

    def variance(self, mean: Floats) -> Floats:
        return np.broadcast_to(self._squares(mean) / len(mean), mean.shape)

    def scatter(self, mean: Floats, inputs: int) -> Scatter:
        freedom = len(mean) - inputs
        return Normal(float(np.sqrt(self._squares(mean)[0] / freedom)), freedom)


class Poisson(Likelihood):
    """Counts whose variance is their mean."""

    name, title, estimates_scatter = "poisson", "Poisson likelihood", False

    def terms(self, means: Floats, hint: Floats | None = None) -> Terms:
        counts, means = self.observed, _positive(means)
        deviance = 2 * np.sum(special.xlogy(counts, counts / means) + means - counts, axis=1)
        return Terms(deviance, 2 * (1 - counts / means), 2 / means, np.zeros(len(means)))

    def variance(self, mean: Floats) -> Floats:
        return _positive(mean)

    def scatter(self, mean: Floats, inputs: int) -> Scatter:
        return Counts()

    def statistics(self, mean: Floats) -> dict[str, float]:
        return super().statistics(mean) | {"deviance": float(self.terms(mean[None]).misfit[0])}


class NegativeBinomial(Likelihood):
    """Counts with variance m + m²/k, for an unknown size k."""

    name, title = "negative-binomial", "negative binomial likelihood"

    def __init__(self, observed: Floats) -> None:
        super().__init__(observed)
        self._distinct, self._repeats = np.unique(observed, return_counts=True)

    def terms(self, means: Floats, hint: Floats | None = None) -> Terms:
        counts, means = self.observed, _positive(means)
        size = self._size(means, hint)
        rising = (special.gammaln(self._distinct + size) - special.gammaln(size)) @ self._repeats
        rest = counts * np.log(means / (size + means)) - size * np.log1p(means / size)
        share = size / (size + means)
        weight = 2 * share * (size + counts) / (size + means) / means
        misfit = -2 * (rising + rest.sum(axis=1))
        return Terms(misfit, 2 * share * (1 - counts / means), weight, size[:, 0])

    def _size(self, means: Floats, near: Floats | None = None) -> Floats:
        """A column with the likeliest k of each row, by Newton's method in log k with a bracket."""
        counts = self.observed
        excess = np.mean(((counts - means) ** 2 - means) / (means + 1) ** 2, axis=1)
        guess = np.log(1 / np.clip(np.nan_to_num(excess), 1e-3, 3) if near is None else near)
        low, high = np.full_like(guess, -np.inf), np.full_like(guess, np.inf)
        rows = np.flatnonzero(np.isfinite(excess))
        for _ in range(40):
            slope, curvature = self._size_score(np.exp(guess[rows])[:, None], means[rows])
            here = guess[rows]
            low[rows] = np.where(slope > 0, here, low[rows])
            high[rows] = np.where(slope > 0, high[rows], here)
            # Towards the Poisson limit the slope fades like 1/k, and Newton's steps stay near 1.
            step = np.where(
                curvature < 0, -slope / np.minimum(curvature, -1e-300), np.sign(slope) * 3
            )
            there = here + np.clip(np.where(step > 0.7, 3 * step, step), -3, 3)
            astray = np.abs(there - here) > 0.9 * (high[rows] - low[rows])
            there[astray] = (low[rows][astray] + high[rows][astray]) / 2
            guess[rows] = np.clip(there, *_LOG_SIZES)
            rows = rows[np.abs(guess[rows] - here) > 3e-3]
            if not len(rows):
                break
        return np.exp(guess)[:, None]

    def _size_score(self, size: Floats, means: Floats) -> tuple[Floats, Floats]:
        """The first two derivatives of the log-likelihood by log k."""
        shifted, total, k = self._distinct + size, size + means, size[:, 0]
        surplus = (means - self.observed) / total
        first = (special.digamma(shifted) - special.digamma(size)) @ self._repeats
        first += np.sum(surplus - np.log1p(means / size), axis=1)
        second = (_trigamma(shifted) - _trigamma(size)) @ self._repeats
        second += np.sum((means / size - surplus) / total, axis=1)
        return k * first, k * first + k**2 * second

    def variance(self, mean: Floats) -> Floats:
        mean = _positive(mean)
        return mean + mean**2 / self._size(mean[None])[0]

    def scatter(self, mean: Floats, inputs: int) -> Scatter:
        return Counts(self.statistics(mean)["size"], len(mean), len(mean) - inputs)

    def statistics(self, mean: Floats) -> dict[str, float]:
        return super().statistics(mean) | {"size": float(self._size(_positive(mean)[None])[0, 0])}


def _trigamma(x: Floats) -> Floats:
    """ψ′ to four digits, which Newton's method needs, at a fraction of the cost of SciPy's."""
    after = 1 / (x + 1)
    return 1 / x**2 + after * (1 + after * (0.5 + after * (1 / 6 - after**2 / 40)))


def _positive(means: Floats) -> Floats:
    return np.hypot(np.maximum(means, 0), _LEAST_COUNT)


_BY_NAME: dict[str, type[Likelihood]] = {
    law.name: law for law in (LeastSquares, Poisson, NegativeBinomial)
}


def likelihood_named(name: str) -> type[Likelihood]:
    """The law that an option names."""
    key = str(name).lower().replace("_", "-").replace(" ", "-")
    if key not in _BY_NAME:
        hint = suggestion({"negbin": NegativeBinomial.name}.get(key, key), _BY_NAME)
        raise InputError(f"there is no likelihood {quoted(name)}{hint}")
    return _BY_NAME[key]
