"""Where another tool refuses a base that its format can hold, or gives other numbers.

Each function yields a sentence for each difference. They follow Octave's fuzzy-logic-toolkit 0.4.6
and fuzzylite 6 as the tests run them, jFuzzyLogic 3 as its source reads, and MATLAB's manual.
"""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from fuzzyepi.errors import listed, quoted, warn
from fuzzyepi.fuzzy.shapes import Shape
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.operators import NOT
from fuzzyepi.rules.statements import clauses, connectives
from fuzzyepi.rules.variables import Variable

_IN_MATLAB = ("min", "product", "max", "probabilistic_sum", "sum")
_FEW_SAMPLES = 15  # across a term; with more, sampling errs by less than is worth a word
_NOTICEABLE = 0.01  # of an output's range


def warn_of(sentences: Iterable[str]) -> None:
    if found := list(dict.fromkeys(sentences)):
        warn("; ".join(found[:8]) + f"; and {len(found) - 8} more like these" * (len(found) > 8))


def in_matlab(base: Definition) -> Iterator[str]:
    if missing := [name for name in _operators(base) if name not in _IN_MATLAB]:
        yield f"MATLAB lacks {listed(missing)}, which only Octave has"
    for index, rule in enumerate(base.rules):
        parts = (*clauses(rule.condition), *rule.conclusions)
        if any(hedge != NOT for clause in parts for hedge in clause.hedges):
            yield f"MATLAB lacks the hedges of rule {base.label(index)}, which only Octave has"


def in_octave(base: Definition, probor: bool) -> Iterator[str]:
    if probor and "probabilistic_sum" in _operators(base):
        yield "Octave lacks MATLAB's probor; --dialect octave writes its algebraic_sum instead"
    if not base.rules:
        yield "Octave refuses a base without rules"
    for index, rule in enumerate(base.rules):
        if all(clause.term is None for clause in clauses(rule.condition)):
            yield f"Octave fails on rule {base.label(index)}, which has no condition"
    for variable, place, shape in _terms(base):
        if shape.kind == "bell" and not shape.parameters[2].is_integer():
            yield f"Octave refuses {place}, as the slope of a bell must be a whole number there"
        if shape.kind == "pi" and shape.parameters[1] > shape.parameters[2]:
            yield f"Octave refuses {place}, whose two sides overlap"
        if dips(shape, variable):
            yield f"Octave cuts {place} off at 0 where its second sigmoid is the higher"
    for output in base.outputs:
        if output.is_discrete:
            yield from _shared_values(base, output, "Octave")
            continue
        if len(base.rules) == 1:
            yield f"Octave aggregates a single rule wrongly, so its {output.name} is wrong"
        if output.defuzzifier == "bisector":
            yield f"Octave's bisector gives the number of a sample, not the value of {output.name}"
        if output.defuzzifier.endswith("_abs") and output.low < 0:
            yield f"Octave takes the maxima of {output.name} by value, not by size"


def in_fuzzylite(base: Definition) -> Iterator[str]:
    for variable in base.variables.values():
        if variable.high - variable.low < 1e-3 and not variable.is_discrete:
            yield (
                "fuzzylite takes numbers within 1e-6 as equal, which blurs the terms of "
                f"{variable.name}; use smaller units"
            )
    for output in base.outputs:
        if output.is_discrete and output.aggregation != "sum" and repeated_terms(base, output):
            yield (
                f"fuzzylite 6 adds up the rules that conclude the same value of {output.name}, "
                f"where this base takes their {output.aggregation}; aggregate by sum to agree"
            )
        if output.defuzzifier == "mom":
            yield f"where {output.name} is highest in several stretches, fuzzylite takes the first"
        curved = not all(shape.is_straight or shape.is_value for _, shape in output.terms)
        if curved and output.defuzzifier in ("som", "mom", "lom"):
            yield f"fuzzylite counts degrees within 1e-6 of the highest as maxima of {output.name}"


