"""The rows of Excel workbooks and of tables held in memory."""

import datetime
import io
import math
import numbers
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fuzzyepi.errors import InputError
from fuzzyepi.files.tables.numerals import Cell
from fuzzyepi.files.tables.rows import Row, check_size, tidy
from fuzzyepi.files.text import MEGABYTE

_MAX_UNPACKED = 400 * MEGABYTE


def is_workbook(data: bytes, name: str) -> bool:
    """Whether the bytes are those of an xlsx file. Other spreadsheets are refused."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name}: is an old .xls or a locked workbook; save it as .xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


class Workbook:
    """The sheets of an xlsx file, read on demand."""

    def __init__(self, data: bytes, name: str) -> None:
        self._data, self._name = data, name
        with self._reading():
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED:
                    raise InputError(
                        f"{name}: unpacks to more than the limit of "
                        f"{_MAX_UNPACKED // MEGABYTE} MB; save the sheet as CSV"
                    )
            self._values = self._open(data_only=True)
        self.sheets: list[str] = [sheet.title for sheet in self._values.worksheets]
        self.visible = [s.title for s in self._values.worksheets if s.sheet_state == "visible"]

    def rows(self, title: str) -> list[Row]:
        """The rows of a sheet that hold anything."""
        rows, count = [], 0
        uncomputed: dict[tuple[int, int], list[Cell]] = {}
        with self._reading():
            for line, stored in enumerate(_stored_rows(self._values[title]), 1):
                count += len(stored) + 1
                check_size(count, self._name)
                rows.append(Row(line, [_cell(cell.value) for cell in stored]))
                for column, cell in enumerate(stored):
                    if cell.value is None and cell.data_type == "n" and hasattr(cell, "row"):
                        uncomputed[line, column] = rows[-1].cells
            if uncomputed:  # a formula that was never calculated must not pass for an empty cell
                for line, stored in enumerate(_stored_rows(self._open(data_only=False)[title]), 1):
                    for column, cell in enumerate(stored):
                        if cell.data_type == "f" and (line, column) in uncomputed:
                            uncomputed[line, column][column] = str(cell.value)
        return [row for row in rows if any(cell != "" for cell in row.cells)]

    def _open(self, data_only: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which are not read
                yield
        except (InputError, MemoryError):
            raise
        except Exception:  # openpyxl lets through whatever the zip and XML parsers raise
            raise InputError(
                f"{self._name}: is damaged, or not an .xlsx workbook; save it as .xlsx or CSV"
            ) from None


def _stored_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    return sheet.iter_rows()


def frame_rows(columns: Any) -> list[Row]:
    """The rows of a DataFrame, or of a mapping from names to columns, header first."""
    import pandas as pd

    try:
        frame = pd.DataFrame(columns)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"expected a file name, a DataFrame or columns of equal length by name: {error}"
        ) from None
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [
        Row(line, [_cell(value) for value in values])
        for line, values in enumerate([list(frame.columns), *body], 1)
    ]


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return tidy(unicodedata.normalize("NFC", str(value)))
