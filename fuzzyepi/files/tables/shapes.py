"""Gathering the series of a long table (a row for each time) or a wide one (a column for each)."""

from collections.abc import Mapping, Sequence

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, quoted
from fuzzyepi.files.tables import tabnet
from fuzzyepi.files.tables.cases import Cases, Key
from fuzzyepi.files.tables.coded import Codes, count_distinct, grouped, together
from fuzzyepi.files.tables.grid import Grid
from fuzzyepi.files.tables.labels import is_total, is_unknown
from fuzzyepi.files.tables.numerals import is_missing, text_of
from fuzzyepi.files.tables.preparing.patients import counting_advice
from fuzzyepi.files.tables.series_names import is_code, label_columns, row_labels, unindented
from fuzzyepi.files.tables.times.axis import Axis, Hints
from fuzzyepi.files.tables.times.cells import is_timeless, named_unit
from fuzzyepi.files.tables.times.finding import TimeColumns
from fuzzyepi.files.tables.times.reading import column_axis, header_axis, subtotals

MAX_VALUES = 100_000_000


def wide_cases(grid: Grid, timed: Sequence[int], hints: Hints) -> Cases:
    """A series for each row."""
    others = [c for c, name in enumerate(grid.header) if c not in timed and not is_timeless(name)]
    years = subtotals([grid.header[column] for column in timed])
    timed = [column for column in timed if grid.header[column] not in years]
    axis = header_axis(grid, timed, hints)
    times, first = np.unique(axis.times, return_index=True)
    if len(times) < len(timed):
        again = timed[min(set(range(len(timed))) - set(first))]
        raise InputError(
            f"{grid.name}, line {grid.header_line}: the time {quoted(grid.header[again])} heads "
            "two columns; give each its year, or remove one"
        )
    candidates = [
        c
        for c in others
        if c == 0 or is_code(grid, c) or not grid.is_numeric(c) or named_unit(grid, c) == "year"
    ]
    naming = label_columns(grid, candidates) or candidates[:1]
    labels = row_labels(grid, naming) if naming else ["value"] * len(grid.lines)
    labels, parents = unindented(labels, grid.lines.tolist())
    values = np.column_stack([grid.numbers(timed[index]) for index in first])

    lost = [c for c, name in enumerate(grid.header) if is_unknown(name) and grid.is_numeric(c)]
    unknown = sum((np.nan_to_num(grid.numbers(c)) for c in lost), np.zeros(len(labels)))
    for column in (c for c, name in enumerate(grid.header) if is_total(name)):
        tabnet.check_totals(grid, labels, values, unknown, grid.numbers(column))
    keys = tuple((label, "") for label in labels)
    return _cases(grid, axis._replace(times=times), values, keys, unknown, bool(years), parents)


def long_cases(whole: Grid, found: TimeColumns, hints: Hints) -> Cases:
    """A series for each column of numbers, and for each place if the rows name places."""
    others = [column for column in range(len(whole.header)) if column not in found.others]
    measured = [c for c in others if whole.is_numeric(c) and not is_code(whole, c)]
    if len(measured) > 1:  # pandas and R number their rows in a first column without a name
        measured = [column for column in measured if column or whole.header[column]]
    if not measured:
        raise InputError(
            f"{whole.name}: has times but no column of numbers; if each row is one case, "
            f"{counting_advice(whole, found.main)}"
        )
    names = _series_names(whole, measured)
    grid, totals, lost, nested = _sort_rows(whole, found.main, measured)
    candidates = [c for c in others if c not in measured and (c or not grid.is_numeric(c))]
    candidates += [0] if 0 in others and is_code(grid, 0) and 0 not in candidates else []
    timing = [c for c in (found.main, found.year, found.month) if c is not None]
    place_of, places = _places(grid, label_columns(grid, candidates, timing))
    axis, at = column_axis(grid, found, hints, place_of)

    times, position = np.unique(axis.times, return_inverse=True)
    if len(places) == len(grid.lines) > 4 and len(times) > 1:
        raise InputError(
            f"{grid.name}: no two rows belong to one series; if each row is one case, "
            f"{counting_advice(grid, found.main)}"
        )
    if len(places) * len(measured) * len(times) > MAX_VALUES:
        raise InputError(
            f"{grid.name}: {len(places) * len(measured):,} series at {len(times):,} different "
            f"times pass the limit of {MAX_VALUES:,} values; keep some with --where COLUMN=VALUE"
        )
    at = position.astype(np.int32)[at]
    _check_distinct(grid, found.main, place_of * np.int32(len(times)) + at)
    values = np.full((len(places), len(measured), len(times)), np.nan)
    for index, column in enumerate(measured):
        values[place_of, index, at] = grid.numbers(column)

    unknown = np.array([np.nansum(whole.numbers(column, lost)) for column in measured])
    if len(totals) == 1 and len(places) == 1:
        stated = np.array([whole.numbers(column, totals)[0] for column in measured])
        tabnet.check_totals(grid, names, values[0], unknown, stated)
    keys = tuple((place, name) for place in places for name in names)
    return _cases(grid, axis._replace(times=times), values, keys, unknown, nested, {})


