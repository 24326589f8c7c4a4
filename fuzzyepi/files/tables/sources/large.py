"""Reading large text files block by block, with pandas for the blocks that are regular.

The top, the end, and any block with a comment or a ragged row go through the reader of small
files, so the size of a file does not change how it is read.
"""

import functools
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from fuzzyepi.errors import InputError
from fuzzyepi.files.tables.coded import Codes, Column
from fuzzyepi.files.tables.framing import body_rows, frame
from fuzzyepi.files.tables.numerals import Cell, is_missing, readings, text_of
from fuzzyepi.files.tables.rows import separated_rows, split_rows, tidy
from fuzzyepi.files.tables.sheet import Pick, Sheet, framed_sheet, squared

MAX_CELLS = 250_000_000

_TOP_LINES, _LAST_LINES = 1000, 200
_MOST_HELD = 100_000_000
_COMMENT = np.isin(np.arange(256), list(b"#%`"))
_BARE_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})([.,]\d+)?([eE][+-]?\d+)?", re.ASCII)


class _Block(NamedTuple):
    line: int
    text: bytes
    ends: Codes
    """Where each row's line end is."""
    lines: int
    last: bool = False


def large_sheet(
    pieces: Iterator[bytes], size: int, name: str, header: int | None, pick: Pick | None
) -> Sheet:
    """The table in a text of about `size` bytes that comes in pieces."""
    blocks = _blocks(pieces, name)
    opening = next(blocks)
    rows, separator = split_rows(_text(opening), name)
    top = framed_sheet(name, frame(rows, name, header, whole=opening.last), separator)
    wanted = (pick(top) if pick else None) or dict.fromkeys(range(len(top.columns)), str)
    reader, done = _Reader(top, wanted), len(opening.text)
    lines, parts = [top.lines], {column: [top.columns[column]] for column in wanted}
    for block in blocks:
        at, columns = reader.read(block)
        lines.append(at)
        for column, part in columns.items():
            parts[column].append(part)
        done += len(block.text)
        # The rest is foreseen from what has been read, so that the refusal comes at once.
        if sum(map(len, lines)) * len(wanted) * max(1, size / done / 2) > MAX_CELLS:
            raise InputError(
                f"{name}: more than the limit of {MAX_CELLS:,} cells; split the table, or remove "
                "the columns that you do not need"
            )
    every = np.concatenate(lines)
    unread = Column(np.broadcast_to(np.int32(0), len(every)), [""])
    whole = [
        Column.joined(parts.pop(c)) if c in wanted else unread for c in range(len(top.columns))
    ]
    return top._replace(lines=every, columns=whole)


def _text(block: _Block) -> str:
    return unicodedata.normalize("NFC", block.text.decode())


def _blocks(pieces: Iterator[bytes], name: str) -> Iterator[_Block]:
    """Whole rows, with the first and the last lines of the file in blocks of their own."""
    line, rest = 1, b""
    for piece in pieces:
        rest += piece
        ends = _unquoted(rest, "\n")
        if len(ends) <= _LAST_LINES:  # a quotation mark inside a cell, as in 5" tall
            ends = np.flatnonzero(np.frombuffer(rest, np.uint8) == ord("\n"))
        ends, first = ends[:-_LAST_LINES], 0
        for part in filter(len, np.split(ends, [_TOP_LINES * (line == 1)])):
            text = rest[first : part[-1] + 1]
            lines = text.count(b"\n") if b'"' in text else len(part)
            yield _Block(line, text, part - first, lines)
            line, first = line + lines, part[-1] + 1
        if len(rest := rest[first:]) > _MOST_HELD:
            raise InputError(
                f"{name}, line {line}: the rows run on for megabytes; look for a quotation mark "
                "that is never closed"
            )
    yield _Block(line, rest, np.empty(0, int), 0, last=True)


def _unquoted(text: bytes, sign: str) -> Codes:
    """Where a sign stands outside quotation marks."""
    codes = np.frombuffer(text, np.uint8)
    found = codes == ord(sign)
    if b'"' in text:
        found &= ~np.logical_xor.accumulate(codes == ord('"'))
    return np.flatnonzero(found)


