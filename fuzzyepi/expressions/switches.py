"""Finding the times at which a model's rates jump, kink or spike, so that no step skips one."""

from collections.abc import Mapping, Sequence

import numpy as np

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.errors import ComputationError
from fuzzyepi.expressions.derivatives import derivatives, guard
from fuzzyepi.expressions.graph import TIME, Evaluator, Expr, fold, names, walk
from fuzzyepi.expressions.operations import Switch
from fuzzyepi.solvers.bisection import bisect

_FEWEST_POINTS, _MOST_POINTS = 2049, 10_000_000
_GOLDEN = (5**0.5 - 1) / 2
_SCAN_CELLS = 2_000_000


class Switches:
    """The times at which some function of time and the inputs changes sign inside the rates."""

    def __init__(self, rates: Sequence[Expr], states: Sequence[str]) -> None:
        self.follows_state = False
        """Whether a step() depends on a compartment, so that its time is not known ahead."""
        self.kinks_with_state = False
        """Whether the rates have any corner that depends on a compartment."""
        self.follows_time = False
        """Whether time enters other than through step(), so that rates drift between switches."""
        self._lines: list[Evaluator] = []
        self._curves: list[tuple[Evaluator, list[str]]] = []
        self._scans: dict[tuple[float, float], Floats] = {}

        def visit(node: Expr, below: list[tuple[bool, bool, bool]]) -> tuple[bool, bool, bool]:
            """Whether a node depends on the state, on time, and smoothly on time."""
            if not below:
                return node.name in states, node.name == TIME, node.name == TIME
            on_state, on_time, smoothly = map(any, zip(*below, strict=True))
            self.follows_state |= on_state and node.switch is Switch.JUMP
            self.kinks_with_state |= on_state and not node.is_smooth
            if on_time and not on_state and node.switch is not None:
                self._watch(node)
            return on_state, on_time, smoothly and node.switch is not Switch.JUMP

        self.follows_time = any(smoothly for *_, smoothly in fold(rates, visit))

    def _watch(self, node: Expr) -> None:
        level, is_pulse = guard(node), node.switch is Switch.PULSE
        slope = derivatives([level], TIME)[0]
        cornered = any(not part.is_smooth and TIME in names(part) for part in walk([level]))
        if TIME not in names(slope) and not cornered:
            if not is_pulse:
                self._lines.append(Evaluator([level, slope]))
            return
        # Between its turning points a guard crosses zero once at most, so those are found first.
        # A pulse exp(…) peaks at one.
        for curve in (slope,) if is_pulse else (slope, level):
            self._curves.append((Evaluator([curve]), [n for n in names(curve) if n != TIME]))

    def between(self, inputs: Mapping[str, Floats], start: float, end: float) -> Floats:
        """Sorted switch times, in a row a trajectory or one for all, padded with infinity."""
        if not self._lines and not self._curves:
            return np.empty((1, 0))
        columns = {name: values[:, None] for name, values in inputs.items()}
        found = [np.empty((1, 0))]
        for line in self._lines:
            at_zero, slope = line(columns | {TIME: 0.0})
            with np.errstate(all="ignore"):
                found.append(np.atleast_2d(-np.divide(at_zero, slope)))
        switches = _merged(found, start, end)
        fixed = not any(used for _, used in self._curves)
        if (scanned := self._scans.get((start, end))) is None:
            scanned = np.empty((1, 0))
            for curve, used in self._curves:
                # The corners of a fixed curve are the same in every row.
                marks = _merged([switches[:1] if fixed else switches, scanned], start, end)
                own = {name: columns[name] for name in used}
                scanned = _merged([scanned, _crossings(curve, own, marks, start, end)], start, end)
            if fixed:
                self._scans = {(start, end): scanned}
        return _merged([switches, scanned], start, end)


def _merged(parts: Sequence[Floats], start: float, end: float) -> Floats:
    rows = max(len(part) for part in parts)
    times = np.hstack([np.broadcast_to(part, (rows, part.shape[1])) for part in parts])
    times = np.sort(np.where((times > start) & (times < end), times, np.inf), axis=1)
    return times[:, : np.isfinite(times).sum(axis=1).max(initial=0)]


def _scan_points(curve: Evaluator, columns: Mapping[str, Floats], start: float, end: float) -> int:
    """Enough for several between any two changes of sign, at the extreme inputs.

    They are counted on uneven points, with which no period can keep in step.
    """
    rows = np.unique([0, *(pick(c) for c in columns.values() for pick in (np.argmin, np.argmax))])
    known = {name: column[rows] for name, column in columns.items()}

    def changes(shares: Floats) -> Ints:
        above = curve(known | {TIME: start + (end - start) * shares[None]})[0] >= 0
        return np.count_nonzero(np.diff(np.atleast_2d(above)), axis=1)

    points = _FEWEST_POINTS
    while points <= _MOST_POINTS:
        cells = np.arange(2 * points)
        uneven = (cells + cells * cells * _GOLDEN % 1) / len(cells)
        if changes(uneven).max() < points / 4:
            return points
        points *= 4
    raise ComputationError(
        f"a rate switches over {_MOST_POINTS // 5:,} times between t = {start:g} and {end:g}; "
        "shorten the time span, or use its mean"
    )


def _crossings(
    curve: Evaluator, columns: Mapping[str, Floats], marks: Floats, start: float, end: float
) -> Floats:
    """Where a curve changes sign, from a scan of an even grid and of the switches found so far."""
    count = max([len(marks), *map(len, columns.values())])
    even = np.linspace(start, end, _scan_points(curve, columns, start, end))[None]
    rows, lows, highs = [], [], []
    chunk = max(1, _SCAN_CELLS // (even.size + marks.shape[1]))
    for first in range(0, count, chunk):
        part = slice(first, first + chunk)
        extra = np.minimum(marks[part] if len(marks) > 1 else marks, end)
        grid = np.sort(
            np.hstack([np.repeat(even, len(extra), axis=0), extra]), axis=1, kind="stable"
        )
        above = curve({name: column[part] for name, column in columns.items()} | {TIME: grid})[0]
        above, grid, _ = np.broadcast_arrays(above >= 0, grid, np.arange(count)[part, None])
        row, cell = np.nonzero(above[:, 1:] != above[:, :-1])
        rows.append(row + first)
        lows.append(grid[row, cell])
        highs.append(grid[row, cell + 1])
    row, low, high = map(np.concatenate, (rows, lows, highs))
    if not len(row):
        return np.empty((1, 0))
    values = {name: column[row, 0] for name, column in columns.items()}
    starts_above = curve(values | {TIME: low})[0] >= 0
    _, high = bisect(lambda t: (curve(values | {TIME: t})[0] >= 0) == starts_above, low, high, 48)
    place = np.arange(len(row)) - np.searchsorted(row, row)
    found = np.full((count, place.max() + 1), np.inf)
    found[row, place] = high
    return found
