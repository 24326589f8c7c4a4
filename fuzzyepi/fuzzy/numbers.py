"""Fuzzy numbers, defined by their α-cuts."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, quoted
from fuzzyepi.files.layout import html_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_LEVELS = 10_001


def checked_alphas(alphas: ArrayLike) -> Floats:
    """α-levels as an array, each known to lie in [0, 1]."""
    try:
        levels = np.asarray(alphas, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"α must be a number from 0 to 1, not {quoted(alphas)}") from None
    outside = levels[~((levels >= 0) & (levels <= 1))]
    if outside.size:
        raise InputError(f"α must be a number from 0 to 1, not {outside.flat[0]:g}")
    return levels


def alpha_grid(alphas: ArrayLike | None) -> Floats:
    """The distinct levels that were asked for, rising; by default 0, 0.1, …, 1."""
    levels = np.arange(11) / 10 if alphas is None else np.unique(checked_alphas(alphas))
    if not 0 < len(levels) <= MAX_LEVELS:
        raise InputError(f"give from 1 to {MAX_LEVELS:,} α-levels, not {len(levels):,}")
    return levels


class FuzzyNumber(ABC):
    """A vaguely known number. Its α-cut is the interval of values with membership at least α."""

    @abstractmethod
    def _cuts(self, alphas: Floats) -> tuple[Floats, Floats]:
        """Lower and upper ends at a flat array of valid levels."""

    @abstractmethod
    def _membership(self, values: Floats) -> Floats:
        """Membership of a flat array of values."""

    @abstractmethod
    def _area_below(self, values: Floats) -> Floats:
        """The integral of the membership up to each value."""

    @property
    @abstractmethod
    def _outline_levels(self) -> Floats:
        """Levels whose cuts, joined by straight lines, draw the membership function."""

    @property
    @abstractmethod
    def centroid(self) -> float:
        """The centre of the area under the membership function: ∫xμ(x)dx / ∫μ(x)dx."""

    def cut(self, alpha: ArrayLike) -> tuple[Any, Any]:
        """`(lower, upper)` at a level, or at an array of levels. Level 0 is the closed support."""
        levels = checked_alphas(alpha)
        lower, upper = self._cuts(levels.ravel())
        return _shaped(lower, levels), _shaped(upper, levels)

    def membership(self, value: ArrayLike) -> Any:
        """The degree, from 0 to 1, to which a value (or each of an array) is this number."""
        values = np.asarray(value, dtype=float)
        flat, degrees = values.ravel(), np.full(values.size, np.nan)
        known = ~np.isnan(flat)
        degrees[known] = self._membership(flat[known])
        return _shaped(degrees, values)

    @property
    def support(self) -> tuple[float, float]:
        """The interval of all possible values."""
        return self.cut(0)

    @property
    def core(self) -> tuple[float, float]:
        """The interval of fully possible values."""
        return self.cut(1)

    def possibility_above(self, threshold: float) -> float:
        """The possibility of exceeding a threshold: the highest level whose cut reaches past it."""
        if self.support[1] <= _finite(threshold, "a threshold"):
            return 0.0
        return 1.0 if self.core[1] > threshold else self.membership(np.nextafter(threshold, np.inf))

    def necessity_above(self, threshold: float) -> float:
        """The necessity of exceeding a threshold: one minus the possibility of not doing so."""
        return (
            0.0
            if self.core[0] <= _finite(threshold, "a threshold")
            else 1 - self.membership(threshold)
        )

    def plot(self, ax: Axes | None = None, label: str = "") -> Axes:
        """Draw the membership function."""
        from fuzzyepi.plot.membership import draw_membership

        levels = self._outline_levels
        return draw_membership(levels, *self._cuts(levels), label=label, ax=ax)

    def _repr_html_(self) -> str:
        levels = np.linspace(0, 1, 3)
        rows = zip(levels, *self._cuts(levels), strict=True)
        return html_table(repr(self), ["α", "lower", "upper"], rows)


class Polygonal(FuzzyNumber):
    """A fuzzy number whose cuts run in straight lines between given ones."""

    def __init__(self, alphas: ArrayLike, lower: ArrayLike, upper: ArrayLike, text: str) -> None:
        self._alphas, self._lower, self._upper = (
            np.array(a, float) for a in (alphas, lower, upper)
        )
        self._text = text

    def __repr__(self) -> str:
        return self._text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polygonal) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[float, ...]:
        return (*self._alphas, *self._lower, *self._upper)

    @property
    def _outline_levels(self) -> Floats:
        return self._alphas

    def _cuts(self, alphas: Floats) -> tuple[Floats, Floats]:
        lower = np.minimum(np.interp(alphas, self._alphas, self._lower), self._lower[-1])
        return lower, np.maximum(np.interp(alphas, self._alphas, self._upper), self._upper[-1])

    def _membership(self, values: Floats) -> Floats:
        return np.minimum(self._rise(self._lower, values), self._rise(-self._upper, -values))

    def _rise(self, edge: Floats, values: Floats) -> Floats:
        """The highest level at which a rising edge is at or below each value."""
        after = np.clip(np.searchsorted(edge, values, side="right"), 1, len(edge) - 1)
        with np.errstate(all="ignore"):
            share = (values - edge[after - 1]) / (edge[after] - edge[after - 1])
        between = self._alphas[after - 1] + share * np.diff(self._alphas)[after - 1]
        return np.select([values < edge[0], values >= edge[-1]], [0.0, 1.0], between)

    def _corners(self) -> tuple[Floats, Floats]:
        return np.r_[self._lower, self._upper[::-1]], np.r_[self._alphas, self._alphas[::-1]]

    def _area_below(self, values: Floats) -> Floats:
        x, y = self._corners()
        widths = np.diff(x)
        whole = np.r_[0, np.cumsum(widths * (y[1:] + y[:-1]) / 2)]
        piece = np.clip(np.searchsorted(x, values, side="right") - 1, 0, len(widths) - 1)
        run = np.clip(values - x[piece], 0, widths[piece])
        slopes = np.divide(np.diff(y), widths, out=np.zeros_like(widths), where=widths > 0)
        return whole[piece] + run * (y[piece] + run * slopes[piece] / 2)

    @property
    def centroid(self) -> float:
        x, y = self._corners()
        origin, x = x[0], x - x[0]
        if x[-1] == 0:
            return float(origin)
        area = np.diff(x) @ (y[:-1] + y[1:]) / 2
        moment = np.diff(x) @ (y[:-1] * (2 * x[:-1] + x[1:]) + y[1:] * (x[:-1] + 2 * x[1:])) / 6
        return float(origin + moment / area)


class _Gaussian(FuzzyNumber):
    def __init__(self, mean: float, sd: float, reach: float) -> None:
        self._mean, self._sd, self._reach = mean, sd, reach

    def __repr__(self) -> str:
        return _spelled("gauss", [self._mean, self._sd] + [self._reach] * (self._reach != 3))

    @property
    def _outline_levels(self) -> Floats:
        return np.r_[0, np.exp(-(np.linspace(self._reach, 0, 60) ** 2) / 2)]

    def _cuts(self, alphas: Floats) -> tuple[Floats, Floats]:
        with np.errstate(divide="ignore"):
            radius = self._sd * np.minimum(np.sqrt(-2 * np.log(alphas)), self._reach)
        return self._mean - radius, self._mean + radius

    def _membership(self, values: Floats) -> Floats:
        low, high = self.support
        bell = np.exp(-(((np.clip(values, low, high) - self._mean) / self._sd) ** 2) / 2)
        return np.where((values >= low) & (values <= high), bell, 0.0)

    def _area_below(self, values: Floats) -> Floats:
        from scipy.special import ndtr

        distance = np.clip((values - self._mean) / self._sd, -self._reach, self._reach)
        return self._sd * math.sqrt(2 * math.pi) * (ndtr(distance) - ndtr(-self._reach))

    @property
    def centroid(self) -> float:
        return self._mean


def tri(low: float, peak: float, high: float) -> FuzzyNumber:
    """A triangular number: membership rises from 0 at `low` to 1 at `peak`, and ends at `high`."""
    text = _ordered("tri", low, peak, high)
    return Polygonal([0, 1], [low, peak], [high, peak], text)


def trap(low: float, core_low: float, core_high: float, high: float) -> FuzzyNumber:
    """A trapezoidal number, fully possible from `core_low` to `core_high`."""
    text = _ordered("trap", low, core_low, core_high, high)
    return Polygonal([0, 1], [low, core_low], [high, core_high], text)


def interval(low: float, high: float) -> FuzzyNumber:
    """An interval: every value from `low` to `high` is fully possible."""
    text = _ordered("interval", low, high)
    return Polygonal([0, 1], [low, low], [high, high], text)


def gauss(mean: float, sd: float, reach: float = 3.0) -> FuzzyNumber:
    """Membership exp(−(x − mean)²/2sd²), cut off `reach` standard deviations from the mean.

    By default the cuts below α = 0.011 are therefore all mean ± 3 sd.
    """
    values = [_finite(value, "each argument of gauss") for value in (mean, sd, reach)]
    if min(values[1:]) <= 0:
        raise InputError(f"{_spelled('gauss', values[:2])}: sd and reach must be positive")
    return _Gaussian(*values)


def from_cuts(cuts: Mapping[float, tuple[float, float]]) -> FuzzyNumber:
    """The number with these nested cuts, `{alpha: (lower, upper)}`, linear between them."""
    try:
        table = np.array(sorted((alpha, *ends) for alpha, ends in dict(cuts).items()), float)
        alphas, lower, upper = table.T
    except (TypeError, ValueError):
        raise InputError("expected cuts such as {0: (1, 4), 0.5: (1.5, 3), 1: (2, 2)}") from None
    checked_alphas(alphas)
    if alphas[0] != 0 or alphas[-1] != 1:
        raise InputError("the cuts must include α = 0 (the support) and α = 1 (the core)")
    for alpha, low, high in table:
        if not (math.isfinite(low + high) and low <= high):
            raise InputError(f"the cut at α = {alpha:g} must be two finite numbers, lower first")
    if (wider := np.flatnonzero((np.diff(lower) < 0) | (np.diff(upper) > 0))).size:
        outer, inner = alphas[wider[0] : wider[0] + 2]
        raise InputError(f"the cut at α = {inner:g} must lie within the cut at α = {outer:g}")
    spelled = ", ".join(f"{alpha:g}: {_spelled('', ends)}" for alpha, *ends in table)
    return Polygonal(alphas, lower, upper, f"from_cuts({{{spelled}}})")


def _finite(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not {quoted(value)}")
    return float(value)


def _ordered(shape: str, *points: float) -> str:
    values = [_finite(point, f"each argument of {shape}") for point in points]
    if values != sorted(values):
        raise InputError(
            f"{_spelled(shape, values)}: the values must run from lowest to highest, "
            f"as in {_spelled(shape, sorted(values))}"
        )
    return _spelled(shape, values)


def _spelled(shape: str, values: Iterable[float]) -> str:
    return f"{shape}({', '.join(f'{value:.15g}' for value in values)})"


def _shaped(flat: Floats, like: Floats) -> Any:
    return flat.reshape(like.shape) if like.ndim else float(flat[0])
