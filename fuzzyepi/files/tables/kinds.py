"""Which series measure the same kind of thing, by their names and else by their numbers."""

import re
from collections.abc import Sequence

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.files.tables.labels import fold, words

_KINDS = {
    kind: re.compile(rf"\b({stems})")
    for kind, stems in {
        "rates": r"inc\b|incid|rate\b|taxa|per 100|percent|preval|letal",
        "deaths": r"death|died|dead|obito|mort[eo]|deced|muert|fatal",
        "recoveries": r"recover|recuper|curad|guarit",
        "in hospital": r"hosp|internad|internac|ricover|ospedal|icu\b|uti\b|terapia",
        "tests": r"test|tampon|exames",
        "vaccinations": r"vac+in|doses",
        "population": r"pop\b|popula|habitantes|inhabit",
        "temperature": r"temp(?!o)",
        "humidity": r"umid|humid",
        "rain": r"rain|chuva|precip",
        "cases": r"cases?\b|casos?\b|casi\b|confirm|notif|positiv|infect|onset",
    }.items()
}


def named_kind(label: str) -> str | None:
    """What a series measures, if its name tells."""
    text = " ".join(words(label))
    return next((kind for kind, stems in _KINDS.items() if stems.search(text)), None)


def by_kind(keys: Sequence[tuple[str, str]], values: Floats, running: Sequence[bool]) -> dict:
    """The positions of the series of each kind, under its name, which may be empty.

    `keys` have each series' place and column, and `running` tells which are running totals.
    """
    places, columns = ({*part} for part in zip(*keys, strict=True))
    if len(places) > 1 and len(columns) > 1:
        names = [column for _, column in keys]
    elif len(places) > 1:  # a town may be called anything, so all or none must name a kind
        named = [named_kind(place) for place, _ in keys]
        names = [str(kind) for kind in named] if all(named) else [keys[0][1]] * len(keys)
    else:
        names = _column_kinds([column for _, column in keys], values, running)
    kinds: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        kinds.setdefault(name, []).append(position)
    return kinds


def _column_kinds(columns: list[str], values: Floats, running: Sequence[bool]) -> list[str]:
    named = [named_kind(column) for column in columns]
    if any(named):
        return [
            (kind or next(iter(words(column)), fold(column)))
            + ", running totals" * (bool(total) and kind in ("cases", "deaths"))
            for kind, column, total in zip(named, columns, running, strict=True)
        ]
    # Places or compartments, unless some are fractions and others counts of another size.
    sizes = np.nan_to_num(np.abs(values)).max(axis=1)
    fractions = np.any(np.nan_to_num(values) % 1 != 0, axis=1) & (sizes < sizes.max() / 20)
    return [column if apart else "" for column, apart in zip(columns, fractions, strict=True)]
