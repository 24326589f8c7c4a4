"""Rules as a tree of shared conditions, so that one zero degree skips every rule under it."""

from dataclasses import dataclass, field
from math import prod

import numpy as np

from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.engine import records
from fuzzyepi.rules.operators import OPERATOR_CODES
from fuzzyepi.rules.statements import Clause, Condition, conjuncts
from fuzzyepi.rules.variables import Variable


def is_merged(output: Variable) -> bool:
    """Whether rules that share a conclusion can be aggregated before the implication."""
    distributes = output.aggregation == "sum" and output.implication == "product"
    return output.aggregation == "max" or distributes or output.is_discrete


@dataclass
class _Node:
    children: dict[int, "_Node"] = field(default_factory=dict)
    conclusions: list[tuple] = field(default_factory=list)


class Firing:
    """The tables that depend on the rules alone, and so outlast a change of shapes.

    Degrees are numbered: the inputs' terms, then the constant 1, then the result of each step.
    """

    def __init__(self, base: Definition) -> None:
        self._base = base
        terms = [Clause(v.name, term.name) for v in base.inputs for term in v.terms]
        self._degrees: dict[Condition, int] = {clause: i for i, clause in enumerate(terms)}
        self._degrees |= {Clause(variable.name, None): len(terms) for variable in base.inputs}
        self._first_step = len(terms) + 1
        self._steps: list[tuple] = []

        self.concluded = self._concluded()
        """For each output, the hedged terms that rules conclude, with the number of such rules."""
        numbered = (clause for uses in self.concluded.values() for clause in uses)
        self._terms = {clause: index for index, clause in enumerate(numbered, len(terms))}

        self.nodes, self.conclusions = _flattened(self._tree())
        self.steps = np.array(self._steps, records.STEP)
        self.degree_count = self._first_step + len(self._steps)

    def _concluded(self) -> dict[str, dict[Clause, int]]:
        found: dict[str, dict[Clause, int]] = {output.name: {} for output in self._base.outputs}
        for rule in self._base.rules:
            for conclusion in rule.conclusions:
                if conclusion.term is not None:
                    uses, term = found[conclusion.variable], self._split(conclusion)[0]
                    uses[term] = uses.get(term, 0) + 1
        return found

    def _split(self, conclusion: Clause) -> tuple[Clause, float]:
        """A conclusion's set, and the power of the strength: a value cannot change its shape."""
        if conclusion.hedges and conclusion.term is not None:
            shape = self._base.variables[conclusion.variable][conclusion.term]
            if shape.is_value or shape.is_point:
                bare = Clause(conclusion.variable, conclusion.term)
                return bare, 1 / prod(conclusion.hedges) if shape.is_value else 1.0
        return conclusion, 1.0

    def _tree(self) -> _Node:
        handling = {
            output.name: (OPERATOR_CODES[output.aggregation], not is_merged(output))
            for output in self._base.outputs
        }
        root = _Node()
        for rule in self._base.rules:
            node = root
            for degree in sorted(map(self._degree, conjuncts(rule.condition))):
                node = node.children.get(degree) or node.children.setdefault(degree, _Node())
            for conclusion in rule.conclusions:
                if conclusion.term is not None and rule.weight > 0:
                    term, power = self._split(conclusion)
                    how = handling[conclusion.variable]
                    node.conclusions.append((self._terms[term], *how, rule.weight, power))
        return root

    def _degree(self, condition: Condition) -> int:
        """The number of a condition's degree, adding the steps that compute it."""
        if (degree := self._degrees.get(condition)) is not None:
            return degree
        if isinstance(condition, Clause):
            degree = self._degrees[Clause(condition.variable, condition.term)]
        else:
            base = self._base
            operator = base.conjunction if condition.connective == "and" else base.disjunction
            degree, *others = map(self._degree, condition.parts)
            for other in others:
                degree = self._step(OPERATOR_CODES[operator], degree, other, 0.0)
        for hedge in reversed(condition.hedges):
            degree = self._step(records.HEDGE, degree, degree, hedge)
        self._degrees[condition] = degree
        return degree

    def _step(self, *step: float) -> int:
        self._steps.append(step)
        return self._first_step + len(self._steps) - 1


def _flattened(root: _Node) -> tuple[np.ndarray, np.ndarray]:
    """The nodes in depth-first order, and their conclusions."""
    rows: list[list[int]] = []
    conclusions: list[tuple] = []
    pending = [(root, 0, 0)]
    while pending:
        node, degree, parent = pending.pop()
        index, first = len(rows), len(conclusions)
        conclusions += node.conclusions
        rows.append([degree, parent, index + 1, first, len(conclusions)])
        pending += [(child, key, index) for key, child in reversed(node.children.items())]
    for _, parent, skip, _, _ in reversed(rows):  # a subtree ends where its last child's does
        rows[parent][2] = max(rows[parent][2], skip)
    nodes = np.array([tuple(row) for row in rows], records.NODE)
    return nodes, np.array(conclusions, records.CONCLUSION)
