"""Choosing the reader for a file."""

import os

from fuzzyepi.errors import InputError
from fuzzyepi.files.tables.framing import frame
from fuzzyepi.files.tables.rows import split_rows
from fuzzyepi.files.tables.sheet import Pick, Sheet, framed_sheet
from fuzzyepi.files.tables.sources.large import large_sheet
from fuzzyepi.files.tables.sources.workbooks import is_workbook, workbook_sheet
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
        return workbook_sheet(data, name, sheet, header)
    if sheet is not None:
        raise InputError(f"{name}: is plain text and has no sheets; leave out --sheet")
    if size > _MAX_TEXT:
        raise InputError(f"{name}: larger than the limit of 20 GB; split the table")
    if size > _LARGE:
        return large_sheet(read_pieces(path, encoding), size, name, header, pick)
    rows, separator = split_rows(decode(data, name, encoding), name)
    return framed_sheet(name, frame(rows, name, header), separator)
