"""How a new observation scatters about a known mean, under each likelihood."""

from typing import NamedTuple

import numpy as np
from scipy import special

from fuzzyepi.arrays import Floats


class Normal(NamedTuple):
    """Errors of one size, whose standard deviation was estimated with this much `freedom`."""

    deviation: float
    freedom: int

    def interval(self, means: Floats, alpha: float) -> tuple[Floats, Floats]:
        """The range that holds a share 1 − α."""
        reach = -special.stdtrit(self.freedom, alpha / 2) * self.deviation
        return means - reach, means + reach

    def stabilised(self, values: Floats) -> Floats:
        """Values on the scale where the scatter does not depend on the mean."""
        return values

    def restored(self, values: Floats) -> Floats:
        return values


class Counts(NamedTuple):
    """Counts of variance m + m²/size, which are Poisson's if the size is infinite.

    A size that was estimated from so many `values` with this much `freedom` is too hopeful, and
    uncertain. The tails allow for that as Student's t does for a standard deviation, as far as the
    variance comes from m²/size.
    """

    size: float = np.inf
    values: int = 0
    freedom: int = 0

    def interval(self, means: Floats, alpha: float) -> tuple[Floats, Floats]:
        reach = np.full(len(means), special.ndtri(alpha / 2) ** 2)
        if self.freedom:
            student = special.stdtrit(self.freedom, alpha / 2) ** 2 * self.values / self.freedom
            estimated = np.maximum(means, 0) / (np.maximum(means, 0) + self.size)
            reach += estimated * (student - reach)
        tail = np.maximum(special.ndtr(-np.sqrt(reach)), 1e-12)
        return self._quantile(means, tail), self._quantile(means, 1 - tail)

    def _quantile(self, means: Floats, share: Floats) -> Floats:
        """With each count spread evenly over ±½ (mid-p). Whole-number ends would hold too much."""
        from scipy import stats

        means = np.maximum(means, 1e-9)
        if np.isinf(self.size):
            law = stats.poisson(means)
        else:
            law = stats.nbinom(self.size, self.size / (self.size + means))
        count = law.ppf(share)
        within = (share - law.cdf(count - 1)) / np.maximum(law.pmf(count), 1e-300)
        return count - 0.5 + np.clip(within, 0, 1)

    def stabilised(self, values: Floats) -> Floats:
        roots = np.sqrt(np.maximum(values, 0) + 0.5)
        return roots if np.isinf(self.size) else np.arcsinh(roots / np.sqrt(self.size))

    def restored(self, values: Floats) -> Floats:
        roots = values if np.isinf(self.size) else np.sinh(values) * np.sqrt(self.size)
        return np.maximum(np.maximum(roots, 0) ** 2 - 0.5, 0)


Scatter = Normal | Counts
