"""fuzzylite's `.fll` format."""

import math
import re

from fuzzyepi.errors import InputError, quoted, suggestion
from fuzzyepi.fuzzy.shapes import number_text
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.formats import differences, fuzzylite
from fuzzyepi.rules.formats.blocks import RuleBlock, VariableBlock, assemble
from fuzzyepi.rules.formats.foreign import looked_up, their_name, translated
from fuzzyepi.rules.formats.notes import block_name, with_identifiers
from fuzzyepi.rules.formats.source import (
    Source,
    as_comment,
    cannot_hold,
    lines,
    read_number,
    without_comments,
)
from fuzzyepi.rules.operators import AGGREGATIONS, CONJUNCTIONS, DEFUZZIFIERS, DISJUNCTIONS
from fuzzyepi.rules.variables import Variable, add_term

_COMMENT = re.compile("(?P<comment>#.*)")
_SIGNATURE = "# fuzzyepi: written for fuzzylite"
_OPERATORS = {
    "Minimum": "min",
    "AlgebraicProduct": "product",
    "BoundedDifference": "bounded_difference",
    "EinsteinProduct": "einstein_product",
    "HamacherProduct": "hamacher_product",
    "Maximum": "max",
    "AlgebraicSum": "probabilistic_sum",
    "BoundedSum": "bounded_sum",
    "NormalizedSum": "bounded_sum",  # fuzzylite normalises each point on its own
    "EinsteinSum": "einstein_sum",
    "HamacherSum": "hamacher_sum",
    "UnboundedSum": "sum",
}
_FOR_SETS = {
    "Centroid": "centroid",
    "Bisector": "bisector",
    "MeanOfMaximum": "mom",
    "SmallestOfMaximum": "som",
    "LargestOfMaximum": "lom",
}
_FOR_VALUES = {"WeightedAverage": "centroid", "WeightedSum": "weighted_sum"}
_SECTIONS = ("Engine", "InputVariable", "OutputVariable", "RuleBlock")
_INPUT_KEYS = ("enabled", "range", "lock-range", "term")
_OUTPUT_KEYS = (*_INPUT_KEYS, "aggregation", "defuzzifier", "default", "lock-previous")
_BLOCK_OPERATORS = {
    "conjunction": CONJUNCTIONS,
    "disjunction": DISJUNCTIONS,
    "implication": CONJUNCTIONS,
}
_OLDER_KEYS = {"accumulation": "aggregation", "lock-valid": "lock-previous"}


def read(source: Source) -> Definition:
    name = ""
    variables: list[VariableBlock] = []
    blocks: list[RuleBlock] = []
    current: VariableBlock | RuleBlock | None = None
    for offset, line in lines(without_comments(source.text, _COMMENT)):
        word, colon, value = (part.strip() for part in line.partition(":"))
        key, value_offset = word.lower(), offset + len(line) - len(value)
        key = _OLDER_KEYS.get(key, key)
        with source.at(offset):
            if not colon:
                raise InputError(f"expected 'key: value', found {quoted(line)}")
            if key == "engine":
                name = value
            elif key in ("inputvariable", "outputvariable"):
                variables.append(current := VariableBlock(offset, value, key == "outputvariable"))
            elif key == "ruleblock":
                blocks.append(current := RuleBlock(offset))
            elif key == "description":
                continue
            elif isinstance(current, VariableBlock):
                _check_key(key, _OUTPUT_KEYS if current.is_output else _INPUT_KEYS)
                _set_in_variable(current, key, value)
            elif current is None:
                _check_key(key, ())
            elif key == "enabled":
                if not _truth(value) and blocks and blocks[-1] is current:
                    blocks.pop()  # its lines are still read, but go nowhere
            elif key == "rule":
                current.sentences.append((value_offset, value, ""))
            else:
                _check_key(key, (*_BLOCK_OPERATORS, "activation", "enabled", "rule"))
                _set_in_block(current, key, value)
    base = assemble(source, name, variables, blocks, fuzzylite=True)
    if _SIGNATURE not in source.text:
        _warn_of_versions(source, base, [block for block in variables if block.is_output])
    return base


def _check_key(key: str, known: tuple[str, ...]) -> None:
    if key not in known:
        raise InputError(f"unexpected key {quoted(key)}{suggestion(key, known + _SECTIONS)}")


def _truth(value: str) -> bool:
    if value.lower() not in ("true", "false"):
        raise InputError(f"expected true or false, found {quoted(value)}")
    return value.lower() == "true"


