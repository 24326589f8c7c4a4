"""Membership functions of linguistic terms."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, quoted, suggestion

MAX_POINTS = 10_000
LARGEST = 1e100  # leaves room for the squares and cubes in a centroid

_STRAIGHT = {
    "tri": "left peak right",
    "trap": "left left_top right_top right",
    "rise": "start end",
    "fall": "start end",
    "singleton": "position",
}
_CURVED = {
    "gauss": "mean sd",
    "gauss2": "left_mean left_sd right_mean right_sd",
    "bell": "centre width slope",
    "sigmoid": "centre slope",
    "sigmoid_difference": "centre slope centre slope",
    "sigmoid_product": "centre slope centre slope",
    "s": "start end",
    "z": "start end",
    "pi": "left left_top right_top right",
    "cosine": "centre width",
    "spike": "centre width",
    "concave": "half full",
}
PARAMETERS = {kind: tuple(names.split()) for kind, names in (_STRAIGHT | _CURVED).items()}
"""The parameters of each shape that has a fixed number of them."""

CURVE_CODES = {kind: code for code, kind in enumerate(_CURVED)}
GAUSS, GAUSS2, BELL, SIGMOID, DIFFERENCE, PRODUCT, S, Z, PI, COSINE, SPIKE, CONCAVE = range(12)

_ORDERED = {*_STRAIGHT, "s", "z", "pi"}
_HEIGHTS = {"tri": (0, 1, 0), "trap": (0, 1, 1, 0), "rise": (0, 1), "fall": (1, 0)}


def curve_degree(code: int, x: Any, a: float, b: float, c: float, d: float) -> Any:
    """The curved shapes, written to run both on numpy arrays and in compiled code."""
    if code == GAUSS:
        return np.exp(-0.5 * ((x - a) / b) ** 2)
    if code == GAUSS2:
        return np.exp(-0.5 * ((np.fmin(x - a, 0.0) / b) ** 2 + (np.fmax(x - c, 0.0) / d) ** 2))
    if code == BELL:
        return 1.0 / (1.0 + np.abs((x - a) / b) ** (2.0 * c))
    if code <= PRODUCT:
        first = 1.0 / (1.0 + np.exp(b * (a - x)))
        if code == SIGMOID:
            return first
        second = 1.0 / (1.0 + np.exp(d * (c - x)))
        if code == PRODUCT:
            return first * second
        # As a product, the difference keeps its digits where both sigmoids are near 1.
        left, right = 1.0 / (1.0 + np.exp(b * (x - a))), 1.0 / (1.0 + np.exp(d * (x - c)))
        return np.abs(first * right - second * left)
    if code <= PI:
        # fmin turns the 0/0 at a vertical edge into 1.
        u = np.fmax(np.fmin(((b - x) if code == Z else (x - a)) / (b - a), 1.0), 0.0)
        first = 2.0 * np.fmin(u, 0.5) ** 2 + (0.5 - 2.0 * (1.0 - np.fmax(u, 0.5)) ** 2)
        if code != PI:
            return first
        u = np.fmax(np.fmin((d - x) / (d - c), 1.0), 0.0)
        return first * (2.0 * np.fmin(u, 0.5) ** 2 + (0.5 - 2.0 * (1.0 - np.fmax(u, 0.5)) ** 2))
    if code == COSINE:
        return np.sin(np.pi * np.fmax(0.5 - np.abs((x - a) / b), 0.0)) ** 2
    if code == SPIKE:
        return np.exp(-10.0 * np.abs((x - a) / b))
    return 1.0 / (1.0 + np.fmax((b - x) / (b - a), 0.0))


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


@dataclass(frozen=True)
class Shape:
    """A membership function, such as `Shape("tri", (0, 1, 2))`.

    `points` holds x, degree, x, degree… and keeps its end degrees beyond its ends. `constant` and
    `linear` are the values of Takagi–Sugeno outputs: a coefficient for each input, then a constant.
    """

    kind: str
    parameters: tuple[float, ...]

    def __post_init__(self) -> None:
        values = tuple(map(float, self.parameters))
        object.__setattr__(self, "parameters", values)
        if not all(abs(value) <= LARGEST for value in values):
            raise InputError(f"{self.kind} needs finite numbers, of at most {LARGEST:g} in size")
        if self.kind == "points":
            _check_points(values)
        elif self.kind != "linear":
            self._check_parameters()

    def _check_parameters(self) -> None:
        kind, values = self.kind, self.parameters
        names = ("value",) if kind == "constant" else PARAMETERS.get(kind)
        if names is None:
            known = [*PARAMETERS, "points", "constant", "linear"]
            raise InputError(f"unknown shape {quoted(kind)}{suggestion(kind, known)}")
        if len(values) != len(names):
            raise InputError(
                f"{kind}({', '.join(names)}) takes {len(names)} numbers, found {len(values)}"
            )
        runs = [values[:2], values[2:]] if kind == "pi" else [values]
        if kind in _ORDERED and any(list(run) != sorted(run) for run in runs):
            raise InputError(f"the numbers of {self} must not decrease; put them in order")
        for name, value in zip(names, values, strict=True):
            if name.endswith(("sd", "width")) and value <= 0:
                raise InputError(f"the {name} of {self} must be above zero")
        if kind == "concave" and values[0] == values[1]:
            raise InputError(f"the two numbers of {self} must differ")

    @classmethod
    def through(cls, points: Iterable[tuple[float, float]]) -> "Shape":
        """The broken line through `points`, under its simplest name."""
        shape = cls("points", tuple(value for point in points for value in point))
        xs, ys = shape.parameters[::2], shape.parameters[1::2]
        # Level ends say nothing that the points next to them do not.
        while len(ys) > 2 and ys[0] == ys[1]:
            xs, ys = xs[1:], ys[1:]
        while len(ys) > 2 and ys[-1] == ys[-2]:
            xs, ys = xs[:-1], ys[:-1]
        return next((cls(kind, xs) for kind, form in _HEIGHTS.items() if form == ys), shape)

    def simplified(self) -> "Shape":
        """The same set as a triangle, a trapezoid or a slope, if it is one."""
        if self.kind not in ("points", "singleton"):
            return self
        return self.through(zip(*self.vertices(), strict=True))

    @property
    def is_straight(self) -> bool:
        """Whether the graph is made of straight lines."""
        return self.kind in _STRAIGHT or self.kind == "points"

    @property
    def is_value(self) -> bool:
        """Whether this is a Takagi–Sugeno value rather than a set."""
        return self.kind in ("constant", "linear")

    @property
    def is_point(self) -> bool:
        """Whether this is a set of zero width."""
        closed = self.kind in ("singleton", "tri", "trap")
        return closed and self.parameters[0] == self.parameters[-1]

    def vertices(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Positions and degrees of the corners of a straight shape."""
        if self.kind == "points":
            return self.parameters[::2], self.parameters[1::2]
        if self.kind == "singleton":
            return self.parameters * 3, _HEIGHTS["tri"]
        return self.parameters, _HEIGHTS[self.kind]

    def landmarks(self) -> list[float]:
        """Corners, centres and enough other positions that no feature hides between two."""
        if self.is_straight:
            return list(self.vertices()[0])
        kind, values = self.kind, self.parameters
        if kind in ("constant", "linear"):
            return [values[-1]]
        pairs = list(zip(values[::2], values[1::2], strict=False))
        if kind in ("s", "z", "pi"):
            return [x for start, end in pairs for x in (start, (start + end) / 2, end)]
        if kind == "concave":
            return list(values)
        if kind.startswith("sigmoid"):
            pairs = [(centre, 2 / abs(slope)) for centre, slope in pairs if slope]
        reaches: Iterable[float] = (2, 4, 8, 16, 40)
        if kind == "cosine":
            reaches = (0.5,)
        elif kind == "bell":
            edge = 4 / max(abs(values[2]), 8)
            reaches = (1 - edge, 1, 1 + edge, 4, 16)
        steps = [0, *reaches, *(-reach for reach in reaches)]
        return [centre + scale * step for centre, scale in pairs for step in steps]

    def extent(self) -> tuple[float, float]:
        """The stretch that holds all that matters of the shape; (inf, -inf) if none does."""
        kind, values = self.kind, self.parameters
        if kind in ("gauss", "gauss2"):
            return values[0] - 4 * values[1], values[-2] + 4 * values[-1]
        if kind == "bell" and values[2] > 0.1:
            reach = values[1] * 999 ** (0.5 / values[2])
            return values[0] - reach, values[0] + reach
        marks = self.landmarks()
        if kind.startswith("sigmoid"):
            pairs = zip(values[::2], values[1::2], strict=True)
            marks = [centre + side / slope for centre, slope in pairs for side in (-9, 9) if slope]
        return min(marks, default=math.inf), max(marks, default=-math.inf)

    def __call__(self, x: ArrayLike) -> Floats:
        """The degree of membership at `x`; on a vertical edge, the higher one."""
        x = np.asarray(x, dtype=float)
        if self.kind in _CURVED:
            with np.errstate(all="ignore"):
                padded = np.array((*self.parameters, 0.0, 0.0)[:4])
                return curve_degree(CURVE_CODES[self.kind], x, *padded)
        if self.is_value:
            raise InputError(f"{self} is a value, and has no degrees of membership")
        xs, ys = self.vertices()
        degree = np.interp(x, xs, ys)
        for (left, low), (right, high) in pairwise(zip(xs, ys, strict=True)):
            if left == right:
                degree = np.where(x == left, np.maximum(degree, max(low, high)), degree)
        return degree

    def __str__(self) -> str:
        numbers = [number_text(value) for value in self.parameters]
        if self.kind == "points":
            numbers = [f"({x}, {y})" for x, y in zip(numbers[::2], numbers[1::2], strict=True)]
        return f"{self.kind}({', '.join(numbers)})"

    __repr__ = __str__


def _check_points(values: tuple[float, ...]) -> None:
    if not values or len(values) % 2:
        raise InputError("a point list needs pairs of position and degree, such as (0, 1), (4, 0)")
    if len(values) > 2 * MAX_POINTS:
        raise InputError(f"a point list is limited to {MAX_POINTS:,} points")
    for before, after in pairwise(values[::2]):
        if after < before:
            raise InputError(f"points must go from left to right, but {after:g} follows {before:g}")
    for degree in values[1::2]:
        if not 0 <= degree <= 1:
            raise InputError(f"a degree of membership must be from 0 to 1, found {degree:g}")
