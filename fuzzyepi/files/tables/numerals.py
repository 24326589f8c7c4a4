"""Numbers as tables spell them: decimal points or commas, thousands marks, dashes and gaps."""

import math
import re
import unicodedata
from typing import NamedTuple

Cell = str | float
"""Trimmed text, or a number that a spreadsheet stored as such."""

DASHES = frozenset("-–—")
_MISSING = frozenset(
    ("", "na", "n/a", "n.a.", "#n/a", "#n/d", "nan", "null", "none", "nd", "n/d", "s/i", "?")
) | {".", "..", "...", "…", "no data", "not available", "sem dados"}


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+(?:[{decimal}]\d*)?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped})", re.ASCII)


_WITH_POINT, _WITH_COMMA = _spelling(".", ","), _spelling(",", ".")
_RANGE = re.compile(r"(.*\d) ?[\[(] ?<? ?\d[\d ,.]*(?:[-–—]|to) ?<? ?\d[\d ,.]*[\])]")
_AS_POINT = str.maketrans("", "", ", '’")
_AS_COMMA = str.maketrans(",", ".", ". '’")


class Readings(NamedTuple):
    """What a cell is worth under each decimal mark; `None` where it is no number."""

    point: float | None
    comma: float | None

    @property
    def numeric(self) -> bool:
        return self.point is not None or self.comma is not None

    @property
    def mark(self) -> str | None:
        """The decimal mark that the cell proves, if any."""
        if (self.point is None) == (self.comma is None):
            return None
        return "comma" if self.point is None else "point"

    @property
    def ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and self.point != self.comma


def readings(cell: Cell) -> Readings:
    """Both readings of a cell, such as 546.095 and 546095 for "546.095"."""
    if not isinstance(cell, str):
        return Readings(cell, cell) if math.isfinite(cell) else Readings(None, None)
    if cell.isascii() and cell.isdecimal() and len(cell) < 300:
        return Readings(float(cell), float(cell))
    if has_range(cell):
        cell = cell[: max(cell.rfind("["), cell.rfind("("))].rstrip()
    text = cell[:400]
    if not text.isascii():
        # Only full-width forms are normalised: "10²" or "5¹" must not turn into 102 or 51.
        narrow = (unicodedata.normalize("NFKC", c) if "！" <= c <= "～" else c for c in text)
        text = "".join(narrow).replace("−", "-")
    point = float(text.translate(_AS_POINT)) if _WITH_POINT.fullmatch(text) else math.inf
    comma = float(text.translate(_AS_COMMA)) if _WITH_COMMA.fullmatch(text) else math.inf
    return Readings(*(x if math.isfinite(x) and len(cell) <= 400 else None for x in (point, comma)))


def has_range(cell: Cell) -> bool:
    """Whether a number is followed by its bounds, as in WHO's 193 232 [149 000-245 000]."""
    return isinstance(cell, str) and cell[-1:] in "])" and bool(_RANGE.fullmatch(cell[-100:]))


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty or says that there is no value."""
    return isinstance(cell, str) and cell.lower() in _MISSING


def text_of(cell: Cell) -> str:
    """A cell as a label."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"
