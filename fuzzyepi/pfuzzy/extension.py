"""A rule base's outputs for fuzzy inputs, by Zadeh's extension."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import ComputationError, InputError, located, quoted
from fuzzyepi.expressions.values import stand_alone
from fuzzyepi.fuzzy.numbers import FuzzyNumber
from fuzzyepi.optimize.objective import scalar_objective
from fuzzyepi.optimize.region import AlphaBox
from fuzzyepi.results import Result, Summary, Table
from fuzzyepi.rules.evaluation import (
    Policy,
    described,
    is_fuzzy,
    one_number,
    report_outside,
    require_inputs,
)
from fuzzyepi.rules.repeats import warn_sparingly
from fuzzyepi.zadeh.quantity import CUT_COLUMNS, FuzzyQuantity, plot_side_by_side

if TYPE_CHECKING:
    from fuzzyepi.rules.engine.runner import Engine

_EFFORT = 8  # inference is cheap, and a response has a ridge for every term


class FuzzyOutputs(Result):
    """The α-cuts of each output."""

    def __init__(self, outputs: Mapping[str, FuzzyQuantity]) -> None:
        self._outputs = outputs

    def plot(self) -> Any:
        return plot_side_by_side(list(self._outputs.values()))

    def _table(self) -> Table:
        rows = [(name, *row) for name, each in self._outputs.items() for row in each._rows()]
        return Table(("output", *CUT_COLUMNS), rows)

    def _record(self) -> dict[str, Any]:
        return {name: each._record() for name, each in self._outputs.items()}

    def _summary(self) -> Summary:
        return [self._table()]


def extended(
    engine: "Engine", policy: Policy, values: Mapping[str, Any], alphas: ArrayLike | None = None
) -> dict[str, FuzzyQuantity]:
    """Each output as a fuzzy number, whose α-cut is its range over the α-cuts of the inputs."""
    base = engine.base
    require_inputs(base, values)
    inputs = {
        variable.name: _number(variable.name, values[variable.name]) for variable in base.inputs
    }
    supports = np.array([number.support for number in inputs.values()])
    report_outside(engine, policy, supports, "")
    fuzzy = supports[:, 0] < supports[:, 1]
    region = AlphaBox(
        {name: inputs[name] for name, wide in zip(inputs, fuzzy, strict=True) if wide},
        effort=_EFFORT,
    )
    defaults: dict[str, str] = {}

    def response(index: int, points: Floats) -> Floats:
        columns, output = np.repeat(supports[:, :1], len(points), axis=1), base.outputs[index]
        columns[fuzzy] = points.T
        found = engine.evaluate(columns)[0][index]
        if (gaps := np.isnan(found)).any():
            problem = f"no rule fires at {described(base.inputs, columns[:, gaps.argmax()])}"
            if output.default is None or policy.gap == "error":
                raise ComputationError(
                    f"{problem}, which the fuzzy inputs allow; add a rule for {output.name} "
                    "there, or narrow them"
                )
            found[gaps] = output.default
            defaults[output.name] = f"{problem}, so the cuts of {output.name} reach its default"
        return found

    outputs = {
        output.name: FuzzyQuantity(
            scalar_objective(partial(response, index), 1e-10), region, output.name, alphas
        )
        for index, output in enumerate(base.outputs)
    }
    if defaults:
        warn_sparingly(engine, "gap", "; ".join(defaults.values()))
    return outputs


def _number(name: str, value: Any) -> FuzzyNumber:
    if not is_fuzzy(value):
        if isinstance(value, list | tuple) or np.ndim(value):
            raise InputError(
                f"beside a fuzzy input, {quoted(name)} must be one number; take one row at a time"
            )
        value = one_number(name, value)
    with located(name):
        return stand_alone(value)
