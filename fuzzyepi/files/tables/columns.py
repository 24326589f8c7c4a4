"""Named columns of measurements, as rule bases read them."""

from collections.abc import Iterable
from typing import Any

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, quoted
from fuzzyepi.files.tables.grid import read_grid
from fuzzyepi.files.tables.labels import is_total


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
