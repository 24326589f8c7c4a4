"""Writing FCL: the standard with jFuzzyLogic's curves if that will do, or else fuzzylite's."""

from collections.abc import Mapping

from fuzzyepi.errors import InputError, quoted
from fuzzyepi.fuzzy.shapes import Shape, number_text
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.formats import fcl_names, fuzzylite
from fuzzyepi.rules.formats.foreign import exported, their_name
from fuzzyepi.rules.formats.notes import identifier, with_identifiers
from fuzzyepi.rules.formats.source import as_comment, cannot_hold
from fuzzyepi.rules.formats.spelling import Speller
from fuzzyepi.rules.operators import NOT
from fuzzyepi.rules.statements import Condition
from fuzzyepi.rules.variables import Variable


def write(base: Definition) -> str:
    base, notes = with_identifiers(base, "//")
    try:
        found = _Standard(base).lines()
    except InputError:
        found = ["// fuzzyepi: written for fuzzylite", *_Fuzzylite(base).lines()]
    return "\n".join([*as_comment(base.description, "//"), *notes, *found]) + "\n"


class _StandardSpeller(fuzzylite.FuzzyliteSpeller):
    between_conclusions = ", "

    def condition(self, condition: Condition, nested: bool = False) -> str:
        return Speller.condition(self, condition, nested)

    def keyword(self, word: str) -> str:
        if word == "any":
            raise cannot_hold(".fcl", "'any'")
        return word.upper()

    def hedge(self, hedge: float) -> str:
        if hedge != NOT:
            raise cannot_hold(".fcl", "hedges")
        return "NOT"


class _Standard:
    operators: Mapping[str, str] = fcl_names.STANDARD_OPERATORS
    methods_for_values: Mapping[str, str] = {"COGS": "centroid"} | fcl_names.METHODS_FOR_SETS

    def __init__(self, base: Definition) -> None:
        self.base = base

    def lines(self) -> list[str]:
        base = self.base
        found = [f"FUNCTION_BLOCK {identifier(base.name or 'rules')}"]
        for side, variables in (("INPUT", base.inputs), ("OUTPUT", base.outputs)):
            found += ["", f"VAR_{side}", *(f"  {v.name} : REAL;" for v in variables), "END_VAR"]
        for section, variables in (("FUZZIFY", base.inputs), ("DEFUZZIFY", base.outputs)):
            for variable in variables:
                items = self.variable_items(variable, section == "DEFUZZIFY")
                found += ["", f"{section} {variable.name}", *(f"  {item};" for item in items)]
                found.append(f"END_{section}")
        implication = self.shared("implication", [o for o in base.outputs if not o.is_discrete])
        return [
            *found,
            "",
            "RULEBLOCK rules",
            f"  AND : {self.operator(base.conjunction)};",
            f"  OR : {self.operator(base.disjunction)};",
            f"  ACT : {self.operator(implication or 'min')};",
            *self.rule_lines(),
            "END_RULEBLOCK",
            "",
            "END_FUNCTION_BLOCK",
        ]

    def shared(self, role: str, outputs: list[Variable]) -> str | None:
        operators = {getattr(output, role) for output in outputs}
        if len(operators) > 1:
            raise cannot_hold(".fcl", f"outputs with different {role}s")
        return next(iter(operators), None)

    def operator(self, ours: str) -> str:
        if (name := their_name(ours, self.operators)) is None:
            raise cannot_hold(".fcl", f"the operator {ours}")
        return name

    def rule_lines(self) -> list[str]:
        aggregation = str(self.shared("aggregation", list(self.base.outputs)))
        speller = _StandardSpeller(self.base, ".fcl")
        rules = (f"  RULE {n} : {speller.rule(r)};" for n, r in enumerate(self.base.rules, 1))
        return [f"  ACCU : {self.operator(aggregation)};", *rules]

    def variable_items(self, variable: Variable, is_output: bool) -> list[str]:
        as_values = is_output and variable.is_discrete
        items = [f"TERM {name} := {self.shape(shape, as_values)}" for name, shape in variable.terms]
        if is_output:
            items.append(f"METHOD : {self.method(variable)}")
        items += self.settings(variable, is_output)
        return [*items, f"RANGE := ({number_text(variable.low)} .. {number_text(variable.high)})"]

    def method(self, output: Variable) -> str:
        methods = self.methods_for_values if output.is_discrete else fcl_names.METHODS_FOR_SETS
        if (name := their_name(output.defuzzifier, methods)) is None:
            raise cannot_hold(".fcl", f"the {output.defuzzifier} of {quoted(output.name)}")
        return name

    def settings(self, variable: Variable, is_output: bool) -> list[str]:
        if variable.clip or (variable.hold and variable.default is not None):
            raise cannot_hold(".fcl", f"the settings of {quoted(variable.name)}")
        if variable.default is not None:
            return [f"DEFAULT := {number_text(variable.default)}"]
        return ["DEFAULT := NC"] * variable.hold

    def shape(self, shape: Shape, as_value: bool) -> str:
        if shape.kind == "constant" or shape.is_point:
            return number_text(shape.parameters[0])
        if shape.is_straight:
            points = zip(*shape.vertices(), strict=True)
            return " ".join(f"({number_text(x)}, {number_text(y)})" for x, y in points)
        if (entry := exported(shape, fcl_names.JFUZZYLOGIC_SHAPES)) is None:
            raise cannot_hold(".fcl", f"the shape {shape.kind}")
        return " ".join([entry[0], *map(number_text, entry[1])])


class _Fuzzylite(_Standard):
    operators = fcl_names.FUZZYLITE_OPERATORS
    methods_for_values = fcl_names.METHODS_FOR_VALUES

    def rule_lines(self) -> list[str]:
        speller = fuzzylite.FuzzyliteSpeller(self.base, ".fcl")
        return [f"  RULE {n} : {speller.rule(r)}" for n, r in enumerate(self.base.rules, 1)]

    def settings(self, variable: Variable, is_output: bool) -> list[str]:
        if variable.clip and not is_output:
            raise cannot_hold(".fcl", f"the clip setting of {quoted(variable.name)}", "remove it")
        found = ["LOCK : RANGE"] * variable.clip
        if is_output:
            default = "nan" if variable.default is None else number_text(variable.default)
            found.append(f"ACCU : {self.operator(variable.aggregation)}")
            found.append(f"DEFAULT := {default}{' | NC' * variable.hold}")
        return found

    def shape(self, shape: Shape, as_value: bool) -> str:
        return fuzzylite.shape_text(shape, as_value)
