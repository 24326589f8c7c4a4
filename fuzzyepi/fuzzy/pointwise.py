"""Calling a user's function on many points, whether or not it takes arrays."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import ComputationError, quoted
from fuzzyepi.fuzzy.numbers import FuzzyNumber


class Pointwise:
    """A user's function on rows of points, through arrays if that gives the same values."""

    def __init__(self, function: Callable[..., Any], inputs: Mapping[str, FuzzyNumber]) -> None:
        self._function, self._labels = function, list(inputs)
        low, high = np.reshape([number.support for number in inputs.values()], (-1, 2)).T
        probes = low + (high - low) * np.random.default_rng(0).random((len(low) + 16, len(low)))
        self._takes_arrays = False
        expected = self(probes)
        self._takes_arrays = np.allclose(self._on_arrays(probes), expected, rtol=1e-12, atol=0)

    def __call__(self, points: Floats) -> Floats:
        values = self._on_arrays(points) if self._takes_arrays else np.full(len(points), np.nan)
        for row in np.flatnonzero(~np.isfinite(values)):
            values[row] = self._on_numbers(points[row].tolist())
        return values

    def _on_arrays(self, points: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                return np.array(self._function(*points.T.copy()), float).reshape(len(points))
        except Exception:  # the function is then called on numbers, which reports real faults
            return np.full(len(points), np.nan)

    def _on_numbers(self, point: list[float]) -> float:
        try:
            with np.errstate(all="ignore"):
                value = self._function(*point)
            if np.size(value) == 1 and np.isrealobj(value) and np.isfinite(value):
                return float(np.ravel(value)[0])
            fault = f"gives {quoted(value)}, not one finite number,"
        except (ArithmeticError, ValueError) as error:
            fault = f"fails ({error})"
        where = ", ".join(f"{k} = {v:.6g}" for k, v in zip(self._labels, point, strict=True))
        raise ComputationError(f"the function {fault} at {where}; narrow the supports")
