"""Keeping only the rows that hold given values."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fuzzyepi.errors import InputError, quoted, suggestion, warn
from fuzzyepi.files.tables.grid import Grid
from fuzzyepi.files.tables.labels import Labels, fold
from fuzzyepi.files.tables.numerals import is_missing, readings, text_of
from fuzzyepi.files.tables.rows import as_cell

Where = str | Iterable[str] | Mapping[str, Any]

_INDENT = re.compile(r"^\.{2,} *(?=\w)")  # TabNet's


class _NoRowsError(InputError):
    pass


def conditions(where: Where | None) -> dict[str, list[str]]:
    """The values for each column, from "uf=SP", a list of such, or {"uf": ["SP", "RJ"]}."""
    if isinstance(where, Mapping):
        return {str(name): as_texts(values) for name, values in where.items()}
    found: dict[str, list[str]] = {}
    for item in [] if where is None else as_texts(where):
        name, equals, value = item.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"--where: expected COLUMN=VALUE, found {quoted(item)}")
        found.setdefault(name.strip(), []).append(value.strip())
    return found


def as_texts(given: Any) -> list[str]:
    """One value or several, as a table would spell them."""
    several = np.iterable(given) and not isinstance(given, str)
    return [text_of(as_cell(value)) for value in (given if several else [given])]


def rows_where(grids: Iterable[Grid], wanted: Mapping[str, list[str]]) -> list[Grid]:
    """The rows that have one of the values in each of the columns. Some tables may have none."""
    kept, faults = [], []
    for grid in grids:
        try:
            kept.append(_rows_of(grid, wanted) if wanted else grid)
        except _NoRowsError as fault:
            faults.append(str(fault))
    if not kept:
        raise InputError(faults[0])
    for message in faults:
        warn(message)
    return kept


def _rows_of(grid: Grid, wanted: Mapping[str, list[str]]) -> Grid:
    by_column: dict[int, list[str]] = {}
    for name, values in wanted.items():
        by_column.setdefault(grid.find(name), []).extend(values)
    kept = np.ones(len(grid.lines), bool)
    for column, values in by_column.items():
        texts = [_INDENT.sub("", text_of(cell)) for cell in grid.columns[column].distinct]
        chosen = np.zeros(len(texts), bool)
        for value in values:
            if not (fitting := _fitting(texts, value)):
                raise _NoRowsError(
                    f"{grid.name}: no row has {quoted(value)} under {quoted(grid.header[column])}"
                    f"{suggestion(value, filter(None, texts[:20_000]))}"
                )
            chosen[fitting] = True
        kept &= chosen[grid.columns[column].groups.codes]
    asked = " and ".join(
        f"{grid.header[c]} = {' or '.join(map(quoted, v))}" for c, v in by_column.items()
    )
    if not kept.any():
        raise _NoRowsError(f"{grid.name}: no row has {asked} together; leave out a --where")
    grid.remarks["where"] = f"{kept.sum():,} of {len(kept):,} rows have {asked}."
    return grid.only(kept)


def _fitting(texts: list[str], value: str) -> list[int]:
    """The cells that say the same in any letter case, or else the one with that name or code."""
    if not value:
        return [index for index, text in enumerate(texts) if is_missing(text)]
    folded, number = fold(value), readings(value)
    same = [
        index
        for index, text in enumerate(texts)
        if fold(text) == folded or (number.point is not None and _is_number(text, number.point))
    ]
    partly = [] if same else Labels(texts, "value").matches(value)
    return same or (partly if len(partly) == 1 else [])


def _is_number(text: str, number: float) -> bool:
    both = readings(text)
    return not both.ambiguous and number in both
