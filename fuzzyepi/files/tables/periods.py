"""What one cell says about time: a date, an epidemiological week, a month or a numbered step."""

import datetime
import re
from typing import NamedTuple

from fuzzyepi.files.tables.labels import fold

_MONTH_NAMES = (
    "january janeiro enero",
    "february fevereiro febrero",
    "march marco marzo",
    "april abril",
    "may maio mayo",
    "june junho junio",
    "july julho julio",
    "august agosto",
    "september setembro septiembre sept",
    "october outubro octubre",
    "november novembro noviembre",
    "december dezembro diciembre",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}

_WEEK = r"(?:semana(?: epidemiologica)?|sem|se|(?:epi ?)?week|wk|ew|w|s(?=\d\d))[ ._]*"
_GAP = r"(?: de |[ ./,_-]+)"
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})"
_CLOCK = (
    r"(?:[ t](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)? ?(?P<half>[ap]m)?"
    r"(?:z| ?utc| ?[+-]\d\d(?::?\d\d)?)?)?"
)
_FORMS = tuple(
    (kind, re.compile(pattern, re.ASCII))
    for kind, pattern in (
        ("date", rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.](?P<number>\d\d?){_CLOCK}"),
        ("date", rf"(?P<number>\d\d?){_GAP}?{_NAME}{_GAP}?(?P<year>\d{{4}}|\d\d){_CLOCK}"),
        ("date", rf"{_NAME}{_GAP}(?P<number>\d\d?){_GAP}(?P<year>\d{{4}}){_CLOCK}"),
        ("slashed", rf"(?P<number>\d\d?)[-/.](?P<month>\d\d?)[-/.](?P<year>\d{{4}}|\d\d){_CLOCK}"),
        ("week", rf"{_WEEK}(?P<number>\d\d?)(?:{_GAP}(?P<year>\d{{4}}))?"),
        ("week", rf"(?P<year>\d{{4}}){_GAP}?{_WEEK}(?P<number>\d\d?)"),
        ("month", rf"{_NAME}\.?(?:{_GAP}?(?P<year>\d{{4}}|\d\d))?"),
        ("month", rf"(?P<year>\d{{4}}){_GAP}{_NAME}"),
        ("pair", r"(?P<year>\d{4})[-/_](?P<number>\d\d?)"),
        ("pair", r"(?P<number>\d\d?)[-/](?P<year>\d{4})"),
        ("step", r"(?:day|dia|year|ano|t(?= ?=))[ _=]*(?P<number>\d{1,6})"),
        ("step", r"(?P<number>(?:1[5-9]|20)\d\d) ?(?:\*+|\(\w\))"),  # a year with a footnote
    )
)


class Period(NamedTuple):
    """A time as written.

    A `slashed` date holds its fields in the order day, month, year, which may prove wrong.
    A `pair` such as 2020-07 is a week or a month.
    """

    kind: str
    number: int
    year: int | None = None
    month: int = 0
    clock: float = 0.0


def period(text: str) -> Period | None:
    """The time that a cell spells, unless it is a bare number or no time at all."""
    if len(text) > 50:
        return None
    folded = fold(text).lstrip(". ")
    for kind, form in _FORMS:
        if match := form.fullmatch(folded):
            fields = match.groupdict()
            month = _MONTHS.get(fields.get("name", ""), 0) or int(fields.get("month", 0))
            year = int(fields["year"]) if fields.get("year") else None
            return Period(kind, int(fields.get("number", month)), year, month, _day_share(fields))
    return None


def _day_share(fields: dict[str, str]) -> float:
    hour, minute, second = (int(fields.get(key) or 0) for key in ("hour", "minute", "second"))
    if fields.get("half"):
        hour = hour % 12 + (12 if fields["half"] == "pm" else 0)
    return (hour * 3600 + minute * 60 + second) / 86400


def full_year(year: int) -> int:
    """A year of two digits as one from 1969 to 2068."""
    return year if year >= 100 else year + (1900 if year > 68 else 2000)


def day_number(when: Period, order: str = "dmy") -> float | None:
    """Days since the calendar began, or `None` if there is no such date in that order."""
    year, month, day = when.year or 0, when.month, when.number
    if when.kind == "slashed" and order == "mdy":
        month, day = day, month
    elif when.kind == "slashed" and order == "ymd":
        year, day = day, year
    try:
        return datetime.date(full_year(year), month, day).toordinal() + when.clock
    except ValueError:
        return None
