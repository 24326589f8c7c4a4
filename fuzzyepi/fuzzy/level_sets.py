"""The level sets {x: f(x) ≥ α} of many functions on one interval."""

from collections.abc import Callable

import numpy as np

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.errors import warn
from fuzzyepi.fuzzy.bracketing import last_nonnegative
from fuzzyepi.fuzzy.measures import Pieces

_RIPPLE = 1e-9  # smaller rises and falls are taken for rounding
_MOST_DOUBLINGS = 5
_MOST_CELLS = 4_000_000


class LevelSets:
    """Samples the functions densely, then locates their turning points and crossings exactly.

    `every(x)` gives `values[point, function]`, and `each(x, which)` one value a point. Features
    that fall wholly between two of the `cells` samples cannot be seen.
    """

    def __init__(
        self,
        every: Callable[[Floats], Floats],
        each: Callable[[Floats, Ints], Floats],
        marks: Floats,
        cells: int,
    ) -> None:
        """`marks` are points to include among the samples; the outermost bound the interval."""
        self._each, self._width = each, float(np.ptp(marks))
        for doubling in range(_MOST_DOUBLINGS + 1):
            even = np.linspace(marks.min(), marks.max(), cells * 2**doubling + 1)
            x = np.union1d(
                even[np.abs(even[:, None] - marks).min(axis=1) > 1e-9 * self._width], marks
            )
            self.values = np.array(every(x).T, order="C")
            row, node = self._turns()
            if not ((np.diff(row) == 0) & (np.diff(node) < 3)).any():
                break
            if doubling == _MOST_DOUBLINGS or self.values.size > _MOST_CELLS:
                warn(f"the function varies too fast for {len(x):,} samples; the result is inexact")
                break
        self._x = np.tile(x, (len(self.values), 1))
        self._sharpen(row, node)

    @classmethod
    def of(cls, function: Callable[[Floats], Floats], marks: Floats, cells: int) -> "LevelSets":
        """The level sets of one function that takes arrays."""
        return cls(lambda x: function(x)[:, None], lambda x, _: function(x), marks, cells)

    def _turns(self) -> tuple[Ints, Ints]:
        rises = np.diff(self.values, axis=1)
        before, after = rises[:, :-1], rises[:, 1:]
        turning = (np.sign(before) * np.sign(after) < 0) | (after == 0) & (before != 0)
        turning &= np.maximum(np.abs(before), np.abs(after)) > _RIPPLE
        turning[:, :-1] &= (after[:, :-1] != 0) | (before[:, :-1] * after[:, 1:] < 0)  # no plateau
        turning[:, -1:] &= after[:, -1:] != 0
        row, node = np.nonzero(turning)
        return row.astype(np.int64), node.astype(np.int64) + 1

    def _sharpen(self, row: Ints, node: Ints) -> None:
        """Move each sampled turning point onto the true one."""
        if not len(row):
            return
        from scipy.optimize.elementwise import find_minimum

        sign = np.sign(self.values[row, node - 1] - self.values[row, node])
        with np.errstate(all="ignore"):
            found = find_minimum(
                lambda x, which, sign: sign * self._each(x, which.astype(np.int64)),
                tuple(self._x[row, node + shift] for shift in (-1, 0, 1)),
                args=(row, sign),
                tolerances={"xatol": 1e-12 * self._width, "xrtol": 0, "fatol": 1e-13},
            )
        better = found.f_x < sign * self.values[row, node]
        self._x[row[better], node[better]] = found.x[better]
        self.values[row[better], node[better]] = (sign * found.f_x)[better]

    def plateaus(self, most: int) -> Floats:
        """For each function, up to `most` values that it keeps over a stretch; NaN pads a row."""
        flat = np.diff(self.values, axis=1) == 0
        flat[:, 1:] &= ~flat[:, :-1].copy()
        row, node = np.nonzero(flat)
        place = np.arange(len(row)) - np.searchsorted(row, row)
        found = np.full((len(self.values), min(most, place.max(initial=-1) + 1)), np.nan)
        found[row[place < most], place[place < most]] = self.values[row, node][place < most]
        return found

    def at(self, levels: Floats, which: Ints) -> Pieces:
        """The level set of function `which[k]` at `levels[k]`, for each k."""
        above = self.values[which] >= levels[:, None]
        subset, cell = np.nonzero(above[:, 1:] != above[:, :-1])
        function, leaving = which[subset], above[subset, cell]
        sign, level = np.where(leaving, 1.0, -1.0), levels[subset]

        def margin(x: Floats, k: Ints) -> Floats:
            """Non-negative before the crossing, on whichever side the level set lies."""
            gap = sign[k] * (self._each(x, function[k]) - level[k])
            return np.where((gap == 0) & ~leaving[k], -1e-100, gap)

        ends = self._x[function, cell], self._x[function, cell + 1]
        crossings = last_nonnegative(margin, *ends, tolerance=1e-13 * self._width)

        everyone = np.arange(len(which))
        order = np.argsort(np.r_[everyone, subset], kind="stable")
        owner = np.r_[everyone, subset][order]
        low = np.r_[self._x[which, 0], crossings][order]
        high = np.where(np.r_[np.diff(owner) == 0, False], np.roll(low, -1), self._x[0, -1])
        return Pieces(owner, low, high, np.r_[above[:, 0], ~leaving][order], len(which))
