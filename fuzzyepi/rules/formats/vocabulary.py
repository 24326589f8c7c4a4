"""The names that a file declares, and finding them among the words of a rule."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from fuzzyepi.rules.formats.words import (
    ANY_WORDS,
    FUZZYLITE_HEDGES,
    OWN_HEDGES,
    QUOTED,
    folded,
    is_quoted,
    unquoted,
)

WORD = re.compile(rf'{QUOTED}|(?i:power)\([^()\s]{{1,40}}\)|[^\s(),"]+|\S')


class Names:
    """The declared names of one kind, found by their words.

    With `any_case`, letter case and accents need not match where only one name fits.
    """

    def __init__(self, names: Iterable[str], any_case: bool = False) -> None:
        self.names = dict.fromkeys(names)
        self._by_words = {tuple(WORD.findall(name)): name for name in self.names}
        self._by_words |= {tuple(name.split(" ")): name for name in self.names}
        self._longest = max(map(len, self._by_words), default=1)
        self._loosely: dict[tuple[str, ...], set[str]] = {}
        for words, name in self._by_words.items() if any_case else ():
            self._loosely.setdefault(tuple(map(folded, words)), set()).add(name)

    def at(self, words: list[str], index: int) -> Iterator[tuple[str, int]]:
        """The names that start at a word, longest first, each with the index after it."""
        if is_quoted(words[index]) and (name := unquoted(words[index])) in self.names:
            yield name, index + 1
        stops = range(min(index + self._longest, len(words)), index, -1)
        for stop in stops:
            if (found := self._by_words.get(tuple(words[index:stop]))) is not None:
                yield found, stop
        for stop in stops if self._loosely else ():
            fitting = self._loosely.get(tuple(map(folded, words[index:stop])), ())
            if len(fitting) == 1 and not self._reads_exactly(words[index:stop]):
                yield next(iter(fitting)), stop

    def _reads_exactly(self, words: list[str]) -> bool:
        """Whether the words already mean `any`, or hedges on a name as it was declared."""
        if words[0] in ANY_WORDS:
            return len(words) == 1
        rest = words[1:]
        is_hedge = folded(words[0]) in OWN_HEDGES.keys() | FUZZYLITE_HEDGES.keys()
        return (
            is_hedge and bool(rest) and (tuple(rest) in self._by_words or self._reads_exactly(rest))
        )


class Vocabulary(NamedTuple):
    """What the rules of one file may say."""

    inputs: Names
    outputs: Names
    terms: Mapping[str, Names]
    hedges: Mapping[str, float]
