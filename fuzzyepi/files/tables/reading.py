"""Reading tables as people save them: CSV, TSV or xlsx."""

from collections.abc import Iterable
from typing import Any

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, quoted
from fuzzyepi.files.tables.cases import Cases
from fuzzyepi.files.tables.grid import read_grid
from fuzzyepi.files.tables.labels import is_total
from fuzzyepi.files.tables.shapes import long_cases, wide_cases
from fuzzyepi.files.tables.time_columns import (
    counting_column,
    find_time_columns,
    is_wide,
    timed_headers,
)


def read_cases(
    path: Any,
    *,
    time: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
) -> Cases:
    """The series of a long or wide table: a file, a DataFrame, or columns by name.

    The options are needed only where the table leaves a doubt, and the error then says so:
    `time` names the column of times, `decimal` is "point" or "comma", `dates` is "dmy", "mdy" or
    "ymd", `sheet` names a workbook's sheet, and `header` is the number of the header's line.
    """
    grid = read_grid(path, decimal, sheet, header)
    found, timed = find_time_columns(grid, time), timed_headers(grid)
    if time is None and is_wide(grid, found, timed):
        return wide_cases(grid, timed, dates)
    if len(timed) != 1 or len(grid.header) > 2:
        found = found or counting_column(grid)
    if found is None:
        only = f", and {quoted(grid.header[timed[0]])} is a single time" if timed else ""
        raise InputError(
            f"{grid.name}: has no time axis: no column holds full dates, weeks or years{only}; "
            "export it by week or year, or name the column of times with --time COLUMN"
        )
    return long_cases(grid, found, dates)


def read_columns(
    path: Any,
    names: Iterable[str] | None = None,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
) -> dict[str, Floats]:
    """Columns of numbers under the `names` asked for, or else every one, with NaN for gaps.

    Headers match whatever their case and accents, unless two differ only so. A Total row is left
    out. `decimal` is "point" or "comma", `sheet` a workbook's sheet and `header` the header's line.
    """
    grid = read_grid(path, decimal, sheet, header)
    if names is None:
        names = [name for c, name in enumerate(grid.header) if name and grid.is_numeric(c)]
        if not names:
            raise InputError(f"{grid.name}: has no column of numbers")
    names = list(names)
    columns: dict[int, str] = {}
    for name in names:
        if grid.header.count(name) > 1:
            raise InputError(f"{grid.name}: two columns are called {quoted(name)}; rename one")
        column = grid.find(name)
        if columns.setdefault(column, name) != name:
            raise InputError(
                f"{grid.name}: {quoted(columns[column])} and {quoted(name)} both fit the column "
                f"{quoted(grid.header[column])}; give each a column of its own"
            )
    rows = range(len(grid.lines) - any(is_total(cells[-1]) for cells in grid.columns))
    # Unlike counts of cases, measurements such as 1.125 between commas have a decimal point.
    marked = grid.separator not in (";", "\t", "|", "")
    commas = any("," in str(cell) for column in columns for cell in set(grid.columns[column]))
    assume = "point" if marked and not commas else None
    return {name: grid.numbers(column, rows, assume) for column, name in columns.items()}
