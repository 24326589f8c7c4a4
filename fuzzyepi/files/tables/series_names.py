"""Naming the series that the rows of a table belong to."""

import functools
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from fuzzyepi.errors import InputError
from fuzzyepi.files.tables.coded import count_distinct
from fuzzyepi.files.tables.grid import Grid
from fuzzyepi.files.tables.labels import is_total, words
from fuzzyepi.files.tables.numerals import text_of

_CODE_WORDS = re.compile(r"id|(geo)?cod(e|igo|uf|mun\w*|reg\w*)?|ibge|fips|cd")
_SORT_WORDS = frozenset(("type", "tipo", "level", "nivel", "kind", "category", "categoria"))
_NAME_WORDS = re.compile(
    r"series?|label|name|nome|regi\w+|state|estado|uf|city|cidade|town|munic\w*|country|pais|"
    r"county|district|province|place|local\w*|location|area|variable|variavel|disease|doenca"
)
_INDENT = re.compile(r"(\.{2,})\s*(?=\S)(.*)")


def is_code(grid: Grid, column: int) -> bool:
    """Whether a column's numbers identify places, rather than count anything."""
    # A column called just Region holds codes, but one called Region 2 holds that region's cases.
    alone = grid.header[column].isalpha() and _is_named(grid, column)
    return (alone or is_called_a_code(grid.header[column])) and grid.is_numeric(column)


def is_called_a_code(header: str) -> bool:
    return any(map(_CODE_WORDS.fullmatch, words(header)))


def _is_named(grid: Grid, column: int) -> bool:
    named = words(grid.header[column])
    return any(map(_NAME_WORDS.fullmatch, named)) and _SORT_WORDS.isdisjoint(named)


def label_columns(grid: Grid, candidates: Iterable[int], timing: Sequence[int] = ()) -> list[int]:
    """The columns that name series: those headed like names, and any more that are needed to tell
    apart the rows that agree in the `timing` columns. Remarks and other text are thereby left out.
    """

    @functools.cache
    def distinct(*columns: int) -> int:
        if len(columns) == 1:
            return len(grid.columns[columns[0]].groups.firsts)
        return count_distinct(*(grid.columns[c].groups.codes for c in columns)) if columns else 1

    candidates = [c for c in candidates if grid.columns[c].sample != [""]]
    named = [column for column in candidates if _is_named(grid, column)]
    chosen = [column for column in named if len(grid.columns[column].sample) > 1]
    # Of the names that all rows share, one serves if it is needed, but not a code.
    shared = [column for column in named if column not in chosen and not is_code(grid, column)]
    if all("" in grid.columns[column].written for column in chosen):
        chosen += sorted(shared, key=lambda c: "regi" not in grid.header[c].casefold())[-1:]
    # A code for each place is part of its name; a number for each row is not.
    codes = [c for c in candidates if c not in named and is_code(grid, c)]
    chosen += [c for c in codes if chosen and distinct(*chosen, c) == distinct(*chosen)][:1]
    others = [column for column in candidates if column not in chosen]
    while others and (told_apart := distinct(*chosen, *timing)) < len(grid.lines):
        best = max(others, key=lambda c: (distinct(*chosen, c, *timing), -distinct(c)))
        if distinct(*chosen, best, *timing) == told_apart:
            break
        chosen.append(best)
        others.remove(best)
    return sorted(chosen, key=lambda column: (not is_code(grid, column), column))


def row_labels(grid: Grid, columns: Sequence[int]) -> list[str]:
    """Each row's label: its code, if any, then its names joined by " / "."""
    coded = len(columns) > 1 and is_code(grid, columns[0])
    labels = []
    for row, cells in enumerate(zip(*(grid.columns[column] for column in columns), strict=True)):
        parts = [text_of(cell) for cell in cells]
        code = parts.pop(0).removesuffix(".0") if coded else ""
        labels.append(f"{code} {' / '.join(filter(None, parts))}".strip())
        if not labels[-1]:
            raise InputError(
                f"{grid.place(row, columns[-1])}: is empty, so the row belongs to no series; "
                "fill it in, also where cells were merged"
            )
    return labels


def unindented(labels: Sequence[str], lines: Sequence[int]) -> tuple[list[str], dict[str, str]]:
    """Distinct labels for rows that TabNet nests with dots, and the region each is part of."""
    names: list[str] = []
    parents: list[int | None] = []
    open_rows: list[tuple[int, int]] = []
    for index, label in enumerate(labels):
        indented = _INDENT.fullmatch(label)
        depth, name = (len(indented[1]), indented[2]) if indented else (0, label)
        while open_rows and open_rows[-1][0] >= depth:
            open_rows.pop()
        parents.append(open_rows[-1][1] if open_rows else None)
        names.append("Total" if is_total(name) and "sub" not in name.lower() else name)
        open_rows.append((depth, index))
    counts = Counter(names)
    names = [
        f"{name} ({names[parent]})" if counts[name] > 1 and parent is not None else name
        for name, parent in zip(names, parents, strict=True)
    ]
    counts = Counter(names)
    names = [
        f"{name} (line {line})" if counts[name] > 1 else name
        for name, line in zip(names, lines, strict=True)
    ]
    nested = zip(names, parents, strict=True)
    return names, {name: names[parent] for name, parent in nested if parent is not None}
