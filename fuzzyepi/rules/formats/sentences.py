"""Reading `if … then …`, the part that `.rules`, `.fcl` and `.fll` have in common."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedToken
from lark.lexer import Lexer

from fuzzyepi.errors import InputError, quoted
from fuzzyepi.rules.definition import check_conclusion
from fuzzyepi.rules.formats.scanner import Scanner
from fuzzyepi.rules.formats.source import Source
from fuzzyepi.rules.formats.vocabulary import Names, Vocabulary
from fuzzyepi.rules.formats.words import FUZZYLITE_HEDGES, OWN_HEDGES, QUOTED, unquoted
from fuzzyepi.rules.operators import NOT
from fuzzyepi.rules.statements import Clause, Condition, Rule, joined, under
from fuzzyepi.rules.variables import Variable, check_name

# "R1:", "R1 -" and "Regra 1." are labels; "1.", "1)" and a bullet only count the rules.
LABEL = re.compile(
    rf"""(?ix) (?: (?P<label>{QUOTED}|[^:"]{{1,400}}?):
      | \(? (?:(?P<numbered>[^\W\d]{{1,10}}\ ?\d+[a-z]?)|\d+) (?:\s*[-.)–—]{{1,3}}|\s)
      | [-*•–] ) \s* (?=(?:if|se)\b) | \d+\.\s+"""
)

_GRAMMAR = """
start: _IF either _THEN conclusions [WEIGHT]

?either: both (_OR both)*
?both: unit (_AND unit)*
?unit: clause | _OPEN either _CLOSE | HEDGE unit -> hedged
clause: VARIABLE HEDGE? _IS HEDGE* TERM (ALSO HEDGE* TERM)*

conclusions: _conclusion ((_AND | _COMMA)? _conclusion)*
_conclusion: clause | _OPEN clause _CLOSE

%declare _IF _THEN _OR _AND _IS _OPEN _CLOSE _COMMA VARIABLE TERM HEDGE ALSO WEIGHT
"""


class _Tokens(Lexer):
    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, scanner: Scanner) -> Iterator[Token]:  # type: ignore[override]
        return iter(scanner)


class _Builder(Transformer):
    start = conclusions = tuple

    def either(self, parts: list[Condition]) -> Condition:
        return joined("or", parts)

    def both(self, parts: list[Condition]) -> Condition:
        return joined("and", parts)

    def hedged(self, parts: list[Any]) -> Condition:
        return under((parts[0].value,), parts[1])

    def clause(self, tokens: list[Token]) -> Condition:
        parts: list[Condition] = []
        hedges: list[float] = []
        for token in tokens[1:]:
            if token.type == "HEDGE":
                hedges.append(token.value)
            elif token.type == "TERM":
                parts.append(Clause(tokens[0].value, token.value, tuple(hedges)))
                hedges = []
        return joined("or", parts)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer=_Tokens, transformer=_Builder())


class RuleReader:
    """Reads the rules over some variables, in our own dialect or in fuzzylite's."""

    def __init__(
        self,
        inputs: Sequence[Variable],
        outputs: Sequence[Variable],
        *,
        fuzzylite: bool = False,
        any_case: bool = False,
    ) -> None:
        self._outputs = {output.name: output for output in outputs}
        self._fuzzylite = fuzzylite
        self._vocabulary = Vocabulary(
            Names((variable.name for variable in inputs), any_case),
            Names(self._outputs, any_case),
            {v.name: Names((term.name for term in v.terms), True) for v in (*inputs, *outputs)},
            FUZZYLITE_HEDGES if fuzzylite else OWN_HEDGES,
        )

    def ends_in_a_term(self, text: str) -> bool:
        """Whether the last full stop is that of a name such as "Mod."."""
        names = (term.name for output in self._outputs.values() for term in output.terms)
        return text.lower().endswith(tuple(name.lower() for name in names))

    def read(self, source: Source, offset: int, text: str, label: str = "") -> list[Rule]:
        """The rule in `text`; or several, where fuzzylite's conclusions differ in strength."""
        scanner: Any = Scanner(source, offset, text, self._vocabulary)
        try:
            parsed: Any = _parser().parse(scanner)
        except UnexpectedToken as error:
            ended = error.token.type == "$END"
            found = "the end" if ended else quoted(error.token)
            raise source.error(
                offset + len(text) if ended else error.token.start_pos,
                f"expected {scanner.connectives}, found {found}",
            ) from None
        condition, conclusions, weight = parsed
        with source.at(offset):
            rule = Rule(condition, conclusions, 1.0 if weight is None else weight.value, label)
            if self._fuzzylite and any(conclusion.hedges for conclusion in rule.conclusions):
                return _with_hedged_strengths(rule)
            for conclusion in rule.conclusions:
                check_conclusion(conclusion, self._outputs[conclusion.variable])
        return [rule]


def read_rule(reader: RuleReader, source: Source, offset: int, text: str) -> Rule:
    """One rule of our own dialect, with its label if it has one."""
    label, skipped = "", 0
    if (match := LABEL.match(text)) is not None:
        with source.at(offset):
            named = match["label"] or match["numbered"]
            label, skipped = check_name(unquoted(named.strip())) if named else "", match.end()
    sentence = text[skipped:].rstrip("; \n")
    if sentence.endswith(".") and not reader.ends_in_a_term(sentence):
        sentence = sentence[:-1].rstrip()
    return reader.read(source, offset + skipped, sentence, label)[0]


def _with_hedged_strengths(rule: Rule) -> list[Rule]:
    """In fuzzylite, a hedge after `then` acts on the rule's strength, from there to its end."""
    rules, condition = [], rule.condition
    for conclusion in rule.conclusions:
        if NOT in conclusion.hedges or rule.weight != 1:
            raise InputError(
                "fuzzylite applies a hedge after 'then' to the rule's strength, which cannot be "
                "read together with 'not' or a weight; move the hedge into the condition"
            )
        condition = under(conclusion.hedges, condition)
        rules.append(Rule(condition, (Clause(conclusion.variable, conclusion.term),)))
    return rules