class _Reader:
    """Reads further blocks of the table whose `top` is known."""

    def __init__(self, top: Sheet, wanted: Mapping[int, Callable[[str], str]]) -> None:
        self._top, self._wanted = top, wanted
        self._tidied = functools.lru_cache(1 << 16)(self._tidy)
        marks = {c: mark for c in wanted if (mark := _mark_if_plain(top.columns[c])) is not None}
        self._decimal = "," if "comma" in marks.values() and top.separator != "," else "."
        own = "comma" if self._decimal == "," else "point"
        self._plain = {column: mark for column, mark in marks.items() if mark in ("", own)}
        """The columns that pandas turns into numbers, for as long as that is beyond doubt."""

    def read(self, block: _Block) -> tuple[Codes, dict[int, Column]]:
        if not block.last and (lines := self._lines_if_regular(block)) is not None:
            with suppress(ValueError):
                return lines, self._by_pandas(block, len(lines))
        return self._carefully(block)

    def _lines_if_regular(self, block: _Block) -> Codes | None:
        """The line of each row, if all have every cell and none is a comment."""
        separator, text = self._top.separator, np.frombuffer(block.text, np.uint8)
        starts: Codes = np.r_[0, block.ends[:-1] + 1]
        rows: Codes = np.flatnonzero(block.ends > starts)
        if separator not in ",;\t|" or not len(rows):
            return None
        starts, ends, marks = starts[rows], block.ends[rows], _unquoted(block.text, separator)
        each, odd = divmod(len(marks), len(rows))
        if odd or each < max(1, len(self._top.columns) - 1):
            return None
        marks = marks.reshape(-1, each)
        # Further cells must be the empty ones of separators that end each row.
        spare = each - len(self._top.columns) + 1
        if np.any(marks[:, 0] < starts) or np.any(marks[:, -1] > ends):
            return None
        if (spare and np.any(marks[:, -spare] != ends - spare)) or _COMMENT[text[starts]].any():
            return None
        if block.lines > len(block.ends):  # some cells have several lines
            rows = np.searchsorted(np.flatnonzero(text == ord("\n")), starts)
        return (block.line + rows).astype(np.int32)

    def _by_pandas(self, block: _Block, rows: int) -> dict[int, Column]:
        import pandas as pd

        separator, names, plain = self._top.separator, self._top.header.cells, self._plain
        # A first row of words keeps pandas from taking categories such as 1.020 for numbers.
        words = separator.join("0" if c in plain else "x" for c in range(len(names)))
        table = pd.read_csv(
            io.BytesIO(words.encode() + b"\n" + block.text),
            sep=separator,
            header=None,
            usecols=list(self._wanted),
            dtype={column: "category" for column in self._wanted if column not in plain},
            decimal=self._decimal,
            keep_default_na=False,
            na_values={column: ["", "NA"] for column in plain},
            na_filter=any(plain.values()),
            skipinitialspace=True,
            low_memory=False,
        )[1:]
        if doubtful := [c for c, mark in plain.items() if not _beyond_doubt(table[c], mark)]:
            self._plain = {c: mark for c, mark in plain.items() if c not in doubtful}
            return self._by_pandas(block, rows)
        columns = {column: self._column(table[column], column) for column in self._wanted}
        repeated = _all_hold(columns, names)
        blank = len(columns) == len(names) and _all_hold(columns, [""] * len(names))
        if len(table) != rows or repeated or blank:
            raise ValueError("not only rows of data")
        return columns

    def _column(self, values: Any, column: int) -> Column:
        if column in self._plain:
            numbers = values.to_numpy(float)
            return Column(np.isnan(numbers).astype(np.int8) - 1, [""], numbers)
        cells = [self._tidied(text, column) for text in values.cat.categories.tolist()]
        return Column(values.cat.codes.to_numpy(), cells)

    def _tidy(self, cell: str, column: int) -> str:
        return self._wanted[column](tidy(unicodedata.normalize("NFC", cell)))

    def _carefully(self, block: _Block) -> tuple[Codes, dict[int, Column]]:
        top = self._top
        rows = separated_rows(_text(block), top.separator, top.name, block.line)
        rows = body_rows(rows, top.header, top.name, whole=block.last)
        cells = squared(rows, top.header, top.name, top.separator)
        columns = {c: Column.of(cut(row[c]) for row in cells) for c, cut in self._wanted.items()}
        return np.array([row.line for row in rows], np.int32), columns


def _all_hold(columns: Mapping[int, Column], cells: Sequence[Cell]) -> bool:
    """Whether some row has these cells."""
    found: Any = True
    for position, column in columns.items():
        if not np.any(found := found & column.holds([cells[position]])):
            return False
    return True


def _mark_if_plain(column: Column) -> str | None:
    """For a column of bare numbers, the decimal mark that they prove; "" if all are whole."""
    texts = [text_of(cell) for cell in column.written if not is_missing(cell)]
    if not texts or not all(map(_BARE_NUMBER.fullmatch, texts)):
        return None
    marks = {readings(text).mark for text in texts} - {None}
    if not marks:
        return None if any(readings(text).ambiguous for text in texts) else ""
    return marks.pop() if len(marks) == 1 else None


def _beyond_doubt(values: Any, mark: str) -> bool:
    """Where no mark is proven, only whole numbers are, since 1.000 may be a thousand."""
    if values.dtype.kind == "i":
        return -1e15 < values.min() <= values.max() < 1e15
    return bool(mark) and values.dtype.kind == "f" and not np.isinf(values.to_numpy()).any()
