"""Putting dates, weeks, months and numbered steps on one axis of numbers."""

import datetime
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, quoted
from fuzzyepi.files.tables.periods import Period, day_number, full_year, surely_has_week_53

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

Where = Callable[[int], tuple[str, str]]
"""The place and the text of the cell at a position, for messages."""


class Axis(NamedTuple):
    """A time for each cell, the unit they count in, and what they count from."""

    times: Floats
    unit: str
    origin: str = ""


def numbered_axis(times: Floats, unit: str = "") -> Axis:
    """Plain numbers, which are taken for years if they look like them."""
    years = np.all((times >= 1500) & (times <= 2200))
    return Axis(times, unit or ("year" if years else ""))


def period_axis(
    periods: Sequence[Period], where: Where, hint: str, order: str | None, groups: Sequence[object]
) -> Axis:
    """The axis of cells that spell times. `groups` tells which series each cell belongs to."""
    if order is not None and order not in _ORDERS:
        raise InputError(f"--dates must be dmy, mdy or ymd, not {quoted(order)}")
    first_at = dict(zip(reversed(periods), reversed(range(len(periods))), strict=True))
    distinct = sorted(first_at, key=first_at.__getitem__)

    def refuse(when: Period, reason: str) -> InputError:
        place, text = where(first_at[when])
        return InputError(f"{place}: {quoted(text)} {reason}")

    def family(when: Period) -> tuple[str, bool]:
        kind = {"slashed": "date", "pair": paired}.get(when.kind, when.kind)
        return kind, when.year is None

    paired = "week" if hint == "week" or any(_is_late_pair(when) for when in distinct) else "month"
    for when in distinct:
        if family(when) != family(distinct[0]):
            raise refuse(when, f"is not written like {quoted(where(0)[1])}; use one form of time")
    unit, origin = family(distinct[0])[0], ""
    if unit == "step":
        return numbered_axis(np.array([float(when.number) for when in periods]))
    if unit == "date":
        days = _days(distinct, order, refuse)
        unit, origin = "day", datetime.date.fromordinal(int(min(days))).isoformat()
        times = [day - int(min(days)) for day in days]
    else:
        last = 53 if unit == "week" else 12
        for when in distinct:
            if not 1 <= when.number <= last or when.year in (0, 9999):
                raise refuse(when, f"is no {unit}; they run from 1 to {last}")
        if distinct[0].year is None:
            times = _round_the_year(distinct, periods, groups, unit)
        else:
            times = _across_years(distinct, unit)
            origin = str(min(full_year(when.year or 0) for when in distinct))
    time_of = dict(zip(distinct, times, strict=True))
    return Axis(np.array([time_of[when] for when in periods], dtype=float), unit, origin)


def _is_late_pair(when: Period) -> bool:
    return when.kind == "pair" and when.number > 12


def _days(
    dates: list[Period], order: str | None, refuse: Callable[[Period, str], InputError]
) -> list[float]:
    short_years = all((when.year or 0) < 100 for when in dates if when.kind == "slashed")
    orders = [order] if order else ["dmy", "mdy", *(["ymd"] if short_years else [])]
    read = {name: [day_number(when, name) for when in dates] for name in orders}
    valid = {n: [day or 0.0 for day in days] for n, days in read.items() if None not in days}
    if not valid:
        name = min(read, key=lambda name: read[name].count(None))
        wrong = dates[read[name].index(None)]
        how = f" with the {_ORDERS[name]}" if wrong.kind == "slashed" else ""
        raise refuse(wrong, f"is no date{how}; mend it")
    # 13/03/20 could be in 2013, but that counts only if it brings the dates closer together.
    if "ymd" in valid and len(valid) > 1:
        spans = {name: max(days) - min(days) for name, days in valid.items()}
        if spans.pop("ymd") >= min(spans.values()):
            del valid["ymd"]
    (name, days), *others = valid.items()
    for (other, other_days), index in itertools.product(others, range(len(dates))):
        if days[index] != other_days[index]:
            one, two = (datetime.date.fromordinal(int(d[index])) for d in (days, other_days))
            raise refuse(
                dates[index],
                f"can be read two ways; add --dates {name} if it is {one.day} {one:%B %Y}, or "
                f'--dates {other} if it is {two.day} {two:%B %Y} (in Python, dates="{name}")',
            )
    return days


def _across_years(periods: list[Period], unit: str) -> list[float]:
    """Weeks or months counted on from the start of the first year."""
    years = [full_year(when.year or 0) for when in periods]
    long_years = {year for year, when in zip(years, periods, strict=True) if when.number == 53}
    before, count = {}, 0
    for year in range(min(years), max(years) + 1):
        before[year] = count
        count += 12 if unit == "month" else 52 + (year in long_years or surely_has_week_53(year))
    return [before[year] + when.number for year, when in zip(years, periods, strict=True)]


def _round_the_year(
    distinct: list[Period], periods: Sequence[Period], groups: Sequence[object], unit: str
) -> list[float]:
    """Weeks or months without a year; a season listed as 51, 52, 1, 2 goes on as 53, 54."""
    listed: dict[object, list[int]] = {}
    for group, when in zip(groups, periods, strict=True):
        listed.setdefault(group, []).append(when.number)
    length = 12 if unit == "month" else max(52, *(when.number for when in distinct))
    starts = []
    for numbers in listed.values():
        drops = [before - after for before, after in itertools.pairwise(numbers) if after < before]
        if len(drops) == 1 and drops[0] > length / 2 and numbers[-1] < numbers[0]:
            starts.append(numbers[0])
    start = min(starts, default=0)
    return [when.number + length * (when.number < start) for when in distinct]
