"""The lines of a sheet, with the value of each merged range in all of its cells."""

from fuzzyepi.files.tables.cells import Page
from fuzzyepi.files.tables.numerals import text_of
from fuzzyepi.files.tables.rows import tidy
from fuzzyepi.rules.formats.tables.phrases import Line, Phrases


def lines_of(page: Page, phrases: Phrases) -> list[Line]:
    """Titles, names and sentences are merged only for looks, and so do not spread sideways.

    Nor does anything spread into a row or a column that holds nothing of its own.
    """
    lines = {
        number: Line(f"{page.name}, line {number}", [tidy(text_of(cell)) for cell in cells])
        for number, cells in page.rows
    }
    used = {at for line in lines.values() for at, cell in enumerate(line.cells) if cell}
    headers = {n for n in lines if page.merged and all(map(phrases.heading, lines[n].filled))}
    # From the left, so that a row has its merged label before its cells are counted.
    for down, across in sorted(page.merged, key=lambda area: area[1].start):
        if down.start not in lines or not (text := lines[down.start].at(across.start)):
            continue
        is_term = phrases.is_term(text)
        spreads = len(lines[down.start].filled) > 1 and (is_term or not phrases.mentions(text))
        columns = [at for at in used if at in across] if spreads else [across.start]
        for number in down[: max(lines) + 1 - down.start]:
            if number in lines and not (is_term and number in headers):
                cells = lines[number].cells
                cells += [""] * (max(columns) + 1 - len(cells))
                for at in columns:
                    cells[at] = text
    return list(lines.values())
