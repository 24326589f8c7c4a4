"""A quantity that follows a table over time, such as the rain of each month."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, listed, located, quoted, suggestion, warn

_OF_A_FILE = ("file", "column", "time", "decimal", "dates", "sheet", "header", "encoding")
_KEYS = ("times", "values", "between", "outside", "repeat", *_OF_A_FILE)
_MOST_KNOTS = 10_000_000
_ROUNDING = 1e-12  # 3 × 0.1 is the time 0.3


@dataclass(frozen=True, eq=False)
class Series:
    """Values at rising times, with straight lines between them unless they are `held`."""

    name: str
    times: Floats
    values: Floats
    held: bool = False
    endless: bool = False
    """Whether the first and last values hold outside the times."""
    repeat: float | None = None

    def __call__(self, time: Floats) -> Floats:
        times, values = self.times, self.values
        slack = _ROUNDING * np.abs(time) * self.held
        if self.repeat is not None:
            time = times[0] + (time + slack - times[0]) % self.repeat - slack
            times, values = np.r_[times, times[0] + self.repeat], np.r_[values, values[0]]
        if self.held:
            return values[np.maximum(np.searchsorted(times, time + slack, side="right") - 1, 0)]
        return np.interp(time, times, values)

    def require(self, start: float, end: float) -> None:
        """Refuse a span of time that the series does not cover."""
        first, last = self.times[0], np.inf if self.held else self.times[-1]
        covered = first <= start and end - _ROUNDING * abs(end) <= last
        if not (covered or self.endless or self.repeat):
            raise InputError(
                f"series {quoted(self.name)} goes from t = {first:g} to {self.times[-1]:g}, but "
                f"the run needs {start:g} to {end:g}; take fewer steps, or give the series "
                'repeat = PERIOD or outside = "hold"'
            )

    def knots(self, end: float) -> Floats:
        """The times between 0 and `end` at which the series has a corner or a jump."""
        times = self.times
        if self.repeat is not None:
            first, last = np.floor((np.array([0, end]) - times[0]) / self.repeat)
            if (last - first) * len(times) > _MOST_KNOTS:
                raise InputError(
                    f"series {quoted(self.name)} turns more than {_MOST_KNOTS:,} times in the run; "
                    "take fewer steps"
                )
            times = (np.arange(first, last + 1)[:, None] * self.repeat + times).ravel()
        return times[(times > 0) & (times < end)]


def read_series(name: str, given: Any, step: float) -> Series:
    """A series from its keys, a file, a DataFrame, or values that are a `step` apart."""
    with located(f"series {quoted(name)}"):
        if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
            given = {"file": given}
        elif hasattr(given, "to_frame"):  # a pandas Series, whose index may hold times
            plain = hasattr(given.index, "step") and given.index.name is None
            given = {"values": given} if plain else {"file": given.to_frame(name)}
        elif not isinstance(given, Mapping):
            given = {"values": given}
        for key in given:
            if key not in _KEYS:
                raise InputError(f"unknown key {quoted(key)}{suggestion(key, _KEYS)}")
        times, values = _from_table(name, given) if "file" in given else _from_lists(given, step)
        repeat = float(_numbers("repeat", [given["repeat"]])[0]) if "repeat" in given else None
        if repeat is not None and not repeat >= max(np.ptp(times), 1e-300):
            raise InputError(
                f"repeat must be above zero and span all the times, from {times[0]:g} to "
                f"{times[-1]:g}, found {repeat:g}"
            )
        held, endless = _holds(given, "between", "linear"), _holds(given, "outside", "error")
        return Series(name, times, values, held, endless, repeat)


def _holds(given: Mapping[str, Any], key: str, usual: str) -> bool:
    if (choice := str(given.get(key, usual)).lower()) not in (usual, "hold"):
        raise InputError(f'{key} must be "{usual}" or "hold", found {quoted(given[key])}')
    return choice == "hold"


def _numbers(key: str, given: Any) -> Floats:
    try:
        numbers = np.asarray(given)
        numbers = numbers.astype(float) if numbers.dtype.kind in "iufO" else np.empty(0)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not len(numbers) or not np.isfinite(numbers).all():
        raise InputError(f"expected finite numbers for {key}, found {quoted(given)}")
    return numbers


def _from_lists(given: Mapping[str, Any], step: float) -> tuple[Floats, Floats]:
    if "values" not in given or not given.keys().isdisjoint(_OF_A_FILE):
        raise InputError("give either a file and its column, or times and values")
    values = _numbers("values", given["values"])
    times = _numbers("times", given.get("times", step * np.arange(len(values))))
    if len(times) != len(values):
        raise InputError(f"there are {len(times):,} times, but {len(values):,} values")
    if not (rising := np.diff(times) > 0).all():
        before, after = times[rising.argmin() :][:2]
        raise InputError(f"the times must rise, but {after:g} follows {before:g}")
    return times, values


def _from_table(name: str, given: Mapping[str, Any]) -> tuple[Floats, Floats]:
    from fuzzyepi.files.tables.columns import read_over_time

    if extra := [key for key in ("times", "values") if key in given]:
        raise InputError(f"the file gives the times and values; leave out {listed(extra)}")
    options = {key: given[key] for key in _OF_A_FILE[2:] if key in given}
    column = read_over_time(given["file"], given.get("column"), name, **options)
    times, known = column.times, np.isfinite(column.values)
    if not known.any():
        raise InputError(f"{column.source} holds no numbers")
    if not known.all():
        warn(
            f"{column.source} has no value at {column.unit} "
            f"{listed((f'{time:g}' for time in times[~known]), 5)}; its neighbours fill the gap"
        )
    # Calendar years, and months that count from 1, begin with the run.
    start = max(times[0], 0)
    logging.getLogger("fuzzyepi").info(
        f"{name} follows {column.source}; t = 0 is {column.unit} {start:g}"
    )
    return times[known] - start, column.values[known]
