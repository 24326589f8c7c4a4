"""Improving a learned base by turns: its conclusions, then its terms."""

from dataclasses import replace
from functools import partial
from itertools import product

from fuzzyepi.arrays import Progress
from fuzzyepi.pfuzzy.learning.misfit import Misfit
from fuzzyepi.pfuzzy.learning.tuning import tuned
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.engine.runner import Engine
from fuzzyepi.rules.evaluation import Policy
from fuzzyepi.rules.statements import Clause

_MOST_SWEEPS = 6


def refined(
    base: Definition, fit: Misfit, rounds: int, partition: bool, progress: Progress | None
) -> Definition:
    """`rounds` times, revise the conclusions and tune the terms."""

    def report(done: int, share: float) -> None:
        if progress is not None:
            progress((done + share) / rounds)

    for done in range(rounds):
        engine = Engine(_revised(base, fit, partition))
        base = tuned(engine, Policy(), fit, 1, partition, partial(report, done)).base
    return base


def _revised(base: Definition, fit: Misfit, keep_terms: bool) -> Definition:
    """Move conclusions to a neighbouring term, one at a time, for as long as that helps."""
    best = fit.score(Engine(base))
    for _ in range(_MOST_SWEEPS):
        before = best
        for index, output, move in product(
            range(len(base.rules)), range(len(base.outputs)), (-1, 1)
        ):
            trial = _moved(base, index, output, move, keep_terms)
            if trial is not None and (score := fit.score(Engine(trial))) < best:
                base, best = trial, score
        if best == before:
            break
    return base


def _moved(
    base: Definition, index: int, output: int, move: int, keep_terms: bool
) -> Definition | None:
    variable, conclusions = base.outputs[output], list(base.rules[index].conclusions)
    place = variable.number_of(str(conclusions[output].term)) - 1 + move
    if not 0 <= place < len(variable.terms):
        return None
    if keep_terms and sum(conclusions[output] in rule.conclusions for rule in base.rules) == 1:
        return None
    conclusions[output] = Clause(variable.name, variable.terms[place].name)
    rule = replace(base.rules[index], conclusions=tuple(conclusions))
    return replace(base, rules=(*base.rules[:index], rule, *base.rules[index + 1 :]))
