"""Columns that hold each distinct cell once, so that the work on text does not grow with rows."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.files.tables.numerals import Cell, text_of

_SAMPLE = 5000


class Groups(NamedTuple):
    """A number for each row, counted in the order of appearance, and each number's first row."""

    codes: Ints
    firsts: Ints


def grouped(first: Ints, *others: Ints) -> Groups:
    """The rows that agree in all of these arrays of small whole numbers."""
    keys, rows = first, len(first)
    for other in others:
        keys = _dense(keys).astype(np.int64) * (int(other.max(initial=0)) + 1)
        keys += other
    keys = _dense(keys)
    seen = np.full(int(keys.max(initial=0)) + 1, rows, np.int32)
    np.minimum.at(seen, keys, np.arange(rows, dtype=np.int32))
    firsts = np.sort(seen[seen < rows])
    seen[keys[firsts]] = np.arange(len(firsts))
    return Groups(seen[keys], firsts)


def _dense(keys: Ints) -> Ints:
    """Keys that are small enough to index a table."""
    sparse = keys.max(initial=0) > 4 * len(keys) + 100_000
    return np.unique(keys, return_inverse=True)[1] if sparse else keys


class Column(Sequence[Cell]):
    """The cell of a row is `cells[codes[row]]`, or `plain[row]` where the code is −1.

    Plain numbers come from long columns in which hardly two cells are alike.
    """

    def __init__(self, codes: Ints, cells: Sequence[Cell], plain: Floats | None = None) -> None:
        self._codes, self._cells, self._plain = codes, cells, plain

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Column":
        known: dict[Cell, int] = {}
        codes = [known.setdefault(cell, len(known)) for cell in cells]
        return cls(np.array(codes, np.int32), list(known))

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        """One column below the other, with equal cells merged."""
        known: dict[Cell, int] = {}
        codes = np.concatenate(
            [
                np.array([*(known.setdefault(c, len(known)) for c in part._cells), -1], np.int32)[
                    part._codes
                ]
                for part in parts
            ]
        )
        if all(part._plain is None for part in parts):
            return cls(codes, list(known))
        plain = [np.zeros(len(part)) if part._plain is None else part._plain for part in parts]
        return cls(codes, list(known), np.concatenate(plain))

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
    def written(self) -> dict[Cell, int]:
        """Each distinct cell with its first row, but for plain numbers."""
        firsts = grouped(self._codes + 1).firsts
        pairs = zip(self._codes[firsts].tolist(), firsts.tolist(), strict=True)
        return {self._cells[code]: row for code, row in pairs if code >= 0}

    @functools.cached_property
    def sample(self) -> list[Cell]:
        """Enough distinct cells to tell what the column holds."""
        plain = [] if self._plain is None else self._plain[self._codes < 0][:_SAMPLE].tolist()
        return list(dict.fromkeys([*list(self.written)[:_SAMPLE], *plain]))

    @functools.cached_property
    def groups(self) -> Groups:
        """The rows that hold the same."""
        if self._plain is None:
            return grouped(self._codes)
        numbers, at = np.unique(self._plain, return_inverse=True)
        known = {text_of(cell): code for code, cell in enumerate(self._cells)}
        codes = [
            known.get(text_of(x), len(self._cells) + k) for k, x in enumerate(numbers.tolist())
        ]
        return grouped(np.where(self._codes < 0, np.array(codes)[at], self._codes))

    @property
    def distinct(self) -> list[Cell]:
        """The cell of each of `groups`."""
        return [self[row] for row in self.groups.firsts.tolist()]

    def numbers(self, values: dict[Cell, float]) -> Floats:
        """The value of each row, given those of the `written` cells."""
        found = np.array([*(values.get(cell, np.nan) for cell in self._cells), 0.0])[self._codes]
        if self._plain is not None:
            np.copyto(found, self._plain, where=self._codes < 0)
        return found

    def holds(self, cells: Iterable[Cell]) -> Any:
        """Whether each row has one of these `written` cells."""
        chosen = set(cells)
        return np.array([*(cell in chosen for cell in self._cells), False])[self._codes]
