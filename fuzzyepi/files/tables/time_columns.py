"""Finding where a table keeps its times: down one or more columns, or along its header."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fuzzyepi.errors import InputError, listed, quoted
from fuzzyepi.files.tables.axis import Axis, numbered_axis, period_axis
from fuzzyepi.files.tables.grid import Grid
from fuzzyepi.files.tables.labels import is_total, is_unknown, words
from fuzzyepi.files.tables.numerals import Cell, is_missing, readings, text_of
from fuzzyepi.files.tables.periods import Period, period

_UNITS = {
    word: unit
    for unit, spellings in {
        "date": "date dates data dt fecha datetime timestamp",
        "year": "year years yr ano anos",
        "month": "month months mes meses",
        "week": "week weeks wk semana semanas epiweek semanaepi se sem",
        "day": "day days dia dias",
        "": "time times tempo tiempo t step passo period periodo",
    }.items()
    for word in spellings.split()
}
_PREFIXES = frozenset(
    ("epi", "epidemiological", "iso", "mmwr", "calendar", "report", "onset", "nu", "n", "no", "da")
)
# These also name a compartment, a Brazilian state, or just data.
_WEAK = frozenset(("t", "se", "sem", "data", "period", "periodo"))
_KIND_RANK = {"date": 0, "slashed": 0, "week": 1, "pair": 1, "month": 2, "step": 3}
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)


class TimeColumns(NamedTuple):
    """The column of times, any that give its year and month, and all that are about time."""

    main: int
    year: int | None = None
    month: int | None = None
    others: frozenset[int] = frozenset()


def is_timeless(cell: Cell) -> bool:
    """Whether a row or column holds a total, or the cases of unknown time."""
    return is_total(cell) or is_unknown(cell)


def _named_unit(header: str) -> str | None:
    found = [word for word in words(header) if word not in _PREFIXES]
    return _UNITS.get(found[0]) if found else None


def _as_period(cell: Cell, unit: str | None) -> Period | None:
    """A cell as a time; under a fitting header also 202001 (a week) and 43891 (Excel's date)."""
    text = text_of(cell)
    if not (text.isascii() and text.isdecimal()):
        dotted = unit in ("week", "month") and len(text) == 7 and text[4] == "."
        return period(text.replace(".", "-") if dotted else text)
    if unit in ("week", "month") and len(text) == 6 and text[:2] in ("19", "20"):
        return Period(unit, int(text[4:]), int(text[:4]))
    if unit == "date" and len(text) == 8:
        return Period("date", int(text[6:]), int(text[:4]), int(text[4:6]))
    if unit == "date" and len(text) == 5 and "18000" < text < "73000":
        day = _EXCEL_DAY_ZERO + datetime.timedelta(int(text))
        return Period("date", day.day, day.year, day.month)
    return None


def _timed_cells(grid: Grid, column: int) -> list[Cell]:
    cells = list(dict.fromkeys(grid.columns[column]))[:400]
    return [cell for cell in cells if not is_missing(cell) and not is_timeless(cell)]


def _spelled(grid: Grid, column: int) -> Period | None:
    """An example of a column's times, if most of its cells spell one."""
    cells, unit = _timed_cells(grid, column), _named_unit(grid.header[column])
    found = [when for cell in cells if (when := _as_period(cell, unit))]
    return found[0] if found and 2 * len(found) >= len(cells) else None


def find_time_columns(grid: Grid, name: str | None) -> TimeColumns | None:
    """The columns that give each row's time, by what they hold or what they are called."""
    everything = range(len(grid.header))
    spelled = {c: when for c in everything if (when := _spelled(grid, c))}
    units = {c: unit for c in everything if (unit := _named_unit(grid.header[c])) is not None}
    timed = timed_headers(grid)
    units = {
        c: unit
        for c, unit in units.items()
        if (c in spelled or grid.is_numeric(c))
        and not is_timeless(grid.header[c])
        and not (timed and timed[0] <= c <= timed[-1])
    }
    strong = {c: u for c, u in units.items() if not _WEAK.issuperset(words(grid.header[c]))}

    def called(unit: str) -> int | None:
        fitting = [c for c in units if units[c] == unit and (c in strong or unit == "week")]
        return min(fitting, key=lambda c: len(words(grid.header[c])), default=None)

    if name is not None:
        main: int | None = grid.find(name)
    elif spelled:
        main = _finest(grid, spelled)
        if (
            spelled[main].kind == "month"
            and spelled[main].year is None
            and called("day") is not None
        ):
            main = called("day")
    else:
        choices = [called(unit) for unit in ("date", "", "day", "week", "month", "year")]
        weak_week = choices[3] not in strong and choices[5] is not None
        if weak_week and len(_timed_cells(grid, choices[5] or 0)) == len(grid.lines):
            del choices[3]  # each row has a year of its own, so SE is Sergipe
        main = next((c for c in [*choices, *units] if c is not None), None)
    if main is None:
        return None
    unit = spelled[main].kind if main in spelled else units.get(main)
    yearless = main not in spelled or spelled[main].year is None
    year = called("year") if yearless and unit in ("week", "month", "day") else None
    month = called("month") if year is not None and unit == "day" else None
    if unit == "day" and month is None:
        year = None
    about_time = {c for c in strong if len(set(words(grid.header[c])) - _PREFIXES) == 1}
    used = {main, *spelled, *about_time, year, month}
    return TimeColumns(main, year, month, frozenset(c for c in used if c is not None))


def _finest(grid: Grid, spelled: dict[int, Period]) -> int:
    counts = {column: len(set(grid.columns[column])) for column in spelled}
    varying = [column for column in spelled if counts[column] > 1] or list(spelled)
    best = min(_KIND_RANK[spelled[column].kind] for column in varying)
    first, *rivals = (column for column in varying if _KIND_RANK[spelled[column].kind] == best)
    for rival in rivals:  # the first and the last day of each week are the same axis
        pairs = set(zip(grid.columns[first], grid.columns[rival], strict=True))
        if not len(pairs) == counts[first] == counts[rival]:
            raise InputError(
                f"{grid.name}: both {quoted(grid.header[first])} and {quoted(grid.header[rival])} "
                "hold times; choose one with --time COLUMN"
            )
    return first


def counting_column(grid: Grid) -> TimeColumns | None:
    """The first column, whatever its name, if it rises in equal steps."""
    if len(grid.header) < 2 or not all(readings(cell).numeric for cell in grid.columns[0]):
        return None
    steps = np.diff(grid.numbers(0))
    even = len(steps) > 0 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-3)
    return TimeColumns(0, others=frozenset([0])) if even else None


