"""Names and labels that another format has no room for, kept in comments that it ignores."""

import json
import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace

from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.formats.source import Source
from fuzzyepi.rules.statements import Clause, Condition, Group
from fuzzyepi.rules.variables import Term, Variable, check_name

_NOTE = re.compile(r'^(?:#|%|//) fuzzyepi: (name|rule) (\w+) = (".*")[ \t]*$', re.M)
_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_SPELLED = str.maketrans({"Δ": "d", "∆": "d", "⁺": "_plus", "⁻": "_minus", "+": "_plus"})
# fuzzylite reads its keywords in lower case only; FCL reads these and its own in any case.
_KEYWORDS = """
    if is then and or not with any very somewhat extremely seldom term rule range method default
    act accu real var var_input var_output end_var fuzzify defuzzify ruleblock end_ruleblock nc
    min max sum prod cog coa cogs lm rm mm gauss trian trape sigm gbell
"""
_RESERVED = frozenset(_KEYWORDS.split())


def with_identifiers(base: Definition, mark: str) -> tuple[Definition, list[str]]:
    """The base with plain ASCII names, and the comments from which `restored` undoes that."""
    variables = base.inputs + base.outputs
    names = [v.name for v in variables] + [term.name for v in variables for term in v.terms]
    taken = {name.lower() for name in names} | _RESERVED
    plain: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if not _IDENTIFIER.fullmatch(name) or name.lower() in _RESERVED:
            candidate = stem = identifier(name)
            count = 1
            while candidate.lower() in taken:
                count += 1
                candidate = f"{stem}_{count}"
            taken.add(candidate.lower())
            plain[name] = candidate
    notes = [_note(mark, "name", short, name) for name, short in plain.items()]
    return _renamed(base, lambda name: plain.get(name, name)), notes + label_notes(base, mark)


def label_notes(base: Definition, mark: str) -> list[str]:
    """A comment for each rule whose label is more than its place in the list."""
    numbered = enumerate(base.rules, 1)
    return [_note(mark, "rule", n, r.label) for n, r in numbered if r.label not in ("", f"R{n}")]


def identifier(name: str) -> str:
    """The nearest name made of ASCII letters, digits and underscores."""
    letters = unicodedata.normalize("NFKD", name.translate(_SPELLED)).encode("ascii", "ignore")
    stem = re.sub(r"\W+", "_", letters.decode()).strip("_")[:150] or "x"
    return stem if stem[0].isalpha() else f"x{stem}"


def restored(base: Definition, source: Source) -> Definition:
    """The base under the names and labels that the comments of its file record."""
    notes: dict[str, dict[str, str]] = {"name": {}, "rule": {}}
    for match in _NOTE.finditer(source.text):
        try:
            with source.at(match.start()):
                notes[match[1]][match[2]] = check_name(json.loads(match[3]))
        except json.JSONDecodeError:
            raise source.error(match.start(), "this note is damaged; remove it") from None
    with source.at(None):
        if notes["name"]:
            base = _renamed(base, lambda name: notes["name"].get(name, name))
        if notes["rule"]:
            labels = [notes["rule"].get(str(n), r.label) for n, r in enumerate(base.rules, 1)]
            rules = (replace(r, label=label) for r, label in zip(base.rules, labels, strict=True))
            base = replace(base, rules=tuple(rules))
    return base


def _note(mark: str, kind: str, key: object, text: str) -> str:
    return f"{mark} fuzzyepi: {kind} {key} = {json.dumps(text, ensure_ascii=False)}"


def _renamed(base: Definition, new: Callable[[str], str]) -> Definition:
    def variable(old: Variable) -> Variable:
        terms = tuple(Term(new(name), shape) for name, shape in old.terms)
        return replace(old, name=new(old.name), terms=terms)

    def clause(old: Clause) -> Clause:
        return Clause(new(old.variable), old.term and new(old.term), old.hedges)

    def condition(old: Condition) -> Condition:
        if isinstance(old, Clause):
            return clause(old)
        return Group(old.connective, tuple(map(condition, old.parts)), old.hedges)

    rules = (
        replace(r, condition=condition(r.condition), conclusions=tuple(map(clause, r.conclusions)))
        for r in base.rules
    )
    inputs, outputs = (tuple(map(variable, side)) for side in (base.inputs, base.outputs))
    return replace(base, inputs=inputs, outputs=outputs, rules=tuple(rules))
