"""A table's cells under their headers, and its columns as numbers."""

import functools
import os
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, listed, located, quoted, warn
from fuzzyepi.files.bundled import bundled_folder
from fuzzyepi.files.tables.framing import Frame, frame
from fuzzyepi.files.tables.labels import Labels, fold, is_total, is_unknown
from fuzzyepi.files.tables.numerals import DASHES, Cell, Readings, is_missing, readings, text_of
from fuzzyepi.files.tables.rows import split_rows
from fuzzyepi.files.tables.workbooks import Workbook, frame_rows, is_workbook
from fuzzyepi.files.text import MEGABYTE, FilePath, decode, read_bytes

MAX_BYTES = 100 * MEGABYTE
_MARKS = {".": "point", "point": "point", ",": "comma", "comma": "comma"}


class Grid:
    """A rectangular table that knows the line each row came from."""

    def __init__(self, name: str, found: Frame, separator: str = "", decimal: str | None = None):
        self.name, self.titles, self.separator = name, found.titles, separator
        self.header_line, self.lines = found.header.line, [row.line for row in found.body]
        self.header_cells = list(found.header.cells)
        while len(self.header_cells) > 1 and self.header_cells[-1] == "":
            self.header_cells.pop()
        self.header = [text_of(cell) for cell in self.header_cells]
        self.columns: list[tuple[Cell, ...]] = list(zip(*self._squared(found), strict=True))
        if decimal is not None and decimal not in _MARKS:
            raise InputError(f"--decimal must be point or comma, not {quoted(decimal)}")
        self._decimal = _MARKS.get(decimal or "")
        self._readings = functools.cache(readings)
        self._dash_reported = False

    def _squared(self, found: Frame) -> list[list[Cell]]:
        width, short = len(self.header), []
        for row in found.body:
            extra = len(row.cells) - width
            if (extra > 0 and any(cell != "" for cell in row.cells[width:])) or (
                extra < 0 and self.separator == " "
            ):
                raise InputError(
                    f"{self.name}, line {row.line}: has {len(row.cells)} cells, but the header on "
                    f"line {self.header_line} names {width}; name every column, and put quotes "
                    "around a cell that holds the separator"
                )
            if extra < 0 and self.separator and len(row.cells) > 1:
                short.append(row.line)
        if short:
            warn(
                f"{self.name}, line {listed(short, 5)}: fewer cells than the header; "
                "the last ones count as missing"
            )
        return [row.cells[:width] + [""] * (width - len(row.cells)) for row in found.body]

    def place(self, row: int, column: int) -> str:
        """Where a cell is, for a message."""
        title = quoted(self.header[column]) if self.header[column] else column + 1
        return f"{self.name}, line {self.lines[row]}, column {title}"

    def find(self, name: str) -> int:
        """The position of the column that `name` stands for."""
        with located(self.name):
            return Labels(self.header, "column").find(name)

    @functools.cached_property
    def from_tabnet(self) -> bool:
        """Whether this is an export of DATASUS TabNet, even one that lost its title."""
        edges = {*self.header, self.columns[0][0], self.columns[0][-1]}
        return any(fold(title).startswith("periodo:") for title in self.titles) or any(
            is_total(cell) or text_of(cell).startswith("Semana 0") for cell in edges
        )

    def is_numeric(self, column: int) -> bool:
        """Whether a column is meant to hold numbers, though some cells may be wrong."""
        cells = {cell for cell in set(self.columns[column]) if not is_missing(cell)}
        cells = {cell for cell in cells if not _is_heading(cell, self._readings(cell))}
        count = sum(
            cell in DASHES or self._readings(cell).numeric or text_of(cell)[0] in "=#"
            for cell in cells
        )
        return 2 * count >= len(cells) > 0 and not cells <= DASHES - self._zeros()

    def _zeros(self) -> frozenset[str]:
        return DASHES if self.from_tabnet else frozenset()

    def numbers(self, column: int, rows: Any = None, assume: str | None = None) -> Floats:
        """A column's values, NaN where missing. `assume` is the decimal mark of last resort."""
        cells = self.columns[column]
        rows = range(len(cells)) if rows is None else rows
        first_rows = {cells[row]: row for row in reversed(rows)}
        mark = self._decimal or self._proven_mark(column) or self._table_mark or assume
        values = {
            cell: self.number(cell, mark, functools.partial(self.place, row, column))
            for cell, row in sorted(first_rows.items(), key=lambda item: item[1])
        }
        return np.array([values[cells[row]] for row in rows], dtype=float)

    def header_number(self, column: int) -> float:
        """The value of a header that is a number."""
        cell = self.header_cells[column]
        proven = next(filter(None, (readings(other).mark for other in self.header_cells)), None)
        mark = self._decimal or proven or self._table_mark
        return self.number(cell, mark, lambda: f"{self.name}, line {self.header_line}")

    def number(self, cell: Cell, mark: str | None, place: Any) -> float:
        if is_missing(cell):
            return np.nan
        if cell in DASHES:
            if not self.from_tabnet and not self._dash_reported:
                self._dash_reported = True
                warn(f"{place()}: '-' is read as zero; leave the cell empty if it is missing")
            return 0.0
        both = self._readings(cell)
        if mark is None and both.ambiguous:
            raise InputError(
                f"{place()}: {quoted(cell)} can be read two ways; add --decimal point if it is "
                f"{both.point:.15g}, or --decimal comma if it is {both.comma:.15g} "
                '(in Python, decimal="point" or "comma")'
            )
        value = both.comma if (mark or both.mark) == "comma" else both.point
        if value is None:
            raise InputError(f"{place()}: {self._complaint(cell, both, mark)}")
        return value

    def _complaint(self, cell: Cell, both: Readings, mark: str | None) -> str:
        if both.numeric:
            source = "--decimal asks for" if self._decimal else "other cells have"
            return f"{quoted(cell)} is no number with the decimal {mark} that {source}; mend it"
        if text_of(cell).startswith("="):
            return f"the formula {quoted(cell)} has no value; open the file in Excel and save it"
        return f"expected a number, found {quoted(cell)}; mend it, or empty the cell if unknown"

    def _proven_mark(self, column: int) -> str | None:
        marks = [self._readings(cell).mark for cell in set(self.columns[column])]
        return max(("point", "comma"), key=marks.count) if any(marks) else None

    @functools.cached_property
    def _table_mark(self) -> str | None:
        numeric = filter(self.is_numeric, range(len(self.header)))
        marks = {self._proven_mark(column) for column in numeric} - {None}
        return marks.pop() if len(marks) == 1 else None


