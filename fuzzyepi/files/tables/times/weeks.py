"""Epidemiological weeks: Brazil's and the CDC's begin on Sunday, and ISO's on Monday."""

import datetime
from collections.abc import Collection
from typing import Any

import numpy as np

from fuzzyepi.dates import Calendar
from fuzzyepi.errors import InputError, quoted

BRAZIL, ISO = "brazil", "iso"
TITLES = {BRAZIL: "Brazil's, from Sunday", ISO: "ISO's, from Monday"}


def checked_system(name: str | None) -> str | None:
    if name is not None and str(name).lower() not in TITLES:
        raise InputError(f"--weeks must be {BRAZIL} (also the CDC's) or {ISO}, not {quoted(name)}")
    return name and name.lower()


def _year(year: int, system: str) -> Any:
    import epiweeks

    return epiweeks.Year(year, "iso" if system == ISO else "cdc")


def weeks_in(year: int, system: str) -> int:
    return _year(year, system).totalweeks()


def first_day(year: int, system: str) -> datetime.date:
    """When week 1 begins."""
    return _year(year, system).startdate()


def fitting_system(
    preferred: str, long_years: Collection[int], closed: Collection[int] = ()
) -> str:
    """The `preferred` calendar, unless only the other one has a week 53 in all the `long_years`
    and in none of those that the table has `closed` with week 52."""

    def faults(system: str) -> tuple[int, int]:
        lacking = sum(weeks_in(year, system) < 53 for year in long_years)
        return lacking, sum(weeks_in(year, system) == 53 for year in closed)

    other = ISO if preferred == BRAZIL else BRAZIL
    return other if faults(other) < faults(preferred) else preferred


def year_calendar(year: int, unit: str, system: str = BRAZIL) -> Calendar:
    """The calendar in which time 1 is the first day of a year's first week or month."""
    if unit == "week":
        return Calendar(np.datetime64(first_day(year, system)) - np.timedelta64(7, "D"), unit)
    return Calendar(np.datetime64(f"{year - 1:04}-12-01"), unit)
