"""A rule table with the terms of one input down, and those of another across."""

import re
from collections.abc import Iterator

from fuzzyepi.errors import listed, quoted, warn
from fuzzyepi.rules.formats.tables.phrases import Line, Phrases
from fuzzyepi.rules.formats.words import KEYWORDS, folded
from fuzzyepi.rules.statements import Condition, Rule, clauses, joined

_BETWEEN_OUTPUTS = re.compile(r"\s*[/;,]\s*|\s(?:e|and)\s")
_DIRECTION = re.compile(
    r"(?i)(?P<down>[↓⇓⬇▼⇩↑]|\b(?:rows?|linhas?)\b)|[→⇒➡➔⟶►▶⇨←]|[-=]>|\b(?:columns?|colunas?)\b"
)
_VERB = re.compile(r'"?\s*(?:[=:]|(?:is|é|for)\b)')


def first_term(phrases: Phrases, line: Line) -> int | None:
    """Where the terms across begin, if a line could head a matrix."""
    for name in sorted(phrases.inputs, key=lambda name: -_count(phrases, name, line.cells)):
        first = next((at for at, cell in enumerate(line.cells) if phrases.fits(name, cell)), None)
        if first is None:
            break
        while first > 1 and line.at(first - 1) and not phrases.mentions(line.at(first - 1)):
            first -= 1  # a misspelt term, which is reported when it is read
        cells = [cell for cell in line.cells[first:] if cell]
        if len(set(cells)) == len(cells) and 2 * _count(phrases, name, cells) >= len(cells) > 1:
            return first
    return None


def _count(phrases: Phrases, variable: str, cells: list[str]) -> int:
    return sum(phrases.fits(variable, cell) for cell in cells)


