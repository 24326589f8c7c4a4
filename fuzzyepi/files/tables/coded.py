"""Columns that hold each distinct cell once, so that the work on text does not grow with rows."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzyepi.arrays import Floats
from fuzzyepi.files.tables.numerals import Cell, readings

SAMPLE = 1000

Codes = NDArray[np.integer]
"""Whole numbers for each row, mostly of 32 bits to save memory."""


class Groups(NamedTuple):
    """A number for each row, counted in the order of appearance, and each number's first row."""

    codes: Codes
    firsts: Codes


def grouped(first: Codes, *others: Codes) -> Groups:
    """The rows that agree in all of these arrays of small whole numbers."""
    keys = _combined(first, *others)
    return _numbered(keys, _first_rows(keys, int(keys.max(initial=0)) + 1))


def count_distinct(first: Codes, *others: Codes) -> int:
    """The number of groups, at a fraction of the cost of numbering them."""
    keys = _combined(first, *others)
    taken = np.zeros(keys.max(initial=0) + 1, bool)
    taken[keys] = True
    return int(np.count_nonzero(taken))


def _combined(keys: Codes, *others: Codes) -> Codes:
    for other in others:
        keys = np.multiply(_dense(keys), int(other.max(initial=0)) + 1, dtype=np.int64)
        keys += other
    return _dense(keys)


def _numbered(keys: Codes, seen: Codes) -> Groups:
    firsts = np.sort(seen[seen < len(keys)])
    if np.array_equal(keys[firsts], np.arange(len(firsts))):
        return Groups(keys.astype(np.int32, copy=False), firsts)
    seen[keys[firsts]] = np.arange(len(firsts))
    return Groups(seen[keys], firsts)


def _first_rows(keys: Codes, size: int) -> Codes:
    """Where each key first occurs, or the number of rows if it does not."""
    rows = np.full(size, len(keys), np.int32)
    np.minimum.at(rows, keys, np.arange(len(keys), dtype=np.int32))
    return rows


def together(columns: Sequence["Column"]) -> Groups:
    """The rows that hold the same in all of these columns."""
    groups = [column.groups for column in columns]
    return groups[0] if len(groups) == 1 else grouped(*(each.codes for each in groups))


def _dense(keys: Codes) -> Codes:
    """Keys that are small enough to index a table."""
    sparse = keys.max(initial=0) > 4 * len(keys) + 100_000
    return np.unique(keys, return_inverse=True)[1] if sparse else keys


class Column(Sequence[Cell]):
    """The cell of a row is `cells[codes[row]]`, or `plain[row]` where the code is −1.

    Plain numbers are those that pandas has read, from a long column that leaves no doubt.
    """

    def __init__(self, codes: Codes, cells: Sequence[Cell], plain: Floats | None = None) -> None:
        self._codes, self._cells, self._plain = codes, cells, plain

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Column":
        known: dict[Cell, int] = {}
        codes = [known.setdefault(cell, len(known)) for cell in cells]
        return cls(np.array(codes, np.int32), list(known))

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        """One column below the other, with equal cells merged."""
        cells = list(dict.fromkeys(itertools.chain.from_iterable(part._cells for part in parts)))
        position = dict(zip(cells, itertools.count())).__getitem__
        codes = np.concatenate(
            [np.array([*map(position, part._cells), -1], np.int32)[part._codes] for part in parts]
        )
        if all(part._plain is None for part in parts):
            return cls(codes, cells)
        plain = [np.zeros(len(part)) if part._plain is None else part._plain for part in parts]
        return cls(codes, cells, np.concatenate(plain))

    def __len__(self) -> int:
        return len(self._codes)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return tuple(self.only(row))
        code = self._codes[row]
        return self._cells[code] if code >= 0 or self._plain is None else float(self._plain[row])

    def __iter__(self) -> Iterator[Cell]:
        return map(self.__getitem__, range(len(self)))

    def only(self, rows: Any) -> "Column":
        plain = None if self._plain is None else self._plain[rows]
        return Column(self._codes[rows], self._cells, plain)

    @functools.cached_property
    def _firsts(self) -> Codes:
        if self._plain is None:
            return _first_rows(self._codes, len(self._cells))
        rows = np.flatnonzero(self._codes >= 0)
        return np.r_[rows, len(self)][_first_rows(self._codes[rows], len(self._cells))]

    @functools.cached_property
    def written(self) -> dict[Cell, int]:
        """Each distinct cell with its first row, but for plain numbers."""
        rows = self._firsts
        codes = np.argsort(rows)[: np.count_nonzero(rows < len(self))]
        return dict(
            zip(map(self._cells.__getitem__, codes.tolist()), rows[codes].tolist(), strict=True)
        )

    @functools.cached_property
    def sample(self) -> list[Cell]:
        """Enough distinct cells to tell what the column holds."""
        spread = slice(None, None, 1 + len(self) // (2 * SAMPLE))
        plain = [] if self._plain is None else self._plain[spread][self._codes[spread] < 0].tolist()
        return list(dict.fromkeys([*itertools.islice(self.written, SAMPLE), *plain]))[:SAMPLE]

    @functools.cached_property
    def groups(self) -> Groups:
        """The rows that hold the same."""
        if self._plain is None:
            return _numbered(self._codes, self._firsts.copy())
        import pandas as pd

        read = {cell: readings(cell) for cell in self.written}
        numbers = {
            cell: both.point or both.comma or 0.0 for cell, both in read.items() if both.numeric
        }
        values = self.numbers(numbers)
        low, high = values.min(initial=np.inf), values.max(initial=-np.inf)
        if 0 <= high - low < len(values):  # whole numbers that lie close can index a table
            offsets = values - low
            if np.array_equal(whole := offsets.astype(np.int32), offsets):
                return grouped(whole)
        codes, distinct = pd.factorize(values)
        if codes.min(initial=0) < 0:
            return grouped(np.where(codes < 0, len(distinct) + self._codes, codes))
        firsts = np.searchsorted(np.maximum.accumulate(codes), np.arange(len(distinct)))
        return Groups(codes.astype(np.int32), firsts)

    @property
    def distinct(self) -> list[Cell]:
        """The cell of each of `groups`."""
        return [self[row] for row in self.groups.firsts.tolist()]

    def numbers(self, values: dict[Cell, float]) -> Floats:
        """The value of each row, given those of the `written` cells."""
        known = np.array([*map(values.get, self._cells)], float)
        if self._plain is None:
            return known[self._codes]
        found, rows = self._plain.copy(), np.flatnonzero(self._codes >= 0)
        found[rows] = known[self._codes[rows]]
        return found

    def holds(self, cells: Iterable[Cell]) -> Any:
        """Whether each row has one of these `written` cells."""
        found = np.array([*map(set(cells).__contains__, self._cells), False])
        return found[self._codes] if found.any() else np.zeros(len(self), bool)
