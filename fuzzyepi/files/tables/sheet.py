"""What every source of tables delivers: a header, and columns that know their lines."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fuzzyepi.errors import InputError, listed, warn
from fuzzyepi.files.tables.coded import Codes, Column
from fuzzyepi.files.tables.framing import Frame
from fuzzyepi.files.tables.rows import Row


class Sheet(NamedTuple):
    name: str
    titles: list[str]
    header: Row
    lines: Codes
    columns: list[Column]
    separator: str = ""
    from_1904: bool = False
    """Whether the workbook counts its dates from 1904, as old Macs did."""


Pick = Callable[[Sheet], Mapping[int, Callable[[str], str]] | None]
"""From the top of a large file: the only columns to read, each with what tidies its cells."""


def framed_sheet(name: str, found: Frame, separator: str = "") -> Sheet:
    header = Row(found.header.line, list(found.header.cells))
    while len(header.cells) > 1 and header.cells[-1] == "":
        header.cells.pop()
    cells = squared(found.body, header, name, separator)
    lines = np.array([row.line for row in found.body], np.int32)
    columns = [Column.of(column) for column in zip(*cells, strict=True)]
    return Sheet(name, found.titles, header, lines, columns, separator)


def squared(rows: Sequence[Row], header: Row, name: str, separator: str) -> list[list]:
    """Rows with a cell for each column."""
    width, short = len(header.cells), []
    for row in rows:
        extra = len(row.cells) - width
        if (extra > 0 and any(cell != "" for cell in row.cells[width:])) or (
            extra < 0 and separator == " "
        ):
            raise InputError(
                f"{name}, line {row.line}: has {len(row.cells)} cells, but the header on "
                f"line {header.line} names {width}; name every column, and put quotes "
                "around a cell that holds the separator"
            )
        if extra < 0 and separator and len(row.cells) > 1:
            short.append(row.line)
    if short:
        warn(
            f"{name}, line {listed(short, 5)}: fewer cells than the header; "
            "the last ones count as missing"
        )
    return [row.cells[:width] + [""] * (width - len(row.cells)) for row in rows]
