"""Writing a `.fis` file for both MATLAB and Octave, or for the one that its dialect names."""

from collections.abc import Iterable, Sequence
from math import prod

from fuzzyepi.errors import InputError, quoted
from fuzzyepi.fuzzy.shapes import Shape, number_text
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.formats import differences, fis_names
from fuzzyepi.rules.formats.edges import closed, slanted
from fuzzyepi.rules.formats.foreign import exported, their_name
from fuzzyepi.rules.formats.notes import block_name, with_identifiers, with_shapes
from fuzzyepi.rules.formats.source import as_comment, cannot_hold
from fuzzyepi.rules.operators import NOT
from fuzzyepi.rules.statements import Clause, Group, Rule, negations_inward
from fuzzyepi.rules.variables import Variable


def write(base: Definition, dialect: str | None = None) -> str:
    plain, names = with_identifiers(base, "%")
    plain, shapes = with_shapes(plain, "%", _portable)
    text = _text(plain, [*names, *shapes], dialect == "octave")
    found = list(differences.by_sampling(base, "evalfis", 101, "; ask it for more"))
    if dialect != "octave":
        found += differences.in_matlab(base)
    if dialect != "matlab":
        found += differences.in_octave(base, probor=dialect is None)
    differences.warn_of(found)
    return text


def _portable(shape: Shape, variable: Variable) -> Shape:
    """Octave wants corners strictly apart, and MATLAB has had slopes only since R2022a."""
    return closed(slanted(shape.simplified(), variable), variable)


def _text(base: Definition, notes: list[str], for_octave: bool) -> str:
    operators = {k: v for k, v in fis_names.OPERATORS.items() if k != "probor" or not for_octave}
    kinds = {_methods(base, output) for output in base.outputs}
    if len(kinds) > 1:
        raise _refusal("outputs with different kinds of term, operators or defuzzifiers")
    kind, implication, aggregation, defuzzifier = kinds.pop()
    found = [
        *as_comment(base.description, "%"),
        *notes,
        "[System]",
        f"Name='{block_name(base)}'",
        f"Type='{kind}'",
        "Version=2.0",
        f"NumInputs={len(base.inputs)}",
        f"NumOutputs={len(base.outputs)}",
        f"NumRules={len(base.rules)}",
        f"AndMethod='{their_name(base.conjunction, operators)}'",
        f"OrMethod='{their_name(base.disjunction, operators)}'",
        f"ImpMethod='{their_name(implication, operators)}'",
        f"AggMethod='{their_name(aggregation, operators)}'",
        f"DefuzzMethod='{defuzzifier}'",
    ]
    for side, variables in (("Input", base.inputs), ("Output", base.outputs)):
        for number, variable in enumerate(variables, 1):
            as_values = side == "Output" and kind == "sugeno"
            found += ["", f"[{side}{number}]", *_variable_lines(variable, as_values)]
    found += ["", "[Rules]"]
    found += [_rule_line(base, rule, base.label(index)) for index, rule in enumerate(base.rules)]
    return "\n".join(found) + "\n"


def _refusal(what: str, remedy: str = "") -> InputError:
    return cannot_hold(".fis", what, remedy)


def _methods(base: Definition, output: Variable) -> tuple[str, str, str, str]:
    """The type, implication, aggregation and defuzzifier that an output needs."""
    method, name = output.defuzzifier, quoted(output.name)
    if output.is_discrete:
        aggregation = output.aggregation if differences.repeated_terms(base, output) else "sum"
        if aggregation in ("max", "probabilistic_sum"):
            raise _refusal(f"the {aggregation} of the single values of {name}", "aggregate by sum")
        if (defuzzifier := their_name(method, fis_names.SUGENO_DEFUZZIFIERS)) is None:
            raise _refusal(f"the {method} of the single values of {name}")
        return "sugeno", "product", aggregation, defuzzifier
    if method in ("som", "lom") and output.low >= 0:
        method += "_abs"
    if (defuzzifier := their_name(method, fis_names.MAMDANI_DEFUZZIFIERS)) is None:
        raise _refusal(f"the {method} of {name}, as MATLAB goes by size", f"use {method}_abs")
    return "mamdani", output.implication, output.aggregation, defuzzifier


def _variable_lines(variable: Variable, as_values: bool) -> list[str]:
    for setting in ("default", "hold", "clip"):
        if getattr(variable, setting) is not None and getattr(variable, setting) is not False:
            raise _refusal(f"the {setting} setting of {quoted(variable.name)}", "remove it")
    found = [
        f"Name='{variable.name}'",
        f"Range={_vector([variable.low, variable.high])}",
        f"NumMFs={len(variable.terms)}",
    ]
    for number, (name, shape) in enumerate(variable.terms, 1):
        if shape.is_point and as_values:
            shape = Shape("constant", shape.parameters[:1])
        entry = exported(shape, fis_names.SHAPES)
        if shape.kind == "linear":
            entry = ("linear", list(shape.parameters))
        if entry is None:
            raise _refusal(f"the {shape.kind} term {quoted(name)} of {quoted(variable.name)}")
        found.append(f"MF{number}='{name}':'{entry[0]}',{_vector(entry[1])}")
    return found


def _rule_line(base: Definition, rule: Rule, label: str) -> str:
    condition = negations_inward(rule.condition, base.conjunction, base.disjunction)
    if isinstance(condition, Clause):
        never = condition.term is None and condition.hedges == (NOT,)
        condition = Group("or", ()) if never else Group("and", (condition,))
    clauses = [part for part in condition.parts if isinstance(part, Clause)]
    if condition.hedges or len(clauses) < len(condition.parts):
        raise _refusal(f"the brackets of rule {label}", "split the rule")
    if any(c.term is None and (c.hedges or condition.connective == "or") for c in clauses):
        raise _refusal(f"the 'any' of rule {label}")
    # A power leaves a singleton as it is, but would act on the constant that it becomes.
    conclusions = (
        Clause(c.variable, c.term) if c.term and _is_singleton(base, c) else c
        for c in rule.conclusions
    )
    return (
        f"{_indices(clauses, base.inputs, label)}, {_indices(conclusions, base.outputs, label)} "
        f"({number_text(rule.weight)}) : {1 if condition.connective == 'and' else 2}"
    )


def _is_singleton(base: Definition, clause: Clause) -> bool:
    return base.variables[clause.variable][str(clause.term)].is_point


def _indices(clauses: Iterable[Clause], variables: Sequence[Variable], label: str) -> str:
    indices = dict.fromkeys((variable.name for variable in variables), "0")
    by_name = {variable.name: variable for variable in variables}
    for clause in clauses:
        if clause.term is None:
            continue
        if indices[clause.variable] != "0":
            raise _refusal(f"rule {label}, which names {quoted(clause.variable)} twice")
        negated = clause.hedges[:1] == (NOT,)
        powers = clause.hedges[negated:]
        code = round(10 * prod(powers))
        if min(powers, default=1) < 0 or not 0 < code < 100 or code / 10 != prod(powers):
            raise _refusal(f"the hedges of rule {label}")
        number = by_name[clause.variable].number_of(clause.term)
        indices[clause.variable] = f"{'-' * negated}{number}{f'.{code:02}' if powers else ''}"
    return " ".join(indices.values())


def _vector(numbers: Iterable[float]) -> str:
    return f"[{' '.join(map(number_text, numbers))}]"