def in_jfuzzylogic(base: Definition) -> Iterator[str]:
    for variable, place, shape in _terms(base):
        if dips(shape, variable):
            yield f"jFuzzyLogic cuts {place} off at 0 where its second sigmoid is the higher"
    for output in (output for output in base.outputs if output.is_discrete):
        yield from _shared_values(base, output, "jFuzzyLogic")


def by_sampling(base: Definition, tool: str, samples: int, remedy: str = "") -> Iterator[str]:
    """The outputs whose terms are so narrow that a tool's samples move the result."""
    for index, output in enumerate(base.outputs):
        if output.is_discrete:
            continue
        for name in (name for name, shape in output.terms if shape.is_point):
            yield (
                f"{quoted(name)} of {output.name} has no width, so it counts in {tool} only if a "
                "sample happens to hit it"
            )
        if narrowest(output) * samples < _FEW_SAMPLES and (moved := _moved(base, index, samples)):
            yield (
                f"the terms of {output.name} are too narrow for the {samples:,} samples of {tool}, "
                f"which {moved}{remedy}"
            )


def narrowest(output: Variable) -> float:
    """The least width of an output's sets, as a share of its range."""
    extents = (shape.extent() for _, shape in output.terms if shape.kind not in ("rise", "fall"))
    widths = [high - low for low, high in extents if high > low]
    return min(widths, default=np.inf) / (output.high - output.low)


def dips(shape: Shape, variable: Variable) -> bool:
    """Whether a difference of sigmoids is negative somewhere in the range, before its abs()."""
    if shape.kind != "sigmoid_difference":
        return False
    first, second = Shape("sigmoid", shape.parameters[:2]), Shape("sigmoid", shape.parameters[2:])
    x = np.r_[np.linspace(variable.low, variable.high, 201), shape.landmarks()]
    x = np.clip(x, variable.low, variable.high)
    return bool((second(x) - first(x)).max() > 1e-6)


def repeated_terms(base: Definition, output: Variable) -> bool:
    """Whether two rules conclude the same term of an output."""
    return max(_uses(base, output).values(), default=0) > 1


def _uses(base: Definition, output: Variable) -> Counter:
    parts = (clause for rule in base.rules for clause in rule.conclusions)
    return Counter(c.term for c in parts if c.variable == output.name and c.term is not None)


def _shared_values(base: Definition, output: Variable, tool: str) -> Iterator[str]:
    values = Counter(output[term].parameters[-1] for term in _uses(base, output))
    # A .fis file aggregates by sum if no term is concluded twice.
    merges = output.aggregation != "sum" and (tool != "Octave" or repeated_terms(base, output))
    if merges and max(values.values(), default=0) > 1:
        yield f"{tool} takes terms of {output.name} that have one value as one term"


def _moved(base: Definition, output: int, samples: int) -> str:
    from fuzzyepi.rules.engine.runner import Engine

    random, variable = np.random.default_rng(0), base.outputs[output]
    points = [random.uniform(each.low, each.high, 500) for each in base.inputs]
    exact, rough = (Engine(base, count).evaluate(points)[0][output] for count in (None, samples))
    if (np.isnan(rough) & ~np.isnan(exact)).any():
        return "miss some of them altogether"
    share = np.nanmax(np.abs(rough - exact), initial=0) / (variable.high - variable.low)
    return f"move it by up to {share:.0%} of its range" if share > _NOTICEABLE else ""


def _terms(base: Definition) -> Iterator[tuple[Variable, str, Shape]]:
    for variable in base.variables.values():
        for name, shape in variable.terms:
            yield variable, f"{quoted(name)} of {variable.name}", shape


def _operators(base: Definition) -> list[str]:
    """Those that some rule needs."""
    used = {word for rule in base.rules for word in connectives(rule.condition)}
    found = [base.conjunction] * ("and" in used) + [base.disjunction] * ("or" in used)
    for output in base.outputs:
        if not output.is_discrete:
            found += [output.implication, output.aggregation]
        elif repeated_terms(base, output):
            found.append(output.aggregation)
    return list(dict.fromkeys(found))
