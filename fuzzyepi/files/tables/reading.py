"""Reading tables as people save them: CSV, TSV or xlsx."""

from typing import Any

from fuzzyepi.errors import InputError, quoted
from fuzzyepi.files.tables.cases import Cases
from fuzzyepi.files.tables.grid import read_grid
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