def column_axis(
    grid: Grid, found: TimeColumns, rows: Sequence[int], groups: Sequence[object], order: str | None
) -> Axis:
    """The time of each of the `rows`."""
    cells, unit = grid.columns[found.main], _named_unit(grid.header[found.main])

    def where(index: int) -> tuple[str, str]:
        return grid.place(rows[index], found.main), text_of(cells[rows[index]])

    if _spelled(grid, found.main):
        periods = _periods(grid, found.main, rows, unit)
    else:
        numbers = grid.numbers(found.main, rows)
        last = {"week": 53, "month": 12, "day": 31 * (found.month is not None)}.get(unit or "", 0)
        if not np.all((numbers >= 1) & (numbers <= last) & (numbers % 1 == 0)):
            return numbered_axis(numbers, "" if unit in (None, "date") else str(unit))
        periods = [Period("date" if unit == "day" else str(unit), int(n)) for n in numbers]
    if found.year is not None:
        years = _whole_numbers(grid, found.year, rows)
        periods = [Period(p.kind, p.number, y) for p, y in zip(periods, years, strict=True)]
    if found.month is not None:
        months = _whole_numbers(grid, found.month, rows)
        periods = [p._replace(month=month) for p, month in zip(periods, months, strict=True)]
    return period_axis(periods, where, unit or "", order, groups)


def _periods(grid: Grid, column: int, rows: Sequence[int], unit: str | None) -> list[Period]:
    cells, known = grid.columns[column], {}
    for row in rows:
        if cells[row] not in known:
            when, text = _as_period(cells[row], unit), text_of(cells[row])
            if when is None and unit == "year" and len(text) == 4 and text.isdecimal():
                when = Period("step", int(text))
            if when is None:
                raise InputError(
                    f"{grid.place(row, column)}: expected a time such as 2020-03-31 or "
                    f"Semana 07, found {quoted(text)}"
                )
            known[cells[row]] = when
    return [known[cells[row]] for row in rows]


def _whole_numbers(grid: Grid, column: int, rows: Sequence[int]) -> list[int]:
    if _spelled(grid, column):
        return [when.number for when in _periods(grid, column, rows, "year")]
    numbers = grid.numbers(column, rows)
    for index in np.flatnonzero(~((numbers >= 1) & (numbers < 9999) & (numbers % 1 == 0))).tolist():
        raise InputError(f"{grid.place(rows[index], column)}: expected a year or month; fill it in")
    return [int(number) for number in numbers]


def timed_headers(grid: Grid) -> list[int]:
    """The columns that are headed by a time or a number."""
    return [
        column
        for column, cell in enumerate(grid.header_cells)
        if readings(cell).numeric or period(text_of(cell))
    ]


def is_wide(grid: Grid, found: TimeColumns | None, timed: Sequence[int]) -> bool:
    """Whether times run along the header. With times on both sides, years name the series."""
    if len(timed) < 2 or found is None:
        return len(timed) > 1
    finer = sum(when.kind != "step" for c in timed if (when := period(grid.header[c])))
    unit = _named_unit(grid.header[found.main])
    return finer > 1 if unit == "year" else finer > 2 and unit not in ("", "day", "date")


def header_axis(grid: Grid, columns: Sequence[int], order: str | None) -> Axis:
    """The time of each of the `columns`, from its header."""
    place, texts = f"{grid.name}, line {grid.header_line}", [grid.header[c] for c in columns]
    between = [c for c in range(columns[0], columns[-1]) if c not in columns and grid.is_numeric(c)]
    if strays := [quoted(grid.header[c]) for c in between if not is_timeless(grid.header[c])]:
        raise InputError(f"{place}: {listed(strays)} stands among the times but is none; mend it")
    hint = "week" if {"semana", "week"} & set(words(" ".join(grid.titles))) else ""
    periods = [_as_period(text, "week" if len(text) == 6 else "date") for text in texts]
    if all(when is None or when.kind == "step" for when in periods):
        numbers = [
            when.number if when else grid.header_number(column)
            for column, when in zip(columns, periods, strict=True)
        ]
        return numbered_axis(np.array(numbers, dtype=float))
    if None in periods:
        raise InputError(f"{place}: {quoted(texts[periods.index(None)])} is unlike the other times")
    known = [when for when in periods if when]
    return period_axis(known, lambda i: (place, texts[i]), hint, order, [0] * len(known))
