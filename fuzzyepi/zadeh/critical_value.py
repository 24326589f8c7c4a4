"""The value of a parameter, nearest to its present one, at which the highest R0 crosses 1.

This is the exchange method of Blankenship and Falk, "Infinitely Constrained Optimization Problems".
The parameter is scanned finely with only a sample of the other inputs. A true search at the
crossing then either confirms it, or gives a worse point to add to the sample.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import ComputationError, FuzzyEpiError
from fuzzyepi.solvers.bisection import bisect

Highest = Callable[[float], tuple[float, Floats]]
"""From a value to the highest R0 over the other inputs, and the point that gives it."""

# Steps of 1% within tenfold of the present value, and of 12% from there to 1e12 times.
_FACTORS = np.r_[np.geomspace(1, 10, 232)[1:], np.geomspace(10, 1e12, 224)[1:]]
_CHUNK = 32
_MOST_EXCHANGES = 12


class Crossing(NamedTuple):
    """R0 is below 1 in `direction` of `value`, up to any `limit`."""

    direction: str
    value: float
    limit: float | None


class Scan:
    """Looks along column `column` of `points`, at which `r0` is evaluated."""

    def __init__(
        self, r0: Callable[[Floats], Floats], highest: Highest, points: Floats, column: int
    ) -> None:
        self._r0, self._highest, self.points, self._column = r0, highest, points, column

    def at(self, values: Floats | float) -> Floats:
        """The sample with the parameter at each value in turn."""
        points = np.tile(self.points, (np.size(values), 1))
        points[:, self._column] = np.repeat(values, len(self.points))
        return points

    def nearest(self, present: float) -> Crossing | None:
        """None if R0 is on one side of 1 at every value that makes sense."""
        for _ in range(_MOST_EXCHANGES):
            values, highs = self._profile(present)
            safe = highs < 1
            cells = np.flatnonzero(safe[1:] != safe[:-1])
            # Only the first crossing each way can be the nearest, and the next ends its safe side.
            here = np.searchsorted(values[cells], present)
            cells = cells[max(here - 2, 0) : here + 2]
            found = [self._edge(*values[k : k + 2][:: 1 if safe[k] else -1]) for k in cells]
            best = min(range(len(found)), key=lambda k: abs(found[k] - present), default=None)
            checked = values[highs.argmax()] if best is None else found[best]
            worst, point = self._highest(float(checked))
            if worst > 1 + 1e-9 and (best is not None or safe.all()):
                self.points = np.vstack([self.points, point])
            elif best is None:
                return None
            else:
                beyond = best + (-1 if safe[cells[best]] else 1)
                limit = found[beyond] if 0 <= beyond < len(found) else None
                return Crossing("below" if safe[cells[best]] else "above", found[best], limit)
        raise ComputationError(
            "the search for the critical value has not settled; narrow the inputs"
        )

    def safe_values(self, crossing: Crossing, below: float) -> list[float]:
        """Values ever further into the safe side, at which R0 is `below` some level."""
        sign, size = 1 if crossing.direction == "above" else -1, abs(crossing.value) or 1e-9
        steps = size * 2.0 ** np.arange(-10, 20)
        steps = np.union1d(steps, size * (1 - 4.0 ** -np.arange(1, 12)))  # and close in on zero
        room = np.inf if crossing.limit is None else abs(crossing.limit - crossing.value)
        values, highs = self._walk(crossing.value + sign * np.r_[0, steps[steps < room]])
        return values[highs < below].tolist()

    def _profile(self, present: float) -> tuple[Floats, Floats]:
        """Rising values that make sense, and the sample's highest R0 at each."""
        sizes = np.geomspace(1e-9, 1e9, 1000)
        if present:
            even = np.linspace(0, 2, 101)
            sizes = abs(present) * np.unique(np.r_[1 / _FACTORS, even, _FACTORS])
        grid = np.unique(np.r_[sizes, -sizes * (present < 0), present])
        down, up = self._walk(grid[grid <= present][::-1]), self._walk(grid[grid >= present])
        return np.r_[down[0][:0:-1], up[0]], np.r_[down[1][:0:-1], up[1]]

    def _walk(self, values: Floats) -> tuple[Floats, Floats]:
        """Along the values, up to the edge of those that make sense, such as an efficacy of 1."""
        highs, chunk = np.empty(0), _CHUNK
        while len(highs) < len(values):
            if (more := self._highs(values[len(highs) : len(highs) + chunk])) is not None:
                highs = np.r_[highs, more]
            elif chunk > 1:
                chunk //= 4 if chunk > 4 else chunk
            else:
                last, beyond = values[len(highs) - 1 : len(highs) + 1]
                edge, _ = bisect(lambda value: self._highs(value) is not None, last, beyond, 40)
                return np.r_[values[: len(highs)], edge], np.r_[highs, self._highs(edge)]
        return values, highs

    def _highs(self, values: Floats) -> Floats | None:
        try:
            return self._r0(self.at(values)).reshape(np.size(values), -1).max(axis=1)
        except FuzzyEpiError:
            return None

    def _edge(self, safe: float, unsafe: float) -> float:
        return float(bisect(lambda value: self._r0(self.at(value)).max() < 1, safe, unsafe, 46)[0])
