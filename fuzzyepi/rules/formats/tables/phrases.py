"""What the cells of a rule table say, given the variables."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from fuzzyepi.errors import InputError
from fuzzyepi.rules.formats.sentences import RuleReader, read_rule
from fuzzyepi.rules.formats.source import Source
from fuzzyepi.rules.formats.words import ANY_WORDS, KEYWORDS, folded, unquoted, written
from fuzzyepi.rules.statements import Clause, Condition, Rule
from fuzzyepi.rules.variables import Variable

_NOTHING = {"", "-", "--", "–", "—", "*", *ANY_WORDS}
_DELTA = re.compile(r"[Δ∆]|\?(?=\w)")  # a spreadsheet saves Δ as ? in Windows-1252
_UNIT = re.compile(r"\s*[(\[].*[)\]]$")


class Line(NamedTuple):
    """A row of a table, and how messages name it."""

    place: str
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if 0 <= column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def error(self, column: int | None, message: object) -> InputError:
        cell = "" if column is None else f", cell {column + 1}"
        return Source(self.place + cell, "").error(None, message)


class _Unplaced(Source):
    def error(self, offset: int | None, message: object) -> InputError:
        return InputError(str(message))


class Phrases:
    """Reads cells with the reader of sentences, so that both have one language."""

    def __init__(self, inputs: Sequence[Variable], outputs: Sequence[Variable]) -> None:
        self.inputs, self.outputs = [v.name for v in inputs], [v.name for v in outputs]
        self.terms = {v.name: [term.name for term in v.terms] for v in (*inputs, *outputs)}
        self._reader = RuleReader(inputs, outputs)
        self._rule = cache(self._cell_as_rule)
        self.heading = cache(self._heading)

    def sentence(self, text: str) -> Rule:
        return read_rule(self._reader, _Unplaced("", text), 0, text)

    def is_blank(self, variable: str, text: str) -> bool:
        return text.lower() in _NOTHING and text not in self.terms[variable]

    def fits(self, variable: str, text: str) -> bool:
        """Whether a cell names a term of a variable."""
        return not self.is_blank(variable, text) and isinstance(self._rule(variable, text), Rule)

    def is_term(self, text: str) -> bool:
        return any(self.fits(variable, text) for variable in self.terms)

    def count_terms(self, text: str) -> int:
        """How many terms stand in a text, however they are parted."""
        count, text = 0, _spelled(text)
        for term in sorted({t for terms in self.terms.values() for t in terms}, key=len)[::-1]:
            while found := _find(term, text):
                count, text = count + 1, f"{text[: found.start()]}\n{text[found.end() :]}"
        return count

    def condition(self, variable: str, line: Line, column: int) -> list[Condition]:
        """What a cell says of an input: one condition, or none."""
        return [rule.condition for rule in self._read(variable, line, column, line.at(column))]

    def conclusion(self, variable: str, line: Line, column: int, text: str) -> list[Rule]:
        """What a cell says of an output, as a rule with its weight; or nothing."""
        return self._read(variable, line, column, text)

    def _read(self, variable: str, line: Line, column: int, text: str) -> list[Rule]:
        if self.is_blank(variable, text):
            return []
        if isinstance(found := self._rule(variable, text), InputError):
            raise line.error(column, found)
        return [found]

    def _cell_as_rule(self, variable: str, text: str) -> Rule | InputError:
        if text not in self.terms[variable]:
            text = text.removeprefix("'") if text[1:2] in "+-=@" else text  # not a formula
        if text in self.terms[variable]:
            return Rule(Clause(variable, text), (Clause(variable, text),))
        said = dict.fromkeys((self.inputs[0], self.outputs[0]), "any")
        condition, conclusion = (f"{written(name, True)} is {term}" for name, term in said.items())
        own = f"{written(variable, True)} is {text}"
        parts = (own, conclusion) if variable in self.inputs else (condition, own)
        try:
            return self.sentence("if {} then {}".format(*parts))
        except InputError as error:
            return error

    def _heading(self, text: str) -> str | None:
        """The variable over a column, as in "rain", "If rain is" or "Rain (mm)"."""
        words = text.split()
        bare = words[len(words) > 1 and folded(words[0]) in KEYWORDS :]
        bare = bare[: len(bare) - (len(bare) > 1 and folded(bare[-1]) in KEYWORDS)]
        for spelling in (text, text.lstrip("'"), " ".join(bare), _UNIT.sub("", " ".join(bare))):
            for key in (str, _spelled, lambda name: folded(_spelled(name))):
                found = [name for name in self.terms if key(name) == key(unquoted(spelling))]
                if len(found) == 1:
                    return found[0]
        return None

    def mentions(self, text: str) -> dict[str, str]:
        """The variables that a title names, in its order, each with the words that follow it."""
        text = rest = _spelled(text)
        spans = {}
        for name in sorted(self.terms, key=len, reverse=True):
            if found := _find(name, rest):
                spans[name] = found.span()
                rest = rest[: found.start()] + " " * len(found[0]) + rest[found.end() :]
        names = sorted(spans, key=spans.__getitem__)
        stops = [spans[name][0] for name in names[1:]] + [len(text)]
        return {name: text[spans[name][1] : stop] for name, stop in zip(names, stops, strict=False)}


def _find(name: str, text: str) -> re.Match[str] | None:
    # One or two letters in another case are a word, or another name.
    key = (lambda text: text) if len(name) < 3 else _caseless
    return re.search(rf"(?<!\w){re.escape(key(_spelled(name)))}(?!\w)", key(text))


def _spelled(text: str) -> str:
    return _DELTA.sub("d", unicodedata.normalize("NFC", text))


def _caseless(text: str) -> str:
    """Folded letter by letter, so that positions stay."""
    return "".join(folded(letter)[:1] or letter for letter in text)
