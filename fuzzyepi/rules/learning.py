"""A readable rule base from examples, by the method of Wang and Mendel."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, quoted
from fuzzyepi.rules import examples
from fuzzyepi.rules.definition import Definition, check_rule_count
from fuzzyepi.rules.evaluation import whole_number
from fuzzyepi.rules.operators import chosen
from fuzzyepi.rules.statements import Clause, Rule, joined
from fuzzyepi.rules.variables import MAX_TERMS, Variable, tidy, triangles

_NAMES = {
    2: "low high",
    3: "low medium high",
    4: "lowest low high highest",
    5: "lowest low medium high highest",
    6: "lowest lower low high higher highest",
    7: "lowest lower low medium high higher highest",
}
_MARGIN = 0.05  # of the span of the data, so that nearby states are within range
_MOST_CLUSTERED = 5000


def learn(
    data: Any,
    inputs: Sequence[str] | None,
    outputs: Sequence[str] | None,
    terms: int,
    output_terms: int | None,
    placement: str,
) -> Definition:
    """See `RuleBase.learn`."""
    terms = whole_number("terms", terms, 2, MAX_TERMS)
    output_terms = min(2 * terms - 1, MAX_TERMS) if output_terms is None else output_terms
    output_terms = whole_number("output_terms", output_terms, 2, MAX_TERMS)
    clustered = chosen("placement", placement, ("even", "cmeans")) == "cmeans"
    tables = examples.as_tables(data)
    inputs, outputs = ([side] if isinstance(side, str) else side for side in (inputs, outputs))
    inputs = inputs or [name for name in tables[0].compartments if name not in (outputs or ())]
    if not inputs:
        raise InputError("the data have no column to use as an input")
    if outputs:
        columns = np.hstack([table.columns([*inputs, *outputs]) for table in tables])
        points, targets = examples.complete(columns[: len(inputs)], columns[len(inputs) :])
        origin = ""
    else:
        points, targets = examples.transitions(examples.runs(tables, inputs), range(len(inputs)))
        step = tables[0].step()
        origin = f"\nOne step is {step:.6g} in the time of the data." if step else ""

    ins = [_input(*pair, terms, clustered) for pair in zip(inputs, points, strict=True)]
    outs = [
        _output(name, values, output_terms, clustered, is_change=not outputs)
        for name, values in zip(outputs or [f"Δ{name}" for name in inputs], targets, strict=True)
    ]
    description = f"Learned by the Wang–Mendel method from {points.shape[1]:,} examples.{origin}"
    return Definition(tuple(ins), tuple(outs), _rules(ins, outs, points, targets), description=description)


def _input(name: str, values: Floats, count: int, clustered: bool) -> Variable:
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-9 * abs(high):
        raise InputError(f"{quoted(name)} is {low:g} throughout the data; leave it out of the inputs")
    margin = _MARGIN * (high - low)
    low, high = max(low - margin, 0) if low >= 0 else low - margin, high + margin
    unit = 10 ** np.floor(np.log10(margin))
    peaks = np.linspace(np.floor(low / unit) * unit, np.ceil(high / unit) * unit, count)
    if clustered:
        peaks[1:-1] = _centres(name, values, count)[1:-1]
    tidied = tidy(peaks)
    return Variable(name, tidied[0], tidied[-1], triangles(_levels(count), tidied))


def _output(name: str, values: Floats, count: int, clustered: bool, is_change: bool) -> Variable:
    low, high = float(values.min()), float(values.max())
    if is_change:  # a state can rest only if some term means no change
        low, high = min(low, 0), max(high, 0)
    if low == high:
        high = low + 1
    peaks = _centres(name, values, count) if clustered else np.linspace(low, high, count)
    names = _levels(count)
    if is_change:
        zero = int(np.abs(peaks).argmin())
        peaks = peaks - peaks[zero] if not clustered else np.where(peaks == peaks[zero], 0, peaks)
        signs = ("zero", "positive", "negative")
        names = [f"{signs[np.sign(k)]} {abs(k) or ''}".strip() for k in range(-zero, count - zero)]
    # The range holds the outer terms whole, so that their centroids are their peaks.
    terms = triangles(names, tidy(peaks))
    return Variable(name, terms[0].shape.parameters[0], terms[-1].shape.parameters[-1], terms)


def _levels(count: int) -> list[str]:
    return _NAMES[count].split() if count in _NAMES else [f"level {k + 1}" for k in range(count)]


def _centres(name: str, values: Floats, count: int) -> Floats:
    """The centres of fuzzy c-means clusters, in order."""
    from skfuzzy import cmeans

    values = np.sort(values)[:: 1 + len(values) // _MOST_CLUSTERED]
    distinct = np.unique(values)
    if len(distinct) >= count:
        # Started from quantiles, the result repeats, and numpy's global seed stays untouched.
        seeds = np.quantile(distinct, (np.arange(count) + 0.5) / count)
        start = 1 / (np.abs(values - seeds[:, None]) / np.ptp(values) + 1e-6) ** 2
        unit = (values[None] - values[0]) / np.ptp(values)
        centres = np.sort(cmeans(unit, count, 2, 1e-8, 500, init=start / start.sum(axis=0))[0][:, 0])
        if np.diff(centres).min() > 1e-6:
            return values[0] + centres * np.ptp(values)
    raise InputError(
        f"{quoted(name)} has too few distinct values for {count} clusters; use fewer terms, "
        "or even placement"
    )


def _rules(
    inputs: list[Variable], outputs: list[Variable], points: Floats, targets: Floats
) -> tuple[Rule, ...]:
    """A rule for each combination of terms that fits some example best.

    Its conclusion is the term nearest to the mean of those examples, weighted by their fit.
    """
    cells, fit = [], np.ones(points.shape[1])
    for variable, x in zip(inputs, points, strict=True):
        position = np.interp(x, _peaks(variable), np.arange(len(variable.terms)))
        cells.append(np.round(position).astype(int))
        fit *= 1 - np.abs(position - cells[-1])
    combinations, owner = np.unique(cells, axis=1, return_inverse=True)
    check_rule_count(combinations.shape[1])
    owner, picks = owner.ravel(), []
    for output, y in zip(outputs, targets, strict=True):
        means = np.bincount(owner, fit * y) / np.bincount(owner, fit)
        picks.append(np.abs(means[:, None] - _peaks(output)).argmin(axis=1))

    def clauses(variables: list[Variable], indices: Any) -> list[Any]:
        return [Clause(v.name, v.terms[k].name) for v, k in zip(variables, indices, strict=True)]

    return tuple(
        Rule(joined("and", clauses(inputs, cell)), tuple(clauses(outputs, pick)))
        for cell, pick in zip(combinations.T, np.transpose(picks), strict=True)
    )


def _peaks(variable: Variable) -> list[float]:
    return [shape.parameters[1] for _, shape in variable.terms]
