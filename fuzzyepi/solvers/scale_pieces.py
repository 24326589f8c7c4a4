"""The pieces of which a time scale is written: intervals, points and two kinds of sequence."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, quoted

MAX_POINTS = 1_000_000

_FORMS = (
    "a point, an interval [a, b], steps {start = 0, step = 7} with or without an end, or points "
    "that accumulate {start = 14, limit = 7, ratio = 0.5}"
)


class Piece(Protocol):
    @property
    def plain(self) -> Any:
        """The piece as it is written."""

    @property
    def bounds(self) -> tuple[float, float]:
        """Its first and last time."""

    @property
    def accumulates(self) -> str:
        """Whether points close in on a limit from "above" or "below"; else empty."""

    def parts(self, first: float, last: float) -> Floats:
        """Rows (low, high) for at least the times between, and the nearest one on each side."""


@dataclass(frozen=True)
class _Interval:
    bounds: tuple[float, float]
    accumulates = ""

    @property
    def plain(self) -> Any:
        return self.bounds[0] if self.bounds[0] == self.bounds[1] else list(self.bounds)

    def parts(self, first: float, last: float) -> Floats:
        return np.array([self.bounds])


@dataclass(frozen=True)
class _Steps:
    start: float
    step: float
    end: float = math.inf
    accumulates = ""

    @property
    def plain(self) -> Any:
        return {key: value for key, value in vars(self).items() if math.isfinite(value)}

    @property
    def _count(self) -> float:
        return float(np.floor((self.end - self.start) / self.step + 1e-9))

    @property
    def bounds(self) -> tuple[float, float]:
        return self.start, min(self.end, self.start + self._count * self.step)

    def parts(self, first: float, last: float) -> Floats:
        steps = (np.array([first, last]) - self.start) / self.step
        low, high = np.clip(np.floor(steps) + np.array([-1, 2]), 0, self._count)
        if not high - low <= MAX_POINTS:
            raise InputError(
                f"a time scale may have at most {MAX_POINTS:,} points between its start and its "
                "end; lengthen the step, or use an interval"
            )
        return _points(np.minimum(self.start + self.step * np.arange(low, high + 1), self.end))


@dataclass(frozen=True)
class _Accumulation:
    start: float
    limit: float
    ratio: float

    @property
    def plain(self) -> Any:
        return dict(vars(self))

    @property
    def bounds(self) -> tuple[float, float]:
        return min(self.start, self.limit), max(self.start, self.limit)

    @property
    def accumulates(self) -> str:
        return "above" if self.start > self.limit else "below"

    def parts(self, first: float, last: float) -> Floats:
        # The points left out are crossed in one step, whose error is the square of its length.
        powers = self.ratio ** np.arange(1, math.log(1e-12) / math.log(self.ratio))
        return _points(
            np.r_[self.start, self.limit + (self.start - self.limit) * powers, self.limit]
        )


def _points(times: Floats) -> Floats:
    return np.c_[times, times]


def read_piece(piece: object) -> Piece:
    if isinstance(piece, Mapping):
        return _sequence({str(key).casefold(): _time(value) for key, value in piece.items()})
    if not isinstance(piece, list | tuple | np.ndarray):
        return _Interval((_time(piece),) * 2)
    ends = [_time(end, endless=True) for end in piece]
    if len(ends) != 2:
        raise InputError(
            f"an interval has two ends, not {len(ends)}; write points without brackets"
        )
    if not (ends[0] <= ends[1] and ends[0] < math.inf and ends[1] > -math.inf):
        raise InputError(f"an interval must end after it starts, found {quoted(piece)}")
    return _Interval((ends[0], ends[1]))


def _sequence(keys: dict[str, float]) -> Piece:
    if keys.keys() - {"end"} == {"start", "step"}:
        if keys["step"] <= 0 or keys.get("end", math.inf) < keys["start"]:
            raise InputError("the step must be positive, and the end not before the start")
        return _Steps(**keys)
    if keys.keys() != {"start", "limit", "ratio"}:
        raise InputError(f"expected {_FORMS}; found the keys {quoted(', '.join(keys))}")
    if not 0 < keys["ratio"] <= 0.999 or keys["start"] == keys["limit"]:
        raise InputError("the ratio must be above 0 and at most 0.999, and the limit not the start")
    return _Accumulation(**keys)


def _time(value: object, *, endless: bool = False) -> float:
    if (
        isinstance(value, int | float | np.integer | np.floating)
        and not isinstance(value, bool)
        and (-1e300 < value < 1e300 or (endless and value in (-math.inf, math.inf)))
    ):
        return float(value)
    raise InputError(f"expected {_FORMS}; found {quoted(value)}")
