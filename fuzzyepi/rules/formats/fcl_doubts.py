"""What jFuzzyLogic, for which most FCL files are written, reads otherwise than the standard."""

import re

from fuzzyepi.errors import quoted
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.formats.blocks import RuleBlock, VariableBlock
from fuzzyepi.rules.formats.differences import dips
from fuzzyepi.rules.formats.source import Source
from fuzzyepi.rules.operators import DUAL

# jFuzzyLogic pairs Hamacher's product with Einstein's sum, though they are not duals.
_PARTNER = DUAL | {"hamacher_product": "einstein_sum", "einstein_sum": "hamacher_product"}
_ROLES = {"conjunction": "AND", "disjunction": "OR"}
_STRUCTURE = re.compile(r"[()]|\b(?:and|or|then)\b", re.I)


def warn_of_doubts(
    source: Source, base: Definition, variables: list[VariableBlock], blocks: list[RuleBlock]
) -> None:
    stated = all("aggregation" in each.settings for each in variables if each.is_output)
    ours = min({output.aggregation for output in base.outputs} - {"sum"}, default=None)
    for block in blocks:
        unsaid = not stated and "aggregation" not in block.operators
        if unsaid and ours and block.sentences and len(base.rules) > 1:
            source.warn(
                block.offset,
                f"there is no ACCU, so the rules are joined by {ours}, while jFuzzyLogic sums "
                "them; write ACCU : MAX or ACCU : SUM",
            )
        _warn_of_connectives(source, base, block)
    if mixed := [at for block in blocks for at, text, _ in block.sentences if _or_before_and(text)]:
        source.warn(
            mixed[0],
            "AND is read before OR, as the standard says, while jFuzzyLogic reads from left to "
            f"right; add brackets{f' to all {len(mixed)} such rules' * (len(mixed) > 1)}",
        )
    offsets = (each.offset for each in sorted(variables, key=lambda each: each.is_output))
    for offset, variable in zip(offsets, base.variables.values(), strict=True):
        for name in (name for name, shape in variable.terms if dips(shape, variable)):
            source.warn(
                offset,
                f"{quoted(name)} is the absolute difference of its sigmoids, while jFuzzyLogic "
                "cuts it off at 0 where the second is the higher",
            )


def _warn_of_connectives(source: Source, base: Definition, block: RuleBlock) -> None:
    """In jFuzzyLogic, the last of AND and OR sets both."""
    last = next((role for role in reversed(block.operators) if role in _ROLES), None)
    if last is None:
        return
    (other,) = _ROLES.keys() - {last}
    theirs, ours, word = _PARTNER[block.operators[last]], getattr(base, other), _ROLES[other]
    conditions = (re.split(r"(?i)\bthen\b", text)[0] for _, text, _ in block.sentences)
    if theirs != ours and any(re.search(rf"(?i)\b{word}\b", text) for text in conditions):
        source.warn(
            block.offset,
            f"{word} is read as {ours}, while jFuzzyLogic lets {_ROLES[last]} set it to {theirs}",
        )


def _or_before_and(sentence: str) -> bool:
    after_or = [False]  # for each open bracket
    for word in map(str.lower, _STRUCTURE.findall(sentence)):
        if word == "then" or (word == "and" and after_or[-1]):
            return word == "and"
        if word == "(":
            after_or.append(False)
        elif word == ")":
            after_or = after_or[:-1] or [False]
        elif word == "or":
            after_or[-1] = True
    return False
