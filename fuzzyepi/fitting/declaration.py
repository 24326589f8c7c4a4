"""A problem as plain data, in the words of a scenario file, and back."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

from fuzzyepi.errors import InputError
from fuzzyepi.fuzzy.numbers import FuzzyNumber
from fuzzyepi.models.expressions import Expr
from fuzzyepi.models.model import Model
from fuzzyepi.models.problem import Problem
from fuzzyepi.models.spelling import as_text
from fuzzyepi.models.viral_load import ViralLoad


def declared(problem: Problem) -> dict[str, Any]:
    """Numbers, texts, lists and mappings only. A fuzzy number keeps just its support."""
    given, load = problem.given, problem.viral_load
    return {
        "model": _declared_model(problem.model),
        **{key: _values(given[key]) for key in ("parameters", "initial", "outputs")},
        "time": {
            "times": problem.times.tolist(),
            "order": _value(given["order"]),
            "scale": problem.scale and _mapped(problem.scale._plain(), _spell_infinity),
        },
        "viral_load": load
        and _values({f.name: getattr(load, f.name) for f in fields(load) if f.init}),
    }


def rebuilt(declaration: Mapping[str, Any]) -> Problem:
    load, time = declaration["viral_load"], declaration["time"]
    return Problem(
        Model(**declaration["model"]),
        declaration["parameters"],
        declaration["initial"],
        time["times"],
        outputs=declaration["outputs"],
        order=time["order"],
        scale=time["scale"] and _mapped(time["scale"], float),
        viral_load=ViralLoad(**load) if load else None,
    )


def _declared_model(model: Model) -> dict[str, Any]:
    if model._function is not None:
        raise InputError(
            "a model that is a Python function of more than plain arithmetic cannot be written to "
            "a file; declare it by flows or equations"
        )
    return {
        "compartments": list(model.compartments),
        "flows": [str(flow) for flow in model._flows],
        "infections": [str(flow) for flow in model._infections],
        "equations": None if model._by_flows else _values(model._rates),
        "infected": list(model.infected),
        "disease_free": _values(model._disease_free),
        "definitions": _values(model._definitions),
        "signed": list(model._signed),
    }


def _values(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _value(value) for name, value in values.items()}


def _value(value: Any) -> float | str | None:
    if isinstance(value, FuzzyNumber):
        return "interval({!r}, {!r})".format(*value.support)
    if isinstance(value, Expr):
        return as_text(value)
    return value if value is None or isinstance(value, str) else float(value)


def _mapped(nest: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(nest, Mapping):
        return {key: _mapped(item, change) for key, item in nest.items()}
    return [_mapped(item, change) for item in nest] if isinstance(nest, list) else change(nest)


def _spell_infinity(number: float) -> float | str:
    return number if math.isfinite(number) else str(number)  # which JSON has no word for
