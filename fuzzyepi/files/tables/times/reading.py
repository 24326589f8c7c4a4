"""The axis of a table's column of times, or of its header."""

import re
from collections.abc import Sequence

import numpy as np

from fuzzyepi.errors import InputError, listed, quoted
from fuzzyepi.files.tables.coded import Codes, together
from fuzzyepi.files.tables.grid import Grid
from fuzzyepi.files.tables.labels import fold, words
from fuzzyepi.files.tables.numerals import Cell, text_of
from fuzzyepi.files.tables.periods import Period, period
from fuzzyepi.files.tables.times.axis import Axis, Hints, Listing, numbered_axis, period_axis
from fuzzyepi.files.tables.times.cells import (
    as_period,
    is_serial,
    is_timeless,
    is_year,
    named_unit,
    spelled,
)
from fuzzyepi.files.tables.times.finding import TimeColumns
from fuzzyepi.files.tables.times.weeks import BRAZIL, ISO

_SUNDAY_WEEKS = re.compile(r"\b(se|sem)\b|semana|epi|mmwr|cdc")
_ISO_WEEKS = re.compile(r"\biso|weekofyear|\d{4}-?w\d\d")


def column_axis(
    grid: Grid, found: TimeColumns, hints: Hints, series: Codes | None = None
) -> tuple[Axis, Codes]:
    """The times that a table has, and the position of each row's among them.

    `series` numbers the series of each row, if the rows belong to any.
    """
    columns = [c for c in (found.main, found.year, found.month) if c is not None]
    at, firsts = together([grid.columns[column] for column in columns])
    grid, unit = grid.only(firsts), found.unit
    cells = grid.columns[found.main]
    names = " and ".join(quoted(grid.header[c]) for c in sorted(columns) if grid.header[c])
    remarks = [f"The times are those of {names or 'the first column'}."]

    if spelled(grid, found.main, unit):
        periods = _periods(grid, found.main, unit)
        if is_serial(text_of(cells[0])) and unit == "date":
            remarks.append(f"{text_of(cells[0])} is read as a spreadsheet's number for a date.")
    else:
        numbers = grid.numbers(found.main)
        last = {"week": 53, "month": 12, "day": 31 * (found.month is not None)}.get(unit or "", 0)
        if not np.all((numbers >= 1) & (numbers <= last) & (numbers % 1 == 0)):
            axis = numbered_axis(numbers, "" if unit in (None, "date") else str(unit))
            return axis._replace(remarks=tuple(remarks)), at
        periods = [Period("date" if unit == "day" else str(unit), int(n)) for n in numbers]
    if found.year is not None:
        years = _whole_numbers(grid, found.year)
        periods = [Period(p.kind, p.number, y) for p, y in zip(periods, years, strict=True)]
    if found.month is not None:
        months = _whole_numbers(grid, found.month)
        periods = [p._replace(month=month) for p, month in zip(periods, months, strict=True)]
    axis = period_axis(
        periods,
        lambda row: (grid.place(row, found.main), text_of(cells[row])),
        _with_clues(hints, grid, unit, f"{grid.header[found.main]} {text_of(cells[0])}"),
        None if series is None else Listing(at, series),
    )
    return axis._replace(remarks=(*remarks, *axis.remarks)), at


def _with_clues(hints: Hints, grid: Grid, unit: str | None, text: str) -> Hints:
    titles, text = fold(" ".join(grid.titles)), fold(text)
    if unit in (None, "", "date") and {"semana", "week"} & set(words(titles)):
        unit = "week"
    named = ISO if _ISO_WEEKS.search(text) else BRAZIL if _SUNDAY_WEEKS.search(text) else None
    years = set(re.findall(r"(?:19|20)\d\d", grid.tabnet_period or ""))
    year = int(years.pop()) if len(years) == 1 else None
    return hints._replace(unit=unit or "", named_weeks=named, year=year)


def _periods(grid: Grid, column: int, unit: str | None) -> list[Period]:
    periods = []
    for row, cell in enumerate(grid.columns[column]):
        when = as_period(cell, unit, grid.from_1904)
        if when is None and unit == "year" and is_year(cell):
            when = Period("step", int(text_of(cell)))
        if when is None:
            raise InputError(
                f"{grid.place(row, column)}: expected a time such as 2020-03-31 or "
                f"Semana 07, found {quoted(text_of(cell))}"
            )
        periods.append(when)
    return periods


def _whole_numbers(grid: Grid, column: int) -> list[int]:
    if spelled(grid, column, None):
        return [when.number for when in _periods(grid, column, "year")]
    numbers = grid.numbers(column)
    for row in np.flatnonzero(~((numbers >= 1) & (numbers < 9999) & (numbers % 1 == 0))).tolist():
        raise InputError(f"{grid.place(row, column)}: expected a year or month; fill it in")
    return [int(number) for number in numbers]


def subtotals(cells: Sequence[Cell]) -> list[Cell]:
    """The years among cells that are otherwise their months or weeks, as TabNet nests them."""
    if not (years := [cell for cell in cells if is_year(cell)]):
        return []
    finer = (period(text_of(cell)) for cell in cells[:400])
    inner = {when.year for when in finer if when and when.kind in ("month", "week")}
    return years if int(text_of(years[0])) in inner else []


def header_axis(grid: Grid, columns: Sequence[int], hints: Hints) -> Axis:
    """The time of each of the `columns`, from its header."""
    place, texts = f"{grid.name}, line {grid.header_line}", [grid.header[c] for c in columns]
    known = {*columns, *(c for c, name in enumerate(grid.header) if is_year(name))}
    between = [c for c in range(columns[0], columns[-1]) if c not in known and grid.is_numeric(c)]
    if strays := [quoted(grid.header[c]) for c in between if not is_timeless(grid.header[c])]:
        raise InputError(f"{place}: {listed(strays)} stands among the times but is none; mend it")
    periods = [as_period(text, "date", grid.from_1904) for text in texts]
    if all(when is None or when.kind == "step" for when in periods):
        numbers = [
            when.number if when else grid.header_number(column)
            for column, when in zip(columns, periods, strict=True)
        ]
        axis = numbered_axis(np.array(numbers, dtype=float))
    elif None in periods:
        raise InputError(f"{place}: {quoted(texts[periods.index(None)])} is unlike the other times")
    else:
        corner = unit if (unit := named_unit(grid, 0)) in ("week", "month") else None
        written = [when for when in periods if when]
        hints = _with_clues(hints, grid, corner, f"{grid.header[0]} {texts[0]}")
        axis = period_axis(written, lambda index: (place, texts[index]), hints)
    return axis._replace(remarks=("The times are those of the header.", *axis.remarks))
