"""Variables and rule blocks as `.fcl` and `.fll` have them, and the one base that they make."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from fuzzyepi.errors import InputError, quoted
from fuzzyepi.fuzzy.shapes import Shape
from fuzzyepi.rules.definition import Definition, check_rule_count, check_variable
from fuzzyepi.rules.formats.foreign import lacking
from fuzzyepi.rules.formats.notes import restored
from fuzzyepi.rules.formats.sentences import RuleReader
from fuzzyepi.rules.formats.source import Source, opening_comment
from fuzzyepi.rules.operators import DUAL
from fuzzyepi.rules.statements import Rule, connectives
from fuzzyepi.rules.variables import Variable, as_terms, usable_range


@dataclass
class VariableBlock:
    offset: int
    name: str
    is_output: bool
    ends: tuple[float, float] = (-math.inf, math.inf)
    shapes: dict[str, Shape] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    weighted: bool = False
    """Whether its defuzzifier is one for single values."""

    def variable(self, input_count: int) -> Variable:
        shapes = dict(self.shapes)
        for name, shape in self.shapes.items():
            if shape.kind == "points":  # only now, since level ends count towards the range
                shapes[name] = shape.simplified()
            elif shape.kind == "linear" and len(shape.parameters) == input_count:
                shapes[name] = Shape("linear", (*shape.parameters, 0.0))  # fuzzylite allows that
        ends = usable_range(self.name, self.ends, self.shapes)
        variable = Variable(self.name, *ends, as_terms(shapes), **self.settings)
        if self.weighted and variable.terms and not variable.is_discrete:
            raise lacking("Tsukamoto", f"{quoted(self.name)} takes a weighted average of sets")
        return variable


@dataclass
class RuleBlock:
    offset: int
    operators: dict[str, str] = field(default_factory=dict)
    """Any of conjunction, disjunction, implication and aggregation."""
    sentences: list[tuple[int, str, str]] = field(default_factory=list)
    """The offset, text and label of each rule."""


def assemble(
    source: Source,
    name: str,
    variables: list[VariableBlock],
    blocks: list[RuleBlock],
    **dialect: bool,
) -> Definition:
    """Join rule blocks into one base. They must agree on each operator that they use."""
    count = sum(not block.is_output for block in variables)
    found: list[Variable] = []
    for block in sorted(variables, key=lambda block: block.is_output):
        with source.at(block.offset):
            variable = block.variable(count)
            check_variable(variable, found, count if block.is_output else None)
        found.append(variable)
    with source.at(None):
        check_rule_count(sum(len(block.sentences) for block in blocks))

    reader = RuleReader(found[:count], found[count:], **dialect)
    rules: list[Rule] = []
    settled: dict[str, dict[str, Any]] = {"": {}} | {output.name: {} for output in found[count:]}
    for rule_block in blocks:
        read = [
            rule for sentence in rule_block.sentences for rule in reader.read(source, *sentence)
        ]
        with source.at(rule_block.offset):
            _settle(settled, rule_block.operators, read)
        rules += read
    with source.at(None):
        base = Definition(
            tuple(found[:count]),
            tuple(replace(output, **settled[output.name]) for output in found[count:]),
            tuple(rules),
            **_connectives(blocks[0].operators if blocks else {}) | settled[""],
            name=name,
            description=opening_comment(source.text, ("//", "#")),
        )
    return restored(base, source)


def _connectives(operators: dict[str, str]) -> dict[str, str]:
    """A block's and and or; one that is left out is the De Morgan dual of the other."""
    conjunction = operators.get("conjunction") or DUAL[operators.get("disjunction", "max")]
    disjunction = operators.get("disjunction") or DUAL[conjunction]
    return {"conjunction": conjunction, "disjunction": disjunction}


def _settle(
    settled: dict[str, dict[str, str]], operators: dict[str, str], rules: list[Rule]
) -> None:
    """Record the operators that a block's rules use: for the base (""), and for each output."""
    words = {word for rule in rules for word in connectives(rule.condition)}
    used = {"conjunction" if word == "and" else "disjunction" for word in words}
    uses = [("", key, _connectives(operators)[key]) for key in sorted(used)]
    for output in {conclusion.variable for rule in rules for conclusion in rule.conclusions}:
        uses.append((output, "implication", operators.get("implication", "min")))
        if "aggregation" in operators:
            uses.append((output, "aggregation", operators["aggregation"]))
    for owner, key, operator in uses:
        if (earlier := settled[owner].setdefault(key, operator)) != operator:
            raise InputError(
                f"this rule block has the {key} {operator}, but an earlier one has {earlier}; "
                "make them agree, or give each block a file of its own"
            )
