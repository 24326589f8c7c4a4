"""What a column's header says about time, and how its cells then read."""

import datetime
import re

from fuzzyepi.files.tables.grid import Grid
from fuzzyepi.files.tables.labels import is_total, is_unknown, words
from fuzzyepi.files.tables.numerals import Cell, is_missing, text_of
from fuzzyepi.files.tables.periods import Period, period

_UNITS = {
    word: unit
    for unit, spellings in {
        "date": "date dates data dt fecha datetime timestamp yyyymmdd",
        "year": "year years yr ano anos epiyear isoyear",
        "month": "month months mes meses anomes mesano yearmonth yyyymm competencia",
        "week": "week weeks wk semana semanas epiweek semanaepi se sem weekofyear yearweek "
        "anosemana isoweek epiwk",
        "day": "day days dia dias",
        "": "time times tempo tiempo t step passo period periodo",
    }.items()
    for word in spellings.split()
}
PREFIXES = frozenset(
    ("epi", "epidemiological", "iso", "mmwr", "calendar", "report", "onset", "nu", "n", "no", "da")
)
_YEAR = re.compile(r"(1[5-9]|2[01])\d\d")
_DAY_ZERO = {False: datetime.date(1899, 12, 30), True: datetime.date(1904, 1, 1)}


def is_timeless(cell: Cell) -> bool:
    """Whether a row or column holds a total, or the cases of unknown time."""
    return is_total(cell) or is_unknown(cell)


def is_year(cell: Cell) -> bool:
    return _YEAR.fullmatch(text_of(cell)) is not None


def timed_cells(grid: Grid, column: int) -> list[Cell]:
    """Some of a column's distinct cells, without gaps and totals."""
    cells = grid.columns[column].sample[:400]
    return [cell for cell in cells if not is_missing(cell) and not is_timeless(cell)]


def named_unit(grid: Grid, column: int) -> str | None:
    """The unit that a header names: "" for any time, and None for none."""
    units = [_UNITS.get(word) for word in words(grid.header[column]) if word not in PREFIXES]
    finer = next((unit for unit in units if unit in ("week", "month")), None)
    # ano_mes holds months, but "ano da semana" holds years.
    if finer and units[0] == "year" and not all(map(is_year, timed_cells(grid, column))):
        return finer
    return units[0] if units else None


def as_period(cell: Cell, unit: str | None, from_1904: bool = False) -> Period | None:
    """A cell as a time. Under a header that names some `unit` of time, so are 20200331, 202001
    (a week or a month) and 43891 (a spreadsheet's date)."""
    text = text_of(cell)
    if not (text.isascii() and text.isdecimal()):
        dotted = unit in ("week", "month") and len(text) == 7 and text[4] == "."
        return period(text.replace(".", "-") if dotted else text)
    if unit is None:
        return None
    if len(text) == 8 and unit == "date" and text[4:6] in ("19", "20"):
        return Period("slashed", int(text[:2]), int(text[4:]), int(text[2:4]))
    if len(text) == 8 and (unit == "date" or text[:2] in ("19", "20")):
        return Period("date", int(text[6:]), int(text[:4]), int(text[4:6]))
    if text[:2] in ("19", "20") and unit in ("week", "month") and len(text) in (5, 6):
        return Period(unit, int(text[4:]), int(text[:4]))
    if text[:2] in ("19", "20") and len(text) == 6 and "01" <= text[4:] <= "53":
        return Period("pair", int(text[4:]), int(text[:4]))
    if unit == "date" and is_serial(text):
        day = _DAY_ZERO[from_1904] + datetime.timedelta(int(text))
        return Period("date", day.day, day.year, day.month)
    return None


def is_serial(text: str) -> bool:
    return len(text) == 5 and text.isdecimal() and "18000" < text < "73000"


def spelled(grid: Grid, column: int, unit: str | None) -> Period | None:
    """An example of a column's times, if most of its cells spell one."""
    cells = timed_cells(grid, column)
    found = [when for cell in cells if (when := as_period(cell, unit))]
    return found[0] if found and 2 * len(found) >= len(cells) else None