class Matrix:
    """`titles` are the lines above the header, and `body` gathers those below it."""

    def __init__(self, phrases: Phrases, titles: list[Line], header: Line, first: int) -> None:
        if not first:  # R and Word leave the empty corner out
            header, first = header._replace(cells=["", *header.cells]), 1
        self._phrases, self._titles, self.header, self._side = phrases, titles, header, first - 1
        self._corner = " ".join(header.cells[:first])
        self.body: list[Line] = []

    def takes(self, line: Line) -> bool:
        """Whether a line is a row of this matrix, rather than a title or the next header."""
        label, cells = line.at(self._side), line.cells[self._side + 1 :]
        named = self._phrases.heading(label)
        if named in self._phrases.inputs and not self.body and not any(cells):
            return True  # the name of the input that runs down
        if named in self._phrases.outputs:
            return any(self._phrases.fits(named, cell) for cell in cells) and not (
                self.body and self._phrases.heading(self.body[-1].at(self._side)) is None
            )
        # A term by itself is an empty row if it is of the input that runs down, and else a title.
        labels = [label] if any(cells) else [label, *(row.at(self._side) for row in self.body[-1:])]
        return any(
            _count(self._phrases, name, labels) == len(labels) for name in self._phrases.inputs
        )

    def rules(self) -> Iterator[Rule]:
        phrases, side, header = self._phrases, self._side, self.header
        rows = [line for line in self.body if any(line.cells[side + 1 :])]
        if not rows:
            raise header.error(None, "these terms head a matrix that has no rows; add them")
        fixed = self._fixed()
        down, across = self._inputs([name for name in phrases.inputs if name not in fixed], rows)
        outputs = self._outputs(rows) if down else []
        for line in rows:
            if not line.at(side):
                raise line.error(side, f"expected the term of {down} for this row, found nothing")
            given = [*fixed.values(), *(phrases.condition(down, line, side) if down else ())]
            for column in range(side + 1, len(line.cells)):
                if line.at(column) and not header.at(column):
                    raise line.error(column, "no term stands above this cell; add it, or empty it")
                parts = [*given, *phrases.condition(across, header, column)]
                parts.sort(key=lambda part: phrases.inputs.index(next(clauses(part)).variable))
                named = outputs or [str(phrases.heading(line.at(side)))]
                for said in self._conclusions(named, line, column):
                    if not parts:
                        raise line.error(column, "this cell has no condition; name its terms")
                    yield Rule(joined("and", parts), said.conclusions, said.weight)

    def _conclusions(self, outputs: list[str], line: Line, column: int) -> list[Rule]:
        if self._phrases.is_blank(outputs[0], text := line.at(column)):
            return []
        parts = _BETWEEN_OUTPUTS.split(text.strip("()")) if len(outputs) > 1 else [text]
        if len(parts) != len(outputs):
            raise line.error(
                column,
                f"expected a term for each of {listed(outputs)} with / between them, found "
                f"{quoted(text)}; for a table of one output, name just that one in its title",
            )
        pairs = zip(outputs, parts, strict=True)
        return [
            r for name, part in pairs for r in self._phrases.conclusion(name, line, column, part)
        ]

    def _fixed(self) -> dict[str, Condition]:
        """What a title says of further inputs, as in "if season is wet" or just "wet"."""
        phrases = self._phrases
        found: dict[str, Condition] = {}
        for line in self._titles if len(phrases.inputs) > 2 else ():
            title = " ".join(line.filled)
            bare = [name for name in phrases.inputs if phrases.fits(name, title)]
            mentions = {bare[0]: title} if len(bare) == 1 else phrases.mentions(title)
            for name in (name for name in mentions if name in phrases.inputs):
                verb = _VERB.match(mentions[name])
                words = mentions[name][verb.end() if verb else 0 :].strip(" ,;.()").split()
                while words and folded(words[-1].strip('"') or "and") in KEYWORDS:
                    words.pop()
                term = Line(line.place, [" ".join(words).rstrip(",;")])
                if verb or phrases.fits(name, term.at(0)):
                    found.update(zip([name], phrases.condition(name, term, 0), strict=False))
        return found

    def _inputs(self, names: list[str], rows: list[Line]) -> tuple[str | None, str]:
        """The inputs down and across: by their terms, and where those are alike by their names."""
        phrases, side = self._phrases, self._side
        terms, labels = self.header.cells[side + 1 :], [line.at(side) for line in rows]
        lone = all(phrases.heading(label) in phrases.outputs for label in labels)
        pairs = [(d, a) for d in ([None] if lone else names) for a in names if d != a]
        scores = [
            _count(phrases, a, terms) + ((d and _count(phrases, d, labels)) or 0) for d, a in pairs
        ]
        pairs = [pair for pair, score in zip(pairs, scores, strict=True) if score == max(scores)]

        corner = [name for name in phrases.mentions(self._corner) if name in names]
        above = {phrases.heading(cell) for t in self._titles[-1:] for cell in t.cells[side + 1 :]}
        beside = {phrases.heading(cell) for line in self.body for cell in line.cells[: side + 1]}
        pointed = self._pointed()
        for holds in (
            lambda pair: all(pair[axis] == name for name, axis in pointed.items()),
            lambda pair: pair[1] in above,
            lambda pair: pair[0] in beside,
            lambda pair: set(corner) <= set(pair),
        ):
            pairs = [pair for pair in pairs if holds(pair)] or pairs
        if len(pairs) > 1 and (down_across := tuple(corner)) in pairs:
            pairs = [(down_across[0], down_across[1])]
            if "\\" not in self._corner:
                warn(
                    f"{self.header.place}: {corner[0]} is taken to run down, and {corner[1]} "
                    f"across; to say so, write the corner as {corner[0]} \\ {corner[1]}"
                )
        if len(pairs) != 1:
            example = " \\ ".join(map(str, pairs[0])) if pairs else "down \\ across"
            raise self.header.error(
                side,
                "the terms do not show which input runs down and which across; name them in this "
                f"corner, as in {example}",
            )
        return pairs[0]

    def _pointed(self) -> dict[str, int]:
        """The inputs that arrows or words in the corner send down (0) or across (1)."""
        phrases, found = self._phrases, dict[str, int]()
        for part in (self._corner, *re.split(r"[/\\|,;]", self._corner)):
            names = [name for name in phrases.mentions(part) if name in phrases.inputs]
            axes = [
                int(not mark["down"])
                for mark in _DIRECTION.finditer(part)
                if not phrases.heading(mark[0])
                and phrases.heading(part[mark.end() :].strip()) not in phrases.outputs
            ]
            if len(names) == len(axes) == len(set(axes)):
                found.update(zip(names, axes, strict=True))
        return found

    def _outputs(self, rows: list[Line]) -> list[str]:
        """Those that the nearest title names, or else the one whose terms the cells are."""
        phrases = self._phrases
        for text in (self._corner, *(" ".join(line.filled) for line in reversed(self._titles))):
            if named := [name for name in phrases.mentions(text) if name in phrases.outputs]:
                return named
        cells = [cell for line in rows for cell in line.cells[self._side + 1 :] if cell]
        counts = {name: _count(phrases, name, cells) for name in phrases.outputs}
        best = [name for name, count in counts.items() if count == max(counts.values())]
        if len(best) > 1 and counts[best[0]]:
            raise self.header.error(
                None, f"the cells fit {listed(best)} alike; name the output on a line above"
            )
        return best
