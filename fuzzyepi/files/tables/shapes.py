"""Gathering the series of a long table (a row for each time) or a wide one (a column for each)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, listed, quoted, warn
from fuzzyepi.files.tables.axis import Axis
from fuzzyepi.files.tables.cases import Cases
from fuzzyepi.files.tables.grid import Grid
from fuzzyepi.files.tables.labels import is_total, is_unknown
from fuzzyepi.files.tables.numerals import is_missing, text_of
from fuzzyepi.files.tables.rows import MAX_CELLS
from fuzzyepi.files.tables.series_names import is_code, label_columns, row_labels, unindented
from fuzzyepi.files.tables.time_columns import TimeColumns, column_axis, header_axis, is_timeless


def wide_cases(grid: Grid, timed: Sequence[int], order: str | None) -> Cases:
    """A series for each row."""
    axis = header_axis(grid, timed, order)
    times, first = np.unique(axis.times, return_index=True)
    if len(times) < len(timed):
        again = timed[min(set(range(len(timed))) - set(first))]
        raise InputError(
            f"{grid.name}, line {grid.header_line}: the time {quoted(grid.header[again])} heads "
            "two columns; give each its year, or remove one"
        )
    rows = range(len(grid.lines))
    others = [c for c, name in enumerate(grid.header) if c not in timed and not is_timeless(name)]
    candidates = [c for c in others if c == 0 or is_code(grid, c) or not grid.is_numeric(c)]
    naming = label_columns(grid, candidates, rows, [0] * len(rows)) or candidates[:1]
    labels = row_labels(grid, naming, rows) if naming else ["value"] * len(rows)
    labels, parents = unindented(labels, grid.lines)
    values = np.column_stack([grid.numbers(timed[index]) for index in first])

    unknown = sum(
        (np.nan_to_num(grid.numbers(c)) for c in range(len(grid.header)) if _lost(grid, c)),
        np.zeros(len(rows)),
    )
    for column in (c for c, name in enumerate(grid.header) if is_total(name)):
        _check_totals(grid, labels, values, unknown, grid.numbers(column))
    keys = tuple((label, "") for label in labels)
    cases = Cases(times, values, axis.unit, axis.origin, grid.name, keys, parents)
    return _with_remarks(cases, grid, bool(unknown.any()))


def _lost(grid: Grid, column: int) -> bool:
    return is_unknown(grid.header[column]) and grid.is_numeric(column)


def long_cases(grid: Grid, found: TimeColumns, order: str | None) -> Cases:
    """A series for each column of numbers, and for each place if the rows name places."""
    others = [column for column in range(len(grid.header)) if column not in found.others]
    measured = [c for c in others if grid.is_numeric(c) and not is_code(grid, c)]
    if len(measured) > 1:  # pandas and R number their rows in a first column without a name
        measured = [column for column in measured if column or grid.header[column]]
    if not measured:
        raise InputError(
            f"{grid.name}: has times but no column of numbers; a list of single cases must first "
            "be counted by day or week"
        )
    rows, totals, lost = _sort_rows(grid, found, measured)
    timing = [grid.columns[c] for c in (found.main, found.year, found.month) if c is not None]
    stamps = [tuple(cells[row] for cells in timing) for row in rows]
    candidates = [c for c in others if c not in measured and (c or not grid.is_numeric(c))]
    candidates += [0] if 0 in others and is_code(grid, 0) and 0 not in candidates else []
    labels = row_labels(grid, label_columns(grid, candidates, rows, stamps), rows)
    axis = column_axis(grid, found, rows, labels, order)

    places = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    times, at = np.unique(axis.times, return_inverse=True)
    if len(places) * len(measured) * len(times) > 5 * MAX_CELLS:
        raise InputError(
            f"{grid.name}: {len(places) * len(measured):,} series at {len(times):,} different "
            f"times pass the limit of {5 * MAX_CELLS:,} values; split the table"
        )
    place_of = np.array([places[label] for label in labels])
    _check_distinct(grid, found.main, rows, place_of * len(times) + at)
    values = np.full((len(places), len(measured), len(times)), np.nan)
    for index, column in enumerate(measured):
        values[place_of, index, at] = grid.numbers(column, rows)

    names, _ = unindented([grid.header[c] or f"column {c + 1}" for c in measured], measured)
    if len({grid.header[c] for c in measured}) < len(measured):
        twice = next(grid.header[c] for c in measured if grid.header.count(grid.header[c]) > 1)
        raise InputError(f"{grid.name}: two columns are called {quoted(twice)}; rename one")
    unknown = np.array([np.nansum(grid.numbers(column, lost)) for column in measured])
    if len(totals) == 1 and len(places) == 1:
        stated = np.array([grid.numbers(column, totals)[0] for column in measured])
        _check_totals(grid, names, values[0], unknown, stated)
    keys = tuple((place, name) for place in places for name in names)
    return _with_remarks(_cases(grid, axis, times, values, keys), grid, bool(unknown.any()))


def _cases(
    grid: Grid, axis: Axis, times: Floats, values: Floats, keys: tuple[tuple[str, str], ...]
) -> Cases:
    return Cases(times, values.reshape(len(keys), -1), axis.unit, axis.origin, grid.name, keys)


def _sort_rows(
    grid: Grid, found: TimeColumns, measured: Sequence[int]
) -> tuple[list[int], list[int], list[int]]:
    """The rows that have a time, those that hold totals, and those of unknown time."""
    cells = grid.columns[found.main]
    odd = {cell for cell in set(cells) if is_missing(cell) or is_timeless(cell)}
    rows, totals, lost = [], [], []
    for row, cell in enumerate(cells):
        if cell not in odd:
            rows.append(row)
        elif any(is_total(column[row]) for column in grid.columns):
            totals.append(row)
        elif is_unknown(cell):
            lost.append(row)
        elif not all(is_missing(grid.columns[column][row]) for column in measured):
            raise InputError(
                f"{grid.place(row, found.main)}: the row has values but no time; fill it in, or "
                "write Total or unknown there"
            )
    if not rows:
        raise InputError(f"{grid.name}: the column {quoted(grid.header[found.main])} has no times")
    return rows, totals, lost


def _check_distinct(grid: Grid, column: int, rows: Sequence[int], slots: np.ndarray) -> None:
    order = np.argsort(slots, kind="stable")
    repeats = np.flatnonzero(np.diff(slots[order]) == 0)
    if len(repeats):
        earliest = repeats[np.argmin(order[repeats + 1])]
        first, second = rows[order[earliest]], rows[order[earliest + 1]]
        time = quoted(text_of(grid.columns[column][second]))
        raise InputError(
            f"{grid.place(second, column)}: the time {time} is also on line {grid.lines[first]}; "
            "a series has one row for each time, so add them up, or add a column called series "
            "(or year) that tells them apart"
        )


def _check_totals(
    grid: Grid, labels: Sequence[str], values: Floats, unknown: Floats, stated: Floats
) -> None:
    sums = np.nansum(values, axis=1) + unknown
    counts = np.all(np.nan_to_num(values) % 1 == 0, axis=1)  # rates do not add up to their total
    wrong = np.flatnonzero(counts & (np.abs(sums - stated) >= 0.5))
    if len(wrong):
        more = f", and {len(wrong) - 1} more series disagree" if len(wrong) > 1 else ""
        warn(
            f"{grid.name}: {quoted(labels[wrong[0]])} adds up to {sums[wrong[0]]:.15g}, but its "
            f"Total is {stated[wrong[0]]:.15g}{more}; check for lost or changed cells"
        )


def _with_remarks(cases: Cases, grid: Grid, some_unknown: bool) -> Cases:
    """Say what was left out, and put back the weeks that TabNet drops for having no cases."""
    remarks = ["Cases of unknown time are left out."] if some_unknown else []
    weeks = grid.from_tabnet and cases.unit == "week" and _has_tabnet_weeks(grid)
    if weeks and len(times := np.arange(cases.times[0], cases.times[-1] + 1)) > len(cases.times):
        listed_weeks = np.isin(times, cases.times)
        values = np.zeros((len(cases), len(times)))
        values[:, listed_weeks] = cases.values
        absent = listed(f"{week:g}" for week in times[~listed_weeks])
        remarks.append(f"TabNet leaves out weeks without cases, so these are zero: {absent}.")
        cases = replace(cases, times=times, values=values)
    return replace(cases, _remarks=tuple(remarks))


def _has_tabnet_weeks(grid: Grid) -> bool:
    cells = (*grid.header, *grid.columns[0][:60])
    return sum(text_of(cell).lower().startswith("semana ") for cell in cells) > 1