def _series_names(grid: Grid, measured: Sequence[int]) -> list[str]:
    if len({grid.header[c] for c in measured}) < len(measured):
        twice = next(grid.header[c] for c in measured if grid.header.count(grid.header[c]) > 1)
        raise InputError(f"{grid.name}: two columns are called {quoted(twice)}; rename one")
    return unindented([grid.header[c] or f"column {c + 1}" for c in measured], measured)[0]


def _places(grid: Grid, naming: Sequence[int]) -> tuple[Codes, list[str]]:
    """The number of each row's place, and their labels."""
    if not naming:
        return np.zeros(len(grid.lines), np.int32), [""]
    codes, firsts = together([grid.columns[column] for column in naming])
    known: dict[str, int] = {}
    merged = [
        known.setdefault(label, len(known)) for label in row_labels(grid.only(firsts), naming)
    ]
    return np.array(merged, np.int32)[codes], list(known)


def _cases(
    grid: Grid,
    axis: Axis,
    values: Floats,
    keys: tuple[Key, ...],
    unknown: Floats,
    nested: bool,
    parents: Mapping[str, str],
) -> Cases:
    remarks = [*axis.remarks, *grid.remarks.values()]
    remarks += ["Cases of unknown time are left out."] * bool(unknown.any())
    remarks += ["The subtotals of years are left out."] * nested
    cases = Cases(
        axis.times,
        values.reshape(len(keys), -1),
        axis.unit,
        axis.origin,
        grid.name,
        keys,
        _parents=parents,
        _remarks=tuple(remarks),
        _calendar=axis.calendar,
        _omits_zeros=tabnet.omits_zeros(grid, axis.unit),
    )
    return tabnet.with_zeros(cases)


def _sort_rows(grid: Grid, main: int, measured: Sequence[int]) -> tuple[Grid, Codes, Codes, bool]:
    """The rows with a time, those with totals, those of unknown time, and if any are subtotals."""
    column = grid.columns[main]
    years = subtotals(list(column.written))
    odd = column.holds(c for c in column.written if is_missing(c) or is_timeless(c))
    if not odd.any() and not years:
        return grid, np.empty(0, int), np.empty(0, int), False
    rows = np.flatnonzero(odd)
    rest = grid.only(rows)
    total = np.logical_or.reduce([c.holds(filter(is_total, c.written)) for c in rest.columns])
    lost = ~total & rest.columns[main].holds(filter(is_unknown, column.written))
    empty = [rest.columns[c].holds(filter(is_missing, rest.columns[c].written)) for c in measured]
    for row in np.flatnonzero(~(total | lost | np.logical_and.reduce(empty)))[:1].tolist():
        raise InputError(
            f"{rest.place(row, main)}: the row has values but no time; fill it in, or write Total "
            "or unknown there"
        )
    if odd.all():
        raise InputError(f"{grid.name}: the column {quoted(grid.header[main])} has no times")
    return grid.only(~(odd | column.holds(years))), rows[total], rows[lost], bool(years)


def _check_distinct(grid: Grid, column: int, slots: Codes) -> None:
    if count_distinct(slots) == len(slots):
        return
    codes, firsts = grouped(slots)
    second = int(np.argmax(firsts[codes] != np.arange(len(slots))))
    raise InputError(
        f"{grid.place(second, column)}: the time {quoted(text_of(grid.columns[column][second]))} "
        f"is also on line {grid.lines[firsts[codes[second]]]}; a series has one row for each time, "
        "so keep some rows with --where COLUMN=VALUE, or add a column called series (or year) that "
        f"tells them apart. If each row is one case, {counting_advice(grid, column)}"
    )
