"""Choosing the reader for a file."""

import os

from fuzzyepi.errors import InputError, listed, located, quoted, warn
from fuzzyepi.files.tables.framing import frame
from fuzzyepi.files.tables.labels import Labels
from fuzzyepi.files.tables.numerals import readings
from fuzzyepi.files.tables.rows import split_rows
from fuzzyepi.files.tables.sheet import Pick, Sheet, framed_sheet
from fuzzyepi.files.tables.sources.large import large_sheet
from fuzzyepi.files.tables.workbooks import Workbook, is_workbook
from fuzzyepi.files.text import MEGABYTE, FilePath, decode, first_bytes, read_bytes, read_pieces

_MAX_HELD = 100 * MEGABYTE
_MAX_TEXT = 20_000 * MEGABYTE
_LARGE = MEGABYTE


def file_sheet(
    path: FilePath,
    name: str,
    sheet: str | None,
    header: int | None,
    encoding: str | None,
    pick: Pick | None,
) -> Sheet:
    """Text is read in pieces if it is large. A workbook, or what a pipe gives, is held whole."""
    size = os.path.getsize(path) if os.path.isfile(path) else 0
    data = first_bytes(path) if size > _LARGE else read_bytes(path, _MAX_HELD)
    if is_workbook(data, name):
        data = read_bytes(path, _MAX_HELD) if size > _LARGE else data
        return _workbook_sheet(Workbook(data, name), name, sheet, header)
    if sheet is not None:
        raise InputError(f"{name}: is plain text and has no sheets; leave out --sheet")
    if size > _MAX_TEXT:
        raise InputError(f"{name}: larger than the limit of 20 GB; split the table")
    if size > _LARGE:
        return large_sheet(read_pieces(path, encoding), size, name, header, pick)
    rows, separator = split_rows(decode(data, name, encoding), name)
    return framed_sheet(name, frame(rows, name, header), separator)


def _workbook_sheet(book: Workbook, name: str, sheet: str | None, header: int | None) -> Sheet:
    """The sheet of that name, or else the first that holds numbers."""
    with located(name):
        named = [] if sheet is None else [book.sheets[Labels(book.sheets, "sheet").find(sheet)]]
    sheets = {title: book.rows(title) for title in named or book.visible}
    tables = [
        title
        for title, rows in sheets.items()
        if sum(any(readings(cell).numeric for cell in row.cells) for row in rows[:200]) > 1
    ]
    title = next(iter(tables or sheets), "")
    if len(tables) > 1:
        warn(
            f"{name}: sheet {quoted(title)} is read; to read "
            f"{listed(map(quoted, tables[1:]), 4)} instead, add --sheet NAME"
        )
    if title in book.stale:
        warn(
            f"{name}: asks to be recalculated, so the values of its formulas may be out of date; "
            "open it in a spreadsheet, recalculate and save it"
        )
    if len(book.sheets) > 1:
        name = f"{name}, sheet {quoted(title)}"
    found = framed_sheet(name, frame(sheets.get(title, []), name, header))
    return found._replace(from_1904=book.from_1904)
