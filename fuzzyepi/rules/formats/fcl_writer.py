"""Writing FCL, in jFuzzyLogic's dialect of the standard or in fuzzylite's."""

from collections.abc import Mapping
from typing import ClassVar

from fuzzyepi.errors import InputError, quoted, warn
from fuzzyepi.fuzzy.shapes import Shape, number_text
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.formats import differences, fcl_names, fuzzylite
from fuzzyepi.rules.formats.edges import slanted
from fuzzyepi.rules.formats.foreign import exported, their_name
from fuzzyepi.rules.formats.notes import block_name, with_identifiers, with_shapes
from fuzzyepi.rules.formats.source import as_comment, cannot_hold
from fuzzyepi.rules.formats.spelling import Speller
from fuzzyepi.rules.operators import DUAL, NOT
from fuzzyepi.rules.statements import Condition, connectives, negations_inward
from fuzzyepi.rules.variables import Variable


def write(base: Definition, dialect: str | None = None) -> str:
    """Without a dialect, fuzzylite's is the last resort."""
    try:
        return (_Fuzzylite if dialect == "fuzzylite" else _JFuzzyLogic)(base).text()
    except InputError as error:
        if dialect is not None:
            raise
        text = _Fuzzylite(base).text()
        warn(f"{str(error).rpartition(';')[0]}, so the file is in fuzzylite's dialect instead")
        return text


class _StandardSpeller(fuzzylite.FuzzyliteSpeller):
    between_conclusions = ", "

    def condition(self, condition: Condition, nested: bool = False) -> str:
        if len(condition.hedges) > 1:
            condition = negations_inward(condition, self.base.conjunction, self.base.disjunction)
        return Speller.condition(self, condition, nested)

    def keyword(self, word: str) -> str:
        if word == "any":
            raise cannot_hold(self._format, "'any'")
        return word.upper()

    def hedge(self, hedge: float) -> str:
        if hedge != NOT:
            raise cannot_hold(self._format, "hedges")
        return "NOT"


