"""Series of cases on a common time axis."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import located
from fuzzyepi.files.tables.labels import Labels
from fuzzyepi.results import Result, Summary, Table

_SHOWN_SERIES = 15


def time_label(unit: str, origin: str) -> str:
    """What an axis of a table's times is called."""
    if origin and unit == "day":
        return f"days from {origin}"
    return f"{unit} of {origin}" if origin else unit or "time"


@dataclass(frozen=True, eq=False, repr=False)
class Cases(Result):
    """The series of a table: `cases["Belém"]` has a value for each of `cases.times`.

    A missing value is NaN. `unit` is "day", "week", "month", "year", or "" if the table does not
    say, and `origin` is the date of day 0, or the year whose first week or month is number 1.
    """

    times: Floats
    values: Floats
    unit: str
    origin: str
    source: str
    _compact = True
    _keys: tuple[tuple[str, str], ...]
    """The place and the column of each series; either may be empty."""
    _parents: Mapping[str, str] = field(default_factory=dict)
    _remarks: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.times.flags.writeable = self.values.flags.writeable = False

    @functools.cached_property
    def labels(self) -> tuple[str, ...]:
        """The name of each row of `values`."""
        several = len({column for _, column in self._keys}) > 1
        return tuple(
            f"{place} / {column}" if place and several else place or column
            for place, column in self._keys
        )

    def __len__(self) -> int:
        return len(self._keys)

    def __iter__(self) -> Iterator[str]:
        return iter(self.labels)

    def __getitem__(self, label: str) -> Floats:
        return self.values[self._position(label)]

    def select(self, label: str) -> "Cases":
        """The series that a label names, whatever its case, accents and leading code.

        Where each place has several columns, a place gives them all, and so does a column.
        """
        places, columns = ([*dict.fromkeys(part)] for part in zip(*self._keys, strict=True))
        if len(places) > 1 or len(columns) > 1 or any(columns):
            for side, names in ((1, columns), (0, places)):
                lookup = Labels(names, "series")
                if label and lookup.matches(label):
                    with located(self.source):
                        name = names[lookup.find(label)]
                    return self._subset([i for i, k in enumerate(self._keys) if k[side] == name])
        return self._subset([self._position(label)])

    def _position(self, label: str) -> int:
        with located(self.source):
            return self._lookup.find(label)

    @functools.cached_property
    def _lookup(self) -> Labels:
        return Labels(self.labels, "series")

    def _subset(self, rows: Sequence[int]) -> "Cases":
        return replace(self, values=self.values[rows], _keys=tuple(self._keys[r] for r in rows))

    def _renamed(self, keys: Sequence[tuple[str, str]]) -> "Cases":
        return replace(self, _keys=tuple(keys))

    def _rows(self) -> Iterator[tuple[str, float, float]]:
        for label, values in zip(self.labels, self.values, strict=True):
            known = ~np.isnan(values)
            for time, value in zip(self.times[known].tolist(), values[known].tolist(), strict=True):
                yield label, time, value

    def _table(self) -> Table:
        return Table(("series", "time", "value"), self._rows())

    def _record(self) -> dict[str, Any]:
        series = dict(zip(self.labels, self.values, strict=True))
        return {"unit": self.unit, "origin": self.origin, "times": self.times, "series": series}

    def _caption(self) -> str:
        first, last = self.times[[0, -1]]
        return f"{len(self)} series at {len(self.times)} times from {first:.10g} to {last:.10g}" + (
            f" ({time_label(self.unit, self.origin)})" if self.unit else ""
        )

    def _overview(self) -> Table:
        shown = list(range(len(self)))
        if len(shown) > _SHOWN_SERIES:
            shown[_SHOWN_SERIES - 3 : -2] = [-1]
        rows: list[list[object]] = []
        for index in shown:
            values = self.values[index]
            known = np.count_nonzero(~np.isnan(values))
            if index < 0 or not known:
                rows.append(["…" if index < 0 else self.labels[index], *[""] * 4])
                continue
            peak = np.nanargmax(values)
            figures = (np.nansum(values), values[peak], self.times[peak])
            rows.append([self.labels[index], known, *(f"{x:.10g}" for x in figures)])
        return Table(["series", "values", "sum", "peak", "at"], rows)

    def _footnotes(self) -> list[str]:
        places = {place for place, _ in self._keys}
        inner = [place for place, parent in self._parents.items() if {place, parent} <= places]
        nesting = (
            f"{len(inner)} of the series are parts of others, such as {inner[0]} of "
            f"{self._parents[inner[0]]}: adding all of them counts cases twice."
            if inner
            else ""
        )
        return [note for note in (*self._remarks, nesting) if note]

    def _summary(self) -> Summary:
        return [self._caption(), self._overview(), *self._footnotes()]

    __repr__ = Result.__str__
