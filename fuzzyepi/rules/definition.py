"""What a rule base says, as plain data: the formats read and write it, and the engine runs it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fuzzyepi.errors import InputError, quoted, suggestion
from fuzzyepi.rules.operators import (
    CONJUNCTIONS,
    DISJUNCTIONS,
    OPERATOR_CODES,
    chosen,
    combine,
    hedged,
)
from fuzzyepi.rules.statements import Clause, Condition, Rule
from fuzzyepi.rules.variables import Variable

MAX_VARIABLES = 200
MAX_RULES = 100_000


@dataclass(frozen=True)
class Definition:
    inputs: tuple[Variable, ...]
    outputs: tuple[Variable, ...]
    rules: tuple[Rule, ...]
    conjunction: str = "min"
    disjunction: str = "max"
    name: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "conjunction", chosen("and", self.conjunction, CONJUNCTIONS))
        object.__setattr__(self, "disjunction", chosen("or", self.disjunction, DISJUNCTIONS))
        check_rule_count(len(self.rules))
        for role, variables in (("input", self.inputs), ("output", self.outputs)):
            if not variables:
                raise InputError(f"the rule base has no {role}; declare at least one")
        seen: list[Variable] = []
        for index, variable in enumerate(self.inputs + self.outputs):
            check_variable(variable, seen, len(self.inputs) if index >= len(self.inputs) else None)
            seen.append(variable)

    @cached_property
    def variables(self) -> Mapping[str, Variable]:
        """Inputs and outputs by name."""
        return {variable.name: variable for variable in self.inputs + self.outputs}

    def input_named(self, name: str) -> Variable:
        """The input called `name`."""
        return _named(self.inputs, "input", name)

    def output_named(self, name: str) -> Variable:
        """The output called `name`."""
        return _named(self.outputs, "output", name)

    def label(self, index: int) -> str:
        """What messages call a rule: its label, or R and its place in the list."""
        return self.rules[index].label or f"R{index + 1}"

    def truth(self, condition: Condition, values: Mapping[str, Any]) -> Any:
        """The degree to which a condition holds, for numbers or arrays."""
        degree: Any
        if not isinstance(condition, Clause):
            operator = self.conjunction if condition.connective == "and" else self.disjunction
            degree = self.truth(condition.parts[0], values)
            for part in condition.parts[1:]:
                degree = combine(OPERATOR_CODES[operator], degree, self.truth(part, values))
        elif condition.term is None:
            degree = 1.0
        else:
            degree = self.variables[condition.variable][condition.term](values[condition.variable])
        for hedge in reversed(condition.hedges):
            degree = hedged(hedge, degree)
        return degree


def check_rule_count(count: int) -> None:
    """Refuse too many rules, before they are read."""
    if count > MAX_RULES:
        raise InputError(f"{count:,} rules are more than the limit of {MAX_RULES:,}")


def check_variable(variable: Variable, earlier: list[Variable], input_count: int | None) -> None:
    """Check a variable against those before it. `input_count` is given for an output."""
    name = quoted(variable.name)
    if len(earlier) >= MAX_VARIABLES:
        raise InputError(f"a rule base is limited to {MAX_VARIABLES} variables")
    if any(other.name == variable.name for other in earlier):
        raise InputError(f"two variables are called {name}; rename one")
    for term, shape in variable.terms:
        if shape.is_value and input_count is None:
            raise InputError(f"{shape.kind} is for outputs, but {name} is an input; use a set")
        if input_count and shape.kind == "linear" and len(shape.parameters) != input_count + 1:
            raise InputError(
                f"the linear term {quoted(term)} of {name} needs {input_count + 1} numbers (one "
                f"for each input, then a constant), found {len(shape.parameters)}"
            )


def check_conclusion(conclusion: Clause, output: Variable) -> None:
    """Refuse hedges that have no meaning on a term."""
    if conclusion.term is None or all(hedge > 0 for hedge in conclusion.hedges):
        return
    shape = output[conclusion.term]
    if shape.is_value or shape.is_point:
        raise InputError(
            f"{quoted(conclusion.term)} of {quoted(output.name)} is a single value, so a "
            "conclusion can neither negate nor intensify it; name the value that is meant"
        )


def _named(variables: tuple[Variable, ...], role: str, name: str) -> Variable:
    for variable in variables:
        if variable.name == name:
            return variable
    names = [variable.name for variable in variables]
    raise InputError(f"there is no {role} {quoted(name)}{suggestion(name, names)}")