def _set_in_variable(block: VariableBlock, key: str, value: str) -> None:
    words = value.split()
    if key == "term":
        if len(words) < 2:
            raise InputError(f"expected a term such as 'low Triangle 0 1 2', found {quoted(value)}")
        kind = looked_up("shape", words[1], fuzzylite.SHAPE_NAMES)
        numbers = [read_number(word, finite=False) for word in words[2:]]
        add_term(block.shapes, words[0], fuzzylite.read_shape(kind, numbers))
    elif key == "range":
        if len(words) != 2:
            raise InputError(f"expected a range such as '0 1', found {quoted(value)}")
        block.ends = (read_number(words[0], finite=False), read_number(words[1], finite=False))
    elif key == "enabled":
        if not _truth(value):
            raise InputError("a disabled variable is not supported; enable it or remove it")
    elif key in ("lock-range", "lock-previous"):
        block.settings["clip" if key == "lock-range" else "hold"] = _truth(value)
    elif key == "default":
        block.settings[key] = read_number(value, finite=False)
    elif value.lower() in ("", "none"):
        return
    elif key == "aggregation":
        block.settings[key] = translated(key, value, _OPERATORS, AGGREGATIONS)
    else:
        block.settings[key] = translated(key, words[0], _FOR_SETS | _FOR_VALUES, DEFUZZIFIERS)
        block.weighted = words[0].lower().startswith("weighted")


def _set_in_block(block: RuleBlock, key: str, value: str) -> None:
    if value.lower() in ("", "none") or (key == "activation" and value.lower() == "general"):
        return
    if key == "activation":  # up to version 5, this was the name of the implication
        key = "implication"
        looked_up("activation", value.split()[0], ["General", *list(_OPERATORS)[:5]])
    block.operators[key] = translated(key, value, _OPERATORS, _BLOCK_OPERATORS[key])


def _warn_of_versions(source: Source, base: Definition, blocks: list[VariableBlock]) -> None:
    for output, block in zip(base.outputs, blocks, strict=True):
        if (
            output.is_sugeno
            and output.aggregation != "sum"
            and differences.repeated_terms(base, output)
        ):
            source.warn(
                block.offset,
                f"rules with the same conclusion are joined by {output.aggregation}, as in newer "
                "fuzzylite versions; for the sums of version 6, write 'aggregation: none'",
            )


def write(given: Definition) -> str:
    base, notes = with_identifiers(given, "#")
    narrowest = min(map(differences.narrowest, base.outputs))
    samples = 10 ** min(max(math.ceil(2 - math.log10(min(narrowest, 1))), 3), 5)
    implications = {output.implication for output in base.outputs if not output.is_discrete}
    if len(implications) > 1:
        raise cannot_hold(".fll", "outputs with different implications")
    found = [*as_comment(base.description, "#"), _SIGNATURE, *notes]
    found.append(f"Engine: {block_name(base)}")
    for variable in base.inputs:
        found += [f"InputVariable: {variable.name}", *_variable_lines(variable, None)]
    for variable in base.outputs:
        found += [f"OutputVariable: {variable.name}", *_variable_lines(variable, samples)]
    speller = fuzzylite.FuzzyliteSpeller(base, ".fll")
    found += [
        "RuleBlock: rules",
        "  enabled: true",
        f"  conjunction: {their_name(base.conjunction, _OPERATORS)}",
        f"  disjunction: {their_name(base.disjunction, _OPERATORS)}",
        f"  implication: {their_name(next(iter(implications), 'min'), _OPERATORS)}",
        "  activation: General",
        *(f"  rule: {speller.rule(rule)}" for rule in base.rules),
    ]
    sampling = differences.by_sampling(given, "fuzzylite", samples)
    differences.warn_of([*differences.in_fuzzylite(given), *sampling])
    return "\n".join(found) + "\n"


def _variable_lines(variable: Variable, samples: int | None) -> list[str]:
    """`samples` is given for an output."""
    found = [
        "enabled: true",
        f"range: {number_text(variable.low)} {number_text(variable.high)}",
        f"lock-range: {str(variable.clip).lower()}",
    ]
    as_values = samples is not None and variable.is_discrete
    if samples is not None:
        method = their_name(variable.defuzzifier, _FOR_VALUES if as_values else _FOR_SETS)
        if method is None:
            raise cannot_hold(".fll", f"the {variable.defuzzifier} of {quoted(variable.name)}")
        found += [
            f"aggregation: {their_name(variable.aggregation, _OPERATORS)}",
            f"defuzzifier: {method} {'TakagiSugeno' if as_values else samples}",
            f"default: {'nan' if variable.default is None else number_text(variable.default)}",
            f"lock-previous: {str(variable.hold).lower()}",
        ]
    found += [f"term: {n} {fuzzylite.shape_text(shape, as_values)}" for n, shape in variable.terms]
    return [f"  {line}" for line in found]
