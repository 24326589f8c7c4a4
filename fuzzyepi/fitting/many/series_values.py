"""Values that differ from series to series, such as populations, from a second table."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fuzzyepi.errors import InputError, listed, quoted, suggestion
from fuzzyepi.files.tables.grid import Grid, read_grid
from fuzzyepi.files.tables.labels import Labels, fold, split_code
from fuzzyepi.files.tables.series_names import is_code, label_columns, row_labels


class _Key(NamedTuple):
    whole: str
    code: str
    names: frozenset[str]


def values_by_series(
    source: Any,
    columns: Mapping[str, str] | None,
    names: Collection[str],
    series: Sequence[str],
    **reading: Any,
) -> dict[str, dict[str, float] | str]:
    """For each series its values by name, or the reason why the table has none for it.

    `columns` gives the column of each name; by default columns that are called like one are used.
    """
    grid = read_grid(source, **reading)
    chosen = _chosen_columns(grid, columns, names)
    others = [column for column in range(len(grid.header)) if column not in chosen.values()]
    candidates = [c for c in others if is_code(grid, c) or not grid.is_numeric(c)]
    naming = label_columns(grid, candidates) or (candidates or others)[:1]
    if not naming:
        raise InputError(f"{grid.name}: has no column that names the series; add one")
    labels = row_labels(grid, naming)
    numbers = {name: grid.numbers(column) for name, column in chosen.items()}

    found: dict[str, dict[str, float] | str] = {}
    matches = _matches(series, [label.lstrip(". ") for label in labels])
    for label, fitting in matches.items():
        if not fitting:
            found[label] = f"{grid.name} has no row for it"
        elif len(fitting) > 1:
            lines = listed((grid.lines[row] for row in fitting), 5)
            found[label] = f"{grid.name} has several rows for it, on lines {lines}; add codes"
        elif empty := [chosen[name] for name in chosen if np.isnan(numbers[name][fitting[0]])]:
            found[label] = f"{grid.place(fitting[0], empty[0])} is empty"
        else:
            found[label] = {name: float(numbers[name][fitting[0]]) for name in chosen}
    if not any(matches.values()):
        raise InputError(
            f"{grid.name}: none of its rows ({listed(labels, 3)}) is named like a series "
            f"({listed(series, 3)}); use the same names or codes in both tables"
        )
    return found


def _chosen_columns(
    grid: Grid, columns: Mapping[str, str] | None, names: Collection[str]
) -> dict[str, int]:
    for name in columns or ():
        if name not in names:
            raise InputError(f"the scenario has no value {quoted(name)}{suggestion(name, names)}")
    chosen = {name: grid.find(column) for name, column in (columns or {}).items()}
    lookup = Labels(names, "value")
    for column, title in enumerate(grid.header):
        fitting = lookup.matches(title) if title and column not in chosen.values() else []
        if len(fitting) == 1:
            chosen.setdefault(lookup.labels[fitting[0]], column)
    if not chosen:
        raise InputError(
            f"{grid.name}: no column ({listed(grid.header, 6)}) is called like a value of the "
            f"scenario ({listed(names)}); pair them, as in --column N={grid.header[-1]}"
        )
    return chosen


def _key(label: str) -> _Key:
    code, name = split_code(fold(label))
    # IBGE's codes of municipalities have a seventh digit, a check that DATASUS leaves out.
    short = code[:6] if len(code) == 7 else code
    return _Key(fold(label), short, frozenset(filter(None, name.split(" / "))))


def _matches(series: Sequence[str], labels: Sequence[str]) -> dict[str, list[int]]:
    """The rows that fit each series: by the whole label, else the code, else the name.

    A row goes to the series that it fits best, so a region never gets its namesake town's.
    """
    rows = [_key(label) for label in labels]
    index: dict[str, set[int]] = {}
    for row, key in enumerate(rows):
        for part in filter(None, (key.code, *key.names)):
            index.setdefault(part, set()).add(row)

    def rank(own: _Key, other: _Key) -> int:
        if own.whole == other.whole:
            return 4
        if own.code and other.code:
            return 3 * (own.code == other.code)
        if own.names <= other.names or other.names <= own.names:
            return 2 if not own.code else 1
        return 0

    ranks: dict[str, dict[int, int]] = {}
    claims: dict[int, list[int]] = {}
    for label in series:
        own = _key(label)
        near = {row for part in (own.code, *own.names) for row in index.get(part, ())}
        ranks[label] = {row: value for row in sorted(near) if (value := rank(own, rows[row]))}
        for row, value in ranks[label].items():
            claims.setdefault(row, []).append(value)
    return {
        label: [
            row
            for row, value in own_ranks.items()
            if value == max(own_ranks.values()) == max(claims[row])
            and claims[row].count(value) == 1
        ]
        for label, own_ranks in ranks.items()
    }