def _is_heading(cell: Cell, both: Readings) -> bool:
    return not both.numeric and (is_total(cell) or is_unknown(cell))


def read_grid(
    source: Any,
    decimal: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
) -> Grid:
    """The table in a CSV, TSV or xlsx file, a DataFrame, or a mapping of columns."""
    if not isinstance(source, str | os.PathLike):
        names, *body = frame_rows(source)
        if not body or not names.cells:
            raise InputError("the table has no rows")
        return Grid("the table", Frame([], names, body), decimal=decimal)
    name, data = str(source), read_bytes(or_example(source), MAX_BYTES)
    if is_workbook(data, name):
        return Grid(*_sheet_frame(Workbook(data, name), name, sheet, header), decimal=decimal)
    if sheet is not None:
        raise InputError(f"{name}: is plain text and has no sheets; leave out --sheet")
    rows, separator = split_rows(decode(data, name, encoding), name)
    return Grid(name, frame(rows, name, header), separator, decimal)


def or_example(path: FilePath) -> FilePath:
    """The file, or failing that the bundled table of that name."""
    if os.path.exists(path):
        return path
    examples = {example.name: example for example in bundled_folder("examples").glob("*.csv")}
    return examples.get(str(path), path)


def _sheet_frame(
    book: Workbook, name: str, sheet: str | None, header: int | None
) -> tuple[str, Frame]:
    if sheet is not None:
        with located(name):
            title = book.sheets[Labels(book.sheets, "sheet").find(sheet)]
        rows = book.rows(title)
    else:
        sheets = {title: book.rows(title) for title in book.visible}
        tables = [
            title
            for title, rows in sheets.items()
            if sum(any(readings(cell).numeric for cell in row.cells) for row in rows[:200]) > 1
        ]
        title = next(iter(tables or sheets), "")
        rows = sheets.get(title, [])
        if len(tables) > 1:
            warn(
                f"{name}: sheet {quoted(title)} is read; to read "
                f"{listed(map(quoted, tables[1:]), 4)} instead, add --sheet NAME"
            )
    if len(book.sheets) > 1:
        name = f"{name}, sheet {quoted(title)}"
    return name, frame(rows, name, header)
