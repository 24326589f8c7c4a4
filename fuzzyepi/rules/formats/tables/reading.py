"""Finding the rule tables among the lines of a sheet, and reading their rules."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fuzzyepi.errors import InputError, listed, quoted, warn
from fuzzyepi.files.tables.cells import read_cells
from fuzzyepi.files.tables.rows import tidy
from fuzzyepi.files.text import FilePath
from fuzzyepi.rules.definition import check_rule_count
from fuzzyepi.rules.formats.source import PlacedError
from fuzzyepi.rules.formats.tables.matrix import Matrix, first_term
from fuzzyepi.rules.formats.tables.merged import lines_of
from fuzzyepi.rules.formats.tables.phrases import Line, Phrases
from fuzzyepi.rules.formats.tables.rowwise import Rowwise, heads_rows, is_keyword
from fuzzyepi.rules.statements import Rule
from fuzzyepi.rules.variables import Variable

_IF = re.compile(r"(?i)(if|se)\b")
_SENTENCE = re.compile(r"(?is)(?:.{0,60}?\W)??(?:if|se)\b(.*)")
_NOTE = re.compile(r"(?i)(fontes?|sources?|not[ae]s?|legenda?|obs|tabela|table|quadro)\b|[*#%]")


class Tables:
    """Gathers rules. Matrices for different outputs make one rule of each cell that they share."""

    def __init__(self, inputs: Sequence[Variable], outputs: Sequence[Variable]) -> None:
        self._phrases = Phrases(inputs, outputs)
        self.rules: list[Rule] = []
        self._cells: dict[object, int] = {}

    def add_file(
        self, path: FilePath, sheet: str | None, encoding: str | None, titles: list[Line]
    ) -> None:
        """The tables of a text file, or of every sheet of a workbook."""
        phrases, found = self._phrases, 0

        def is_known(cell: str) -> bool:
            return bool(phrases.is_term(cell) or phrases.heading(cell) or _IF.match(cell))

        for page in read_cells(path, is_known, sheet, encoding):
            found += self._add([Line(page.name, [page.title]), *titles], lines_of(page, phrases))
        if not found:
            raise self._none_in(str(path))

    def add_frame(self, frame: Any) -> None:
        """A DataFrame; its index holds the terms down, unless it only counts the rows."""
        cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
        rows = [list(frame.columns), *cells]
        if frame.index.dtype.kind != "i":
            corner = " \\ ".join(str(axis.name) for axis in frame.axes if axis.name is not None)
            rows = [[label, *row] for label, row in zip([corner, *frame.index], rows, strict=True)]
        lines = [
            Line(f"the table, row {n}", [tidy(str(cell)) for cell in row])
            for n, row in enumerate(rows)
        ]
        self.add_lines("the table", [], lines)

    def add_lines(self, place: str, titles: list[Line], lines: list[Line]) -> None:
        if not self._add(titles, lines):
            raise self._none_in(place)

    def _add(self, titles: list[Line], lines: list[Line]) -> int:
        """Read every table in the lines, and say how many rules they give."""
        lines, count, general = [line for line in lines if line.filled], 0, titles
        table: Matrix | Rowwise | None = None
        strays, above = [], 0
        skipped: list[tuple[Line, int]] = []
        for index, line in enumerate(lines):
            if table is not None and table.takes(line):
                table.body.append(line)
            elif opened := self._opened(table, titles, line, lines[index + 1 : index + 3]):
                count += self._close(table)
                table, titles = opened, general
                # A title may hold a term, or one for each further input of its matrix.
                most = max(1, len(self._phrases.inputs) - 2) if isinstance(opened, Matrix) else 1
                skipped[above:] = [(at, terms) for at, terms in skipped[above:] if terms > most]
                above = len(skipped)
            elif self._is_sentence(line):
                count += self._close(table) + 1
                table = None
                self._add_sentence(line)
            elif table is not None and not self._is_title(line):
                table.body.append(line)  # misspelt, as the table will say
            else:
                titles = [*titles[-20:], line]
                strays += [line] * (sum(map(self._phrases.is_term, line.filled)) > 1)
                text = " ".join(line.filled)
                if not (_NOTE.match(text) or self._phrases.is_term(text)):
                    skipped.append((line, self._phrases.count_terms(text)))
        count += self._close(table)
        if strays and count:
            raise strays[0].error(None, "these terms stand under no header; add or mend it")
        for line in (line for line, terms in skipped if terms and count):
            warn(
                f"{line.place}: {quoted(' '.join(line.filled))} holds terms but is skipped; part "
                "its cells as in the other rows, or begin a sentence with 'if' and a note "
                "with 'Note:'"
            )
        return count

    def _opened(
        self, before: Matrix | Rowwise | None, titles: list[Line], line: Line, below: list[Line]
    ) -> Matrix | Rowwise | None:
        phrases = self._phrases
        if heads_rows(phrases, line, below):
            return Rowwise(phrases, line)
        if (first := first_term(phrases, line)) is None:
            return None
        corner = " ".join(line.cells[:first]).strip()
        if before is not None and corner and not phrases.mentions(corner):
            return None  # a row whose own term is misspelt
        return Matrix(phrases, titles, line, first)

    def _is_sentence(self, line: Line) -> bool:
        """Whether a line is meant as one, even if misspelt. A title may say "if season is wet"."""
        if not (found := _SENTENCE.match(" ".join(line.filled))):
            return False
        named = self._phrases.mentions(found[1])
        concludes = re.search(r"(?i)\b(then|ent[aã]o)\b", found[1])
        return bool(named) and bool(concludes or named.keys() & set(self._phrases.outputs))

    def _is_title(self, line: Line) -> bool:
        cells = line.filled
        if len(cells) == 1 or _NOTE.match(cells[0]):
            return True
        return all(
            (self._phrases.mentions(cell) or is_keyword(cell)) and not self._phrases.is_term(cell)
            for cell in cells
        )

    def _add_sentence(self, line: Line) -> None:
        label, *others = line.filled
        labelled = others and _IF.match(others[0])
        try:
            rule = self._phrases.sentence(" ".join(others if labelled else line.filled))
        except InputError as error:
            raise line.error(None, error) from None
        label = label.rstrip(".):º°")
        counted = label.removeprefix("R") == str(len(self.rules) + 1)
        self.rules.append(replace(rule, label=label) if labelled and not counted else rule)

    def _close(self, table: Matrix | Rowwise | None) -> int:
        rules = [] if table is None else list(table.rules())
        if isinstance(table, Matrix):
            for rule in rules:
                self._add_cell(rule, table.header)
        else:
            self.rules += rules
        check_rule_count(len(self.rules))
        return len(rules)

    def _add_cell(self, rule: Rule, header: Line) -> None:
        at = self._cells.setdefault((rule.condition, rule.weight), len(self.rules))
        if at == len(self.rules):
            self.rules.append(rule)
            return
        said, output = self.rules[at].conclusions, rule.conclusions[0].variable
        if any(clause.variable == output for clause in said):
            raise header.error(
                None,
                f"this matrix gives {output} twice for the same terms, or again after another; "
                f"keep one, or say in a title when each holds, as in '{output} if season is wet'",
            )
        self.rules[at] = replace(rule, conclusions=(*said, *rule.conclusions))

    def _none_in(self, place: str) -> InputError:
        phrases = self._phrases
        terms = listed(map(quoted, phrases.terms[phrases.inputs[-1]]), 4)
        return PlacedError(
            f"{place}: no rule table is found; expected a header that names the variables "
            f"({listed(phrases.terms, 6)}), or one with the terms of an input, such as {terms}"
        )
