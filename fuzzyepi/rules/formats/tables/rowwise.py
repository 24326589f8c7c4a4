"""A rule table with a column for each variable, and one rule a row."""

import re
from collections.abc import Iterator
from itertools import count, pairwise

from fuzzyepi.errors import InputError, quoted, suggestion, warn
from fuzzyepi.rules.formats.source import read_number
from fuzzyepi.rules.formats.tables.phrases import Line, Phrases
from fuzzyepi.rules.formats.words import KEYWORDS, folded
from fuzzyepi.rules.statements import Rule, joined
from fuzzyepi.rules.variables import check_name

_ROLES = {
    "label": r"(n\S* (d[ae] )?)?(rules?|regras?)( n\S*)?|label|numero|number|id|[r#]|n[oº°.]*",
    "weight": r"weights?|pesos?|w",
    "connective": r"connective|connection|conectivo|operator|operador|and/or|e/ou",
    "note": r"(notes?|notas?|comments?|comentarios?|obs\w*\.?|remarks?|source|fonte)",
}
_NUMBERED = re.compile(r"\D{0,8}\d+\W?")


def is_keyword(cell: str) -> bool:
    return folded(cell) in KEYWORDS or cell in ("→", "⇒", "->", "=>")


def heads_rows(phrases: Phrases, line: Line, below: list[Line]) -> bool:
    """Whether a line names the columns of such a table. A matrix may have names above it too."""
    names = [phrases.heading(cell) for cell in line.cells]
    if not (set(names) & set(phrases.inputs) and set(names) & set(phrases.outputs)):
        return False
    first = next(at for at, name in enumerate(names) if name)
    unnamed = (
        cell for row in below for at, cell in enumerate(row.cells) if at > first and not line.at(at)
    )
    return not any(map(phrases.is_term, unnamed))


class Rowwise:
    def __init__(self, phrases: Phrases, header: Line) -> None:
        self._phrases, self._header = phrases, header
        self._columns: dict[str, int] = {}
        for column, cell in enumerate(header.cells):
            name = phrases.heading(cell)
            if name is not None and self._columns.setdefault(name, column) != column:
                raise header.error(column, f"two columns are headed {quoted(name)}; keep one")
        self.body: list[Line] = []

    def takes(self, line: Line) -> bool:
        """Whether a line is a rule, rather than a title or the next header."""
        phrases = self._phrases
        words = (cell for cell in line.filled if not (phrases.is_term(cell) or is_keyword(cell)))
        cells = {name: line.at(column) for name, column in self._columns.items()}
        said = [name for name, cell in cells.items() if not phrases.is_blank(name, cell)]
        fitting = [name for name in said if phrases.fits(name, cells[name])]
        concludes = any(name in phrases.outputs for name in fitting)
        says_nothing = len(said) > 1 and said == fitting  # a condition beside empty outputs
        return (concludes or says_nothing) and not any(map(phrases.heading, words))

    def rules(self) -> Iterator[Rule]:
        phrases, roles = self._phrases, self._roles()
        columns = {name: self._columns[name] for name in phrases.terms if name in self._columns}
        numbers = count(1)
        for line in self._unmerged():
            parts, said = [], []
            for name, column in columns.items():
                if name in phrases.inputs:
                    parts += phrases.condition(name, line, column)
                else:
                    said += phrases.conclusion(name, line, column, line.at(column))
            if not said:
                if not any(line.at(c) for name, c in columns.items() if name in phrases.outputs):
                    warn(
                        f"{line.place}: has no conclusion, so it gives no rule; repeat the term of "
                        "a merged cell, or write - where none is meant"
                    )
                continue
            if not parts:
                raise line.error(None, "this rule has no condition; name a term of some input")
            condition = joined(self._connective(line, roles.get("connective", [])), parts)
            conclusions = tuple(clause for rule in said for clause in rule.conclusions)
            label, weight = (line.at(roles.get(role, [-1])[0]) for role in ("label", "weight"))
            label = re.sub(r"^(\d+)(?:[.,]0*|\))?$", r"R\1", label)
            try:
                weights = {rule.weight for rule in said}
                if len(weights) > 1:
                    raise InputError("the cells give different weights; split the rule")
                share = weights.pop() * (read_number(weight.replace(",", ".")) if weight else 1)
                label = "" if label in ("", f"R{next(numbers)}") else check_name(label)
                yield Rule(condition, conclusions, share, label)
            except InputError as error:
                raise line.error(None, error) from None

    def _roles(self) -> dict[str, list[int]]:
        """What the other columns are for. One that is not understood may be a misspelt variable."""
        found: dict[str, list[int]] = {}
        for column in range(max(len(line.cells) for line in (self._header, *self.body))):
            head, cells = self._header.at(column), [line.at(column) for line in self.body]
            cells = [cell for cell in cells if cell]
            role = next((r for r, words in _ROLES.items() if re.fullmatch(words, folded(head))), "")
            if column in self._columns.values():
                continue
            if not role and all(map(is_keyword, cells)):
                role = "connective"
            elif not role and not head and not column and all(map(_NUMBERED.fullmatch, cells)):
                role = "label"
            elif not role:
                known = [*self._phrases.terms, "rule", "weight", "connective", "note"]
                raise self._header.error(
                    column, f"unknown column {quoted(head)}{suggestion(head, known)}"
                )
            found.setdefault(role, []).append(column)
        return found

    def _connective(self, line: Line, columns: list[int]) -> str:
        cells = [line.at(column) or self._header.at(column) for column in columns]
        for column in (column for column in columns if not is_keyword(line.at(column) or "if")):
            raise line.error(column, f"expected 'and' or 'or', found {quoted(line.at(column))}")
        heads = (self._header.at(c) for n, c in self._columns.items() if n in self._phrases.inputs)
        cells += [head.split()[0] for head in heads if head not in self._columns and " " in head]
        words = {cell.lower() for cell in cells}
        if words & {"or", "ou"} and words & {"and", "e"}:
            raise line.error(None, "this rule mixes 'and' and 'or'; write it as a sentence")
        return "or" if words & {"or", "ou"} else "and"

    def _unmerged(self) -> list[Line]:
        """The rows, with an empty cell as the one above it if they only make sense so.

        An empty cell means any term. But a spreadsheet also saves merged cells as empty ones, and
        then rules that differ seem to share a condition.
        """
        columns = [column for name, column in self._columns.items() if name in self._phrases.inputs]
        filled = [line._replace(cells=list(line.cells)) for line in self.body]
        for above, line in pairwise(filled):
            for column in (column for column in columns[:-1] if column < len(line.cells)):
                line.cells[column] = line.cells[column] or above.at(column)

        def conditions(lines: list[Line]) -> int:
            return len({tuple(map(line.at, columns)) for line in lines})

        if not conditions(self.body) < conditions(filled) == len(filled):
            return self.body
        first = next(new for old, new in zip(self.body, filled, strict=True) if old != new)
        warn(
            f"{first.place}: empty cells are read as merged with the one above; write 'any' where "
            "a rule holds for every term"
        )
        return filled
