"""Splitting a rule into tokens, with the declared names as a guide.

A name may hold spaces and keywords, and in Portuguese `e` may be "is", "and" or the variable E. So
wherever a name can stand, the longest declared one is taken before any keyword.
"""

import re
from collections.abc import Callable, Iterator

from lark import Token

from fuzzyepi.errors import InputError, quoted, suggestion
from fuzzyepi.rules.formats.foreign import lacking
from fuzzyepi.rules.formats.source import Source, read_number
from fuzzyepi.rules.formats.vocabulary import WORD, Names, Vocabulary
from fuzzyepi.rules.formats.words import (
    ANY_WORDS,
    KEYWORDS,
    folded,
    unquoted,
)
from fuzzyepi.rules.operators import NOT
from fuzzyepi.rules.statements import MAX_DEPTH

MAX_WORDS = 5000
_BRACKETED_WEIGHT = re.compile(r"\(\s*([\d.]+)\s*\)\s*")


class Scanner:
    """The tokens of one rule. Each has its meaning as its value, and its offset in the file."""

    def __init__(self, source: Source, offset: int, text: str, vocabulary: Vocabulary) -> None:
        if len(text) > 200 * MAX_WORDS or len(matches := list(WORD.finditer(text))) > MAX_WORDS:
            raise source.error(offset, f"a rule is limited to {MAX_WORDS:,} words")
        self._source, self._offset, self._text, self._known = source, offset, text, vocabulary
        self._words = [match[0] for match in matches]
        self._starts = [match.start() for match in matches]
        self._keywords = [KEYWORDS.get(folded(word)) for word in self._words] + ["$END"]
        self._index = self._depth = self._hedge_count = 0
        self._concluding = False

    def __iter__(self) -> Iterator[Token]:
        if self._keywords[0] != "_IF":
            raise self._unexpected("a rule that starts with 'if'")
        yield self._take("_IF")
        while True:
            yield from self._clause()
            while self._keywords[self._index] == "_CLOSE":
                yield self._take("_CLOSE")
                self._depth -= 1
            keyword = self._keywords[self._index]
            if keyword == "$END":
                return
            if (weight := self._weight(keyword)) is not None:
                yield weight
                return
            if keyword is None:
                raise self._unexpected(self.connectives)
            if keyword == "_COMMA" and self._keywords[self._index + 1] == "_THEN":
                self._index, keyword = self._index + 1, "_THEN"
            if keyword != "_OPEN":  # MATLAB prints conclusions as (a is x)(b is y)
                yield self._take(keyword)
            self._concluding |= keyword == "_THEN"

    @property
    def connectives(self) -> str:
        """What may follow the clause just read, for messages."""
        if self._concluding:
            return "')'" if self._depth else "'and', 'with' or the end"
        return "'and', 'or' or ')'" if self._depth else "'and', 'or' or 'then'"

    def _clause(self) -> Iterator[Token]:
        names = self._known.outputs if self._concluding else self._known.inputs
        while (found := self._name(names, self._is_verb)) is None:
            if self._keywords[self._index] == "_OPEN":
                self._depth += 1
                self._check_depth(self._depth)
                yield self._take("_OPEN")
            elif not self._concluding and (hedge := self._hedge()):
                yield hedge
            else:
                raise self._unknown_variable(names)
        variable = found[0]
        yield self._take("VARIABLE", *found)
        if negated := self._known.hedges.get(folded(self._words[self._index])) == NOT:  # não é
            yield self._take("HEDGE", NOT)
        yield self._take("_IS")

        yield from (first := list(self._term(variable)))
        while self._lists_a_term(variable):
            if negated or any(token.value == NOT for token in first[:-1]):
                raise self._source.error(
                    self._here,
                    "'not' could be meant for one term or for all; name the variable in each "
                    "part, or write 'not (x is a or b)'",
                )
            yield self._take("ALSO")
            yield from self._term(variable)

    def _lists_a_term(self, variable: str) -> bool:
        """Whether the clause goes on with another term, as in `x is low, medium or high`."""
        if self._concluding or self._keywords[self._index] not in ("_OR", "_COMMA"):
            return False
        for at in range(self._index + 1, len(self._words)):
            if any(self._is_verb(stop) for _, stop in self._known.inputs.at(self._words, at)):
                return False
            ends = (stop for _, stop in self._known.terms[variable].at(self._words, at))
            if any(self._keywords[stop] not in (None, "_IS") for stop in ends):
                return True
            if folded(self._words[at]) not in self._known.hedges:
                break
        return False

    def _term(self, variable: str) -> Iterator[Token]:
        terms = self._known.terms[variable]
        while (found := self._name(terms, lambda at: self._keywords[at] is not None)) is None:
            if self._index < len(self._words) and folded(self._words[self._index]) in ANY_WORDS:
                yield self._take("TERM", None)
                return
            if not (hedge := self._hedge()):
                raise self._unknown_term(variable, terms)
            yield hedge
        self._hedge_count = 0
        yield self._take("TERM", *found)

    def _name(self, names: Names, may_follow: Callable[[int], bool]) -> tuple[str, int] | None:
        if self._index < len(self._words):
            for name, stop in names.at(self._words, self._index):
                if may_follow(stop):
                    return name, stop
        return None

    def _is_verb(self, at: int) -> bool:
        if at < len(self._words) - 1 and self._known.hedges.get(folded(self._words[at])) == NOT:
            at += 1
        return self._keywords[at] == "_IS" or (
            self._keywords[at] == "_AND" and folded(self._words[at]) == "e"
        )

    def _hedge(self) -> Token | None:
        word = folded(self._words[self._index]) if self._index < len(self._words) else ""
        hedge = self._known.hedges.get(word)
        if word.startswith("power("):
            with self._source.at(self._here):
                if not 0.01 <= (hedge := read_number(word[6:-1])) <= 100:
                    raise InputError(f"a hedge's power must be from 0.01 to 100, found {hedge:g}")
        if hedge is None:
            return None
        self._hedge_count += 1
        self._check_depth(self._hedge_count)
        return self._take("HEDGE", hedge)

    def _weight(self, keyword: str | None) -> Token | None:
        if not self._concluding or keyword not in ("WEIGHT", "_OPEN"):
            return None
        start = self._starts[self._index]
        if keyword == "WEIGHT":
            text = self._text[start + len(self._words[self._index]) :].replace(",", ".")
        elif bracketed := _BRACKETED_WEIGHT.fullmatch(self._text, start):
            text = bracketed[1]
        else:
            return None
        with self._source.at(self._here):
            return self._take("WEIGHT", read_number(text))

    @property
    def _here(self) -> int:
        ended = self._index >= len(self._words)
        return self._offset + (len(self._text) if ended else self._starts[self._index])

    def _take(self, kind: str, value: object = None, stop: int | None = None) -> Token:
        token = Token(kind, self._words[self._index], self._here)
        token.value = value
        self._index = stop or self._index + 1
        return token

    def _check_depth(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self._source.error(self._here, f"brackets and hedges nest {MAX_DEPTH} at most")

    def _unexpected(self, wanted: str) -> InputError:
        found = quoted(self._words[self._index]) if self._index < len(self._words) else "the end"
        return self._source.error(self._here, f"expected {wanted}, found {found}")

    def _phrase(self) -> str:
        """The words from here to the next keyword, as an unknown name."""
        stop = self._index + 1
        while self._keywords[stop] is None:
            stop += 1
        return unquoted(" ".join(self._words[self._index : stop]))

    def _unknown_variable(self, names: Names) -> InputError:
        role = "output" if self._concluding else "input"
        if found := self._name(names, lambda at: True):
            self._index = found[1]
            return self._unexpected(f"'is' after {quoted(found[0])}")
        if self._index == len(self._words) or self._keywords[self._index] not in (None, "_AND"):
            return self._unexpected(f"the name of an {role}")
        name = self._phrase()
        hint = suggestion(name, names.names)
        if name in self._known.outputs.names and not self._concluding:
            sign = f"this condition reads the output {quoted(name)}"
            return self._source.error(self._here, lacking("chained", sign))
        if name in self._known.terms:
            hint = "; conditions name inputs, and conclusions name outputs"
        return self._source.error(self._here, f"there is no {role} {quoted(name)}{hint}")

    def _unknown_term(self, variable: str, terms: Names) -> InputError:
        if self._index == len(self._words):
            return self._unexpected(f"a term of {quoted(variable)}")
        name = self._phrase()
        found = self._name(terms, lambda at: True)
        if found and len(self._words[self._index :]) > 2:
            after = self._index + len(name.split())
            if self._keywords[min(after, len(self._words))] == "_IS":  # a clause follows at once
                self._index = found[1]
                return self._unexpected(self.connectives)
        message = f"{quoted(variable)} has no term {quoted(name)}{suggestion(name, terms.names)}"
        return self._source.error(self._here, message)
