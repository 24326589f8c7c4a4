"""The supports of the fitted inputs as a unit cube."""

import numpy as np

from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.optimize.sampling import low_discrepancy_points

_LINEAR_SHARE = 1e-4
"""A support that starts at zero is logarithmic down to this share of its length."""


class Cube:
    """Coordinates from 0 to 1, logarithmic for positive inputs.

    Data mostly fix products and ratios of rates, and those are straight lines in logarithms.
    """

    def __init__(self, low: Floats, high: Floats, linear: Bools) -> None:
        """Inputs that are marked `linear` are times, whose zero means nothing."""
        self.low, self.high = low, high
        width = high - low
        shift = np.where(low > 0, low, width * np.where(low == 0, _LINEAR_SHARE, 1e3))
        self._shift = np.where(linear, width * 1e3, shift)
        self._span = np.log1p(width / self._shift)

    def points(self, places: Floats) -> Floats:
        """The inputs at places of the cube; its faces give the ends of the supports exactly."""
        inside = self.low + self._shift * np.expm1(places * self._span)
        return np.where(places >= 1, self.high, np.clip(inside, self.low, self.high))

    def places(self, points: Floats) -> Floats:
        """The places of inputs within the supports."""
        return np.clip(np.log1p((points - self.low) / self._shift) / self._span, 0, 1)

    def sample(self, count: int) -> Floats:
        """Evenly spread places: half of them even in the cube, and half in the inputs."""
        size = len(self.low)
        places = low_discrepancy_points(count, size, np.full(size, 0.5))
        half = count // 2
        places[half:] = self.places(self.low + places[half:] * (self.high - self.low))
        return places