class _JFuzzyLogic:
    format = ".fcl for jFuzzyLogic"
    operators: ClassVar[Mapping[str, str]] = fcl_names.STANDARD_OPERATORS
    methods_for_values: ClassVar[Mapping[str, str]] = {"COGS": "centroid"}

    def __init__(self, base: Definition) -> None:
        self.given = base
        self.base, self.notes = with_identifiers(base, "//")

    def text(self) -> str:
        self.base, notes = with_shapes(self.base, "//", slanted)
        text = self.joined([*self.notes, *notes])
        sampling = differences.by_sampling(self.given, "jFuzzyLogic", 1000)
        differences.warn_of([*differences.in_jfuzzylogic(self.given), *sampling])
        return text

    def joined(self, notes: list[str]) -> str:
        base = self.base
        found = [*as_comment(base.description, "//"), *notes, f"FUNCTION_BLOCK {block_name(base)}"]
        found += ["", "VAR_INPUT", *map(self.declaration, base.inputs), "END_VAR"]
        found += ["", "VAR_OUTPUT", *(f"  {v.name} : REAL;" for v in base.outputs), "END_VAR"]
        for section, variables in (("FUZZIFY", base.inputs), ("DEFUZZIFY", base.outputs)):
            for variable in variables:
                items = self.variable_items(variable, section == "DEFUZZIFY")
                found += ["", f"{section} {variable.name}", *(f"  {item};" for item in items)]
                found.append(f"END_{section}")
        for number, lines in enumerate(self.rule_blocks()):
            name = f"rules{number + 1}" if number else "rules"
            found += ["", f"RULEBLOCK {name}", *(f"  {line}" for line in lines), "END_RULEBLOCK"]
        return "\n".join([*found, "", "END_FUNCTION_BLOCK"]) + "\n"

    def declaration(self, variable: Variable) -> str:
        return f"  {variable.name} : REAL; {_range(variable)};"

    def shared(self, role: str, outputs: list[Variable]) -> str | None:
        operators = {getattr(output, role) for output in outputs}
        if len(operators) > 1:
            raise cannot_hold(self.format, f"outputs with different {role}s")
        return next(iter(operators), None)

    def operator(self, ours: str, table: Mapping[str, str] | None = None) -> str:
        if (name := their_name(ours, table or self.operators)) is None:
            raise cannot_hold(self.format, f"the operator {ours}")
        return name

    def implication(self) -> str:
        sets = [output for output in self.base.outputs if not output.is_discrete]
        return self.shared("implication", sets) or "min"

    def rule_blocks(self) -> list[list[str]]:
        """A block names one of AND and OR, since naming either sets the other to its dual."""
        base, speller = self.base, _StandardSpeller(self.base, self.format)
        aggregation = str(self.shared("aggregation", list(base.outputs)))
        settings = [
            f"ACT : {self.operator(self.implication(), fcl_names.JFUZZYLOGIC_ACTIVATIONS)};",
            f"ACCU : {self.operator(aggregation, fcl_names.JFUZZYLOGIC_ACCUMULATIONS)};",
        ]
        dual = DUAL[base.conjunction] == base.disjunction
        blocks: list[tuple[str, list[str]]] = []
        for index, rule in enumerate(base.rules):
            needed = set() if dual else connectives(rule.condition)
            if len(needed) > 1:
                pair = f"{base.conjunction} with {base.disjunction}"
                raise cannot_hold(self.format, f"{pair} in rule {base.label(index)}")
            word = needed.pop() if needed else blocks[-1][0] if blocks else "and"
            if not blocks or blocks[-1][0] != word:
                blocks.append((word, []))
            blocks[-1][1].append(f"RULE {index + 1} : {speller.rule(rule)};")
        ours = {"and": base.conjunction, "or": base.disjunction}
        return [
            [f"{word.upper()} : {self.operator(ours[word])};", *settings, *rules]
            for word, rules in blocks or [("and", [])]
        ]

    def variable_items(self, variable: Variable, is_output: bool) -> list[str]:
        as_values = is_output and variable.is_discrete
        items = [f"TERM {name} := {self.shape(shape, as_values)}" for name, shape in variable.terms]
        if is_output:
            items.append(f"METHOD : {self.method(variable)}")
        return items + self.settings(variable, is_output)

    def method(self, output: Variable) -> str:
        methods = self.methods_for_values if output.is_discrete else fcl_names.METHODS_FOR_SETS
        if (name := their_name(output.defuzzifier, methods)) is None:
            raise cannot_hold(self.format, f"the {output.defuzzifier} of {quoted(output.name)}")
        return name

    def settings(self, variable: Variable, is_output: bool) -> list[str]:
        if variable.clip or (variable.hold and variable.default is not None):
            raise cannot_hold(self.format, f"the settings of {quoted(variable.name)}")
        found = ["DEFAULT := NC"] * variable.hold
        if variable.default is not None:
            found.append(f"DEFAULT := {number_text(variable.default)}")
        return found + [_range(variable)] * is_output

    def shape(self, shape: Shape, as_value: bool) -> str:
        if as_value and shape.kind != "linear":
            return number_text(shape.parameters[0])
        if shape.is_straight:
            points = zip(*shape.vertices(), strict=True)
            return " ".join(f"({number_text(x)}, {number_text(y)})" for x, y in points)
        if shape.kind == "gauss2" and shape.parameters[0] > shape.parameters[2]:
            raise cannot_hold(self.format, f"{shape}, whose two sides overlap")
        if (entry := exported(shape, fcl_names.JFUZZYLOGIC_SHAPES)) is None:
            raise cannot_hold(self.format, f"the shape {shape.kind}")
        return " ".join([entry[0], *map(number_text, entry[1])])


class _Fuzzylite(_JFuzzyLogic):
    format = ".fcl"
    operators = fcl_names.FUZZYLITE_OPERATORS
    methods_for_values = fcl_names.METHODS_FOR_VALUES

    def text(self) -> str:
        text = self.joined([*self.notes, "// fuzzyepi: written for fuzzylite"])
        sampling = differences.by_sampling(self.given, "fuzzylite", 100, "; a .fll asks for more")
        differences.warn_of([*differences.in_fuzzylite(self.given), *sampling])
        return text

    def declaration(self, variable: Variable) -> str:
        return f"  {variable.name} : REAL;"

    def rule_blocks(self) -> list[list[str]]:
        base, speller = self.base, fuzzylite.FuzzyliteSpeller(self.base, self.format)
        roles = {"AND": base.conjunction, "OR": base.disjunction, "ACT": self.implication()}
        lines = [f"{role} : {self.operator(ours)};" for role, ours in roles.items()]
        return [lines + [f"RULE {n} : {speller.rule(r)}" for n, r in enumerate(base.rules, 1)]]

    def settings(self, variable: Variable, is_output: bool) -> list[str]:
        if variable.clip and not is_output:
            what = f"the clip setting of {quoted(variable.name)}"
            raise cannot_hold(self.format, what, "remove it")
        found = ["LOCK : RANGE"] * variable.clip
        if is_output:
            default = "nan" if variable.default is None else number_text(variable.default)
            found.append(f"ACCU : {self.operator(variable.aggregation)}")
            found.append(f"DEFAULT := {default}{' | NC' * variable.hold}")
        return [*found, _range(variable)]

    def shape(self, shape: Shape, as_value: bool) -> str:
        return fuzzylite.shape_text(shape, as_value)


def _range(variable: Variable) -> str:
    return f"RANGE := ({number_text(variable.low)} .. {number_text(variable.high)})"
